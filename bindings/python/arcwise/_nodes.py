"""What all expressions and constraints share: checks of their arguments, and their form as plain data.

The native module takes a formula as nested tuples and lists, with each variable as its place in its model. A model's
record of those is what gets pickled, and its text identifies the model in a checkpoint, so the form must not change.
"""

from __future__ import annotations

import operator
import sys
from collections.abc import Iterable, Sequence
from typing import Any, SupportsIndex, TypeVar

import numpy as np

from . import _pandas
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
    # So do the extension arrays of pandas, whose priority is 1000. They take an unknown operand for unequal.
    __pandas_priority__ = 1500

    def __init__(self, name: str, operands: Sequence[Any]) -> None:
        self._operator, self._operands = name, operands
        self._depth: int = 1 + depth(operands)

    def _parts(self) -> Sequence[Any]:
        return self._operands

    def _lower(self, lowering: Lowering) -> Any:
        return self._operator, list(map(lowering.part, self._parts()))

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        # A long chain must be written out first, since pickling and copying recurse.
        self._parts()
        return super().__reduce_ex__(protocol)

    def _some_variable(self) -> Any:
        """One of its variables, or None."""
        unread: list[Any] = [self]
        seen: set[int] = set()
        while unread:
            part = unread.pop()
            if hasattr(part, "_token"):
                return part
            if isinstance(part, Node) and id(part) not in seen:
                seen.add(id(part))
                unread.extend(part._parts())
            elif isinstance(part, (list, tuple)):
                unread.extend(part)
        return None


def identity_hash(node: Node) -> int:
    """The hash of an expression or a constraint."""
    caller = sys._getframe().f_back
    if caller is not None and _pandas.is_pandas(caller):
        _pandas.note_hash(node, caller)
    return object.__hash__(node)


def note_refusal(node: object) -> None:
    """For a special method of `node` to call before it raises a TypeError, which pandas may catch."""
    caller = sys._getframe(1).f_back
    if caller is not None and isinstance(node, Node):
        _pandas.note_refusal(node, caller)


def depth(part: object) -> int:
    if isinstance(part, Node):
        return part._depth
    return max(map(depth, part), default=0) if isinstance(part, list) else 0


class Scope:
    """The variables that a model had at some moment, and the denominator of its objective."""

    __slots__ = ("count", "denominator", "variables")

    def __init__(self, variables: list[Any], denominator: int) -> None:
        self.variables, self.count, self.denominator = variables, len(variables), denominator

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        # A pickle need not have a denominator.
        for name, value in {"denominator": 1, **state[1]}.items():
            setattr(self, name, value)

    def place(self, x: Any) -> int:
        if not hasattr(x, "_token"):
            raise wrong_type("a variable", x)
        if x._place >= self.count or self.variables[x._place]._token != x._token:
            raise ArcwiseError("the variable belongs to another model")
        return int(x._place)

    def tokens_in(self, marks: _pandas.Marks) -> list[int]:
        """The tokens in `marks` that stand for variables of this scope."""
        return [
            token
            for token, place in list(marks.items())
            if place < self.count and self.variables[place]._token == token
        ]

    def ensure_nothing_lost(self) -> None:
        """Raises, once, if pandas has lost a comparison of these variables."""
        if _pandas.lost and (tokens := self.tokens_in(_pandas.lost)):
            for token in tokens:
                _pandas.lost.pop(token, None)
            raise TypeError(_pandas.LOST)

    def lower(self, node: Node) -> Any:
        """The functions in `node` with their numbers, the inner ones first, and then `node` itself."""
        self.ensure_nothing_lost()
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

    __slots__ = ("_numbers", "functions", "place", "scope")

    def __init__(self, scope: Scope) -> None:
        self.scope, self.place = scope, scope.place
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
