"""A long sum or chain of conditions takes linear work to build, from either end."""

import copy
import operator
import pickle
import sys
from collections.abc import Callable
from typing import Any

import arcwise
import pytest

Step = Callable[[Any, Any], Any]
SUMS: dict[str, Step] = {
    "total + term": lambda total, x: total + 2 * x,
    "term + total": lambda total, x: 2 * x + total,
    "term - total": lambda total, x: x - total,
    "both ends": lambda total, x: x + total + x + 1,
    "scaled": lambda total, x: -1 * total + x,
    "decimal": lambda total, x: 0.5 * x + total,
    "branching": lambda total, x: (total + 2 * x, total + x)[1],
}
CHAINS: dict[str, Step] = {
    "chain | part": lambda chain, x: chain | (x == 0),
    "part | chain": lambda chain, x: (x == 0) | chain,
    "part & chain": lambda chain, x: (x == 1) & chain,
    "(part & part) & chain": lambda chain, x: ((x >= 0) & (x <= 1)) & chain,
}


def built(step: Step, xs: list[Any], first: Any) -> Any:
    for x in xs:
        first = step(first, x)
    return first


def bytes_to_build(step: Step, xs: list[Any], first: Any) -> int:
    """The memory of all the partial results together. Copying makes it quadratic."""
    results = [first]
    for x in xs:
        results.append(step(results[-1], x))
    lists = [getattr(own, "_terms", None) or getattr(own, "_operands", []) for own in results]
    return sum(map(sys.getsizeof, {id(own): own for own in lists}.values()))


@pytest.mark.parametrize("name", [*SUMS, *CHAINS])
def test_no_step_copies_the_chain(name: str) -> None:
    xs = arcwise.Model().bool_vars(2000)
    step, first = (SUMS[name], 0) if name in SUMS else (CHAINS[name], xs[0] == 1)
    assert bytes_to_build(step, xs, first) < 200 * len(xs)


@pytest.mark.parametrize("name", [*SUMS, *CHAINS])
def test_a_long_chain_has_its_value_and_can_be_copied(name: str) -> None:
    model = arcwise.Model()
    xs = model.bool_vars(5000)
    values = [place % 3 % 2 for place in range(len(xs))]
    model.post(map(operator.eq, xs, values))
    step, first = (SUMS[name], 0) if name in SUMS else (CHAINS[name], False)
    expected = built(step, values, first)
    model.post(built(step, xs, first) == expected)
    solution = model.solve()
    assert solution[pickle.loads(pickle.dumps(built(step, xs, first)))] == expected
    assert solution[copy.deepcopy(built(step, xs, first))] == expected


def test_terms_keep_their_order_since_it_identifies_a_checkpoint() -> None:
    a, b, c, d = (arcwise.Model().int_var(0, 1, name=name) for name in "abcd")
    assert repr(a - (b + 2 * (c - d) + 1)) == "a - b - 2*c + 2*d - 1"
    assert repr((a > 0) | ((b > 0) | (c > 0)) | (d > 0)) == "(a > 0) | (b > 0) | (c > 0) | (d > 0)"


def test_a_sum_that_doubles_with_each_step_is_refused() -> None:
    x = arcwise.Model().bool_var()
    with pytest.raises(arcwise.ArcwiseError, match="terms at most"):
        built(lambda total, _: total + total, [x] * 60, x)
