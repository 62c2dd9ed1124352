"""A comparison through pandas or a numpy object array means what it does on the values, or raises TypeError."""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import arcwise
import numpy as np
import pandas as pd
import pytest
from oracle import found

pytestmark = pytest.mark.filterwarnings("ignore:pandas turned", "ignore:Operation with")

Make = Callable[..., Any]
POINTS = list(itertools.product(range(3), repeat=3))
ORDERS = ["eq", "ne", "lt", "le", "gt", "ge"]
# Each works on variables and on their values alike.
CONTAINERS: dict[str, Make] = {
    "series": lambda x, y, z: pd.Series([x, y]),
    "sums": lambda x, y, z: pd.Series([x, y]) + z,
    "conditions": lambda x, y, z: pd.Series([x > 0, y == z]),
    "mixed": lambda x, y, z: pd.Series([1, y]),
    "frame": lambda x, y, z: pd.DataFrame({0: [x, y]}),
    "index": lambda x, y, z: pd.Index([x, y]),
    "groups": lambda x, y, z: pd.DataFrame({"key": [0, 0, 1], "x": [x, y, z]}).groupby("key").x.sum(),
    "extension": lambda x, y, z: pd.Series([x, y]).array,
    "objects": lambda x, y, z: np.array([x, y], dtype=object),
    "integers": lambda x, y, z: pd.Series([1, 2]),
    "nullable": lambda x, y, z: pd.Series([1, 2], dtype="Int64"),
    "nullable frame": lambda x, y, z: pd.DataFrame({0: [1, 2]}, dtype="Int64"),
    "range": lambda x, y, z: pd.RangeIndex(2),
}
OTHERS: dict[str, Make] = {
    "1": lambda x, y, z: 1,
    "True": lambda x, y, z: True,
    "1.0": lambda x, y, z: 1.0,
    "np.int64": lambda x, y, z: np.int64(1),
    "x": lambda x, y, z: x,
    "z - 1": lambda x, y, z: z - 1,
    "z > 0": lambda x, y, z: z > 0,
    "list": lambda x, y, z: [1, z],
    "series": lambda x, y, z: pd.Series([z, 1]),
    "Array": lambda x, y, z: np.array([z, 1]) if isinstance(z, int) else arcwise.array([z, 1]),
}
LOOK_UPS: dict[str, Make] = {
    "isin": lambda x, y, z: pd.Series([x, y]).isin([1, 2]),
    "not isin": lambda x, y, z: ~pd.Series([x, y]).isin({0}),
    "isin as a list": lambda x, y, z: pd.Series([x, y]).isin(range(2)).tolist(),
    "isin of a frame": lambda x, y, z: pd.DataFrame([[x, y]]).isin([1]),
    "isin of an index": lambda x, y, z: pd.Index([x, y]).isin([1]),
    "isin variables": lambda x, y, z: pd.Series([x, y]).isin([z]),
    "numbers isin": lambda x, y, z: pd.Series([1, 2]).isin([x, y]),
    "categories isin": lambda x, y, z: pd.Series([1, 2], dtype="category").isin([x, y]),
    "categories": lambda x, y, z: pd.Series([1, 2], dtype="category") != x,
    "np.isin": lambda x, y, z: np.isin(np.array([x, y], dtype=object), [1, 2]),
    "np.array_equal": lambda x, y, z: np.array_equal(np.array([x, y], dtype=object), [1, 2]),
    "in values": lambda x, y, z: 1 in pd.Series([x, y]).values,
    "in an index": lambda x, y, z: x in pd.Index([1, 2]),
    "in labels": lambda x, y, z: x not in pd.Series([1, 2]),
    "in an index of variables": lambda x, y, z: 1 in pd.Index([x, y]),
    "in an array": lambda x, y, z: x in np.array([1, 2]),
    "in a list": lambda x, y, z: x in [1, 2],
    "eval": lambda x, y, z: pd.DataFrame({"x": [x, y]}).eval("x == 1"),
    "counted": lambda x, y, z: z == int((pd.Series([x, y]) == 1).sum()),
    "any": lambda x, y, z: bool((pd.Series([x, y]) == 1).any()),
    "between": lambda x, y, z: pd.Series([x, y]).between(1, 2),
}


def is_honoured(formula: Make) -> bool:
    """False if it is refused. Fails if it is neither."""
    model = arcwise.Model()
    xs = model.int_vars(3, 0, 2)
    try:
        model.post(formula(*xs))
    except TypeError:
        assert found(model, xs) == POINTS
        return False
    assert found(model, xs) == [point for point in POINTS if np.all(np.asarray(formula(*point)))]
    return True


