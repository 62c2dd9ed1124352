"""Expressions and conditions mean what they do on Python's own integers."""

import itertools
import operator
import pickle
import random

import arcwise
import pytest
from oracle import found

DOMAINS = [range(2), range(2), range(-3, 4), range(-1, 3)]
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.floordiv, operator.mod]
ORDERS = [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge]


def applied(ours, pythons, *operands):
    """A formula is a pair: what Arcwise builds, and a function that evaluates it at a point."""
    return ours(*(own for own, _ in operands)), lambda at: pythons(*[value(at) for _, value in operands])


def constant(k):
    return k, lambda _: k


def variable(xs, place):
    return xs[place], operator.itemgetter(place)


def look_up(index, *cells):
    return dict(enumerate(cells))[index]


def number(rng, xs, depth):
    if depth == 0:
        return variable(xs, rng.randrange(len(xs)))
    a, b = number(rng, xs, depth - 1), number(rng, xs, rng.randrange(depth))
    k, function = constant(rng.choice([-3, -2, -1, 1, 2, 5])), rng.choice(ARITHMETIC)
    return rng.choice(
        [
            lambda: applied(lambda a, b: function(a, +b + 0), function, a, b),
            lambda: applied(function, function, *rng.sample([a, k], 2)),
            lambda: applied(function, function, *rng.sample([a, condition(rng, xs, depth - 1)], 2)),
            lambda: applied(*[rng.choice([abs, operator.neg, lambda a: 0 * a, lambda a: a + a])] * 2, a),
            lambda: applied(operator.pow, operator.pow, b, constant(rng.randrange(3))),
            lambda: applied(lambda *all: arcwise.min_of(all), min, a, b, k),
            lambda: applied(lambda *all: arcwise.max_of(all), max, a, b),
            lambda: applied(lambda i, *cells: arcwise.array(cells)[i], look_up, b, a, k, b),
        ]
    )()


def condition(rng, xs, depth):
    if depth == 0:
        return applied(lambda b: ~b, operator.not_, variable(xs, rng.randrange(2)))
    a, b = condition(rng, xs, depth - 1), condition(rng, xs, rng.randrange(depth))
    order, junction = rng.choice(ORDERS), rng.choice([operator.and_, operator.or_, operator.xor, *ORDERS[:2]])
    others = [b, b, constant(rng.random() < 0.5), variable(xs, rng.randrange(2))]
    return rng.choice(
        [
            lambda: applied(order, order, number(rng, xs, depth), number(rng, xs, depth - 1)),
            lambda: applied(order, order, number(rng, xs, depth), constant(rng.randrange(-2, 3))),
            lambda: applied(lambda x: x.is_in([2, -1, 0]), (2, -1, 0).__contains__, number(rng, xs, depth)),
            lambda: applied(junction, junction, *rng.sample([a, rng.choice(others)], 2)),
            lambda: applied(operator.invert, operator.not_, a),
            lambda: applied(lambda a, b: a.implies(b), operator.le, a, b),
            lambda: applied(lambda *all: arcwise.any_of(all), max, a, b),
        ]
    )()


def defined_values(value):
    """The value at each point where no divisor is 0 and no index is outside its array."""
    values = {}
    for point in itertools.product(*DOMAINS):
        try:
            values[point] = value(point)
        except (ZeroDivisionError, KeyError):
            continue
    return values


def fresh():
    model = arcwise.Model()
    return model, [model.int_var_of(domain) for domain in DOMAINS]


@pytest.mark.parametrize("learning", ["on", "off"])
def test_random_conditions(learning):
    for seed in range(300):
        model, xs = fresh()
        formula, value = condition(random.Random(seed), xs, 1 + seed % 3)
        model.post(formula)
        expected = [point for point, holds in defined_values(value).items() if holds]
        assert found(model, xs, learning=learning) == expected, (seed, formula)


def test_random_expressions_have_their_values_and_optima():
    for seed in range(150):
        model, xs = fresh()
        formula, value = number(random.Random(seed), xs, 1 + seed % 3)
        result, expected = model.int_var(-(10**6), 10**6), defined_values(value)
        model.post(result == formula)
        values = {tuple(s.values(xs)): (s[result], s[formula]) for s in model.solutions()}
        assert values == {point: (own, own) for point, own in expected.items()}, (seed, formula)
        model.maximize(formula)
        assert model.run().objective == max(expected.values(), default=None), (seed, formula)


