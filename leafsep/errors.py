"""The refusals and the warning that users see."""


class LeafsepError(ValueError):
    """Base of every refusal. The message gives the cause, the place and the next step."""


class TooLarge(LeafsepError):
    """A refusal because an estimate passes one of the size limits."""


class ApproximationWarning(UserWarning):
    """The paper's tree only approximates the state that it was given."""
