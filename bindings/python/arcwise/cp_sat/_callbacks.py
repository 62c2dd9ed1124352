"""Handing solutions to a CpSolverSolutionCallback.

The callback's base is in C++, and has no way to be given a response. But all its methods in Python go through the
CamelCase ones. So the class gets CamelCase methods that ask a Messenger, if Arcwise was the last to use the callback,
and otherwise the base.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ._answer import UNKNOWN, Answer
from ._ortools import cp_model, cp_model_helper

BASE = cp_model_helper.SolutionCallback
# The figures of a response, each with the method that a callback has for it.
FIGURES = {
    "objective_value": "ObjectiveValue",
    "best_objective_bound": "BestObjectiveBound",
    "num_booleans": "NumBooleans",
    "num_conflicts": "NumConflicts",
    "num_branches": "NumBranches",
    "num_binary_propagations": "NumBinaryPropagations",
    "num_integer_propagations": "NumIntegerPropagations",
    "deterministic_time": "DeterministicTime",
    "wall_time": "WallTime",
    "user_time": "UserTime",
}


def _figure(name: str) -> Callable[[Answer], Any]:
    return lambda answer: answer.fields.get(name, 0)


READERS: dict[str, Callable[..., Any]] = {
    "HasResponse": lambda answer: answer.code != UNKNOWN,
    "Response": Answer.response,
    "Value": Answer.value,
    "FloatValue": Answer.float_value,
    "BooleanValue": Answer.boolean_value,
    "SolutionIntegerValue": Answer.of_variable,
    "SolutionBooleanValue": Answer.of_literal,
    **{method: _figure(name) for name, method in FIGURES.items()},
}


@dataclass
class Messenger:
    """What a callback has from Arcwise. It keeps the last solution after the search, as it would CP-SAT's."""

    stop: Callable[[], None]
    answer: Answer
    time_of_base: float
    """The base's own figure changes when CP-SAT gives the callback a solution."""


def attach(callback: Any, stop: Callable[[], None]) -> None:
    callback._arcwise_messenger = Messenger(stop, Answer(UNKNOWN), BASE.WallTime(callback))


def deliver(callback: Any, answer: Answer) -> None:
    callback._arcwise_messenger.answer = answer
    callback.OnSolutionCallback()


def _reader(name: str) -> Callable[..., Any]:
    def read(callback: Any, *arguments: Any) -> Any:
        messenger = vars(callback).get("_arcwise_messenger")
        if messenger is None or messenger.time_of_base != BASE.WallTime(callback):
            return getattr(BASE, name)(callback, *arguments)
        return READERS[name](messenger.answer, *arguments)

    return read


def _stop_search(callback: Any) -> None:
    if messenger := vars(callback).get("_arcwise_messenger"):
        messenger.stop()
    BASE.StopSearch(callback)


def prepare_class() -> None:
    """This comes before any search, since a program may hand a bound method to a timer."""
    for name in READERS:
        if hasattr(BASE, name):
            setattr(cp_model.CpSolverSolutionCallback, name, _reader(name))
    cp_model.CpSolverSolutionCallback.StopSearch = _stop_search
