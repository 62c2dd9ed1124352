"""Arcwise as a solver of CPMpy, against CPMpy's own evaluation of each constraint."""

import itertools

import arcwise.cpmpy
import cpmpy as cp
import pytest
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.utils import argval
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.tools.explain import mus, quickxplain
from cpmpy.transformations.get_variables import get_variables

x, y, z = (cp.intvar(-1, 2, name=name) for name in "xyz")
a, b = (cp.boolvar(name=name) for name in "ab")

CONSTRAINTS = [
    cp.AllDifferent(x, y, z + 1, 2),
    cp.AllDifferent(a, ~b, x),
    cp.AllDifferentExcept0(x, y, z),
    cp.AllDifferentExceptN([x, y, z], [1, -1]),
    cp.Circuit(x, y, z),
    cp.Inverse([x, y], [z, a]),
    cp.Table([x, y, x], [[0, 1, 0], [2, 2, 1], [-1, 0, -1]]),
    cp.ShortTable([x, ~a], [["*", 1], [2, 0]]),
    cp.NegativeTable([x, y], [[0, 1], [2, 2]]),
    cp.InDomain(x + y, [-2, 3]),
    cp.Xor([a, ~b, x > 0, True]),
    cp.Cumulative([x, 0], [y, 2], None, [z, 1], 1),
    cp.Cumulative([x, 0], [a, b], [y, b], 1, z),
    cp.NoOverlap([x, 0], [y, 2]),
    cp.NoOverlap([x, 1], [2, y], [z, y + 1]),
    cp.GlobalCardinalityCount([x, y], [1, 2], [z, a]),
    cp.GlobalCardinalityCount([x, y], [1, 2, 0], [z, a, b], closed=True),
    cp.Precedence([x, y, z], [2, 0, 1]),
    cp.Precedence([x, y, z], [1, 1]),
    cp.Increasing(x, a, y),
    cp.LexLess([x, y], [z, a]),
    cp.LexLessEq([x, y], [z, a]),
    cp.Regular([x, y], [("s", 1, "t"), ("t", -1, "s"), ("t", 2, "t")], "s", ["t"]),
    cp.Minimum([x, y, a]) == cp.Maximum([z, 0]),
    cp.Division(x, y) == z,
    cp.Modulo(x - 2, y) != z,
    cp.Element([x, 2, a], y) <= z,
    cp.cpm_array([[1, 2], [0, -1]])[x, y] == z,
    cp.Count([x, y, 1], z) > a,
    cp.Among([x, y], [1, 2, 1]) == z,
    cp.NValue([x, y, 0]) == z,
    abs(x) * y + z**2 >= 2 * a,
    a * a + (x > 0) * ~b == y,
    (x > 0) < (a | b),
    a.implies(x // y == 1) == b,
    cp.IfThenElse(a, x > y, b),
]


def solver_of(*constraints, **objective):
    return cp.SolverLookup.get("arcwise", cp.Model(*constraints, **objective))


def holding(constraint, xs):
    for point in itertools.product(*(range(v.lb, v.ub + 1) for v in xs)):
        for v, value in zip(xs, point):
            v._value = bool(value) if v.is_bool() else value
        if argval(constraint):
            yield point


@pytest.mark.parametrize("constraint", CONSTRAINTS, ids=str)
def test_all_solutions_agree_with_brute_force(constraint):
    for posted in (constraint, ~constraint, constraint == b):
        xs, seen = get_variables(posted), []
        count = solver_of(posted).solveAll(lambda seen=seen, xs=xs: seen.append(tuple(v.value() for v in xs)))
        assert sorted(seen) == list(holding(posted, xs)) and count == len(seen), posted


def test_the_last_objective_counts_and_constraints_can_be_added():
    solver = solver_of(cp.AllDifferent(x, y), maximize=x * y + cp.Count([x, y], 2))
    assert solver.solve(threads=2) and solver.objective_value() == 3
    assert solver.status().exitstatus == ExitStatus.OPTIMAL and solver.solveAll() == 2
    solver.minimize(x - y)
    solver += y < 2
    assert solver.solve() and (x.value(), y.value(), solver.objective_value()) == (-1, 1, -2)
    solver += x > 5
    assert not solver.solve() and x.value() is None and solver.objective_value() is None
    assert solver.status().exitstatus == ExitStatus.UNSATISFIABLE


def test_assumptions_and_cores():
    c = cp.boolvar()
    solver = solver_of(a.implies(x > y), (~b).implies(y > x), c.implies(z == 0))
    assert not solver.solve(assumptions=[c, a, ~b]) and set(map(str, solver.get_core())) == {"a", "~b"}
    assert solver.solve(assumptions=[a]) and b.value() is True
    with pytest.raises(NotSupportedError):
        solver.get_core()
    for added in (x <= 0, cp.NValue([x, y]) == 1):
        assert solver.solve(assumptions=[a])
        solver += added
    assert not solver.solve(assumptions=[a]) and solver.solve()
    solver.maximize(z)
    assert solver.solve(assumptions=[c]) and solver.objective_value() == 0


def test_hints():
    solver = solver_of(cp.AllDifferent(x, y, z), a | b)
    solver.solution_hint([x, y, z, ~a], [2, -1, 1, True])
    assert solver.solve() and [v.value() for v in (x, y, z, a)] == [2, -1, 1, False]


@pytest.mark.parametrize("keywords", [{}, {"assumptions": [a]}])
def test_a_time_limit_proves_nothing(keywords):
    pigeons = cp.intvar(1, 20, shape=21)
    solver = solver_of([(p < q) | (p > q) for p, q in itertools.combinations(pigeons, 2)])
    assert not solver.solve(time_limit=0.05, **keywords) and solver.status().exitstatus == ExitStatus.UNKNOWN


@pytest.mark.parametrize("explain", [mus, quickxplain])
def test_the_explanation_tools_work(explain):
    soft = [x > y, a | b, y > z, z + 1 >= 0, z > x]
    assert set(map(str, explain(soft, solver="arcwise"))) == {str(soft[place]) for place in (0, 2, 4)}


def test_registering_leaves_the_default_solver_alone():
    assert cp.SolverLookup.lookup("arcwise") is arcwise.cpmpy.CPM_arcwise is not cp.SolverLookup.lookup(None)
