#!/usr/bin/env python3
"""Writes seeded models of common kinds with OR-Tools, for contest.py. It needs `pip install ortools`."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from itertools import combinations, pairwise, permutations
from pathlib import Path
from random import Random
from typing import Any

from ortools.sat.python import cp_model

Arcs = dict[tuple[int, int], Any]


def minimise_makespan(model: Any, ends: list[Any], horizon: int) -> None:
    makespan = model.new_int_var(0, horizon, "makespan")
    model.add_max_equality(makespan, ends)
    model.minimize(makespan)


def job_shop(model: Any, rng: Random, scale: int, choices: int = 1) -> None:
    """Each job passes 10 machines. With several `choices`, each step may run on any of so many."""
    jobs, machines = 20 * scale, 10
    horizon, on_machine, ends = 100 * jobs * machines, [list[Any]() for _ in range(machines)], []
    for _ in range(jobs):
        ready = 0
        for usual in rng.sample(range(machines), machines):
            start, end = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
            chosen = [model.new_bool_var("") for _ in range(choices)]
            model.add_exactly_one(chosen)
            for other, is_chosen in enumerate(chosen):
                interval = model.new_optional_interval_var(start, rng.randint(1, 99), end, is_chosen, "")
                on_machine[(usual + other) % machines].append(interval)
            model.add(ready <= start)
            ready = end
        ends.append(ready)
    for intervals in on_machine:
        model.add_no_overlap(intervals)
    minimise_makespan(model, ends, horizon)


def project(model: Any, rng: Random, scale: int) -> None:
    durations = [rng.randint(1, 10) for _ in range(120 * scale)]
    starts = [model.new_int_var(0, sum(durations), "") for _ in durations]
    tasks = [model.new_fixed_size_interval_var(start, own, "") for start, own in zip(starts, durations)]
    for later in range(5, len(tasks)):
        for earlier in rng.sample(range(max(0, later - 40), later), 2):
            model.add(tasks[earlier].end_expr() <= starts[later])
    for _ in range(4):
        model.add_cumulative(tasks, [rng.randint(0, 10) for _ in tasks], 25)
    minimise_makespan(model, [task.end_expr() for task in tasks], sum(durations))


def stock(model: Any, rng: Random, scale: int) -> None:
    """One machine fills a tank, and another draws from it."""
    amounts = [rng.randint(1, 9) for _ in range(25 * scale)]
    changes = amounts + [-amount for amount in rng.sample(amounts, len(amounts))]
    starts = [model.new_int_var(0, 10 * len(changes), "") for _ in changes]
    tasks = [model.new_fixed_size_interval_var(start, rng.randint(1, 9), "") for start in starts]
    model.add_no_overlap(tasks[: len(amounts)])
    model.add_no_overlap(tasks[len(amounts) :])
    model.add_reservoir_constraint(starts, changes, 0, 20)
    model.minimize(sum(rng.randint(1, 5) * start for start in starts))


def graph(model: Any, rng: Random, nodes: int) -> tuple[Arcs, dict[tuple[int, int], float]]:
    """A literal and a length for each arc between random points."""
    points = [(rng.uniform(0, 1000), rng.uniform(0, 1000)) for _ in range(nodes)]
    lengths = {(a, b): math.dist(points[a], points[b]) for a, b in permutations(range(nodes), 2)}
    return {arc: model.new_bool_var("") for arc in lengths}, lengths


def tour(model: Any, rng: Random, scale: int) -> None:
    """Its lengths are floats."""
    arcs, lengths = graph(model, rng, round(80 * math.sqrt(scale)))
    model.add_circuit([(*arc, is_chosen) for arc, is_chosen in arcs.items()])
    model.minimize(cp_model.LinearExpr.weighted_sum(list(arcs.values()), list(lengths.values())))


def prize_tour(model: Any, rng: Random, scale: int) -> None:
    """Any town but the first may be left out, at a price."""
    nodes = round(80 * math.sqrt(scale))
    arcs, lengths = graph(model, rng, nodes)
    for node in range(1, nodes):
        arcs[node, node], lengths[node, node] = model.new_bool_var(""), rng.randint(0, 200)
    model.add_circuit([(*arc, is_chosen) for arc, is_chosen in arcs.items()])
    model.minimize(sum(round(lengths[arc]) * is_chosen for arc, is_chosen in arcs.items()))


def deliveries(model: Any, rng: Random, scale: int, has_windows: bool = False) -> None:
    """Vans of one capacity leave a depot. With windows, each customer must be reached within some hours."""
    nodes = round(50 * math.sqrt(scale))
    arcs, exact_lengths = graph(model, rng, nodes)
    lengths = {arc: math.ceil(length) for arc, length in exact_lengths.items()}
    demands = [rng.randint(1, 20) for _ in range(nodes)]
    loads = [model.new_int_var(demand, 80, "") for demand in demands]
    openings = [rng.randint(1500, 6000) for _ in range(nodes)]
    times = [model.new_int_var(opening, opening + 900, "") for opening in openings if has_windows]
    for (a, b), is_chosen in arcs.items():
        if a and b:
            model.add(loads[b] >= loads[a] + demands[b]).only_enforce_if(is_chosen)
        if a and b and has_windows:
            model.add(times[b] >= times[a] + 60 + lengths[a, b]).only_enforce_if(is_chosen)
    model.add_multiple_circuit([(*arc, is_chosen) for arc, is_chosen in arcs.items()])
    model.add(sum(arcs[0, node] for node in range(1, nodes)) <= nodes // 4)
    model.minimize(sum(lengths[arc] * is_chosen for arc, is_chosen in arcs.items()))


def strip(model: Any, rng: Random, scale: int) -> None:
    sides = [(rng.randint(2, 20), rng.randint(2, 20)) for _ in range(40 * scale)]
    horizon = sum(length for _, length in sides)
    xs = [model.new_fixed_size_interval_var(model.new_int_var(0, 60 - w, ""), w, "") for w, _ in sides]
    ys = [model.new_fixed_size_interval_var(model.new_int_var(0, horizon, ""), h, "") for _, h in sides]
    model.add_no_overlap_2d(xs, ys)
    minimise_makespan(model, [y.end_expr() for y in ys], horizon)


def bins(model: Any, rng: Random, scale: int) -> None:
    weights = [rng.randint(20, 100) for _ in range(round(60 * math.sqrt(scale)))]
    is_used = [model.new_bool_var("") for _ in range(2 * len(weights) // 3)]
    is_in = [[model.new_bool_var("") for _ in is_used] for _ in weights]
    for row in is_in:
        model.add_exactly_one(row)
    for used, column in zip(is_used, zip(*is_in)):
        model.add(cp_model.LinearExpr.weighted_sum(column, weights) <= 150 * used)
    model.minimize(sum(is_used))


def roster(model: Any, rng: Random, scale: int) -> None:
    """Three shifts a day for four weeks, with wishes. Nobody has an early shift after a late one."""
    staff, days, shifts = range(20 * scale), range(28), range(3)
    works = {(n, d, s): model.new_bool_var("") for n in staff for d in days for s in shifts}
    for n in staff:
        for d in days:
            model.add_at_most_one(works[n, d, s] for s in shifts)
            model.add(sum(works[n, later, s] for later in days[d : d + 6] for s in shifts) <= 4)
        for d, following in pairwise(days):
            for early, late in combinations(shifts, 2):
                model.add_implication(works[n, d, late], ~works[n, following, early])
    for d in days:
        for s in shifts:
            model.add(sum(works[n, d, s] for n in staff) >= 4 * scale)
    model.minimize(sum(rng.randint(1, 9) * is_working for is_working in works.values()))


KINDS: dict[str, Callable[[Any, Random, int], None]] = {
    "job-shop": job_shop,
    "flexible-job-shop": lambda model, rng, scale: job_shop(model, rng, scale, choices=3),
    "project": project,
    "stock": stock,
    "tour": tour,
    "prize-tour": prize_tour,
    "deliveries": deliveries,
    "time-windows": lambda model, rng, scale: deliveries(model, rng, scale, has_windows=True),
    "strip": strip,
    "bins": bins,
    "roster": roster,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write them")
    parser.add_argument("--scale", type=int, default=1, help="how many times as many variables")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.scale < 1:
        parser.error("--scale must be at least 1")
    options.folder.mkdir(parents=True, exist_ok=True)
    for name, build in KINDS.items():
        model = cp_model.CpModel()
        build(model, Random(options.seed), options.scale)
        model.export_to_file(str(options.folder / f"{name}.pb"))


if __name__ == "__main__":
    main()
