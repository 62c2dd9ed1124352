"""Stretches of time, for scheduling."""

from __future__ import annotations

from typing import Any

from ._expressions import Condition, Expr, term, truth
from ._nodes import Node


class Interval(Node):
    """The times from `start` up to, but not including, `start + duration`. Constraints disregard it unless it is
    `present`. It is a value, as an expression is: making one posts nothing.
    """

    __slots__ = ()

    def __init__(self, start: Any, duration: Any, present: Any = True) -> None:
        super().__init__("interval", [term(start), term(duration), truth(present)])

    @property
    def start(self) -> Expr:
        """When it begins."""
        return term(self._operands[0])

    @property
    def duration(self) -> Expr:
        """How long it lasts."""
        return term(self._operands[1])

    @property
    def end(self) -> Expr:
        """Its start plus its duration."""
        return term(self._operands[0] + self._operands[1])

    @property
    def present(self) -> Condition:
        """The condition that it is present."""
        return truth(self._operands[2])

    def __repr__(self) -> str:
        return f"Interval({self.start!r}, {self.duration!r}, present={self.present!r})"
