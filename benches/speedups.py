#!/usr/bin/env python3
"""Times each way to use several threads against one thread, and prints a Markdown table.

For each seed, a speed-up is the median of paired runs, by solveTime, over the default run on one thread. A cell has the
median over the seeds, and in brackets the least. Seeds count from 1, and one is passed over if one thread needs less than
--shortest or more than --longest, so that a row has the first that qualify.
"""

from __future__ import annotations

import argparse
import itertools
import re
import statistics
from collections.abc import Iterator

from running import ARCWISE, call, markdown_row, run_main

SCHEDULES = ["", "--schedule static", "--schedule dynamic"]
PROBLEMS = [
    *("sudoku", "arithmetic", "queens", "pbcsp --vars 300 --count", "pbcsp --vars 600 --count"),
    *("pbcsp --vars 1400 --count", "jobshop", "tables", "knapsack", "knapsack -n 10000 --count"),
]
# These have one instance of each size.
UNSEEDED = ("queens", "langford")
MOST_SEEDS = 200


def seconds(arcwise: str, arguments: str) -> float:
    return float(re.findall(r"solveTime=(\S+)", call(arcwise, "bench", *arguments.split(), "-s"))[0])


def instances(problem: str, options: argparse.Namespace) -> Iterator[str]:
    """The problem with each seed that qualifies, or as it is if it has no choice of seed."""
    if "--seed" in problem or problem.startswith(UNSEEDED):
        yield from itertools.repeat(problem, options.seeds)
        return
    for seed in range(1, MOST_SEEDS + 1):
        instance = f"{problem} --seed {seed}"
        output = call(
            options.arcwise, "bench", *instance.split(), "-s", "-t", str(int(1e3 * options.longest))
        )
        time = float(re.findall(r"solveTime=(\S+)", output)[0])
        if "UNKNOWN" not in output and options.shortest <= time < 0.9 * options.longest:
            yield instance


def measure(instance: str, columns: list[str], options: argparse.Namespace) -> list[float]:
    """The time on one thread, and then the speed-up of each column."""
    rounds = [
        [seconds(options.arcwise, f"{instance} {flags}") for flags in ["", *columns]]
        for _ in range(options.repetitions)
    ]
    ratios = [statistics.median(times[0] / times[1 + i] for times in rounds) for i in range(len(columns))]
    return [statistics.median(times[0] for times in rounds), *ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=PROBLEMS, help="arguments of `arcwise bench`, quoted")
    parser.add_argument("--flags", action="append", help="a column's flags, as --flags='--workers 1'")
    parser.add_argument("--arcwise", default=ARCWISE, help="the executable")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=5, help="instances of each problem")
    parser.add_argument("--repetitions", type=int, default=3, help="pairs of runs of each instance")
    parser.add_argument("--shortest", type=float, default=0.0, help="seconds")
    parser.add_argument("--longest", type=float, default=10.0, help="seconds")
    options = parser.parse_args()
    columns = [f"-p {options.threads} {flags}".strip() for flags in options.flags or SCHEDULES]
    print(markdown_row("Problem", "One thread (ms)", *(f"`{flags}`" for flags in columns)))
    print("| --- " * (2 + len(columns)) + "|")
    for problem in options.problems:
        chosen = list(itertools.islice(instances(problem, options), options.seeds))
        if not chosen:
            print(markdown_row(problem, "no seed qualifies", *("" for _ in columns)), flush=True)
            continue
        alone, *ratios = zip(*(measure(instance, columns, options) for instance in chosen), strict=True)
        cells = [f"{statistics.median(column):.2f} ({min(column):.2f})" for column in ratios]
        print(markdown_row(problem, f"{1e3 * min(alone):.1f} to {1e3 * max(alone):.1f}", *cells), flush=True)


if __name__ == "__main__":
    run_main(main)
