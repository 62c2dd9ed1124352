"""Decimal coefficients are exact: a model means what it does on fractions."""

import itertools
import math
import operator
import pickle
import random
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from typing import Any

import arcwise
import numpy as np
import pytest
from arcwise import distributed
from oracle import found, points

DOMAINS = [range(-3, 4), range(5), range(2)]
ORDERS = [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge]
NUMBERS = [Fraction(text) for text in ["1/10", "3/10", "-3/4", "1/3", "2", "0", "-7/5", "5/2", "101/100"]]


def fresh() -> tuple[arcwise.Model, list[arcwise.Var]]:
    model = arcwise.Model()
    return model, [model.int_var_of(domain) for domain in DOMAINS]


def random_formula(seed: int) -> Callable[..., Any]:
    """It takes the type of its constants, and then variables or their values."""
    rng = random.Random(seed)
    a, b, c, d = rng.choices(NUMBERS, k=4)

    def greatest(*values: Any) -> Any:
        return arcwise.max_of(values) if isinstance(values[0], arcwise.Expr) else max(values)

    def chosen(index: Any, *values: Any) -> Any:
        return (arcwise.array(values) if isinstance(index, arcwise.Expr) else values)[index]

    return rng.choice(
        [
            lambda kind, x, y, z: kind(a) * x + y * kind(b) - kind(c) * z + kind(d),
            lambda kind, x, y, z: x + y - kind(d),
            lambda kind, x, y, z: kind(a) - (kind(b) * x - y) * kind(c) + kind(d) * (x > y),
            lambda kind, x, y, z: kind(a) * x * (y + kind(b)) + z,
            lambda kind, x, y, z: abs(kind(a) * x - kind(b) * y) + (kind(c) * x + z) ** 2,
            lambda kind, x, y, z: greatest(kind(a) * x, y + kind(b), kind(c)),
            lambda kind, x, y, z: chosen(z, kind(a), kind(b) * x) - y,
        ]
    )


@pytest.mark.parametrize("kind", [float, np.float64, Fraction])
def test_comparisons_agree_with_fractions(kind: Callable[[Fraction], Any]) -> None:
    for seed, order in itertools.product(range(40), ORDERS):
        (model, xs), formula, bound = fresh(), random_formula(seed), NUMBERS[seed % len(NUMBERS)]
        model.post(order(formula(kind, *xs), kind(bound)))
        everywhere = itertools.product(*DOMAINS)
        expected = [point for point in everywhere if order(formula(Fraction, *point), bound)]
        assert found(model, xs) == expected, (seed, order)


def test_optima_agree_with_fractions() -> None:
    for seed, (direction, best) in itertools.product(range(40), [("minimize", min), ("maximize", max)]):
        (model, xs), formula = fresh(), random_formula(seed)
        getattr(model, direction)(objective := formula(float, *xs))
        expected = float(best(formula(Fraction, *point) for point in itertools.product(*DOMAINS)))
        result = model.run()
        assert (result.verdict, result.objective, result.bound) == ("optimal", expected, expected), seed
        assert result.solution.objective == result.solution[objective] == expected


@pytest.mark.parametrize("tenth", [0.1, np.float32(0.1), Decimal("0.1"), 10.1 - 10, 0.3 - 0.2])
def test_a_tenth_is_a_tenth(tenth: Any) -> None:
    model, (x, y, z) = fresh()
    model.post([tenth * y <= 0.3, ~(tenth * y < 0.3), x >= 2.5, z != 0.5])
    assert found(model, [x, y, z]) == [(3, 3, 0), (3, 3, 1)]


def test_every_way_to_search_reports_the_objective_in_its_own_unit() -> None:
    model = arcwise.Model()
    xs = model.int_vars((2,), 0, 10)
    model.post(np.array([1.0, 0.5]) @ xs >= 6.5)
    model.minimize(np.array([0.75, 0.4]) @ xs)
    with ThreadPoolExecutor(1) as executor:
        spread = distributed.solve(model, executor)
    for result in (model.copy().run(), pickle.loads(pickle.dumps(model)).run(), spread):
        figures = [result.objective, result.bound, result.solution.objective, result.statistics["objective"]]
        assert figures == [4.9] * 4 and result.solution[xs].tolist() == [6, 1]
    answer = arcwise.Engine(model).solve([0.5 * xs[0] == 3, xs[1] == 1.0])
    assert answer.solution.objective == 4.9
    model.maximize(xs[0])
    assert repr(model.solve().objective) == "10"


def test_the_digits_of_a_constant_cost_no_range() -> None:
    model = arcwise.Model()
    x = model.int_var(0, 10**15)
    model.post([x >= math.sqrt(2), x < math.pi + 1e-9, x > 1e-30])
    assert found(model, [x]) == points([range(9)], lambda value: 2 <= value <= 3)


@pytest.mark.filterwarnings("error")
def test_an_objective_of_many_long_weights_is_rounded_to_fit() -> None:
    model, weights = arcwise.Model(), np.random.default_rng(3000).random(3000) - 0.5
    xs = model.int_vars((len(weights),), 0, 1000)
    model.post(xs == 1000 * (weights > 0))
    model.maximize(weights @ xs + 1 / 7)
    assert model.solve().objective == pytest.approx(1000 * weights[weights > 0].sum() + 1 / 7, rel=1e-11)


def test_what_needs_integers_or_exceeds_them_is_refused() -> None:
    model, (x, y, _) = fresh()
    half = 0.5 * x
    for bad in (
        lambda: arcwise.all_different([half, y]),
        lambda: arcwise.all_different([1.0, y]),
        lambda: half // 2,
        lambda: y**half,
        lambda: half.is_in([1]),
        lambda: arcwise.array([1, 2])[half],
        lambda: model.branch([half]),
        lambda: x * math.nan,
    ):
        with pytest.raises(TypeError):
            bad()
    with pytest.raises(OverflowError, match="fewer digits"):
        model.minimize(1e-20 * x + y)
    model.maximize(math.pi * model.int_var(0, 10**12))
    assert model.run().status == "unproved"
    with pytest.raises(OverflowError, match="fewer digits"):
        model.solve()
    assert repr(0.5 * x - 1.25) == "0.5*x1 - 1.25"
