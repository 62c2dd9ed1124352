#!/usr/bin/env python3
"""Races Arcwise against CP-SAT on a folder of CP-SAT models, and prints a Markdown table.

Both solve the same .pb file, which model.export_to_file("name.pb") writes, and CP-SAT checks each solution of
Arcwise. A proof beats the same objective without one. It needs `pip install ortools`.
"""

from __future__ import annotations

import argparse
import re
import shlex
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model
from running import ARCWISE, markdown_row, run_main

# The seconds past the limit after which Arcwise is killed.
GRACE = 60
# Objectives this near are the same. It is CP-SAT's own gap.
TOLERANCE = 1e-4


class Answer(NamedTuple):
    is_finished: bool
    objective: float | None
    """None if there is no solution. It is 0 in a model that has no objective."""
    seconds: float

    def __str__(self) -> str:
        found = "none" if self.objective is None else f"{self.objective:.10g}"
        return f"{found}, proved in {self.seconds:.1f} s" if self.is_finished else found


def as_model(proto: Any) -> Any:
    model = cp_model.CpModel()
    if hasattr(model.proto, "CopyFrom"):
        model.proto.CopyFrom(proto)
    else:
        model.proto.parse_text_format(str(proto))
    return model


def by_cp_sat(proto: Any, workers: int, limit: float) -> Answer:
    """Its time leaves out reading the file."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = workers, limit
    status = solver.solve(as_model(proto))
    objective = solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    return Answer(status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), objective, solver.wall_time)


def checked_objective(proto: Any, values: list[int]) -> float | None:
    """The objective that CP-SAT finds with all variables fixed to `values`, or None if that is no solution."""
    fixed = cp_model_pb2.CpModelProto()
    fixed.CopyFrom(proto)
    for variable, value in zip(fixed.variables, values, strict=True):
        if not any(lo <= value <= hi for lo, hi in zip(variable.domain[::2], variable.domain[1::2])):
            return None
        variable.domain[:] = [value, value]
    return by_cp_sat(fixed, 1, float("inf")).objective


def by_arcwise(path: Path, proto: Any, options: argparse.Namespace) -> Answer:
    """Its time is that of the whole process."""
    limits = ["-p", str(options.threads), "-t", f"{1000 * options.limit:.0f}"]
    words = [options.arcwise, *limits, *options.flags, str(path)]
    began = time.perf_counter()
    out = subprocess.run(
        words, stdout=subprocess.PIPE, text=True, check=True, timeout=options.limit + GRACE
    ).stdout
    seconds = time.perf_counter() - began
    if "----------" not in out:
        return Answer("=====UNSATISFIABLE=====" in out, None, seconds)
    claim = re.search(r"^% objective: (\S+)$", out, re.MULTILINE)
    objective = checked_objective(proto, list(map(int, re.findall(r" = (-?\d+);$", out, re.MULTILINE))))
    if objective is None or (claim and abs(float(claim[1]) - objective) > TOLERANCE):
        sys.exit(f"CP-SAT does not accept the solution of {path}")
    return Answer(claim is None or "==========" in out, objective, seconds)


def lead(a: Answer, b: Answer, sign: int) -> int:
    """1 if `a` has the better solution, -1 if `b` has, and 0 if neither. With a `sign` of 1, less is better."""
    if a.objective is None or b.objective is None:
        return (a.objective is not None) - (b.objective is not None)
    saving = sign * (b.objective - a.objective)
    return (saving > TOLERANCE) - (saving < -TOLERANCE)


def outcome(ours: Answer, theirs: Answer, sign: int) -> str:
    ahead = lead(ours, theirs, sign)
    if (ahead > 0 and theirs.is_finished) or (ahead < 0 and ours.is_finished):
        sys.exit(f"the solvers contradict each other: {ours} against {theirs}")
    return {1: "better", 0: "the same", -1: "worse"}[ahead or ours.is_finished - theirs.is_finished]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="CP-SAT models, such as cp_models.py writes")
    parser.add_argument("--arcwise", default=ARCWISE, help="the executable")
    parser.add_argument(
        "--flags", type=shlex.split, default=[], help="for Arcwise, as --flags='--without cores'"
    )
    parser.add_argument("--threads", type=int, default=1, help="for Arcwise")
    parser.add_argument(
        "--workers",
        type=int,
        nargs="+",
        default=[1, 8],
        help="for each run of CP-SAT; 8 run its whole portfolio",
    )
    parser.add_argument("--limit", type=float, default=10, help="seconds for one run")
    options = parser.parse_args()
    if not any(options.folder.glob("*.pb")):
        parser.error(f"{options.folder} has no .pb file")
    return options


def main() -> None:
    options = parse_arguments()
    peers = [f"CP-SAT, {workers} worker(s)" for workers in options.workers]
    print(markdown_row("Model", "Arcwise", *peers) + "\n" + "| --- " * (2 + len(peers)) + "|")
    tallies: list[Counter[str]] = [Counter() for _ in peers]
    for path in sorted(options.folder.glob("*.pb")):
        proto = cp_model_pb2.CpModelProto.FromString(path.read_bytes())
        sign = -1 if proto.objective.scaling_factor < 0 or proto.floating_point_objective.maximize else 1
        ours = by_arcwise(path, proto, options)
        answers = [by_cp_sat(proto, workers, options.limit) for workers in options.workers]
        print(markdown_row(path.stem, str(ours), *map(str, answers)), flush=True)
        for tally, theirs in zip(tallies, answers):
            tally[outcome(ours, theirs, sign)] += 1
    print()
    for peer, tally in zip(peers, tallies):
        print(
            f"Against {peer}: better on {tally['better']}, the same on {tally['the same']}, worse on {tally['worse']}."
        )


if __name__ == "__main__":
    run_main(main)
