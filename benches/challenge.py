"""The MiniZinc Challenge's results file, its archive of problems, and its complete scoring."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

# What a smaller objective is worth, by the kind of a problem.
SIGNS = {"MIN": 1, "MAX": -1, "SAT": 0}


class BadRecordError(Exception):
    """A file is not the Challenge's results."""


class Answer(NamedTuple):
    # The objective of the best solution, which is 0 in a satisfaction problem.
    value: int | None
    # The seconds after which the search was complete.
    finished: float | None

    def quality(self, sign: int) -> tuple[bool, bool, int]:
        return self.finished is not None, self.value is not None, -sign * (self.value or 0)

    def describe(self, sign: int) -> str:
        if self.value is None:
            return "none" if self.finished is None else f"refuted in {self.finished:.1f} s"
        if sign == 0:
            return f"solved in {self.finished:.1f} s"
        return str(self.value) if self.finished is None else f"{self.value}, proved in {self.finished:.1f} s"


class Case(NamedTuple):
    problem: str
    instance: str
    sign: int
    # The answers of the free-search class, by entrant.
    entrants: dict[str, Answer]
    # The answers of every class.
    witnesses: list[Answer]

    @property
    def name(self) -> str:
        return f"{self.problem}/{self.instance}"

    def best_entrant(self) -> Answer:
        return max(
            self.entrants.values(), key=lambda answer: (answer.quality(self.sign), -(answer.finished or 0))
        )


def points(answer: Answer, rival: Answer, sign: int) -> float:
    """The better answer takes the point. Equal ones split it, by whole seconds if they are complete."""
    if answer.quality(sign) != rival.quality(sign):
        return float(answer.quality(sign) > rival.quality(sign))
    if answer.finished is None or rival.finished is None:
        return 0.0 if answer.value is None else 0.5
    own, other = int(answer.finished), int(rival.finished)
    return other / (own + other) if own + other else 0.5


def is_refuted(answer: Answer, case: Case) -> bool:
    """Whether a recorded proof excludes the answer's solution, or a recorded solution breaks its proof."""

    def excludes(proof: Answer, other: Answer) -> bool:
        if proof.finished is None or other.value is None:
            return False
        return proof.value is None or case.sign * other.value < case.sign * proof.value

    return any(excludes(answer, witness) or excludes(witness, answer) for witness in case.witnesses)


def recorded_answer(results: dict[str, Any], solver: int, index: int, sign: int) -> Answer:
    """S stands for a solution and C for a complete search. Every other status is no answer."""
    status = results["results"][solver][index].strip()
    if status not in ("S", "SC", "C"):
        return Answer(value=None, finished=None)
    is_finished = "C" in status or sign == 0
    finished = float(results["times"][solver][index]) / 1000 if is_finished else None
    if status == "C":
        return Answer(value=None, finished=finished)
    return Answer(value=int(results["objectives"][solver][index]) if sign else 0, finished=finished)


def cases_of(results: dict[str, Any]) -> list[Case]:
    cases: list[Case] = []
    for problem, kind, instances in zip(results["problems"], results["kind"], results["instances"]):
        # The columns are in the order of the problems. The numbers in `instances` are not to be trusted where two
        # problems have instances of one name.
        for index in range(len(cases), len(cases) + len(instances)):
            sign = SIGNS[kind]
            answers = [
                recorded_answer(results, solver, index, sign) for solver in range(len(results["solvers"]))
            ]
            classed = zip(results["solvers"], results["free_solvers"], answers)
            entrants = {name: answer for name, is_free, answer in classed if is_free}
            if not entrants:
                raise BadRecordError("it has no free-search class")
            cases.append(Case(problem, results["benchmarks"][index], sign, entrants, answers))
    return cases


def read_cases(path: Path) -> list[Case]:
    """The cases of a results.json from 2018 or later. Earlier years had other rules."""
    try:
        return cases_of(json.loads(path.read_bytes())["results"])
    except OSError as error:
        raise BadRecordError(error.strerror) from error
    except KeyError as error:
        raise BadRecordError(f"not the Challenge's results: {error} is missing or unknown") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise BadRecordError(f"not the Challenge's results: {error}") from error


def files_of(case: Case, problems: Path) -> list[Path]:
    """The model and the data of a case, or its model alone if that holds the data. Empty if they are not found."""
    files = sorted(path for path in problems.resolve().rglob("*") if case.problem in path.parts[:-1])
    named = {path.suffix: path for path in files if path.stem == case.instance}
    data = named.get(".dzn") or named.get(".json")
    if data is None:
        return [named[".mzn"]] if ".mzn" in named else []
    solve_item = re.compile(r"^\s*solve\b", re.MULTILINE)
    for model in files:
        if model.suffix == ".mzn" and solve_item.search(model.read_text(errors="replace")):
            return [model, data]
    return []
