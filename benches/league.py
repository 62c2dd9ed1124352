#!/usr/bin/env python3
"""Enters Arcwise in a past MiniZinc Challenge, among the recorded runs of its free-search class.

It needs MiniZinc, and two files from the year's page at https://www.minizinc.org/challenge/: results.json, and
the archive of the problems, unpacked. Each entrant had 20 minutes a case. It prints two Markdown tables.
"""

from __future__ import annotations

import argparse
import re
import shlex
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from challenge import Answer, BadRecordError, Case, files_of, is_refuted, points, read_cases
from running import ARCWISE, call, markdown_row, run_main

OURS = "Arcwise"
NO_ANSWER = Answer(value=None, finished=None)
# The Challenge's limit in seconds, which covers compiling too.
WHOLE_TIME = 1200
# The seconds past the limit after which Arcwise is killed.
GRACE = 10


def attempt(case: Case, files: list[Path], solver: Path, options: argparse.Namespace) -> Answer:
    with tempfile.TemporaryDirectory() as folder:
        flat = Path(folder, "case.fzn")
        began = time.perf_counter()
        compiler = [*options.minizinc, "-c", "--solver", solver, "--no-output-ozn", "--fzn", flat, *files]
        call(*compiler, timeout=WHOLE_TIME)
        compiling = time.perf_counter() - began
        limit = min(options.limit, (WHOLE_TIME - compiling) / options.factor)
        began = time.perf_counter()
        milliseconds = max(1, round(1000 * limit))
        out = call(
            options.arcwise, "-f", "-s", "-t", milliseconds, *options.flags, flat, timeout=limit + GRACE
        )
        charged = compiling + options.factor * (time.perf_counter() - began)
    lines = out.splitlines()
    if "=====UNSATISFIABLE=====" in lines:
        return Answer(value=None, finished=charged)
    if "----------" not in lines:
        return NO_ANSWER
    if case.sign == 0:
        return Answer(value=0, finished=charged)
    objective = re.findall(r"^%%%mzn-stat: objective=(-?\d+)$", out, re.MULTILINE)[-1]
    return Answer(value=int(objective), finished=charged if "==========" in lines else None)


def play(case: Case, files: list[Path], solver: Path, options: argparse.Namespace) -> tuple[Answer, str]:
    """Our answer and what is wrong with it, if anything. As in the Challenge, a fault scores like no answer."""
    try:
        answer = attempt(case, files, solver, options)
    except subprocess.TimeoutExpired as late:
        return NO_ANSWER, f"failed: {Path(late.cmd[0]).name} ran out of time"
    except subprocess.CalledProcessError as failure:
        return NO_ANSWER, f"failed: {' '.join(failure.stderr.split())[-200:]}"
    if is_refuted(answer, case):
        return NO_ANSWER, f"wrong: {answer.describe(case.sign)}"
    return answer, ""


def print_standings(games: list[tuple[Case, Answer]]) -> None:
    fields = [(case.sign, case.entrants | {OURS: ours}) for case, ours in games]
    names = list(fields[0][1])

    def won(name: str, rival: str) -> float:
        return sum(points(field[name], field[rival], sign) for sign, field in fields)

    scores = {name: sum(won(name, rival) for rival in names if rival != name) for name in names}
    order = sorted(names, key=lambda name: -scores[name])
    print("\n" + markdown_row("Entrant", "Score", "Finished", "No answer", "Arcwise's share against it"))
    print("| --- " * 5 + "|")
    for name in order:
        answers = [field[name] for _, field in fields]
        finished = sum(answer.finished is not None for answer in answers)
        at_stake = won(OURS, name) + won(name, OURS)
        share = f"{won(OURS, name) / at_stake:.3f}" if name != OURS and at_stake else ""
        print(markdown_row(name, f"{scores[name]:.0f}", str(finished), str(answers.count(NO_ANSWER)), share))
    print(f"\nArcwise is in place {order.index(OURS) + 1} of {len(order)}, on {len(games)} cases.")


def positive(text: str) -> float:
    number = float(text)
    if not 0 < number < float("inf"):
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return number


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the year's results.json")
    parser.add_argument("problems", type=Path, help="the folder that the year's problems are under")
    parser.add_argument(
        "--only", type=re.compile, default="", help="a regular expression on PROBLEM/INSTANCE"
    )
    parser.add_argument("--limit", type=positive, default=15, help="seconds of solving for one case")
    parser.add_argument(
        "--factor",
        type=positive,
        default=2,
        help="the Challenge's seconds that one of solving here counts as",
    )
    parser.add_argument("--jobs", type=int, default=1, help="cases run at once")
    parser.add_argument("--arcwise", default=ARCWISE, help="the executable")
    parser.add_argument("--flags", type=shlex.split, default=[], help="for Arcwise, as --flags='-r 2'")
    parser.add_argument(
        "--minizinc", type=shlex.split, default=["minizinc"], help="the compiler, no older than the problems"
    )
    options = parser.parse_args()
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    return options


def main() -> None:
    options = parse_arguments()
    try:
        wanted = [case for case in read_cases(options.results) if options.only.search(case.name)]
    except BadRecordError as error:
        sys.exit(f"{options.results}: {error}")
    entries = []
    for case in wanted:
        if files := files_of(case, options.problems):
            entries.append((case, files))
        else:
            print(f"leaving out {case.name}: its files are not under {options.problems}", file=sys.stderr)
    if not entries:
        sys.exit("there is no case to run")
    games = []
    faults = 0
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(options.jobs) as pool:
        call(options.arcwise, "minizinc", "install", "--dir", folder)
        solver = Path(folder, "arcwise.msc")
        print(markdown_row("Case", "Arcwise", "The best entrant") + "\n" + "| --- " * 3 + "|")
        outcomes = pool.map(lambda entry: play(entry[0], entry[1], solver, options), entries)
        for (case, _), (ours, fault) in zip(entries, outcomes):
            games.append((case, ours))
            faults += bool(fault)
            best = case.best_entrant().describe(case.sign)
            print(markdown_row(case.name, fault or ours.describe(case.sign), best), flush=True)
    print_standings(games)
    if faults:
        sys.exit(f"{faults} of the cases failed, or had a wrong answer")


if __name__ == "__main__":
    run_main(main)
