"""The results of analyses, which the strategies of one compilation share."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")


class AnalysisCache:
    """Runs each analysis once for the same arguments, which must be hashable and immutable."""

    def __init__(self) -> None:
        self._results: dict[Hashable, Any] = {}

    def run(self, analysis: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        if (key := (analysis, *arguments)) not in self._results:
            self._results[key] = analysis(*arguments)
        return self._results[key]  # type: ignore[no-any-return]
