#!/usr/bin/env python3
"""Compares how much Arcwise and Gecode prune, and prints a Markdown table.

Each constraint is posted alone, on small random domains, and both solvers list all its solutions. The
decisions are set beforehand, so a solver that prunes at least as much never fails more often. The exit code
is 1 if the solutions differ in number, or if Arcwise fails more often in all on some constraint.
On Debian it needs the packages minizinc and flatzinc.
"""

from __future__ import annotations

import argparse
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from random import Random
from typing import NamedTuple

from compare import gecode_configuration
from running import HERE, call


def listed(items: Iterable[object]) -> str:
    return f"[{', '.join(map(str, items))}]"


class Draft:
    """A random model. Each method returns an argument, and declares the variables in it."""

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.domains: list[list[int]] = []

    def over(self, values: Iterable[int]) -> str:
        self.domains.append(sorted(values))
        return f"v{len(self.domains) - 1}"

    def between(self, lo: int, hi: int) -> str:
        return self.over(range(lo, hi + 1))

    def var(self, lo: int, hi: int, size: int) -> str:
        """About `size` values from `lo` to `hi`: an interval or a scattered set."""
        size = min(hi - lo + 1, max(2, size + self.random.randint(-1, 1)))
        if self.random.random() < 0.5:
            return self.over(self.random.sample(range(lo, hi + 1), size))
        first = self.random.randint(lo, hi - size + 1)
        return self.between(first, first + size - 1)

    def vars(self, count: int, lo: int, hi: int, size: int) -> str:
        return listed(self.var(lo, hi, size) for _ in range(count))

    def ints(self, count: int, lo: int, hi: int) -> str:
        return listed(self.random.randint(lo, hi) for _ in range(count))

    def starts(self, count: int, horizon: int) -> str:
        ends = horizon // 3
        pick = self.random.randint
        return listed(self.between(pick(0, ends), horizon - pick(0, ends)) for _ in range(count))

    def text(self, constraint: str) -> str:
        """The search cuts some domains in the middle, and then fixes the variables in a random order."""
        pick, count = self.random.choice, len(self.domains)
        places = self.random.choices(range(count), k=6)
        cuts = [f"v{i} {pick(['=', '=', '<='])} {pick(self.domains[i])}" for i in places]
        order = [f"v{i}" for i in self.random.sample(range(count), count)]
        lines = ['include "globals.mzn";']
        lines += [f"var {{{listed(values)[1:-1]}}}: v{i};" for i, values in enumerate(self.domains)]
        lines += [
            f"constraint {constraint};",
            f"solve :: seq_search([bool_search({listed(cuts)}, input_order, indomain_max),",
            f"  int_search({listed(order)}, input_order, indomain_{pick(['min', 'max'])})]) satisfy;",
        ]
        return "\n".join(lines)


def packing(d: Draft, scale: int, spare: int) -> str:
    weights = [d.random.randint(2 * scale, 12 * scale) for _ in range(9)]
    share = sum(weights) // 4
    loads = listed(f"let {{ var 0..{share + spare + d.random.randint(0, scale)}: n }} in n" for _ in range(4))
    return f"bin_packing_load({loads}, {d.vars(9, 1, 4, 4)}, {weights})"


def loose_packing(d: Draft) -> str:
    return f"bin_packing(20, {d.vars(9, 1, 5, 4)}, {d.ints(9, 6, 14)})"


def cardinality(d: Draft, suffix: str, values: int, counts: str) -> str:
    return f"global_cardinality{suffix}({d.vars(9, 1, values, 3)}, [1, 2, 3, 4, 5], {counts})"


def resource(d: Draft, count: int, horizon: int, durations: str, demands: str, capacity: object) -> str:
    return f"cumulative({d.starts(count, horizon)}, {durations}, {demands}, {capacity})"


def function(d: Draft, name: str, *ranges: tuple[int, int, int]) -> str:
    return f"{name}({', '.join(d.var(*each) for each in ranges)})"


