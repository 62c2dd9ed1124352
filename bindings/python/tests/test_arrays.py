"""Arrays of variables behave as numpy's arrays of their values."""

import itertools

import arcwise
import numpy as np
import pytest
from oracle import found, points

WEIGHTS = np.array([[2, -1], [0, 3]])
FORMULAS = {
    "rows": lambda a: a.sum(axis=1) == [2, 3],
    "columns": lambda a: np.sum(a, 0) <= np.array([1, 3]),
    "weights": lambda a: (WEIGHTS * a).sum() >= 5,
    "product": lambda a: WEIGHTS @ a[0] > a[1],
    "reflected": lambda a: WEIGHTS[0] <= a[1],
    "transposed": lambda a: a == a.T,
    "scalar": lambda a: a[0, 0] + np.arange(2) != a[1],
    "logic": lambda a: (a[0] == 1) | ~(a[1] > 0) ^ (a[0] < 2),
    "functions": lambda a: abs(a[0] - a[1]) % 2 == a[0] * a[1] // 2,
    "count": lambda a: (a == 1).sum() == 2,
    "count of one": lambda a: (a[:1] == 1).sum(axis=0) < 1,
    "mask": lambda a: a[WEIGHTS > 0] == 2,
    "joined": lambda a: np.concatenate([a[0], a[:, 1]]) >= [1, 0, 1, 2],
    "stacked": lambda a: np.stack([a[1], a[0]]) != a,
    "chosen": lambda a: np.where(WEIGHTS > 0, a, 1) == 1,
    "constants": lambda a: (~(np.append(a[0], [1, 0]) == 1)).sum() == 2,
    "differences": lambda a: np.diff(a.ravel()) >= 0,
}


@pytest.mark.parametrize("formula", FORMULAS.values(), ids=FORMULAS)
def test_formulas_agree_with_numpy(formula):
    model = arcwise.Model()
    grid = model.int_vars((2, 2), 0, 2)
    model.post(formula(grid))
    expected = points([range(3)] * 4, lambda *cells: np.all(formula(np.reshape(cells, (2, 2)))))
    assert expected and found(model, grid.flat) == expected


def test_indices_may_be_expressions_and_stay_within_their_axes():
    model = arcwise.Model()
    i, j, z = model.int_var(-2, 4), model.int_var(-2, 4), model.int_var(0, 99)
    costs = np.arange(12).reshape(2, 2, 3) ** 2 % 17
    model.post(z == arcwise.array(costs)[i, 1, j])
    assert found(model, [i, j, z]) == [
        (a, b, costs[a, 1, b]) for a, b in itertools.product(range(2), range(3))
    ]
    with pytest.raises(IndexError, match="every other"):
        arcwise.array(costs)[i]
    with pytest.raises(IndexError, match="outside an array"):
        model.solve()[arcwise.array([1, 2])[i - 2]]


def test_values_keep_the_shape():
    model = arcwise.Model()
    grid = model.int_vars((2, 2), -9, 9, name="cell")
    model.post(grid == WEIGHTS)
    solution = model.solve()
    for values, expected in [(solution[grid], WEIGHTS), (solution.values(grid > 0), WEIGHTS > 0)]:
        assert type(values) is np.ndarray and values.dtype == expected.dtype and (values == expected).all()
    assert solution[grid[:0]].dtype.kind == "i" and grid[1, 0].name == "cell[1, 0]"


def test_constraints_take_any_shape_and_numpy_scalars():
    model = arcwise.Model()
    grid = model.int_vars((np.int8(2), 2), np.int64(0), np.uint8(3))
    model.post([arcwise.all_different(grid), np.int32(1) == grid[0, 0], np.True_ & (grid[1, 1] > 0)])
    assert len(found(model, grid.flat)) == 4


def test_what_has_no_meaning_raises():
    grid = arcwise.Model().bool_vars((2, 2))
    for bad in (lambda: grid == "1", lambda: grid // np.ones(2), lambda: bool(grid[0, :1] == 1), grid.max):
        with pytest.raises(TypeError):
            bad()
    with pytest.raises(ValueError, match="broadcast"):
        grid + np.arange(3)
