"""CPMpy's optional tasks, diagrams and decimals, and what its calls do with assumptions, hints and options."""

import itertools
import random
from fractions import Fraction
from typing import Any

import arcwise.cpmpy
import cpmpy as cp
import pytest
from cpmpy.expressions.core import Operator
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.tools.explain import marco
from cpmpy.transformations.get_variables import get_variables
from test_cpmpy import a, b, holding, solver_of, x, y, z

STEPS = [("r", -1, "p"), ("r", 2, "q"), ("p", 0, "u"), ("q", 0, "u"), ("q", 1, "v"), ("q", 2, "dead")]
NATIVE = [
    cp.CumulativeOptional([x, 0], [y, 2], None, [z, 1], 1, [a, b]),
    cp.CumulativeOptional([x, 0, 1], [y, 2, 1], [z, 2, 2], 1, 2, [a, ~b, True]),
    cp.CumulativeOptional([x, y], [2, 1], None, [1, 2], z, [a, x > y]),
    cp.CumulativeOptional([x, y], [-1, 1], None, [1, -2], 1, [a, b]),
    cp.NoOverlapOptional([x, 0, 1], [y, 2, z], None, [a, b, True]),
    cp.NoOverlapOptional([x, 1], [2, y], [z, y + 1], [~a, b]),
    cp.Regular(
        [x, y + 1, a], [("s", 1, "t"), ("t", -1, "s"), ("t", 0, "t"), ("s", 3, "s")], "s", ["t", "lost"]
    ),
    cp.Regular([x, x, ~a], [(0, 0, 5), (5, 0, 0), (0, 1, 0), (5, 10**12, 5)], 0, [0]),
    cp.Regular([x], [(0, 0, 1)], 0, []),
    cp.MDD([x, y, z], [*STEPS, ("u", 1, "end"), ("v", -1, "end"), ("v", 2, "end")]),
    cp.MDD([x, x + y], [(7, 0, 2), (1, 1, 7), (1, 2, 3), (3, 4, 2), (3, 1, 2)], start=1),
    cp.MDD([~a], [(0, 1, 1)]),
]


def all_of(solver: Any, xs: list[Any], **keywords: Any) -> list[tuple[int, ...]]:
    seen: list[tuple[int, ...]] = []
    assert solver.solveAll(lambda: seen.append(tuple(v.value() for v in xs)), **keywords) == len(seen)
    return sorted(seen)


@pytest.mark.parametrize("constraint", NATIVE, ids=str)
def test_a_global_is_posted_whole_and_agrees_with_brute_force(constraint: Any) -> None:
    solver, xs = solver_of(constraint), get_variables(constraint)
    assert [own.name for own in solver.transform(constraint)] == [constraint.name]
    assert all_of(solver, xs) == list(holding(constraint, xs))


def test_decimals_in_constraints() -> None:
    solver = solver_of(Operator("wsum", [[0.1, 0.2], [x, y]]) <= 0.3, x + y >= 0.5, ~(z < 1.5))
    pairs = itertools.product(range(-1, 3), repeat=2)
    assert all_of(solver, [x, y, z]) == [(p, q, 2) for p, q in pairs if p + 2 * q <= 3 and p + q >= 1]


def test_a_float_sum_as_the_objective() -> None:
    solver, objective = solver_of(x + y <= 2), cp.FloatSum([0.1, 0.1, 1 / 3], [x, y, ~a], 0.25)
    solver.maximize(objective)
    assert solver.solve() and solver.status().exitstatus == ExitStatus.OPTIMAL
    assert objective.value() == pytest.approx(float(Fraction(47, 60))) and solver.objective_value() is None
    assert all_of(solver, [x, y, a]) == [(0, 2, 0), (1, 1, 0), (2, 0, 0)]
    solver.minimize(cp.FloatSum([0.5, 1.5], [x, y]))
    assert solver.solve(assumptions=[a]) and solver.objective_value() == -2


@pytest.mark.parametrize("options", [{}, {"seed": 3}], ids=str)
def test_a_hint_that_is_a_solution_comes_back_under_assumptions(options: dict[str, Any]) -> None:
    xs, rng = cp.intvar(0, 19, shape=8), random.Random(0)
    apart = [(p + 1 < q) | (q + 1 < p) for p, q in zip(xs, xs[1:])]
    solver = solver_of(cp.AllDifferent(xs), apart, a.implies(cp.max(xs) >= 9), b | (xs[0] > 0))
    for _ in range(20):
        hint = rng.sample(range(0, 20, 2), 8)
        solver.solution_hint([*xs, ~b], [*hint, False])
        assert solver.solve(assumptions=[a], **options) and xs.value().tolist() == hint
    solver.solution_hint([*xs, a], [2**62, -(2**63), 1, 1, 1, 1, 1, 1, 0])
    assert solver.solve(assumptions=[a], **options) and a.value()


def test_options_count_in_every_call_with_assumptions() -> None:
    solver = solver_of(a.implies(x > y), b.implies(y > x))
    assert solver.solve(assumptions=[a])
    for call in (solver.solve, solver.solveAll):
        with pytest.raises(ValueError, match="nonsense"):
            call(assumptions=[a], nonsense=1)
    assert not solver.solve(assumptions=[a, b], threads=2) and len(solver.get_core()) == 2
    pigeons, cancel = cp.intvar(1, 20, shape=21), arcwise.Cancel()
    solver += [(p < q) | (p > q) for p, q in itertools.combinations(pigeons, 2)]
    cancel.cancel()
    assert not solver.solve(assumptions=[a], cancel=cancel)
    assert solver.status().exitstatus == ExitStatus.UNKNOWN


def test_all_solutions_under_assumptions() -> None:
    solver = solver_of(a.implies(x > y), b.implies(y > x))
    assert all_of(solver, [x, y], assumptions=[a]) == list(holding(x > y, [x, y]))
    assert solver.solveAll(assumptions=iter([a, b])) == 0 and len(solver.get_core()) == 2
    assert solver.solveAll() == 28
    solver.maximize(x)
    assert all_of(solver, [x, y], assumptions=[b]) == [(1, 2)]
    assert solver.solveAll(assumptions=[a, b]) == 0
    assert solver.status().exitstatus == ExitStatus.UNSATISFIABLE


def test_ctrl_c_keeps_what_has_been_found() -> None:
    def interrupt() -> None:
        raise KeyboardInterrupt

    solver = solver_of(x != y, a | b)
    assert solver.solveAll(interrupt) == 1 and solver.status().exitstatus == ExitStatus.FEASIBLE
    assert x.value() != y.value()
    solver.maximize(x + y)
    assert solver.solve(assumptions=[a], display=interrupt)
    assert solver.objective_value() == x.value() + y.value()


def test_marco_finds_every_conflict() -> None:
    soft = [x > y, y > x, x == y, a]
    conflicts = [own for kind, own in marco(soft, solver="arcwise", map_solver="arcwise") if kind == "MUS"]
    expected = {frozenset(map(str, pair)) for pair in itertools.combinations(soft[:3], 2)}
    assert {frozenset(map(str, own)) for own in conflicts} == expected