CONSTRAINTS: dict[str, Callable[[Draft], str]] = {
    "all_different": lambda d: f"all_different({d.vars(9, 1, 10, 4)})",
    "all_different, permutation": lambda d: f"all_different({d.vars(9, 1, 9, 5)})",
    "all_different, wide": lambda d: (
        f"all_different({d.vars(6, 1, 6, 3)} ++ {d.vars(5, 101, 105, 3)} ++ [{d.over([1, 3, 103, 105])}])"
    ),
    "all_different_except": lambda d: f"alldifferent_except_0({d.vars(9, 0, 7, 3)})",
    "all_equal": lambda d: f"all_equal({d.vars(4, 1, 12, 9)})",
    "among": lambda d: f"among({d.var(0, 7, 3)}, {d.vars(7, 1, 6, 3)}, {{2, 3, 5}})",
    "arg_max": lambda d: f"maximum_arg({d.vars(5, 1, 9, 4)}, {d.var(1, 5, 3)})",
    "arg_min": lambda d: f"minimum_arg({d.vars(5, 1, 9, 4)}, {d.var(1, 5, 3)})",
    "bin_packing": loose_packing,
    "bin_packing_load": lambda d: packing(d, 1, 1),
    "bin_packing_load, heavy": lambda d: packing(d, 1000, 500),
    "circuit": lambda d: f"circuit({d.vars(12, 1, 12, 5)})",
    "count": lambda d: f"count({d.vars(6, 1, 9, 3)}, {d.var(1, 9, 7)}, {d.var(1, 4, 2)})",
    "cumulative": lambda d: resource(d, 7, 7, d.ints(7, 2, 4), d.ints(7, 1, 3), 4),
    "cumulative, variable capacity": lambda d: resource(
        d, 6, 5, d.ints(6, 2, 4), d.ints(6, 1, 3), d.between(2, 5)
    ),
    "cumulative, variable demands": lambda d: resource(d, 4, 3, d.ints(4, 2, 4), d.vars(4, 0, 4, 2), 4),
    "cumulative, variable durations": lambda d: resource(d, 4, 4, d.vars(4, 1, 5, 2), d.ints(4, 1, 3), 4),
    "cumulative, all variable": lambda d: resource(d, 4, 3, d.vars(4, 1, 4, 2), d.vars(4, 1, 3, 2), 4),
    "diffn": lambda d: f"diffn({d.starts(5, 4)}, {d.starts(5, 3)}, {d.ints(5, 2, 3)}, {d.ints(5, 2, 3)})",
    "diffn, variable sizes": lambda d: (
        f"diffn({d.starts(4, 3)}, {d.starts(4, 2)}, {d.vars(4, 2, 4, 2)}, {d.ints(4, 2, 3)})"
    ),
    "disjunctive": lambda d: f"disjunctive({d.starts(7, 21)}, {d.ints(7, 2, 4)})",
    "disjunctive, variable durations": lambda d: f"disjunctive({d.starts(4, 8)}, {d.vars(4, 0, 5, 2)})",
    "disjunctive_strict": lambda d: f"disjunctive_strict({d.starts(6, 12)}, {d.ints(6, 0, 5)})",
    "element": lambda d: f"{d.vars(5, 1, 12, 3)}[{d.var(1, 5, 4)}] = {d.var(1, 12, 5)}",
    "element, constants": lambda d: f"{d.ints(30, 1, 99)}[{d.var(1, 30, 20)}] = {d.var(1, 99, 50)}",
    "element, matrix": lambda d: (
        f"array2d(1..5, 1..5, {d.ints(25, 1, 20)})[{d.var(1, 5, 4)}, {d.var(1, 5, 4)}] = {d.var(1, 20, 6)}"
    ),
    "global_cardinality": lambda d: cardinality(d, "", 6, d.vars(5, 0, 3, 2)),
    "global_cardinality_closed": lambda d: cardinality(d, "_closed", 5, d.vars(5, 0, 4, 3)),
    "global_cardinality, bounds": lambda d: cardinality(d, "", 6, f"{d.ints(5, 0, 2)}, {d.ints(5, 2, 2)}"),
    "increasing": lambda d: f"increasing({d.vars(6, 1, 12, 6)})",
    "inverse": lambda d: f"inverse({d.vars(9, 1, 9, 7)}, {d.vars(9, 1, 9, 7)})",
    "lex_less": lambda d: f"lex_less({d.vars(4, 1, 4, 2)}, {d.vars(4, 0, 3, 2)})",
    "maximum": lambda d: f"maximum({d.var(1, 12, 5)}, {d.vars(5, 1, 12, 4)})",
    "member": lambda d: f"member({d.vars(4, 1, 12, 3)}, {d.var(1, 12, 6)})",
    "minimum": lambda d: f"minimum({d.var(1, 12, 5)}, {d.vars(5, 1, 12, 4)})",
    "nvalue": lambda d: f"nvalue({d.var(2, 7, 2)}, {d.vars(7, 1, 8, 3)})",
    "nvalue, few": lambda d: f"nvalue({d.between(1, 5)}, {d.vars(11, 1, 14, 3)})",
    "nvalue, many": lambda d: f"nvalue({d.between(8, 9)}, {d.vars(9, 1, 9, 3)})",
    "regular": lambda d: (
        f"regular({d.vars(8, 1, 3, 3)}, 5, 3, array2d(1..5, 1..3, {d.ints(15, 0, 5)}), 1, {{2, 4}})"
    ),
    "sort": lambda d: f"sort({d.vars(5, 1, 9, 4)}, {d.vars(5, 1, 9, 7)})",
    "subcircuit": lambda d: f"subcircuit({d.vars(10, 1, 10, 5)})",
    "table": lambda d: f"table({d.vars(4, 1, 5, 4)}, array2d(1..60, 1..4, {d.ints(240, 1, 5)}))",
    "value_precede": lambda d: f"value_precede(1, 2, {d.vars(7, 1, 4, 2)})",
    "int_abs": lambda d: function(d, "int_abs", (-400, 400, 300), (0, 400, 200)),
    "int_div": lambda d: function(d, "int_div", (-60, 60, 30), (-12, 12, 12), (-9, 9, 6)),
    "int_div, positive": lambda d: function(d, "int_div", (0, 200, 30), (1, 30, 15), (0, 15, 6)),
    "int_max": lambda d: function(d, "int_max", (1, 20, 8), (1, 20, 8), (1, 20, 8)),
    "int_mod": lambda d: function(d, "int_mod", (-60, 60, 20), (-12, 12, 12), (-9, 9, 6)),
    "int_mod, positive": lambda d: function(d, "int_mod", (0, 99, 20), (1, 20, 10), (0, 15, 5)),
    "int_pow": lambda d: f"pow({d.var(-300, 300, 250)}, {d.random.randint(2, 3)}) = {d.between(50, 999)}",
    "int_times": lambda d: function(d, "int_times", (-12, 12, 12), (-12, 12, 12), (-60, 60, 30)),
    "int_times, positive": lambda d: function(d, "int_times", (0, 20, 12), (0, 20, 12), (0, 150, 30)),
    "linear": lambda d: f"int_lin_eq({d.ints(5, -9, 9)}, {d.vars(5, -5, 5, 5)}, 3)",
}


