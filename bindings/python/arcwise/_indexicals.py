"""Your own constraints as rules `x in range`. A rule whose range could grow waits until its variables are fixed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ._constraints import Constraint
from ._expressions import Var
from ._nodes import Lowering, Node, abridged, integer, ranges_of, wrong_type


class _Part(Node):
    __slots__ = ()

    def __repr__(self) -> str:
        return abridged(self) or f"{self._operator}({', '.join(map(repr, self._operands))})"


class _Place(Node):
    """A variable as itself, and not as an expression."""

    __slots__ = ()

    def __init__(self, x: Var) -> None:
        if not isinstance(x, Var):
            raise wrong_type("a variable", x)
        super().__init__("", [x])

    def _lower(self, lowering: Lowering) -> Any:
        return lowering.place(self._operands[0])

    def __repr__(self) -> str:
        return repr(self._operands[0])


def _term(value: Term | int) -> Term:
    return value if isinstance(value, Term) else Term("int", [integer(value)])


def _range(value: Range) -> Range:
    if not isinstance(value, Range):
        raise wrong_type("a Range", value)
    return value


class Term(_Part):
    """A number computed from domains. Combine terms and integers with +, -, *, and // by a positive integer."""

    __slots__ = ()

    @staticmethod
    def min(x: Var) -> Term:
        """The smallest value of x."""
        return Term("min", [_Place(x)])

    @staticmethod
    def max(x: Var) -> Term:
        """The largest value of x."""
        return Term("max", [_Place(x)])

    @staticmethod
    def val(x: Var) -> Term:
        """The value of x, once it is fixed."""
        return Term("val", [_Place(x)])

    def least(self, other: Term | int) -> Term:
        """The smaller of the two."""
        return Term("least", [self, _term(other)])

    def greatest(self, other: Term | int) -> Term:
        """The larger of the two."""
        return Term("greatest", [self, _term(other)])

    def __add__(self, other: Term | int) -> Term:
        return Term("+", [self, _term(other)])

    def __sub__(self, other: Term | int) -> Term:
        return Term("-", [self, _term(other)])

    def __rsub__(self, other: int) -> Term:
        return _term(other) - self

    def __mul__(self, other: Term | int) -> Term:
        return Term("*", [self, _term(other)])

    def __neg__(self) -> Term:
        return 0 - self

    def __floordiv__(self, divisor: int) -> Term:
        if integer(divisor) <= 0:
            raise ValueError("a term can only be divided by a positive integer")
        return Term("//", [self, integer(divisor)])

    __radd__, __rmul__ = __add__, __mul__


class Range(_Part):
    """A set computed from domains. Combine ranges with ~, & and |, and shift one by adding a term."""

    __slots__ = ()

    @staticmethod
    def of(values: Iterable[int]) -> Range:
        """A constant set."""
        return Range("of", [ranges_of(values)])

    @staticmethod
    def dom(x: Var) -> Range:
        """The values of x."""
        return Range("dom", [_Place(x)])

    @staticmethod
    def between(lo: Term | int, hi: Term | int) -> Range:
        """The values from lo to hi, both included."""
        return Range("between", [_term(lo), _term(hi)])

    @staticmethod
    def at_least(lo: Term | int) -> Range:
        """The values from lo up."""
        return Range("at_least", [_term(lo)])

    @staticmethod
    def at_most(hi: Term | int) -> Range:
        """The values up to hi."""
        return Range("at_most", [_term(hi)])

    @staticmethod
    def single(value: Term | int) -> Range:
        """One value."""
        return Range("single", [_term(value)])

    def once_empty(self, other: Range) -> Range:
        """Every value until `other` is empty, and this range from then on."""
        return Range("once_empty", [self, _range(other)])

    def __invert__(self) -> Range:
        return Range("~", [self])

    def __and__(self, other: Range) -> Range:
        return Range("&", [self, _range(other)])

    def __or__(self, other: Range) -> Range:
        return Range("|", [self, _range(other)])

    def __add__(self, shift: Term | int) -> Range:
        return Range("+", [self, _term(shift)])


def indexical(x: Var, allowed: Range) -> Constraint:
    """The rule that x takes a value in a range."""
    return Constraint("indexical", [_Place(x), _range(allowed)])
