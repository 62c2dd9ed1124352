"""Variables, expressions, conditions, and numpy arrays of them.

No comparison may return NotImplemented: Python would then answer by identity, with a bool that can be posted.
"""

from __future__ import annotations

import math
import operator
import threading
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from . import _pandas
from ._decimals import DECIMALS, Exact, common_denominator, exact, rounding_unit, whole
from ._native import ArcwiseError
from ._nodes import (
    Lowering,
    Node,
    abridged,
    identity_hash,
    integer,
    note_refusal,
    ranges_of,
    wrong_type,
)

Binary = Callable[[Any, Any], Any]
# The value of a variable or of a function.
Lookup = Callable[[Node], int]
MOST_COMPARISONS = 1 << 24
MOST_TERMS = 1 << 28
# A sum of so few terms is written out at once.
SHORT = 2
# Of two chains the left one goes on, unless the right one nests so much deeper, as it comes to in `(a & b) & chain`.
DEEP_CHAIN = 32
# Held while a chain of conditions is written out, which changes two of its fields.
_SPLICING = threading.RLock()
COMPARISONS: dict[str, Binary] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


def _element(index: int, *values: int) -> int:
    if not 0 <= index < len(values):
        raise IndexError(f"the index is {index} in this solution, outside an array of {len(values)}")
    return values[index]


FUNCTIONS: dict[str, Callable[..., int]] = {
    "*": operator.mul,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": lambda base, exponent: base**exponent if exponent >= 0 else int(base ** (exponent % 2 - 2)),
    "abs": abs,
    "truth": int,
    "min_of": lambda *values: min(values),
    "max_of": lambda *values: max(values),
    "element": _element,
}


def elementwise(function: Binary, left: object, right: object) -> Any:
    """`function` on each pair of two operands, of which at least one is an array."""
    boxed = [
        np.asarray(side) if isinstance(side, (np.ndarray, list, tuple)) else _box(side)
        for side in map(unlabelled, (left, right))
    ]
    result = np.frompyfunc(function, 2, 1)(*boxed)
    return result.view(Array) if isinstance(result, np.ndarray) else result


def _box(item: object) -> Any:
    box = np.empty((), dtype=object)
    box[()] = item
    return box


def _operator(function: Binary, *, reflected: bool = False) -> Binary:
    def apply(self: object, other: object) -> Any:
        if getattr(other, "__pandas_priority__", math.inf) < Node.__pandas_priority__:
            other = np.asarray(other, dtype=object)
        left, right = (other, self) if reflected else (self, other)
        return elementwise(function, left, right) if isinstance(other, np.ndarray) else function(left, right)

    return apply


def _operators(function: Binary) -> tuple[Binary, Binary]:
    return _operator(function), _operator(function, reflected=True)


