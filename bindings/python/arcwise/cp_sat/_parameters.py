"""From CP-SAT's parameters to Arcwise's options."""

from __future__ import annotations

import os
import re
import warnings
from dataclasses import dataclass
from typing import Any

from ._ortools import cp_model

# These cannot be negative.
AMOUNTS = (
    "max_time_in_seconds",
    "num_workers",
    "num_search_workers",
    "absolute_gap_limit",
    "relative_gap_limit",
)
HONOURED = {
    *AMOUNTS,
    "enumerate_all_solutions",
    "fix_variables_to_their_hinted_value",
    "log_search_progress",
    "log_to_response",
    "log_to_stdout",
    "random_seed",
    "stop_after_first_solution",
}


class IgnoredParameter(UserWarning):
    """A parameter of CP-SAT was set that Arcwise ignores, or takes in another sense."""


@dataclass(frozen=True)
class Wishes:
    """What the options of a solver cannot say."""

    absolute_gap: float
    relative_gap: float
    enumerates: bool
    fixes_hints: bool
    keeps_improvements: bool


def warn_of_ignored(parameters: Any, stacklevel: int) -> None:
    # The text has a line at the margin for each parameter that was set, in all versions.
    for name in dict.fromkeys(re.findall(r"^(\w+)", str(parameters), re.MULTILINE)):
        is_branching = name == "search_branching" and parameters.search_branching in (
            cp_model.AUTOMATIC_SEARCH,
            cp_model.FIXED_SEARCH,
        )
        if name == "max_deterministic_time":
            warnings.warn(
                f"Arcwise counts seconds for the parameter {name}", IgnoredParameter, stacklevel + 1
            )
        elif name not in HONOURED and not is_branching:
            warnings.warn(f"Arcwise ignores the parameter {name}", IgnoredParameter, stacklevel + 1)


def fault(parameters: Any) -> str:
    """Why the parameters are invalid, or nothing."""
    for name in AMOUNTS:
        if not getattr(parameters, name) >= 0:
            return f"the parameter {name} is {getattr(parameters, name)}, and must be 0 or more"
    return ""


def threads(parameters: Any) -> int:
    """One thread runs all of Arcwise's searches, so more threads than cores would gain nothing."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return int(min(parameters.num_workers or parameters.num_search_workers or cores, cores))


def options(parameters: Any, seconds_spent: float) -> dict[str, Any]:
    seconds = min(parameters.max_time_in_seconds, parameters.max_deterministic_time)
    is_fixed = parameters.search_branching == cp_model.FIXED_SEARCH
    return {
        "time_limit": max(seconds - seconds_spent, 0.0),
        "threads": threads(parameters),
        "seed": parameters.random_seed % 2**64,
        "free_search": not is_fixed,
        "deterministic": is_fixed and parameters.enumerate_all_solutions,
        "solution_limit": 1 if parameters.stop_after_first_solution else None,
    }


def wishes(parameters: Any, keeps_improvements: bool) -> Wishes:
    return Wishes(
        absolute_gap=parameters.absolute_gap_limit,
        relative_gap=parameters.relative_gap_limit,
        enumerates=parameters.enumerate_all_solutions,
        fixes_hints=parameters.fix_variables_to_their_hinted_value,
        keeps_improvements=keeps_improvements,
    )
