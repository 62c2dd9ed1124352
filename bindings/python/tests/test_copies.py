"""Pickle and copy."""

import copy
import pickle

import arcwise
import pytest
from oracle import found


def pickled(item):
    return pickle.loads(pickle.dumps(item))


def varied():
    model = arcwise.Model()
    xs = model.int_vars((3,), 0, 3, name="x")
    model.post(arcwise.table(xs[:2], arcwise.Table([[0, None], [2, 1], [3, 3]])), name="rows")
    model.post([xs[0] * xs[1] != xs[2], arcwise.indexical(xs[2], arcwise.Range.at_least(1))])
    model.branch(xs, "input_order", "indomain_max")
    model.restart("luby")
    model.warm_start(xs, [2, 1, 3])
    return model, xs


@pytest.mark.parametrize("duplicate", [pickled, copy.copy, copy.deepcopy, arcwise.Model.copy])
def test_a_copy_is_the_same_and_then_goes_its_own_way(duplicate):
    model, xs = varied()
    before, twin = found(model, xs), duplicate(model)
    assert len(before) == 17 and found(twin, xs) == before and twin.solve().values(list(xs)) == [2, 1, 3]
    ours, theirs = model.int_var(0, 0), twin.int_var(0, 0)
    twin.post(xs[0] == theirs, name="zero")
    assert found(model, xs) == before and found(twin, xs) == [point for point in before if point[0] == 0]
    for owner, stranger in [(model, theirs), (twin, ours)]:
        with pytest.raises(arcwise.ArcwiseError, match="another model"):
            owner.post(stranger == 0)
    twin.post(xs[0] == 1, name="one")
    assert len(duplicate(twin).conflicting_constraints()) == 2


def test_variables_formulas_and_results_travel_apart_from_their_model():
    model, xs = varied()
    model.maximize(xs.sum())
    twin, (own, rule) = pickled(model), pickled((xs, (xs[0] + xs[1] < 6) & (xs[2] != 3)))
    twin.post([rule, pickled(arcwise.all_different(xs))])
    result = pickled(twin.run())
    assert (result.verdict, result.objective) == ("optimal", 5)
    assert isinstance(own, arcwise.Array) and list(result.solution[own]) == list(result.solution[xs]) == [
        0,
        3,
        2,
    ]


def test_a_refused_post_leaves_no_trace():
    model, xs = varied()
    with pytest.raises(ValueError):
        model.post(arcwise.table([xs[0] // xs[1], xs[2]], [[1]]))
    assert found(model, xs) == found(pickled(model), xs) == found(*varied())
