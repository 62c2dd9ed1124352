"""A parallel arc-consistency engine and finite-domain constraint solver.

Build a Model, then run it, iterate over its solutions, or propagate it step by step with an Engine.
"""

from ._constraints import FUNCTIONS as _FUNCTIONS
from ._constraints import Constraint, Table
from ._engine import Answer, Checkpoint, Engine, Step, Why
from ._expressions import Array, Condition, Expr, Var, all_of, any_of, array, max_of, min_of, total
from ._indexicals import Range, Term, indexical
from ._intervals import Interval
from ._model import Model
from ._native import VERSION as _VERSION
from ._native import ArcwiseError, Cancel, Interrupted
from ._solver import Result, Solution, Solver

__version__ = _VERSION
globals().update(_FUNCTIONS)

__all__ = [
    "Answer", "ArcwiseError", "Array", "Cancel", "Checkpoint", "Condition", "Constraint", "Engine", "Expr",
    "Interrupted", "Interval", "Model", "Range", "Result", "Solution", "Solver", "Step", "Table", "Term", "Var",
    "Why", "all_of", "any_of", "array", "indexical", "max_of", "min_of", "total",
]  # fmt: skip
__all__ += list(_FUNCTIONS)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
