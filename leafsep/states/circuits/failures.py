"""Turns whatever an SDK raises, while it is asked about a gate, into a refusal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from leafsep.errors import LeafsepError
from leafsep.progress import Stopped


class SdkFailure(LeafsepError):
    """An SDK could not give a gate's matrix or its parts."""


@contextmanager
def refusing_failures(sdk: str, place: Callable[[], str]) -> Iterator[None]:
    """Turn an error or a panic of the `sdk` in this block into an `SdkFailure` at `place`."""
    try:
        yield
    except (LeafsepError, Stopped, Warning, KeyboardInterrupt, SystemExit):
        raise
    except RecursionError:
        raise SdkFailure(f"{place()} is nested too deeply. Flatten it first.") from None
    except BaseException as error:  # a panic in Rust is no Exception
        cause = f"{type(error).__name__}: {str(error).strip(' .')}"
        raise SdkFailure(
            f"{place()} could not be broken into gates by {sdk} ({cause}). Give it as simpler"
            " gates."
        ) from error
