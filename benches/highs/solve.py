"""Solves linear programs with the dual simplex method of HiGHS, on one thread. Needs `pip install highspy`.

Each line of the input is a program as JSON: the costs, the bounds of the columns, and the rows, each as its bounds, its
columns and its coefficients. Each line of the output is a status, the cost, the seconds and the iterations. The one
argument says whether HiGHS presolves: `on` or `off`.
"""

from __future__ import annotations

import json
import sys
import time

import highspy


def solve(line: str, presolve: str) -> str:
    costs, bounds, rows = json.loads(line)
    solver = highspy.Highs()
    options = {
        "output_flag": False,
        "solver": "simplex",
        "threads": 1,
        "presolve": presolve,
        "time_limit": 60.0,
    }
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.addVars(len(costs), [lo for lo, _ in bounds], [hi for _, hi in bounds])
    solver.changeColsCost(len(costs), list(range(len(costs))), costs)
    for lo, hi, columns, coefficients in rows:
        solver.addRow(lo, hi, len(columns), columns, coefficients)
    began = time.perf_counter()
    solver.run()
    seconds, figures = time.perf_counter() - began, solver.getInfo()
    return f"{solver.getModelStatus().name} {figures.objective_function_value} {seconds} {figures.simplex_iteration_count}"


if __name__ == "__main__":
    print("\n".join(solve(line, sys.argv[1]) for line in sys.stdin.readlines()))