def spellings(order: str) -> dict[str, Make]:
    ufuncs = [np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal]
    compare, ufunc = getattr(operator, order), ufuncs[ORDERS.index(order)]
    return {
        "operator": compare,
        "reflected": lambda a, b: compare(b, a),
        "ufunc": ufunc,
        "method": lambda a, b: getattr(a, order)(b),
    }


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_a_comparison_is_honoured_or_refused(container: Make, order: str) -> None:
    outcomes = []
    for compare, other in itertools.product(spellings(order).values(), OTHERS.values()):

        def formula(*xs: Any, compare: Make = compare, other: Make = other) -> Any:
            return compare(container(*xs), other(*xs))

        try:
            formula(0, 1, 2)
        except (AttributeError, ValueError, NotImplementedError):
            continue  # It has no meaning on numbers either.
        outcomes.append(is_honoured(formula))
    assert len(outcomes) >= 20


@pytest.mark.parametrize("formula", LOOK_UPS.values(), ids=LOOK_UPS)
def test_a_look_up_is_refused_unless_it_is_a_comparison(formula: Make) -> None:
    assert is_honoured(formula) == (formula is LOOK_UPS["categories"])


USES: dict[str, Make] = {
    "post": lambda model, engine, x, bools: model.post(bools),
    "copy": lambda model, engine, x, bools: model.copy().post(bools.values),
    "implies": lambda model, engine, x, bools: model.post((x > 0).implies(bools[0])),
    "any_of": lambda model, engine, x, bools: model.post(arcwise.any_of(bools)),
    "xor": lambda model, engine, x, bools: model.post(arcwise.xor(bools)),
    "Engine.post": lambda model, engine, x, bools: engine.post(bools),
    "assumptions": lambda model, engine, x, bools: engine.solve(bools),
    "minimal_core": lambda model, engine, x, bools: engine.minimal_core(bools),
    "conflict": lambda model, engine, x, bools: engine.conflict(bools),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_the_bools_are_refused_each_time_and_the_model_goes_on(use: Make) -> None:
    model = arcwise.Model()
    xs = model.int_vars(2, 0, 2)
    engine = arcwise.Engine(model)
    with pytest.warns(RuntimeWarning, match="pandas turned") as caught:
        bools = pd.Series(xs) != 0
    assert [warning.filename for warning in caught] == [__file__]
    for _ in range(2):
        with pytest.raises(TypeError, match=r"arcwise\.array"):
            use(model, engine, xs[0], bools)
    model.post([True, arcwise.array(pd.Series(xs)) != 0])
    assert len(found(model, xs)) == 4


def test_an_objective_or_a_search_reports_the_loss_too() -> None:
    model = arcwise.Model()
    series = pd.Series(model.int_vars(2, 0, 2))
    with pytest.raises(TypeError, match="pandas turned"):
        model.maximize((series == 1).sum())
    with pytest.raises(TypeError, match="pandas turned"):
        model.post(x == 0 for x in series[series == 1])
        model.solve()


@pytest.mark.filterwarnings("error")
def test_honest_bools_and_identity_still_work() -> None:
    model = arcwise.Model()
    xs = model.int_vars(3, 0, 1)
    frame = pd.DataFrame({"x": xs, "cost": [1, 2, 3], "name": list("abc")})
    model.post([True, np.True_, frame.cost > 0, np.array([True]), arcwise.any_of(frame.cost == 2)])
    costs = pd.Series([1, 2, 3], index=xs)
    assert xs[1] in costs and costs[xs[1]] == 2 and frame.x.nunique() == 3
    assert list(frame[frame.x.isin(xs[:2])].cost) == [1, 2] and (frame == "b").sum().sum() == 1
    frame["cost"] += xs[0]
    model.post(arcwise.array(frame.cost) <= [1, 9, 9])
    assert len(found(model, xs)) == 4
    model.post(False)
    assert model.solve() is None


def test_a_frame_stands_for_its_cells_and_not_its_labels() -> None:
    model = arcwise.Model()
    frame = pd.DataFrame(model.int_vars((2, 2), 0, 3))
    model.post([arcwise.all_different(frame), arcwise.total(frame) == 6, arcwise.array(frame)[0] == [3, 2]])
    model.post(arcwise.table(frame.iloc[1], pd.DataFrame([[1, 0], [2, 2]])))
    assert [solution.values(frame).tolist() for solution in model.solutions()] == [[[3, 2], [1, 0]]]
