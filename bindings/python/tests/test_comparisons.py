"""Comparisons mean what they do on Python's own values, or raise."""

import itertools
import math
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import arcwise
import pytest

Operand = Callable[..., Any]
Comparison = Callable[[Any, Any], Any]

RANGES = [(0, 1), (0, 1), (-1, 2), (-1, 2)]
# Each works on variables and on their values alike.
OPERANDS: dict[str, Operand] = {
    "b": lambda b, c, x, y: b,
    "~c": lambda b, c, x, y: not c if isinstance(c, int) else ~c,
    "x": lambda b, c, x, y: x,
    "x - y": lambda b, c, x, y: x - y,
    "x > 0": lambda b, c, x, y: x > 0,
    "b | (x == y)": lambda b, c, x, y: b | (x == y),
    "c != (y < 1)": lambda b, c, x, y: c != (y < 1),
}
CONSTANTS: dict[str, Operand] = {repr(k): lambda *_, k=k: k for k in (True, False, 0, 1, 2)}


@pytest.mark.parametrize("compare", [operator.eq, operator.ne])
@pytest.mark.parametrize("left", OPERANDS.values(), ids=OPERANDS)
def test_equality_agrees_with_python(compare: Comparison, left: Operand) -> None:
    points = list(itertools.product(*(range(lo, hi + 1) for lo, hi in RANGES)))
    for name, right in (OPERANDS | CONSTANTS).items():
        for first, second in [(left, right), (right, left)]:
            model = arcwise.Model()
            xs = [model.int_var(lo, hi) for lo, hi in RANGES]
            model.post(compare(first(*xs), second(*xs)))
            found = sorted(tuple(solution.values(xs)) for solution in model.solutions())
            assert found == [point for point in points if compare(first(*point), second(*point))], name


@pytest.mark.parametrize("compare", [operator.eq, operator.ne])
def test_an_engine_propagates_an_equivalence_both_ways(compare: Comparison) -> None:
    model = arcwise.Model()
    b, x = model.bool_var(), model.int_var(0, 5)
    engine = arcwise.Engine(model)
    engine.post(compare(b, x > 3))
    with engine.checkpoint():
        engine.post(x == 5)
        assert engine.propagate() and engine.value(b) == compare(True, True)
    engine.post(b == compare(True, True))
    assert engine.propagate() and engine.values(x) == [4, 5]


@pytest.mark.parametrize("compare", [operator.eq, operator.ne, operator.lt, operator.ge])
def test_an_operand_without_meaning_raises(compare: Comparison) -> None:
    x = arcwise.Model().int_var(0, 5)
    constraint = arcwise.all_different([x])
    for ours in [x, x + 1, x > 3, constraint]:
        for other in [math.nan, math.inf, "red", b"1", None, [1], (x,), Decimal("NaN"), 1j, constraint]:
            for pair in [(ours, other), (other, ours)]:
                with pytest.raises(TypeError):
                    compare(*pair)
    with pytest.raises(OverflowError):
        compare(x, 2**70)


def test_conditions_have_no_order_but_can_be_keys() -> None:
    x = arcwise.Model().int_var(0, 5)
    large, distinct = x > 3, arcwise.all_different([x])
    for other in [x, 1, x < 2]:
        with pytest.raises(TypeError, match="no order"):
            operator.le(large, other)
    labels = {large: "large", distinct: "distinct"}
    assert (labels[large], labels[distinct]) == ("large", "distinct")