def linear(value: Any) -> Expr:
    """An expression, a number, or a condition as 1 or 0. It may have decimals."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, Condition):
        return function_of("truth", value)
    if isinstance(value, (int, np.integer, np.bool_)) or hasattr(type(value), "__index__"):
        return Expr([], integer(value), 0)
    if isinstance(value, DECIMALS):
        return Expr([], exact(value), 0)
    raise wrong_type("an expression or an integer", value)


def term(value: Any) -> Expr:
    """As linear, where only integers will do."""
    if isinstance(value, DECIMALS):
        raise wrong_type("an expression or an integer", value)
    expr = linear(value)
    if not expr._has_decimals:
        return expr
    (numerator,), denominator = _over_common_denominator([expr])
    if denominator != 1:
        raise TypeError("expected an integer expression, got one with decimals: count it in a smaller unit")
    return numerator


def truth(value: object) -> Condition:
    """A condition, a Boolean variable, or a truth value."""
    if isinstance(value, Condition):
        return value
    if isinstance(value, Var):
        return Condition(">=", [value, term(1)])
    if isinstance(value, (bool, np.bool_)):
        return (Condition if isinstance(value, bool) else _NumpyTruth)("&" if value else "|", [])
    raise wrong_type("a condition or a Boolean variable", value)


def function_of(name: str, *operands: Node) -> Expr:
    function = Node(name, list(operands))
    return Expr([(1, function)], 0, function._depth)


def _scaled(expr: Expr, factor: int) -> Expr:
    """The product of `expr` and a `factor` that makes all its numbers integers."""
    terms: list[tuple[Exact, Any]] = [(whole(a * factor), atom) for a, atom in expr._parts()]
    return Expr(terms, whole(expr._constant * factor), expr._depth)


def _over_common_denominator(values: Iterable[Any]) -> tuple[list[Expr], int]:
    """Integer expressions, and what they must be divided by to give `values`."""
    exprs = list(map(linear, values))
    decimal = [expr for expr in exprs if expr._has_decimals]
    if not decimal:
        return exprs, 1
    coefficients = [a for expr in decimal for a, _ in expr._parts()]
    denominator = common_denominator([*coefficients, *(expr._constant for expr in decimal)])
    return [_scaled(expr, denominator) for expr in exprs], denominator


def scaled_objective(objective: Any) -> tuple[Expr, int]:
    """An integer expression, and what it must be divided by to give `objective`."""
    expr = linear(objective)
    if expr._has_decimals and (unit := rounding_unit([a for a, _ in expr._parts()])):
        terms: list[tuple[Exact, Any]] = [(whole(round(a / unit)), atom) for a, atom in expr._parts()]
        return Expr(terms, whole(round(expr._constant / unit)), expr._depth), unit.denominator
    (numerator,), denominator = _over_common_denominator([expr])
    return numerator, denominator


def _divided(expr: Expr, denominator: int) -> Expr:
    return expr if denominator == 1 else _plus(0, expr, Fraction(1, denominator))


def _homogeneous(name: str, values: Iterable[Any], *leading: Expr) -> Expr:
    """A function that grows in proportion to `values`, so that their denominator can be taken out."""
    numerators, denominator = _over_common_denominator(values)
    return _divided(function_of(name, *leading, *numerators), denominator)


def _plus(left: Any, right: Any, factor: Exact = 1) -> Expr:
    """`left + factor * right`, in constant time: the sum refers to both, until its terms are asked for."""
    left, right = linear(left), linear(right)
    terms: list[tuple[Exact, Any]] = [(a, expr) for a, expr in ((1, left), (factor, right)) if expr._count]
    result = Expr(terms, left._constant + factor * right._constant, max(left._depth, right._depth))
    result._count, result._is_flat = left._count + right._count, False
    result._has_decimals = left._has_decimals or right._has_decimals or not isinstance(factor, int)
    if result._count <= SHORT:
        result._parts()
    elif result._count > MOST_TERMS:
        raise ArcwiseError(
            f"a sum can have {MOST_TERMS} terms at most: give each part that it repeats a variable"
        )
    return result


def _times(left: Any, right: Any) -> Expr:
    if left is right and isinstance(left, Var) and left._is_boolean:
        raise TypeError("a Boolean times itself is that Boolean: write it once")
    left, right = linear(left), linear(right)
    if left._count and right._count:
        (left,), below_left = _over_common_denominator([left])
        (right,), below_right = _over_common_denominator([right])
        return _divided(function_of("*", left, right), below_left * below_right)
    return _plus(0, right, left._constant) if right._count else _plus(0, left, right._constant)


def _power(base: Any, exponent: Any) -> Expr:
    exponent = term(exponent)
    if exponent._count or not 0 <= exponent._constant < 64:
        return function_of("**", term(base), exponent)
    (numerator,), denominator = _over_common_denominator([base])
    return _divided(function_of("**", numerator, exponent), denominator ** int(exponent._constant))


def _division(name: str) -> Binary:
    def apply(left: Any, right: Any) -> Expr:
        left, right = term(left), term(right)
        if (right._count, right._constant) == (0, 0):
            raise ZeroDivisionError("integer division or modulo by zero")
        return function_of(name, left, right)

    return apply


def _in_integers(sign: str, difference: Expr) -> Condition:
    """The comparison of a decimal `difference` with 0. Its constant is rounded, so its digits cost no range."""
    denominator = common_denominator(a for a, _ in difference._parts())
    bound = -difference._constant * denominator
    if sign in ("==", "!=") and bound.denominator != 1:
        # No integer equals it, as no even number equals 1.
        denominator, bound = 2 * denominator, 1
    terms = _scaled(Expr(list(difference._parts()), 0, difference._depth), denominator)
    rounded = math.ceil(bound) if sign in ("<", ">=") else math.floor(bound)
    return Condition(sign, [terms, term(whole(rounded))])


def _comparison(sign: str) -> Binary:
    def compare(left: Any, right: Any) -> Condition:
        conditions = isinstance(left, Condition) + isinstance(right, Condition)
        if conditions and sign not in ("==", "!="):
            linear(left), linear(right)
            raise TypeError("conditions have no order: compare them with == or !=, or use implies")
        if conditions == 2:
            return _iff(left, right) if sign == "==" else _xor(left, right)
        left, right = linear(left), linear(right)
        if left._has_decimals or right._has_decimals:
            return _in_integers(sign, _plus(left, right, -1))
        return Condition(sign, [left, right])

    apply = _operator(compare)

    def method(self: Any, other: Any) -> Any:
        try:
            return apply(self, other)
        except TypeError:
            note_refusal(self)
            raise

    return method


def _within_size(size: int) -> int:
    # The solver gets a condition as a tree, so a part counts as often as it is used.
    if size > MOST_COMPARISONS:
        raise ArcwiseError(
            f"a condition can have {MOST_COMPARISONS} comparisons at most: give each part that it repeats a variable"
        )
    return size


def _junction(sign: str) -> Binary:
    def join(left: Any, right: Any) -> Condition:
        """In constant time: a chain that it goes on with is spliced in when its parts are asked for."""
        sides = [truth(left), truth(right)]
        joined = Condition(sign, sides)
        # A bool from numpy must stay a part of its own, to be checked when it is posted.
        chains = [
            place for place in (0, 1) if type(sides[place]) is Condition and sides[place]._operator == sign
        ]
        if chains:
            place = chains[-1] if sides[1]._depth > sides[0]._depth + DEEP_CHAIN else chains[0]
            joined._chain, joined._depth = place, max(sides[place]._depth, sides[1 - place]._depth + 1)
        return joined

    return join


def _iff(left: Any, right: Any) -> Condition:
    return Condition("iff", [truth(left), truth(right)])


def _xor(left: Any, right: Any) -> Condition:
    return _not(_iff(left, right))


def _not(operand: Any) -> Condition:
    return Condition("~", [truth(operand)])


def _implies(left: Any, right: Any) -> Condition:
    if hasattr(right, "only_if"):
        raise TypeError("to put a global constraint under a condition, write constraint.only_if(condition)")
    return Condition("|", [_not(left), truth(right)])


def _no_truth(node: Node) -> NoReturn:
    note_refusal(node)
    raise TypeError(
        "this has no truth value yet: use &, | and ~ for and, or and not, and write a < x < b as (a < x) & (x < b)"
    )


def _enclosed(node: object) -> str:
    text = repr(node)
    is_atom = isinstance(node, Expr) and (node._count, node._constant) == (1, 0) and node._parts()[0][0] == 1
    return text if is_atom or text.isalnum() else f"({text})"


class _Numeric(Node):
    """The arithmetic of expressions, which conditions have as 1 or 0."""

    __slots__ = ()
    __add__, __radd__ = _operators(_plus)
    __sub__, __rsub__ = _operators(lambda left, right: _plus(left, right, -1))
    __mul__, __rmul__ = _operators(_times)
    __floordiv__, __rfloordiv__ = _operators(_division("//"))
    __mod__, __rmod__ = _operators(_division("%"))
    __pow__, __rpow__ = _operators(_power)
    __eq__, __ne__, __lt__, __le__, __gt__, __ge__ = map(_comparison, COMPARISONS)
    __hash__ = identity_hash
    __bool__ = _no_truth

    def __pos__(self) -> Expr:
        return linear(self)

    def __neg__(self) -> Expr:
        return _plus(0, self, -1)

    def __abs__(self) -> Expr:
        return _homogeneous("abs", [self])


class _Logical(_Numeric):
    __slots__ = ()
    __and__, __rand__ = _operators(_junction("&"))
    __or__, __ror__ = _operators(_junction("|"))
    __xor__, __rxor__ = _operators(_xor)
    __invert__ = _not


class Expr(_Numeric):
    """An integer expression, or one with decimal coefficients."""

    __slots__ = ("_constant", "_count", "_has_decimals", "_is_flat", "_terms")

    def __init__(self, terms: list[tuple[Exact, Any]], constant: Exact, depth: int) -> None:
        # Until it is flat, a term may be another sum, whose constant has been counted already.
        self._terms, self._is_flat = terms, True
        self._count, self._constant, self._depth = len(terms), constant, depth
        self._has_decimals = not isinstance(constant, int)

    def _parts(self) -> Sequence[tuple[Exact, Any]]:
        if not self._is_flat:
            terms, unread = [], self._terms[::-1]
            while unread:
                a, part = unread.pop()
                if type(part) is not Expr:
                    terms.append((a, part))
                elif a == 1:
                    unread.extend(reversed(part._terms))
                else:
                    unread.extend((a * b, inner) for b, inner in reversed(part._terms))
            self._terms, self._is_flat = terms, True
        return self._terms

    def _lower(self, lowering: Lowering) -> Any:
        terms = [
            (a, lowering.place(x) if isinstance(x, Var) else lowering.number(x)) for a, x in self._parts()
        ]
        return self._constant, terms

    def _value(self, lookup: Lookup) -> Exact:
        total = self._constant
        for a, atom in self._parts():
            total += a * lookup(atom)
        return total

    def __repr__(self) -> str:
        if text := abridged(self):
            return text
        parts = [
            (a, _atom_text(x) if abs(a) == 1 else f"{_size_text(a)}*{_atom_text(x)}")
            for a, x in self._parts()
        ]
        text = "".join(
            f" {'-' if a < 0 else '+'} {part}"
            for a, part in [*parts, (self._constant, _size_text(self._constant))]
            if a
        )
        return "-" * text.startswith(" -") + (text[3:] or "0")

    def is_in(self, values: Iterable[int]) -> Condition:
        """The condition that this takes one of `values`."""
        return Condition("in", [term(self), ranges_of(values)])


def _size_text(number: Exact) -> str:
    """A number without its sign."""
    return str(number.numerator if number.denominator == 1 else float(number)).lstrip("-")


def _atom_text(atom: Node) -> str:
    if isinstance(atom, Var):
        return atom.name
    name, operands = atom._operator, list(atom._operands)
    if name == "element":
        return f"array({operands[1:]})[{operands[0]!r}]"
    if name.isidentifier():
        return f"{'' if name == 'truth' else name}({operands if name.endswith('_of') else operands[0]!r})"
    return f"({f' {name} '.join(map(_enclosed, operands))})"


class Var(Expr, _Logical):
    """A variable of a model. As a condition, it is true if it is at least 1."""

    __slots__ = ("_is_boolean", "_name", "_place", "_token")

    _has_decimals = False

    def __init__(self, token: int, place: int, name: str, is_boolean: bool) -> None:
        self._count, self._constant, self._depth = 1, 0, 0
        self._token, self._place, self._name, self._is_boolean = token, place, name, is_boolean

    def _parts(self) -> Sequence[tuple[Exact, Any]]:
        return ((1, self),)

    def __reduce__(self) -> tuple[Any, ...]:
        return Var, (self._token, self._place, self._name, self._is_boolean)

    @property
    def name(self) -> str:
        """The name that it was given, or else x and its number."""
        return self._name

    implies = _operator(_implies)
    iff = _operator(_iff)


class Condition(_Logical):
    """A comparison, or a Boolean formula of comparisons."""

    __slots__ = ("_chain", "_size")

    def __init__(self, name: str, operands: list[Any]) -> None:
        super().__init__(name, operands)
        # Which of its two operands, if any, has the same operator and stands for its own operands.
        self._chain: int | None = None
        self._size = 1
        if operands and isinstance(operands[0], Condition):
            self._size = _within_size(sum(part._size for part in operands))

    def _parts(self) -> Sequence[Any]:
        if self._chain is not None:
            with _SPLICING:
                before, after, link = [], [], self
                while link._chain is not None:
                    first, second = link._operands
                    if link._chain == 0:
                        after.append(second)
                    else:
                        before.append(first)
                    link = link._operands[link._chain]
                self._operands, self._chain = [*before, *link._operands, *reversed(after)], None
        return self._operands

    def _value(self, lookup: Lookup) -> bool:
        name, parts = self._operator, self._parts()
        if name == "in":
            value = parts[0]._value(lookup)
            return any(first <= value <= last for first, last in parts[1])
        values = [part._value(lookup) for part in parts]
        if name in ("&", "|"):
            return all(values) if name == "&" else any(values)
        return not values[0] if name == "~" else bool(COMPARISONS.get(name, operator.eq)(*values))

    def __repr__(self) -> str:
        if text := abridged(self):
            return text
        name, parts = self._operator, self._parts()
        if name == "in":
            values = [first if first == last else range(first, last + 1) for first, last in parts[1]]
            return f"{_enclosed(parts[0])}.is_in({values[0] if values and isinstance(values[0], range) else values})"
        if name in COMPARISONS:
            return f"{parts[0]!r} {name} {parts[1]!r}"
        text = f" {'==' if name == 'iff' else name} ".join(map(_enclosed, parts))
        return f"~{text}" if name == "~" else text or str(name == "&")

    implies = _operator(_implies)
    iff = _operator(_iff)


class _NumpyTruth(Condition):
    """A bool from numpy or pandas, which may be what is left of a comparison of expressions."""

    __slots__ = ()

    def _lower(self, lowering: Lowering) -> Any:
        if lowering.scope.tokens_in(_pandas.doubted):
            raise TypeError(_pandas.DOUBTED)
        return super()._lower(lowering)


def _array_comparison(sign: str) -> Binary:
    # Two integers must give a condition too: ~ of a bool is -1 or -2.
    compare = _comparison(sign)
    return lambda self, other: elementwise(compare, self, other)


class Array(np.ndarray[Any, Any]):
    """A numpy array of expressions or conditions. Operators work elementwise, and an index may be an expression."""

    __eq__, __ne__, __lt__, __le__, __gt__, __ge__ = map(_array_comparison, COMPARISONS)

    def __invert__(self) -> Any:
        return np.frompyfunc(_not, 1, 1)(self)

    def sum(self, *arguments: Any, **keywords: Any) -> Any:
        """As numpy's, and a sum of one condition is a number too."""
        return super().sum(*arguments, **{"initial": 0, **keywords})

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        # np.concatenate and its like would return a plain array, which cannot be compared.
        result = super().__array_function__(function, types, arguments, keywords)
        return result.view(Array) if type(result) is np.ndarray and result.dtype == object else result

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if array.ndim == 0:
            return array[()]
        return array.view(Array if array.dtype == object else np.ndarray)

    def __getitem__(self, key: Any) -> Any:
        keys = key if isinstance(key, tuple) else (key,)
        indices = [term(part) for part in keys if isinstance(part, Node)]
        if not indices:
            return super().__getitem__(key)
        cells = super().__getitem__(tuple(slice(None) if isinstance(part, Node) else part for part in keys))
        if cells.ndim != len(indices):
            raise IndexError(
                "with an expression for one index, every other must be an expression or an integer"
            )
        flat = indices[0]
        for index, length in zip(indices[1:], cells.shape[1:]):
            # Looking an index up in its own range keeps it within that.
            flat = _plus(_times(flat, length), function_of("element", index, *map(term, range(length))))
        return _homogeneous("element", cells.flat, flat)


