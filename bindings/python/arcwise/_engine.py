"""Propagation step by step, and questions about its state."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from . import _native
from ._constraints import postable, postables
from ._expressions import Var, flat, truth
from ._model import Model
from ._nodes import Ranges, listed, wrong_type
from ._solver import Solution


@dataclass(frozen=True)
class Answer:
    """What Engine.solve found: a solution, or else the positions of assumptions that have none together."""

    solution: Solution | None
    core: list[int] | None

    def __bool__(self) -> bool:
        return self.solution is not None


@dataclass(frozen=True)
class Step:
    """One line of an explanation. It rests on a named constraint, on a choice, or else on an unnamed constraint."""

    constraint: str | None
    choice: int | None
    """The position among the engine's posts that are in force."""
    text: str


@dataclass(frozen=True)
class Why:
    """An explanation. It prints as a line for each step."""

    steps: list[Step]

    def __str__(self) -> str:
        return "\n".join(step.text for step in self.steps) or "it needs no choice and no named constraint"


def _listed(domains: list[Ranges] | None) -> list[list[int]] | None:
    return None if domains is None else [listed(ranges) for ranges in domains]


class Engine:
    """The domains of a model at a fixed point, with levels to return to."""

    def __init__(self, model: Model, **options: Any) -> None:
        if not isinstance(model, Model):
            raise wrong_type("a Model", model)
        self._native, self._scope = _native.Engine(model._native, options), model._scope()

    def _lower(self, constraints: Iterable[Any]) -> list[Any]:
        return [self._scope.lower(postable(constraint)) for constraint in flat(constraints)]

    def _places(self, xs: Iterable[Var]) -> list[int]:
        return [self._scope.place(x) for x in flat(xs)]

    def _warm_start(self, hints: list[tuple[Var, int]]) -> None:
        """Replaces the values that `solve` tries first, which begin as the model's."""
        self._native.set_warm_start([(self._scope.place(x), value) for x, value in hints])

    def set_time_limit(self, seconds: float | None) -> None:
        """Sets how long each later call may take before it raises Interrupted."""
        self._native.set_time_limit(math.inf if seconds is None else seconds)

    def push(self) -> None:
        """Propagates anything that is pending, and opens a level."""
        self._native.push()

    def pop(self) -> None:
        """Returns to the domains of the matching push, and retracts what was posted since."""
        self._native.pop()

    def checkpoint(self) -> Checkpoint:
        """A context that pushes on entry, and returns to that level on exit."""
        return Checkpoint(self._native)

    def post(self, constraint: Any) -> None:
        """Adds a constraint, or all of an iterable, from the next propagation on."""
        for lowered in [self._scope.lower(node) for node in postables(constraint)]:
            self._native.post(lowered)

    def propagate(self) -> bool:
        """Reaches the fixed point. False if there is none, until this level is popped."""
        return self._native.propagate()

    def propagate_batch(
        self, lists: Iterable[Iterable[Any]], xs: Iterable[Var]
    ) -> list[list[list[int]] | None]:
        """Propagates each list of decisions on its own, on all threads. Gives the values of xs for each, or None."""
        decided = [
            [self._scope.lower(truth(decision)) for decision in flat(decisions)] for decisions in lists
        ]
        return [_listed(domains) for domains in self._native.propagate_batch(decided, self._places(xs))]

    def changed(self) -> list[Var]:
        """The variables that the last propagation narrowed."""
        return [self._scope.variables[place] for place in self._native.changed()]

    def conflict(self, choices: Iterable[Any]) -> list[int] | None:
        """The positions of some choices that propagation refutes together, none of them needless; or None."""
        return self._native.conflict(self._lower(choices))

    def solve(self, assumptions: Iterable[Any] = ()) -> Answer:
        """Searches for a solution of what is posted in which the assumptions hold too, and keeps what it learns."""
        values, core = self._native.solve(self._lower(assumptions))
        return Answer(None if values is None else Solution(self._scope, *values), core)

    def minimal_core(self, assumptions: Iterable[Any]) -> list[int] | None:
        """As conflict, but it also finds the conflicts that take search."""
        return self._native.minimal_core(self._lower(assumptions))

    def valid_domains(self, xs: Iterable[Var]) -> list[list[int]] | None:
        """For each of xs, exactly the values that it has in some solution of what is posted; or None."""
        return _listed(self._native.valid_domains(self._places(xs)))

    def why(self, fact: Any) -> Why | None:
        """Why a fact such as `x != 3` holds in every solution of what is posted, or None if it does not."""
        steps = self._native.why(self._scope.lower(truth(fact)))
        return None if steps is None else Why([Step(*step) for step in steps])

    def min(self, x: Var) -> int:
        """The smallest value of x."""
        return self._native.extent(self._scope.place(x))[0]

    def max(self, x: Var) -> int:
        """The largest value of x."""
        return self._native.extent(self._scope.place(x))[1]

    def size(self, x: Var) -> int:
        """The number of values of x."""
        return self._native.extent(self._scope.place(x))[2]

    def value(self, x: Var) -> int | None:
        """The value of x, if it has only one."""
        lo, hi, _ = self._native.extent(self._scope.place(x))
        return lo if lo == hi else None

    def ranges(self, x: Var) -> Ranges:
        """The values of x, as sorted (first, last) pairs."""
        return self._native.ranges(self._scope.place(x))

    def values(self, x: Var) -> list[int]:
        """The values of x. For a domain of over 2**24 values, use ranges."""
        return listed(self.ranges(x))


class Checkpoint:
    """The context of Engine.checkpoint."""

    def __init__(self, engine: _native.Engine) -> None:
        self._engine = engine
        self._depths: list[int] = []

    def __enter__(self) -> None:
        self._engine.push()
        self._depths.append(self._engine.depth() - 1)

    def __exit__(self, *exception: object) -> None:
        for _ in range(self._depths.pop(), self._engine.depth()):
            self._engine.pop()
