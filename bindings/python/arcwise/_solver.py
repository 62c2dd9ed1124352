"""Searches and what they find."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._decimals import unscaled
from ._expressions import FUNCTIONS, Condition, Var, linear, unlabelled
from ._nodes import Node, Scope, checked

Statistics = dict[str, Any]
PROGRESS_PERIOD = 0.25


class Solution:
    """A value for every variable."""

    __slots__ = ("_objective", "_scope", "_values")
    # Without this, Python would iterate by indexing with 0, 1, 2 and so on.
    __iter__ = None

    def __init__(self, scope: Scope, values: list[int], objective: int | None) -> None:
        self._scope, self._values, self._objective = scope, values, objective

    def __getitem__(self, x: Any) -> Any:
        if isinstance(x, Var):
            return self._values[self._scope.place(x)]
        if isinstance(x, (np.ndarray, list, tuple)):
            return self.values(x)
        known: dict[Node, int] = {}

        def lookup(atom: Node) -> int:
            if isinstance(atom, Var):
                return self._values[self._scope.place(atom)]
            if atom not in known:
                known[atom] = FUNCTIONS[atom._operator](*[part._value(lookup) for part in atom._operands])
            return known[atom]

        if isinstance(x, Condition):
            return checked(x)._value(lookup)
        expr = checked(linear(x))
        return float(expr._value(lookup)) if expr._has_decimals else expr._value(lookup)

    def values(self, xs: Iterable[Any]) -> Any:
        """The values of xs: as a numpy array of the same shape if xs is one or a DataFrame, and else as a list."""
        if getattr(xs, "ndim", 1) > 1:
            xs = unlabelled(xs)
        if isinstance(xs, np.ndarray):
            return np.array([self[x] for x in xs.flat], dtype=None if xs.size else int).reshape(xs.shape)
        return [self[x] for x in xs]

    @property
    def objective(self) -> Any:
        """The value of the objective, if there is one. It is a float if that has decimals."""
        return unscaled(self._objective, self._scope.denominator)

    def __repr__(self) -> str:
        shown = [f"{x.name}={value}" for x, value in zip(self._scope.variables[:12], self._values)]
        return f"<Solution {', '.join(shown)}{', ...' * (len(self._values) > 12)}>"


@dataclass(frozen=True)
class Result:
    """All that a search has found out."""

    verdict: str
    """One of "optimal", "feasible", "unsatisfiable" and "unknown"."""
    status: str
    """Why it stopped: as Solver.status."""
    solution: Any
    """The best solution, if it found any."""
    objective: Any
    bound: Any
    """No solution has a better objective than this."""
    statistics: Statistics


class Solver:
    """A lazy search."""

    def __init__(self, native: _native.Solver, scope: Scope) -> None:
        self._native, self._scope = native, scope

    def __iter__(self) -> Solver:
        return self

    def __next__(self) -> Solution:
        latest = self._latest() if self._native.advance(None) else None
        if latest is None:
            raise StopIteration
        return latest

    def _latest(self) -> Solution | None:
        latest = self._native.latest()
        return None if latest is None else Solution(self._scope, *latest)

    def cancel(self) -> None:
        """Ends the search. It may be called from any thread."""
        self._native.cancel()

    @property
    def status(self) -> str:
        """One of "running", "complete", "unproved", "limit_reached" and "interrupted"."""
        return self._native.status()

    @property
    def statistics(self) -> Statistics:
        """Its counts, objective, bound and gap so far. While another thread searches, the times and sizes are 0."""
        figures = self._native.statistics()
        for name in figures.keys() & {"objective", "objective_bound"}:
            figures[name] = unscaled(figures[name], self._scope.denominator)
        return figures

    def _run(
        self,
        on_solution: Callable[[Solution], object] | None,
        progress: Callable[[Statistics], object] | None,
    ) -> Result:
        due = time.monotonic() + PROGRESS_PERIOD

        def tick() -> None:
            nonlocal due
            if progress is not None and time.monotonic() >= due:
                progress(self.statistics)
                due = time.monotonic() + PROGRESS_PERIOD

        try:
            while self._native.advance(tick if progress else None):
                if on_solution is not None and (latest := self._latest()):
                    on_solution(latest)
                tick()
        except KeyboardInterrupt:
            self.cancel()
            while self._native.advance(None):
                pass
        best, figures = self._latest(), self.statistics
        objective, bound = figures.get("objective"), figures.get("objective_bound")
        return Result(self._native.verdict(), self.status, best, objective, bound, figures)
