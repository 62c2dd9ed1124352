"""Building a model."""

from __future__ import annotations

import math
import operator
import secrets
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from . import _native
from ._constraints import postables
from ._decimals import TOO_LARGE
from ._expressions import Array, Var, flat, scaled_objective, term
from ._nodes import Scope, integer, ranges_of
from ._solver import Result, Solution, Solver, Statistics

Call = tuple[str, tuple[Any, ...]]


def replay(calls: list[Call]) -> _native.Model:
    native = _native.Model()
    for method, arguments in calls:
        getattr(native, method)(*arguments)
    return native


def _between(lo: int | None, hi: int | None) -> tuple[tuple[int, int], ...]:
    return ((-(2**63) if lo is None else integer(lo), 2**63 - 1 if hi is None else integer(hi)),)


class Model:
    """A constraint problem. It can be copied and pickled, and a copy accepts the variables that it has so far."""

    def __init__(self) -> None:
        self._native = _native.Model()
        self._vars: list[Var] = []
        # All that has been done to the native model, from which another can be built.
        self._calls: list[Call] = []
        self._optimises = False
        self._denominator = 1
        self._token = secrets.randbits(63)

    def _call(self, method: str, *arguments: Any) -> None:
        try:
            getattr(self._native, method)(*arguments)
        except (_native.ArcwiseError, ValueError, OverflowError):
            # The native model may keep part of what it refuses, such as that a divisor is not 0.
            self._native = replay(self._calls)
            raise
        self._calls.append((method, arguments))

    def _scope(self) -> Scope:
        scope = Scope(self._vars, self._denominator)
        scope.ensure_nothing_lost()
        return scope

    def __getstate__(self) -> tuple[list[Var], list[Call], bool, int]:
        return self._vars, self._calls, self._optimises, self._denominator

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._vars, self._calls, self._optimises = state[:3]
        self._denominator = state[3] if len(state) > 3 else 1
        self._native, self._token = replay(self._calls), secrets.randbits(63)

    def copy(self) -> Model:
        """A model with the same variables and constraints, to which others can be added."""
        twin = Model()
        twin._native, twin._optimises = self._native.copy(), self._optimises
        twin._vars, twin._calls = list(self._vars), list(self._calls)
        twin._denominator = self._denominator
        return twin

    __copy__ = copy

    def __repr__(self) -> str:
        posts = sum(method == "post" for method, _ in self._calls)
        return f"<Model of {len(self._vars)} variables and {posts} constraints>"

    def _add(
        self, shape: tuple[int, ...], ranges: tuple[tuple[int, int], ...], name: str | None
    ) -> list[Var]:
        if min(shape, default=0) < 0:
            raise OverflowError("the number of variables cannot be negative")
        first, count = len(self._vars), math.prod(shape)
        # Past the limit on variables the native model refuses, before any names are made.
        places = np.ndindex(shape) if name is not None and count <= 2**28 else ()
        names = [f"{name}[{', '.join(map(str, place))}]" if place else str(name) for place in places]
        self._call("add_vars", count, ranges, names)
        names = names or [f"x{place + 1}" for place in range(first, first + count)]
        is_boolean = set(ranges) in ({(0, 1)}, {(0, 0), (1, 1)})
        made = [Var(self._token, first + i, own, is_boolean) for i, own in enumerate(names)]
        self._vars.extend(made)
        return made

    def int_var(self, lo: int | None = None, hi: int | None = None, *, name: str | None = None) -> Var:
        """Adds a variable from lo to hi, both included. None is no bound."""
        return self._add((), _between(lo, hi), name)[0]

    def int_vars(
        self,
        count: int | tuple[int, ...],
        lo: int | None = None,
        hi: int | None = None,
        *,
        name: str | None = None,
    ) -> Any:
        """Adds variables from lo to hi: a list of so many, or an Array if `count` is a shape."""
        if not isinstance(count, tuple):
            return self._add((operator.index(count),), _between(lo, hi), name)
        shape = tuple(map(operator.index, count))
        made = self._add(shape, _between(lo, hi), name)
        return np.fromiter(made, dtype=object, count=len(made)).reshape(shape).view(Array)

    def int_var_of(self, values: Iterable[int], *, name: str | None = None) -> Var:
        """Adds a variable on these values."""
        return self._add((), ranges_of(values), name)[0]

    def bool_var(self, *, name: str | None = None) -> Var:
        """Adds a variable on 0 and 1."""
        return self.int_var(0, 1, name=name)

    def bool_vars(self, count: int | tuple[int, ...], *, name: str | None = None) -> Any:
        """As int_vars, on 0 and 1."""
        return self.int_vars(count, 0, 1, name=name)

    def post(self, constraint: Any, *, name: str | None = None) -> None:
        """Adds a constraint, or all of an iterable. Those with the same name count as one in explanations."""
        # All are checked before any is posted.
        for lowered in [self._scope().lower(node) for node in postables(constraint)]:
            self._call("post", lowered, name)

    def _optimise(self, direction: str, objective: Any) -> None:
        numerator, denominator = scaled_objective(objective)
        self._call(direction, self._scope().lower(numerator))
        self._optimises, self._denominator = True, denominator

    def minimize(self, objective: Any) -> None:
        """Makes the search look for ever smaller values of the objective."""
        self._optimise("minimize", objective)

    def maximize(self, objective: Any) -> None:
        """Makes the search look for ever larger values of the objective."""
        self._optimise("maximize", objective)

    def _optimise_next(self, direction: str, objective: Any) -> None:
        if self._optimises:
            self._call(f"then_{direction}", self._scope().lower(scaled_objective(objective)[0]))
        else:
            self._optimise(direction, objective)

    def then_minimize(self, objective: Any) -> None:
        """Adds an objective of lower priority: where all earlier ones tie, a smaller value is better."""
        self._optimise_next("minimize", objective)

    def then_maximize(self, objective: Any) -> None:
        """Adds an objective of lower priority: where all earlier ones tie, a larger value is better."""
        self._optimise_next("maximize", objective)

    def branch(self, xs: Iterable[Any], pick: str = "first_fail", split: str = "indomain_min") -> None:
        """Makes the search fix xs next. The choices have MiniZinc's names."""
        terms = [term(x) for x in flat(xs)]
        self._call("branch", list(map(self._scope().lower, terms)), pick, split)

    def project(self, xs: Iterable[Var]) -> None:
        """Makes solutions that agree on xs count as one."""
        variables = list(flat(xs))
        self._call("project", list(map(self._scope().place, variables)))

    def warm_start(self, x: Any, value: Any) -> None:
        """Makes the search try a value first for x, or each of some values for each of xs, until it has a solution."""
        pairs = [(x, value)]
        if isinstance(x, Iterable):
            xs, values = list(flat(x)), list(flat(value))
            if len(xs) != len(values):
                raise ValueError(f"there are {len(values)} values for {len(xs)} variables")
            pairs = list(zip(xs, values))
        for own, hint in pairs:
            self._call("warm_start", self._scope().lower(term(own)), integer(hint))

    def relax_and_reconstruct(self, xs: Iterable[Any], percent: int) -> None:
        """Makes an optimisation use free search, whose neighbourhoods at first keep about `percent` of xs."""
        if not 0 <= integer(percent) <= 100:
            raise ValueError("a percentage is from 0 to 100")
        scope = self._scope()
        self._call("relax_and_reconstruct", [scope.lower(term(x)) for x in flat(xs)], integer(percent))

    def restart(self, kind: str, scale: int = 100, factor: float = 1.5) -> None:
        """Sets the restarts: "never", or "constant", "linear", "luby" or "geometric" from `scale` failures."""
        self._call("restart", kind, integer(scale), float(factor))

    def indexicals(self) -> list[str]:
        """The compiled model, a line for each domain, indexical and global constraint."""
        return self._native.indexicals([x.name for x in self._vars])

    def conflicting_constraints(self, **options: Any) -> list[str] | None:
        """If there is no solution, the names of constraints that have none together, none of them needless."""
        return self._native.conflicting_constraints(options)

    def solutions(self, **options: Any) -> Solver:
        """An iterator over all solutions, or over ever better ones."""
        scope = self._scope()
        try:
            return Solver(_native.Solver(self._native, options), scope)
        except _native.Interrupted:
            # Time that runs out in compiling ends the search as it would later.
            return Solver(_native.Solver.interrupted(), scope)

    def _solver_of_one(self, options: dict[str, Any]) -> Solver:
        if str(options.get("count_only")).lower() == "true":
            raise ValueError("to count, use solutions() and its statistics")
        if options.get("solution_limit") is None and not self._optimises:
            options["solution_limit"] = 1
        return self.solutions(**options)

    def run(
        self,
        *,
        on_solution: Callable[[Solution], object] | None = None,
        progress: Callable[[Statistics], object] | None = None,
        **options: Any,
    ) -> Result:
        """Searches for one solution, or for the best. After a time limit or Ctrl-C the result has the best so far.

        `on_solution` gets each solution, and `progress` the statistics four times a second, both on this thread.
        """
        try:
            solver = self._solver_of_one(options)
        except KeyboardInterrupt:
            solver = Solver(_native.Solver.interrupted(), self._scope())
        return solver._run(on_solution, progress)

    def solve(self, **options: Any) -> Solution | None:
        """The first solution, or the best one found, or None if there is none.

        Raises Interrupted if the time ran out before any was found. Only `run` tells whether the best is optimal.
        """
        solver = self._solver_of_one(options)
        while solver._native.advance(None):
            pass
        best = solver._latest()
        if best is None and solver.status == "interrupted":
            raise _native.Interrupted("interrupted by the time limit or a cancellation")
        if best is None and solver.status == "unproved":
            raise OverflowError("no solution has 64-bit values, and a variable is unbounded")
        if solver.status == "unproved" and self._denominator != 1:
            # A better solution may be of ordinary size in the user's unit.
            raise OverflowError(TOO_LARGE)
        return best