def array(items: Any) -> Array:
    """An array of these expressions or integers, which may be nested lists, or from numpy or pandas."""
    items = unlabelled(items)
    return np.array(items if isinstance(items, np.ndarray) else list(items), dtype=object).view(Array)


def unlabelled(items: Any) -> Any:
    """A container of pandas as a numpy array, and anything else as it is. A DataFrame iterates over its labels."""
    if not type(items).__module__.startswith("pandas") and not hasattr(items, "iloc"):
        return items
    cells = np.asarray(items)
    # A common type would round large integers beside floats.
    return cells if cells.dtype.kind in "biuO" else np.asarray(items.astype(object))


def flat(items: Any) -> Iterable[Any]:
    """The members of an array or a frame of any shape, or of another iterable."""
    items = unlabelled(items)
    return items.flat if isinstance(items, np.ndarray) else items


def total(xs: Iterable[Any]) -> Expr:
    """The sum of xs."""
    result = term(0)
    for x in flat(xs):
        result = _plus(result, x)
    return result


def min_of(xs: Iterable[Any]) -> Expr:
    """The smallest of xs."""
    return _homogeneous("min_of", flat(xs))


def max_of(xs: Iterable[Any]) -> Expr:
    """The largest of xs."""
    return _homogeneous("max_of", flat(xs))


def any_of(conditions: Iterable[Any]) -> Condition:
    """The condition that at least one of the conditions holds."""
    return Condition("|", [truth(condition) for condition in flat(conditions)])


def all_of(conditions: Iterable[Any]) -> Condition:
    """The condition that all of the conditions hold."""
    return Condition("&", [truth(condition) for condition in flat(conditions)])
