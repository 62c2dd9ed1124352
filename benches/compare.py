#!/usr/bin/env python3
"""Times Arcwise beside Gecode and GNU Prolog, and prints a Markdown table.

With no folder it runs the papers' problems. With a folder it runs each MiniZinc model in it, once for each
data file beside the model. On Debian it needs the packages minizinc, flatzinc, gprolog and time.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import prolog
from running import ARCWISE, HERE, call, cases, markdown_row, run_main

# Each problem's name, its arguments to `arcwise bench`, and whether all its solutions are sought.
PROBLEMS = [
    ("Arithmetic", "arithmetic", False),
    ("Sudoku 25x25", "sudoku", False),
    ("111 queens", "queens", False),
    ("12 queens, all", "queens --size 12", True),
    ("Langford 11, all", "langford --size 11", True),
    ("PBCSP 100, all", "pbcsp", True),
    ("PBCSP 200, all", "pbcsp --vars 200", True),
]
Commands = dict[str, list[str]]


class Run(NamedTuple):
    whole: float
    solving: float
    megabytes: float
    failures: str
    solutions: str


def measure(command: list[str], limit: float, work: Path) -> Run | None:
    """One run, or nothing if it fails or outlasts `limit` seconds."""
    timed = ["/usr/bin/time", "-f", "%M", "-o", str(work / "memory"), *command]
    with open(work / "output", "w") as output:
        began = time.perf_counter()
        child = subprocess.Popen(
            timed,
            stdout=output,
            stderr=subprocess.PIPE,
            env=os.environ | prolog.STACKS,
            start_new_session=True,
        )
        try:
            child.communicate(timeout=limit)
        except BaseException as stop:
            os.killpg(child.pid, signal.SIGKILL)
            if isinstance(stop, subprocess.TimeoutExpired):
                return None
            raise
        whole = time.perf_counter() - began
    figures = dict(re.findall(r"%%%mzn-stat: (\w+)=(\S+)", (work / "output").read_text(errors="replace")))
    if child.returncode != 0 or "solveTime" not in figures:
        return None
    megabytes = int((work / "memory").read_text().split()[-1]) / 1024
    found = figures.get("nSolutions", figures.get("solutions", ""))
    return Run(whole, float(figures["solveTime"]), megabytes, figures.get("failures", ""), found)


def papers(arcwise: str, flags: list[str], work: Path) -> Iterator[tuple[str, Commands]]:
    ours, gecodes, source = work / "ours.fzn", work / "gecode.fzn", work / "problem.pl"
    for name, arguments, wants_all in PROBLEMS:
        call(arcwise, "bench", *arguments.split(), "--emit", ours)
        text = ours.read_text()
        gecodes.write_text(
            text.replace("arcwise_table", "gecode_table_int").replace("indomain_each", "indomain")
        )
        source.write_text(prolog.PROGRAM)
        (work / "problem.data").write_text(prolog.terms(text, wants_all))
        call("gplc", "--no-top-level", "-o", work / "problem", source)
        common = flags + ["-a"] * wants_all
        commands = {"Arcwise": [arcwise, *common, str(ours)], "Gecode": ["fzn-gecode", *common, str(gecodes)]}
        yield name, commands | {"GNU Prolog": [str(work / "problem"), str(work / "problem.data")]}


def gecode_configuration(work: Path) -> Path:
    (work / "gecode").mkdir()
    for part in (HERE / "gecode.mzn").read_text().split("\n%%% ")[1:]:
        name, content = part.split("\n", 1)
        (work / "gecode" / name).write_text(content)
    fields = {"id": "arcwise.peer", "name": "Gecode", "version": "6.2", "mznlib": str(work / "gecode")}
    (work / "gecode.msc").write_text(json.dumps(fields | {"executable": "fzn-gecode"}))
    return work / "gecode.msc"


def models(arcwise: str, flags: list[str], work: Path, folder: Path) -> Iterator[tuple[str, Commands]]:
    call(arcwise, "minizinc", "install", "--dir", work)
    solvers = [
        ("Arcwise", arcwise, work / "arcwise.msc"),
        ("Gecode", "fzn-gecode", gecode_configuration(work)),
    ]
    for name, files in cases(folder):
        try:
            for solver, _, configuration in solvers:
                call(
                    "minizinc",
                    "-c",
                    "--solver",
                    configuration,
                    "-O-",
                    "--fzn",
                    work / f"{solver}.fzn",
                    *files,
                )
        except subprocess.CalledProcessError as error:
            print(f"skipping {name}: {error.stderr.strip()}", file=sys.stderr)
            continue
        # The prefix only keeps Gecode's names apart from those of MiniZinc's library.
        (work / "Gecode.fzn").write_bytes((work / "Gecode.fzn").read_bytes().replace(b"native__", b""))
        yield name, {solver: [path, *flags, str(work / f"{solver}.fzn")] for solver, path, _ in solvers}


def compare(commands: Commands, repetitions: int, limit: float, work: Path) -> list[str]:
    """The cells of one row. Solvers run in turn, so that a change in the machine's speed touches all alike."""
    runs: dict[str, list[Run]] = {solver: [] for solver in commands}
    for done in range(repetitions):
        for solver, command in commands.items():
            if len(runs[solver]) == done and (run := measure(command, limit, work)):
                runs[solver].append(run)

    def ratio(solver: str, figure: str) -> str:
        pairs = zip(runs[solver], runs["Arcwise"])
        if solver == "GNU Prolog" and any(
            a.solutions != b.solutions for a, b in zip(runs[solver], runs["Arcwise"])
        ):
            return "other answer"
        ratios = [getattr(theirs, figure) / max(getattr(ours, figure), 1e-6) for theirs, ours in pairs]
        return f"{statistics.median(ratios):.1f}" if ratios else "no result"

    def both(show: str) -> str:
        return " / ".join(show.format(runs[s][0]) if runs[s] else "-" for s in ("Arcwise", "Gecode"))

    own = (
        f"{1e3 * statistics.median(r.solving for r in runs['Arcwise']):.1f}"
        if runs["Arcwise"]
        else "no result"
    )
    others = [ratio(solver, "solving") for solver in commands if solver != "Arcwise"]
    return [own, *others, ratio("Gecode", "whole"), both("{0.megabytes:.0f}"), both("{0.failures}")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="MiniZinc models")
    parser.add_argument("--arcwise", default=ARCWISE, help="the executable")
    parser.add_argument("--threads", type=int, default=1, help="for Arcwise and Gecode")
    parser.add_argument("--repetitions", type=int, default=3)
    parser.add_argument("--limit", type=float, default=30, help="seconds for one run")
    options = parser.parse_args()
    if options.folder and not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder")
    flags = ["-s", "-p", str(options.threads)]
    rivals = ["Gecode"] if options.folder else ["Gecode", "GNU Prolog"]
    header = ["Problem", "Solving (ms)", *(f"{rival} / Arcwise, solving" for rival in rivals)]
    header += ["Gecode / Arcwise, whole process", "MB, Arcwise / Gecode", "Failures, Arcwise / Gecode"]
    print("|", " | ".join(header), "|\n" + "| --- " * len(header) + "|")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        setting = (options.arcwise, flags, work)
        for name, commands in models(*setting, options.folder) if options.folder else papers(*setting):
            cells = compare(commands, options.repetitions, options.limit, work)
            print(markdown_row(name, *cells), flush=True)


if __name__ == "__main__":
    run_main(main)
