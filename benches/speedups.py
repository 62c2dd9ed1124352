#!/usr/bin/env python3
"""Times each way to use several threads against one thread, and prints a Markdown table.

A speed-up is the median of paired runs, by solveTime. The baseline is the default run on one thread.
"""

from __future__ import annotations

import argparse
import re
import statistics

from running import ARCWISE, call, markdown_row, run_main

SCHEDULES = ["", "--schedule static", "--schedule dynamic"]
PROBLEMS = [
    *("arithmetic", "sudoku", "queens", "pbcsp --count", "pbcsp --vars 1400 --seed 5 --count"),
    *("tables", "jobshop", "knapsack", "knapsack -n 10000 --count"),
]


def seconds(arcwise: str, arguments: str) -> float:
    return float(re.findall(r"solveTime=(\S+)", call(arcwise, "bench", *arguments.split(), "-s"))[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=PROBLEMS, help="arguments of `arcwise bench`, quoted")
    parser.add_argument("--flags", action="append", help="a column's flags, as --flags='--workers 1'")
    parser.add_argument("--arcwise", default=ARCWISE, help="the executable")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repetitions", type=int, default=5)
    options = parser.parse_args()
    columns = [f"-p {options.threads} {flags}".strip() for flags in options.flags or SCHEDULES]
    print(markdown_row("Problem", "One thread (ms)", *(f"`{flags}`" for flags in columns)))
    print("| --- " * (2 + len(columns)) + "|")
    for problem in options.problems:
        rounds = [
            [seconds(options.arcwise, f"{problem} {flags}") for flags in ["", *columns]]
            for _ in range(options.repetitions)
        ]
        alone = statistics.median(times[0] for times in rounds)
        ratios = [statistics.median(times[0] / times[1 + i] for times in rounds) for i in range(len(columns))]
        print(markdown_row(problem, f"{1e3 * alone:.1f}", *(f"{ratio:.2f}" for ratio in ratios)), flush=True)


if __name__ == "__main__":
    run_main(main)
