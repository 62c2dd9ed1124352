"""Variables, expressions, conditions, and numpy arrays of them.

No comparison may return NotImplemented: Python would then answer by identity, with a bool that can be posted.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import numpy as np

from . import _pandas
from ._native import ArcwiseError
from ._nodes import (
    Lowering,
    Node,
    abridged,
    extended,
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


def term(value: Any) -> Expr:
    """An expression, an integer, or a condition as 1 or 0."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, Condition):
        return function_of("truth", value)
    if not isinstance(value, (int, np.integer, np.bool_)) and not hasattr(type(value), "__index__"):
        raise wrong_type("an expression or an integer", value)
    return Expr([], 0, integer(value), 0)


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
    return Expr([(1, function)], 1, 0, function._depth)


def _plus(left: Any, right: Any, factor: int = 1) -> Expr:
    left, right = term(left), term(right)
    more = [(factor * a, atom) for a, atom in right._parts()]
    terms = [(1, left), *more] if isinstance(left, Var) else extended(left._terms, left._count, more)
    constant = left._constant + factor * right._constant
    return Expr(terms, left._count + len(more), constant, max(left._depth, right._depth))


def _times(left: Any, right: Any) -> Expr:
    if left is right and isinstance(left, Var) and left._is_boolean:
        raise TypeError("a Boolean times itself is that Boolean: write it once")
    left, right = term(left), term(right)
    if left._count and right._count:
        return function_of("*", left, right)
    return _plus(0, right, left._constant) if right._count else _plus(0, left, right._constant)


def _function(name: str) -> Binary:
    def apply(left: Any, right: Any) -> Expr:
        left, right = term(left), term(right)
        if name != "**" and (right._count, right._constant) == (0, 0):
            raise ZeroDivisionError("integer division or modulo by zero")
        return function_of(name, left, right)

    return apply


def _comparison(sign: str) -> Binary:
    def compare(left: Any, right: Any) -> Condition:
        conditions = isinstance(left, Condition) + isinstance(right, Condition)
        if conditions and sign not in ("==", "!="):
            term(left), term(right)
            raise TypeError("conditions have no order: compare them with == or !=, or use implies")
        if conditions == 2:
            return _iff(left, right) if sign == "==" else _xor(left, right)
        return Condition(sign, [term(left), term(right)])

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
        left, right = truth(left), truth(right)
        if left._operator != sign:
            return Condition(sign, [left, *right._parts()] if right._operator == sign else [left, right])
        joined = Condition(sign, [right])
        joined._operands, joined._count = extended(left._operands, left._count, [right]), left._count + 1
        joined._depth, joined._size = max(joined._depth, left._depth), _within_size(left._size + right._size)
        return joined

    return join


def _iff(left: Any, right: Any) -> Condition:
    return Condition("iff", [truth(left), truth(right)])


def _xor(left: Any, right: Any) -> Condition:
    return _not(_iff(left, right))


def _not(operand: Any) -> Condition:
    return Condition("~", [truth(operand)])


def _implies(left: Any, right: Any) -> Condition:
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
    __floordiv__, __rfloordiv__ = _operators(_function("//"))
    __mod__, __rmod__ = _operators(_function("%"))
    __pow__, __rpow__ = _operators(_function("**"))
    __eq__, __ne__, __lt__, __le__, __gt__, __ge__ = map(_comparison, COMPARISONS)
    __hash__ = identity_hash
    __bool__ = _no_truth

    def __pos__(self) -> Expr:
        return term(self)

    def __neg__(self) -> Expr:
        return _plus(0, self, -1)

    def __abs__(self) -> Expr:
        return function_of("abs", term(self))


class _Logical(_Numeric):
    __slots__ = ()
    __and__, __rand__ = _operators(_junction("&"))
    __or__, __ror__ = _operators(_junction("|"))
    __xor__, __rxor__ = _operators(_xor)
    __invert__ = _not


class Expr(_Numeric):
    """An integer expression."""

    __slots__ = ("_constant", "_count", "_terms")

    def __init__(self, terms: list[tuple[int, Any]], count: int, constant: int, depth: int) -> None:
        self._terms, self._count, self._constant, self._depth = terms, count, constant, depth

    def _parts(self) -> Sequence[tuple[int, Any]]:
        return self._terms[: self._count]

    def _lower(self, lowering: Lowering) -> Any:
        terms = [
            (a, lowering.place(x) if isinstance(x, Var) else lowering.number(x)) for a, x in self._parts()
        ]
        return self._constant, terms

    def _value(self, lookup: Lookup) -> int:
        total = self._constant
        for a, atom in self._parts():
            total += a * lookup(atom)
        return total

    def __repr__(self) -> str:
        if text := abridged(self):
            return text
        parts = [(a, _atom_text(x) if abs(a) == 1 else f"{abs(a)}*{_atom_text(x)}") for a, x in self._parts()]
        text = "".join(
            f" {'-' if a < 0 else '+'} {part}"
            for a, part in [*parts, (self._constant, abs(self._constant))]
            if a
        )
        return "-" * text.startswith(" -") + (text[3:] or "0")

    def is_in(self, values: Iterable[int]) -> Condition:
        """The condition that this takes one of `values`."""
        return Condition("in", [self, ranges_of(values)])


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

    def __init__(self, token: int, place: int, name: str, is_boolean: bool) -> None:
        super().__init__([], 1, 0, 0)
        self._token, self._place, self._name, self._is_boolean = token, place, name, is_boolean

    def _parts(self) -> Sequence[tuple[int, Any]]:
        return ((1, self),)

    @property
    def name(self) -> str:
        """The name that it was given, or else x and its number."""
        return self._name

    implies = _operator(_implies)
    iff = _operator(_iff)


class Condition(_Logical):
    """A comparison, or a Boolean formula of comparisons."""

    __slots__ = ("_count", "_size")

    def __init__(self, name: str, operands: list[Any]) -> None:
        super().__init__(name, operands)
        self._count, self._size = len(operands), 1
        if operands and isinstance(operands[0], Condition):
            self._size = _within_size(sum(part._size for part in operands))

    def _parts(self) -> Sequence[Any]:
        return self._operands[: self._count]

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
        return function_of("element", flat, *map(term, cells.flat))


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
    return function_of("min_of", *map(term, flat(xs)))


def max_of(xs: Iterable[Any]) -> Expr:
    """The largest of xs."""
    return function_of("max_of", *map(term, flat(xs)))


def any_of(conditions: Iterable[Any]) -> Condition:
    """The condition that at least one of the conditions holds."""
    return Condition("|", [truth(condition) for condition in flat(conditions)])


def all_of(conditions: Iterable[Any]) -> Condition:
    """The condition that all of the conditions hold."""
    return Condition("&", [truth(condition) for condition in flat(conditions)])