class Solver(NamedTuple):
    executable: str
    configuration: Path


class Tree(NamedTuple):
    failures: int
    solutions: int


def search(solver: Solver, model: Path) -> Tree:
    flat = model.with_suffix(f".{solver.configuration.stem}.fzn")
    call("minizinc", "-c", "--solver", solver.configuration, "-O-", "--fzn", flat, model)
    flat.write_text(flat.read_text().replace("native__", ""))
    command = [solver.executable, "-a", "-s", str(flat)]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    failures, solutions = int(re.findall(r"failures=(\d+)", output)[-1]), output.count("----------")
    # A failure at the root counts as one, whether reading or propagation found it.
    return Tree(failures if solutions else max(failures, 1), solutions)


def audit(name: str, seeds: int, solvers: list[Solver], work: Path) -> bool:
    """Prints one row, and returns whether Arcwise passed."""
    trees = []
    for seed in range(seeds):
        draft, model = Draft(seed), work / (re.sub(r"\W+", "-", name) + f"-{seed}.mzn")
        model.write_text(draft.text(CONSTRAINTS[name](draft)))
        trees.append([search(solver, model) for solver in solvers])
    ours, theirs = (sum(tree.failures for tree in side) for side in zip(*trees))
    weaker = [seed for seed, (a, b) in enumerate(trees) if a.failures > b.failures]
    wrong = [seed for seed, (a, b) in enumerate(trees) if a.solutions != b.solutions]
    cells = [name, ours, theirs, *(listed(found)[1:-1] for found in (weaker, wrong))]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return ours <= theirs and not wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", type=re.compile, help="a pattern for the rows to run")
    parser.add_argument(
        "--arcwise", default=str(HERE.parent / "target/release/arcwise"), help="the executable"
    )
    parser.add_argument("--seeds", type=int, default=20, help="models for each constraint")
    parser.add_argument("--keep", type=Path, help="a folder to leave the models in")
    options = parser.parse_args()
    names = [name for name in CONSTRAINTS if options.only.search(name)]
    if not names or options.seeds < 1:
        parser.error("there is nothing to run")
    print(
        "| Constraint | Arcwise's failures | Gecode's | Seeds with more failures | Seeds with other answers |"
    )
    print("| --- " * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        call(options.arcwise, "minizinc", "install", "--dir", work)
        solvers = [
            Solver(options.arcwise, work / "arcwise.msc"),
            Solver("fzn-gecode", gecode_configuration(work)),
        ]
        models = options.keep or work
        models.mkdir(parents=True, exist_ok=True)
        passed = [audit(name, options.seeds, solvers, models) for name in names]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except FileNotFoundError as missing:
        sys.exit(f"cannot find {missing.filename}; see --help for what is needed")
    except subprocess.CalledProcessError as failure:
        sys.exit(f"{failure.cmd[0]} failed: {failure.stderr.strip()}")