def test_random_conditions_as_assumptions():
    model, xs = fresh()
    engine = arcwise.Engine(model)
    for seed in range(200):
        rng = random.Random(seed)
        formula, value = applied(operator.and_, min, condition(rng, xs, 2), condition(rng, xs, 2))
        answer, values = engine.solve([formula]), defined_values(value)
        assert bool(answer) == any(values.values()), (seed, formula)
        assert not answer or (values[tuple(answer.solution.values(xs))] and answer.solution[formula] is True)


def test_negative_powers_round_toward_zero():
    model = arcwise.Model()
    x, y, z = model.int_var(-2, 2), model.int_var(-3, -1), model.int_var(-9, 9)
    model.post(z == x**y)
    expected = [(a, b, int(a**b)) for a in (-2, -1, 1, 2) for b in (-3, -2, -1)]
    assert (
        sorted(tuple(s.values([x, y, x**y])) for s in model.solutions())
        == expected
        == found(model, [x, y, z])
    )


def test_formulas_with_a_common_beginning_stay_apart():
    model = arcwise.Model()
    x, y, z = (model.int_var(k, k) for k in (1, 10, 100))
    start, never = x + y, (x == 0) | (y == 0)
    formulas = [start + z, start - z, start + start, start, never | (z == 100), never | (z == 0), never]
    assert model.solve().values(formulas) == [111, -89, 22, 11, True, False, False]


def test_long_sums_and_disjunctions_do_not_nest():
    model = arcwise.Model()
    xs = model.bool_vars(2000)
    some = xs[0] == 1
    for x in xs:
        some |= x
    model.post([some, sum(x == 1 for x in xs) == 1, xs[7]])
    assert model.solve()[sum(place * x for place, x in enumerate(xs))] == 7


@pytest.mark.parametrize(
    ("wrap", "levels"),
    [(abs, 199), (lambda x: arcwise.max_of([x, x - 1]), 199), (lambda c: c.iff(True), 197)],
)
def test_formulas_nest_200_deep(wrap, levels):
    model = arcwise.Model()
    b = formula = model.bool_var()
    for _ in range(levels):
        formula = wrap(formula)
    model.post(formula == 1)
    solution = pickle.loads(pickle.dumps(model)).solve()
    assert solution[formula] == solution[b] == 1 and "deep" in repr(formula)
    with pytest.raises(arcwise.ArcwiseError, match="200 deep"):
        model.post(wrap(formula) == 1)


def test_a_recurrence_may_use_a_value_twice():
    model = arcwise.Model()
    stock, level = model.int_var(90, 90), 90
    for _ in range(60):
        stock, level = stock + 3 - arcwise.min_of([stock, 5]), level + 3 - min(level, 5)
    model.minimize(stock)
    assert model.solve().objective == model.solve()[stock] == level


def test_a_condition_that_doubles_with_each_step_is_refused():
    a, b = arcwise.Model().bool_vars(2)
    with pytest.raises(arcwise.ArcwiseError, match="comparisons at most"):
        for _ in range(60):
            a = (a & b) | (~a & ~b)


def test_misuse():
    model = arcwise.Model()
    x = model.int_var(0, 3)
    for b in (model.bool_var(), model.int_var(0, 1), model.int_var_of([1, 0])):
        with pytest.raises(TypeError, match="times itself"):
            b * b
    for bad in (lambda: x / 2, lambda: x % 0.5, lambda: (x + 1) & (x > 1), lambda: model.post([x == 9, "x"])):
        with pytest.raises(TypeError):
            bad()
    with pytest.raises(ZeroDivisionError):
        x % 0
    assert len(found(model, [x])) == 32


def test_reprs():
    model = arcwise.Model()
    x, y = model.int_var(0, 3, name="x"), model.int_var(0, 3, name="y")
    for text in [
        "-x + 2*y - 3",
        "abs(x - y)",
        "((x // 2) * y)",
        "(x > 1) & (y != 2)",
        "~(x == y)",
        "x.is_in([1, 3])",
    ]:
        assert repr(eval(text, {"x": x, "y": y})) == text
    assert repr(model.solve()) == "<Solution x=0, y=0>"
