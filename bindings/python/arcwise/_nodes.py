"""What all expressions and constraints share: checks of their arguments, and their form as plain data.

The native module takes a formula as nested tuples and lists, with each variable as its place in its model. A model's
record of those is what gets pickled, and its text identifies the model in a checkpoint, so the form must not change.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from ._native import ArcwiseError

T = TypeVar("T")
Ranges = list[tuple[int, int]]
DEEPEST = 200
MOST_LISTED = 1 << 24
# What nests deeper is not written out, since its text can double with each level.
DEEPEST_SHOWN = 16


class Node:
    """An operator and its operands."""

    __slots__ = ("_depth", "_operands", "_operator")
    # This makes numpy leave its operators to ours.
    __array_ufunc__ = None

    def __init__(self, name: str, operands: Sequence[Any]) -> None:
        self._operator, self._operands = name, operands
        self._depth: int = 1 + depth(operands)

    def _parts(self) -> Sequence[Any]:
        return self._operands

    def _lower(self, lowering: Lowering) -> Any:
        return self._operator, list(map(lowering.part, self._parts()))


def depth(part: object) -> int:
    if isinstance(part, Node):
        return part._depth
    return max(map(depth, part), default=0) if isinstance(part, list) else 0


class Scope:
    """The variables that a model had at some moment."""

    __slots__ = ("count", "variables")

    def __init__(self, variables: list[Any]) -> None:
        self.variables, self.count = variables, len(variables)

    def place(self, x: Any) -> int:
        if not hasattr(x, "_token"):
            raise wrong_type("a variable", x)
        if x._place >= self.count or self.variables[x._place]._token != x._token:
            raise ArcwiseError("the variable belongs to another model")
        return int(x._place)

    def lower(self, node: Node) -> Any:
        """The functions in `node` with their numbers, the inner ones first, and then `node` itself."""
        lowering = Lowering(self)
        root = checked(node)._lower(lowering)
        if not lowering.functions:
            return (), root
        # Lowering one function can append others.
        found = [(own._depth, ~place, own._lower(lowering)) for place, own in enumerate(lowering.functions)]
        return [entry[1:] for entry in sorted(found)], root


class Lowering:
    """One formula on its way to plain data. Each function, such as a product, is written once and goes by a negative
    number, so that a recurrence which uses a value twice does not double with each step.
    """

    __slots__ = ("_numbers", "functions", "place")

    def __init__(self, scope: Scope) -> None:
        self.place = scope.place
        self.functions: list[Node] = []
        self._numbers: dict[Node, int] = {}

    def number(self, function: Node) -> int:
        if function not in self._numbers:
            self._numbers[function] = ~len(self.functions)
            self.functions.append(function)
        return self._numbers[function]

    def part(self, part: object) -> Any:
        if isinstance(part, Node):
            return part._lower(self)
        return list(map(self.part, part)) if isinstance(part, list) else part


def checked(node: T) -> T:
    if depth(node) > DEEPEST:
        raise ArcwiseError(f"a formula can nest {DEEPEST} deep at most")
    return node


def abridged(node: Node) -> str | None:
    """The repr of a node that is too deep to write out."""
    return f"<{type(node).__name__} that nests {node._depth} deep>" if node._depth > DEEPEST_SHOWN else None


def extended(items: list[T], count: int, more: Sequence[T]) -> list[T]:
    """The first `count` items and then `more`. It shares the list while that has not grown, so chains are linear."""
    if len(items) == count:
        items.extend(more)
        # Another thread may have extended it at the same moment.
        if len(items) == count + len(more):
            return items
    return [*items[:count], *more]


def wrong_type(wanted: str, given: object) -> TypeError:
    return TypeError(f"expected {wanted}, got {type(given)}")


def integer(value: Any) -> int:
    number = int(value if isinstance(value, np.bool_) else operator.index(value))
    if not -(2**63) <= number < 2**63:
        raise OverflowError(f"{number} exceeds 64 bits")
    return number


def ranges_of(values: Iterable[int]) -> tuple[tuple[int, int], ...]:
    """Integers as (first, last) pairs. A range is read without going through it."""
    if isinstance(values, range) and values.step == 1:
        return ((integer(values.start), integer(values.stop - 1)),)
    return tuple((value, value) for value in map(integer, values))


def listed(ranges: Ranges) -> list[int]:
    if sum(last - first + 1 for first, last in ranges) > MOST_LISTED:
        raise ArcwiseError("the domain has too many values to list; use ranges")
    return [value for first, last in ranges for value in range(first, last + 1)]
