"""The log of a search, and the callback for its bound."""

from __future__ import annotations

import math
from typing import Any

from .._native import CpSatSearch

# A bound can rise thousands of times a second. The log has a line for it once in so many seconds at most.
BOUND_PERIOD = 0.1


def _shown(number: float | None) -> str:
    return "none" if number is None else f"{number:.12g}"


class Progress:
    def __init__(self, solver: Any) -> None:
        self._parameters = solver.parameters
        self._log_callback, self._bound_callback = solver.log_callback, solver.best_bound_callback
        self._lines: list[str] = []
        self._objective: float | None = None
        self._bound: float | None = None
        self._solutions = 0
        self._bound_is_due = 0.0

    @property
    def is_wanted(self) -> bool:
        return bool(self._parameters.log_search_progress) or self._bound_callback is not None

    @property
    def kept_log(self) -> str:
        return "".join(f"{line}\n" for line in self._lines)

    def log(self, line: str) -> None:
        if not self._parameters.log_search_progress:
            return
        if self._parameters.log_to_stdout:
            print(line, flush=True)
        if self._parameters.log_to_response:
            self._lines.append(line)
        if self._log_callback is not None:
            self._log_callback(line)

    def follow(self, search: CpSatSearch) -> None:
        """Tells of the solutions and bounds that have come since the last call."""
        for seconds, objective, bound, finder in search.improvements():
            figures = f"{seconds:8.2f}s best:{_shown(objective):<12} bound:{_shown(bound):<12} {finder}"
            if objective != self._objective:
                self._objective = objective
                self._solutions += 1
                self.log(f"#{self._solutions:<6}{figures}")
            elif seconds >= self._bound_is_due:
                self._bound_is_due = seconds + BOUND_PERIOD
                self.log(f"#Bound {figures}")
            self.tell_bound(bound)

    def tell_bound(self, bound: float | None) -> None:
        if bound is not None and math.isfinite(bound) and bound != self._bound:
            self._bound = bound
            if self._bound_callback is not None:
                self._bound_callback(bound)
