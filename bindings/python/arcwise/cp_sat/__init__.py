"""Arcwise in place of OR-Tools' CP-SAT solver. Models are built with OR-Tools, as before.

Use CpSolver where a program makes its own solver, and install() where a library does. To run a program unchanged:

    python -m arcwise.cp_sat program.py
"""

from __future__ import annotations

from typing import Any

from . import _callbacks, _solving
from ._ortools import cp_model
from ._parameters import IgnoredParameter

__all__ = ["CpSolver", "IgnoredParameter", "install"]

_callbacks.prepare_class()


class CpSolver(cp_model.CpSolver):  # type: ignore[misc]
    """OR-Tools' CpSolver, with Arcwise doing the search."""

    solve: Any = _solving.solve
    stop_search: Any = _solving.stop_search


def install() -> None:
    """Makes every cp_model.CpSolver of this process search with Arcwise, however and whenever it was imported."""
    cp_model.CpSolver.solve = _solving.solve
    cp_model.CpSolver.stop_search = _solving.stop_search
