#!/usr/bin/env python3
"""Races Arcwise against CP-SAT in free search on a folder of MiniZinc models, and prints a Markdown table.

Each model runs once for each .dzn or .json file beside it. As in the MiniZinc Challenge, a case's point goes to
the better answer, and equal finished answers split it by time. It needs MiniZinc and `pip install ortools`.
"""

from __future__ import annotations

import argparse
import importlib.util
import json
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from running import ARCWISE, HERE, call, cases, markdown_row, run_main

# Added to each time, so that starting a process wins nothing.
FLOOR = 0.05
# The seconds past the limit after which a solver is killed. The bridge needs them to build its model.
GRACE = 60


class Answer(NamedTuple):
    is_finished: bool
    has_solution: bool
    objective: int | None
    seconds: float

    def __str__(self) -> str:
        found = "none" if not self.has_solution else "found" if self.objective is None else self.objective
        return f"{found}, proved in {self.seconds:.2f} s" if self.is_finished else str(found)


def attempt(command: list[str], solver: Path, files: list[Path], limit: float) -> tuple[Answer, int]:
    """A solver's answer, and 1 if the model minimises or -1 if it maximises."""
    flat = solver.with_suffix(".fzn")
    call("minizinc", "-c", "--solver", solver, "-O-", "--fzn", flat, *files)
    goal = re.search(r"\b(minimize|maximize) \S+;\s*$", flat.read_text()[-300:])
    began = time.perf_counter()
    words = [*command, "-t", f"{1000 * limit:.0f}", str(flat)]
    out = subprocess.run(words, capture_output=True, text=True, check=True, timeout=limit + GRACE).stdout
    figures = dict(re.findall(r"%%%mzn-stat: (\w+)=(\S+)", out))
    # Arcwise pays for its whole process, and CP-SAT only for solving.
    seconds = float(figures["peerTime"]) if "peerTime" in figures else time.perf_counter() - began
    has_solution = "----------" in out
    is_finished = "==========" in out or "UNSATISFIABLE" in out or (has_solution and goal is None)
    objective = int(figures["objective"]) if has_solution and "objective" in figures else None
    return Answer(is_finished, has_solution, objective, seconds), -1 if goal and goal[1] == "maximize" else 1


def points(ours: Answer, theirs: Answer, sign: int) -> tuple[float, float]:
    own, other = ((a.is_finished, a.has_solution, -sign * (a.objective or 0)) for a in (ours, theirs))
    if own != other:
        return float(own > other), float(own < other)
    if not ours.is_finished:
        return (0.5, 0.5) if ours.has_solution else (0, 0)
    share = (theirs.seconds + FLOOR) / (ours.seconds + theirs.seconds + 2 * FLOOR)
    return share, 1 - share


def contradicts(proof: Answer, other: Answer, sign: int) -> bool:
    is_better = sign * (other.objective or 0) < sign * (proof.objective or 0)
    return proof.is_finished and other.has_solution and (is_better or not proof.has_solution)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="MiniZinc models, each with its data files")
    parser.add_argument("--arcwise", default=ARCWISE, help="the executable")
    parser.add_argument(
        "--flags", type=shlex.split, default=[], help="for Arcwise, as --flags='--without cores'"
    )
    parser.add_argument("--threads", type=int, default=1, help="for both solvers")
    parser.add_argument("--limit", type=float, default=10, help="seconds for one run")
    options = parser.parse_args()
    if not any(cases(options.folder)):
        parser.error(f"{options.folder} has no .mzn file")
    if importlib.util.find_spec("ortools") is None:
        parser.error("CP-SAT is missing: pip install ortools")
    threads = ["-p", str(options.threads)]
    print(markdown_row("Case", "Arcwise", "CP-SAT", "Points") + "\n" + "| --- " * 4 + "|")
    won = lost = 0.0
    with tempfile.TemporaryDirectory() as folder:
        own, peer = Path(folder, "arcwise.msc"), Path(folder, "peer.msc")
        call(options.arcwise, "minizinc", "install", "--dir", folder)
        fields = {"id": "arcwise.peer", "name": "CP-SAT", "version": "9", "executable": sys.executable}
        peer.write_text(json.dumps(fields | {"mznlib": str(HERE / "cpsat/mznlib")}))
        arcwise = [options.arcwise, "-f", "-s", *threads, *options.flags]
        bridge = [sys.executable, "-B", str(HERE / "cpsat/bridge.py"), *threads]
        for name, files in cases(options.folder):
            try:
                ours, sign = attempt(arcwise, own, files, options.limit)
                theirs, _ = attempt(bridge, peer, files, options.limit)
            except (subprocess.SubprocessError, ValueError) as error:
                cause = str(getattr(error, "stderr", None) or error).strip().splitlines()[-1]
                print(f"skipping {name}: {cause}", file=sys.stderr)
                continue
            if contradicts(ours, theirs, sign) or contradicts(theirs, ours, sign):
                sys.exit(f"the solvers contradict each other on {name}: {ours} against {theirs}")
            gained, conceded = points(ours, theirs, sign)
            won, lost = won + gained, lost + conceded
            print(markdown_row(name, str(ours), str(theirs), f"{gained:.2f}"), flush=True)
    print(f"\nArcwise has {won:.1f} of {won + lost:.0f} points, a share of {won / max(won + lost, 1):.3f}.")


if __name__ == "__main__":
    run_main(main)
