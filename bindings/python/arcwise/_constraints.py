"""The constraints of the catalogue, one function each, and tables."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn

import numpy as np

from . import _native
from ._expressions import Condition, Expr, flat, term, truth, unlabelled
from ._intervals import Interval
from ._nodes import Node, identity_hash, integer, note_refusal, ranges_of, wrong_type

WILDCARD = -(2**63)


class Constraint(Node):
    """A constraint that cannot be negated or combined."""

    __slots__ = ()
    __hash__ = identity_hash

    def __bool__(self) -> NoReturn:
        raise TypeError("a constraint has no truth value: post each one by itself")

    def __eq__(self, other: object) -> NoReturn:
        note_refusal(self)
        raise TypeError("a constraint cannot be compared: it can only be posted")

    def only_if(self, condition: Any) -> Constraint:
        """The constraint that this holds if the condition does."""
        return Constraint("only_if", [self, truth(condition)])

    def __repr__(self) -> str:
        if self._operator == "only_if":
            return f"{self._operands[0]!r}.only_if({self._operands[1]!r})"
        name, *arguments = self._operands if self._operator == "call" else [self._operator, *self._operands]
        return f"{RENAMED.get(name, name)}({', '.join(map(repr, arguments))})"


def postable(item: object) -> Node:
    try:
        return item if isinstance(item, Constraint) else truth(item)
    except TypeError:
        raise wrong_type("a constraint", item) from None


def postables(items: Any) -> Iterator[Node]:
    """A constraint, or those in a list, an array or another iterable, however it nests."""
    if isinstance(items, (Node, str, bytes)) or not isinstance(items, Iterable):
        yield postable(items)
    else:
        for item in flat(items):
            yield from postables(item)


class Table:
    """Rows that are compiled once, however often they are posted. None in a row stands for any value."""

    def __init__(self, rows: Iterable[Iterable[int | None]], *, forbidden: bool = False) -> None:
        self._kind, rows = "forbidden" if forbidden else "allowed", unlabelled(rows)
        if not isinstance(rows, np.ndarray) or not np.can_cast(rows.dtype, np.int64):
            lists = [[self._cell(value) for value in row] for row in rows]
            if len({len(row) for row in lists}) > 1:
                raise ValueError("each row of a table needs one value for each variable")
            rows = np.array(lists, dtype=np.int64) if lists else np.empty((0, 1), dtype=np.int64)
        if rows.ndim != 2 or rows.shape[1] == 0:
            raise ValueError("a table needs rows, each with a value for each variable")
        self._cells = np.array(rows, dtype="<i8", order="C")
        self._native: _native.Table | None = None
        self._text: str | None = None

    def _cell(self, value: int | None) -> int:
        if value is not None:
            return max(integer(value), WILDCARD + 1)
        if self._kind == "forbidden":
            raise ValueError("forbidden rows cannot have None")
        self._kind = "short"
        return WILDCARD

    def _compiled(self) -> _native.Table:
        if self._native is None:
            cells = self._cells.astype(np.int64, copy=False).tobytes()
            self._native = _native.Table(self._kind, self._cells.shape[1], cells)
        return self._native

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_native": None}

    def __repr__(self) -> str:
        # The digest makes it stand for the rows in the text that identifies a model.
        if self._text is None:
            digest = hashlib.sha256(self._cells.tobytes()).hexdigest()[:24]
            self._text = f"<Table of {len(self._cells)} {self._kind} rows {digest}>"
        return self._text


def _terms(xs: Iterable[Any]) -> list[Expr]:
    return [term(x) for x in flat(xs)]


def _truths(conditions: Iterable[Any]) -> list[Condition]:
    return [truth(condition) for condition in flat(conditions)]


def _ints(values: Iterable[int]) -> tuple[int, ...]:
    return tuple(map(integer, values))


def _intervals(intervals: Iterable[Any]) -> list[Interval]:
    listed = list(flat(intervals))
    for item in listed:
        if not isinstance(item, Interval):
            raise wrong_type("an Interval", item)
    return listed


def _arcs(arcs: Iterable[Any]) -> list[list[Any]]:
    return [[integer(tail), integer(head), truth(is_chosen)] for tail, head, is_chosen in arcs]


def _strength(name: str) -> str:
    if name not in ("value", "bounds", "domain"):
        raise ValueError(f"`{name}` is not one of value, bounds, domain")
    return name


READERS: dict[str, Callable[[Any], Any]] = {
    "term": term,
    "terms": _terms,
    "matrix": lambda rows: [_terms(row) for row in unlabelled(rows)],
    "truths": _truths,
    "int": integer,
    "ints": _ints,
    "rows": lambda rows: tuple(map(_ints, unlabelled(rows))),
    "values": ranges_of,
    "intervals": _intervals,
    "arcs": _arcs,
    "strength": _strength,
}
# Names that would hide Python's own.
RENAMED = {"pow": "power", "abs": "absolute"}


def _function(name: str, doc: str, parameters: list[tuple[str, str]]) -> Callable[..., Constraint]:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature([inspect.Parameter(parameter, kind) for parameter, _ in parameters])
    readers = [READERS[kind] for _, kind in parameters]

    def make(*arguments: Any, **keywords: Any) -> Constraint:
        if keywords or len(arguments) != len(readers):
            arguments = signature.bind(*arguments, **keywords).args
        return Constraint("call", [name, *(read(argument) for read, argument in zip(readers, arguments))])

    make.__name__ = make.__qualname__ = RENAMED.get(name, name)
    make.__doc__, make.__module__ = doc.strip().replace("`", ""), "arcwise"
    vars(make)["__signature__"] = signature
    return make


CATALOGUE = {name: _function(name, doc, parameters) for name, doc, parameters in _native.catalogue()}


def all_different(xs: Iterable[Any], *, strength: str = "value") -> Constraint:
    """No two of xs are equal. The strength is "value", "bounds" or "domain"."""
    return CATALOGUE["all_different"](xs, strength)


def cumulative(*arguments: Any, **keywords: Any) -> Constraint:
    """The tasks running at any time demand at most capacity in all. Intervals may stand for the starts and durations."""
    has_intervals = len(arguments) + len(keywords) == 3
    return CATALOGUE["cumulative_over" if has_intervals else "cumulative"](*arguments, **keywords)


vars(cumulative)["__signature__"] = inspect.signature(CATALOGUE["cumulative"])


def disjunctive(starts: Iterable[Any], durations: Iterable[Any], *, strict: bool = False) -> Constraint:
    """No two tasks overlap. If strict, one that lasts no time may still not lie inside another."""
    return CATALOGUE["disjunctive_strict" if strict else "disjunctive"](starts, durations)


def global_cardinality(xs: Iterable[Any], counts: Iterable[tuple[int, Any]]) -> Constraint:
    """For each (value, count), exactly so many of xs take that value."""
    pairs = [(value, count) for value, count in counts]
    return CATALOGUE["global_cardinality"](xs, [pair[0] for pair in pairs], [pair[1] for pair in pairs])


def table(xs: Iterable[Any], rows: Table | Iterable[Iterable[int | None]]) -> Constraint:
    """xs take the values of one of the rows, or obey a Table."""
    return Constraint("table", [rows if isinstance(rows, Table) else Table(rows), _terms(xs)])


_WRAPPERS: list[Callable[..., Constraint]] = [
    all_different,
    cumulative,
    disjunctive,
    global_cardinality,
    table,
]
FUNCTIONS = {function.__name__: function for function in [*CATALOGUE.values(), *_WRAPPERS]}
