"""Intervals, tours over arcs, reservoirs, conditional constraints and objectives in order of priority."""

import pickle

import arcwise
import pytest
from arcwise import Interval


def count(model):
    return sum(1 for _ in model.solutions())


def test_an_optional_interval_makes_way_only_if_present():
    model = arcwise.Model()
    start, is_done = model.int_var(0, 3), model.bool_var()
    errand = Interval(start, 2, present=is_done)
    model.post(arcwise.no_overlap([Interval(1, 2), errand]))
    found = {(solution[errand.end], solution[errand.present]) for solution in model.solutions()}
    assert found == {(2, False), (3, False), (4, False), (5, False), (5, True)}
    assert count(pickle.loads(pickle.dumps(model))) == 5
    assert repr(arcwise.no_overlap([errand])) == "no_overlap([Interval(x1, 2, present=x2 >= 1)])"


def test_setups_count_only_between_neighbours():
    model = arcwise.Model()
    jobs = [Interval(start, 1) for start in model.int_vars(3, 0, 99)]
    model.post(arcwise.no_overlap_with_setups(jobs, [[0, 1, 50], [50, 0, 2], [50, 50, 0]]))
    model.minimize(arcwise.max_of(job.end for job in jobs))
    assert model.solve().values(job.start for job in jobs) == [0, 2, 5]


def test_cumulative_takes_intervals_or_starts_and_durations():
    counts = []
    for make in (
        lambda starts: arcwise.cumulative([Interval(start, 2) for start in starts], [1, 1, 2], capacity=2),
        lambda starts: arcwise.cumulative(starts, [2, 2, 2], [1, 1, 2], 2),
    ):
        model = arcwise.Model()
        model.post(make(model.int_vars(3, 0, 2)))
        counts.append(count(model))
    assert counts == [2, 2]


def test_the_most_rectangles_that_fit():
    model = arcwise.Model()
    is_packed = model.bool_vars(5)
    xs = [Interval(model.int_var(0, 3), 2, present) for present in is_packed]
    model.post(arcwise.no_overlap_2d(xs, [Interval(model.int_var(0, 2), 2) for _ in xs]))
    model.maximize(arcwise.total(is_packed))
    assert model.solve().objective == 4


@pytest.mark.parametrize(("tours", "expected"), [(arcwise.arc_circuit, 6), (arcwise.routes, 13)])
def test_the_tours_of_a_complete_graph(tours, expected):
    model = arcwise.Model()
    model.post(tours((a, b, model.bool_var()) for a in range(4) for b in range(4) if a != b))
    assert count(model) == expected


def test_simultaneous_changes_of_a_reservoir_net_out():
    model = arcwise.Model()
    times = model.int_vars(2, 0, 2)
    model.post(arcwise.reservoir(times, [5, -4], 0, 3))
    assert {tuple(solution.values(times)) for solution in model.solutions()} == {(0, 0), (1, 1), (2, 2)}


def test_a_global_constraint_under_a_condition():
    model = arcwise.Model()
    xs, is_strict = model.int_vars(3, 0, 2), model.bool_var()
    model.post(arcwise.all_different(xs).only_if(is_strict).only_if(xs[0] == 0))
    assert count(model) == 27 + 18 + 2
    with pytest.raises(TypeError, match="only_if"):
        is_strict.implies(arcwise.all_different(xs))


def test_objectives_in_order_of_priority():
    model = arcwise.Model()
    x, y, z = model.int_vars(3, 0, 9)
    model.post(x + y + z == 12)
    model.minimize(0.5 * abs(x - 4))
    model.then_maximize(y // 3)
    model.then_minimize(0.25 * y)
    result = model.copy().run()
    assert (result.verdict, result.objective, result.bound) == ("optimal", 0, 0)
    assert result.solution.values([x, y, z]) == [4, 6, 2]


def test_wrong_arguments_are_named():
    with pytest.raises(TypeError, match="an Interval"):
        arcwise.no_overlap([(0, 3)])
    with pytest.raises(ValueError, match="a row and a column"):
        arcwise.Model().post(arcwise.no_overlap_with_setups([Interval(0, 1)], []))
