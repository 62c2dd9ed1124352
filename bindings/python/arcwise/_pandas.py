"""Comparisons that pandas answers by itself.

For `series == 1` pandas catches the TypeError of a condition that has no truth value, and puts False in its place. Its
`isin` and `in` look expressions up by their hashes. No TypeError gets out of either, and the bools that do can be
summed or listed until nothing tells them from honest ones. So an expression notes when pandas treats it in this way,
and its model raises the error at its next use.
"""

from __future__ import annotations

import numbers
import sys
import warnings
from collections.abc import Collection, Iterator
from types import FrameType
from typing import Any

ADVICE = "write arcwise.array(series) == 1 for series == 1, and x.is_in(values) for isin"
LOST = f"pandas turned a comparison of expressions into plain bools: {ADVICE}"
DOUBTED = f"this model takes no bools from numpy or pandas, since pandas has compared its variables: {ADVICE}"
# The function of pandas that compares the members of an object array.
COMPARING = "comp_method_OBJECT_ARRAY"

# Each of these has the place of a variable under the token of its model.
Marks = dict[int, int]
# Pandas has lost a comparison, and the model has yet to raise.
lost: Marks = {}
# Pandas has made bools of expressions, which may still be about.
doubted: Marks = {}


def is_pandas(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith("pandas.")


def _callers(frame: FrameType | None) -> Iterator[FrameType]:
    """The frames of pandas, from `frame` outward."""
    while frame is not None and is_pandas(frame):
        yield frame
        frame = frame.f_back


def _mark(node: Any, *, is_lost: bool) -> None:
    x = node._some_variable()
    if x is None:
        return
    doubted.setdefault(x._token, x._place)
    if not is_lost or x._token in lost:
        return
    lost[x._token] = x._place
    # The model may never be used again, as when a solution is being read.
    frame, level = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith(("arcwise.", "pandas.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(LOST, RuntimeWarning, stacklevel=level)


def note_refusal(node: Any, caller: FrameType) -> None:
    """Notes that `node` is about to raise TypeError to `caller`, if that will catch it."""
    if caller.f_code.co_name != COMPARING or not is_pandas(caller):
        return
    compare, _, other = (caller.f_locals[name] for name in caller.f_code.co_varnames[:3])
    is_scalar = getattr(other, "ndim", 0) == 0
    if is_scalar and compare.__name__ in ("eq", "ne"):
        # Looking for a text in a whole frame is no constraint.
        _mark(node, is_lost=not isinstance(other, (str, bytes)))


def _is_numeric(operand: object) -> bool:
    """Whether it is a number, or a container that begins with one. Only one member is read, since each may ask."""
    if getattr(operand, "ndim", 1) == 1 and isinstance(operand, Collection):
        operand = next(iter(operand), None)
    return isinstance(operand, numbers.Number)


def _has_numeric_operand(frame: FrameType) -> bool:
    return any(_is_numeric(frame.f_locals.get(name)) for name in frame.f_code.co_varnames[:2])


def note_hash(node: Any, caller: FrameType) -> None:
    """Notes that pandas hashes `node`, if that is for `isin` or `in`. Among expressions alone, identity may be meant."""
    frames = list(_callers(caller))
    if tests := [frame for frame in frames if frame.f_code.co_name == "isin"]:
        _mark(node, is_lost=any(map(_has_numeric_operand, tests)))
    elif frames[-1].f_code.co_name == "__contains__" and _has_numeric_operand(caller):
        _mark(node, is_lost=True)
