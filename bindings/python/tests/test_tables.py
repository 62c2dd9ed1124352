"""Allowed, forbidden and short tables."""

import random

import arcwise
import numpy as np
import pytest
from oracle import found, points


@pytest.mark.parametrize("kind", ["allowed", "forbidden", "short"])
def test_a_shared_table_agrees_with_brute_force(kind):
    def matches(rows, *values):
        return any(all(cell in (None, value) for cell, value in zip(row, values)) for row in rows)

    for seed in range(40):
        rng, model = random.Random(seed), arcwise.Model()
        cells = [-1, 0, 1, 2, *[None] * (kind == "short")]
        rows = [rng.choices(cells, k=3) for _ in range(seed)]
        shared = arcwise.Table(np.array(rows) if seed % 2 else rows, forbidden=kind == "forbidden")
        xs = model.int_vars(4, -1, 1)
        scopes = [lambda a, b, c, d: (a, b, c), lambda a, b, c, d: (d + 1, -b, d)]
        model.post(arcwise.table(scope(*xs), shared) for scope in scopes)
        expected = points(
            [range(-1, 2)] * 4,
            lambda *at, rows=rows, scopes=scopes: all(
                matches(rows, *scope(*at)) != (kind == "forbidden") for scope in scopes
            ),
        )
        assert found(model, xs) == expected, seed


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, ">i4", object])
def test_numpy_rows_of_any_integer_type_and_layout_are_copied(dtype):
    model, rows = arcwise.Model(), np.array([[0, 0, 1], [0, 1, 1]], dtype=dtype)
    xs, shared = model.bool_vars(2), arcwise.Table(rows.T)
    rows[:] = 0
    model.post(arcwise.table(xs, shared))
    assert found(model, xs) == [(0, 0), (0, 1), (1, 1)]


def test_the_least_integer_is_no_wildcard():
    model = arcwise.Model()
    xs = model.bool_vars(2)
    model.post(arcwise.table(xs, [[-(2**63), 0], [None, 1]]))
    assert found(model, xs) == [(0, 1), (1, 1)]


def test_bad_rows_raise():
    model = arcwise.Model()
    xs = model.bool_vars(2)
    for rows in ([[1], [1, 0]], [[1, 0, 1]], [[]], np.arange(2), np.zeros((1, 1, 2), dtype=int)):
        with pytest.raises(ValueError, match="table"):
            model.post(arcwise.table(xs, rows))
    for rows in ([[0.5, 1]], np.ones((1, 2)), ["01"]):
        with pytest.raises(TypeError):
            arcwise.Table(rows)
    with pytest.raises(ValueError, match="None"):
        arcwise.Table([[None, 1]], forbidden=True)
