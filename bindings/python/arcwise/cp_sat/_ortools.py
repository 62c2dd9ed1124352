"""All that depends on the version of OR-Tools.

Up to 9.14 a model and a response are protobuf messages, and a solver keeps an object with a method for each figure. In
9.15 both are wrappers of C++ objects, and a solver keeps the response itself.
"""

from __future__ import annotations

import os
import tempfile
from typing import Any

KNOWN_VERSIONS = ("9.12", "9.13", "9.14", "9.15")

try:
    import ortools
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "arcwise.cp_sat needs OR-Tools to build its models: pip install 'ortools>=9.12,<9.16'", name="ortools"
    ) from error

VERSION = ".".join(ortools.__version__.split(".")[:2])
if VERSION not in KNOWN_VERSIONS:
    raise ImportError(
        f"arcwise.cp_sat relies on the insides of OR-Tools, and knows those of {', '.join(KNOWN_VERSIONS)}. "
        f"This is {ortools.__version__}: pip install 'ortools>=9.12,<9.16'"
    )
HAS_MESSAGES = VERSION != "9.15"

# These may not exist in a version that is refused above.
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model, cp_model_helper

__all__ = ["cp_model", "cp_model_helper", "new_response", "serialised", "store"]


def serialised(model: Any) -> bytes:
    """A CpModel as a binary CpModelProto."""
    if HAS_MESSAGES:
        return bytes(model.proto.SerializeToString())
    # The only other way out is text, which is far slower to read.
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "model.pb")
        if not model.export_to_file(path):
            raise OSError(f"OR-Tools could not write the model to {path}")
        with open(path, "rb") as file:
            return file.read()


def new_response(status: Any) -> Any:
    """A CpSolverResponse that has only its status."""
    if HAS_MESSAGES:
        return cp_model_pb2.CpSolverResponse(status=status)
    response = cp_model_helper.CpSolverResponse()
    response.status = cp_model_helper.CpSolverStatus(status)
    return response


def store(answer: Any, solver: Any) -> None:
    """Puts an Answer where the methods of a CpSolver look for it."""
    if HAS_MESSAGES:
        solver._CpSolver__response_wrapper = answer
    else:
        solver._CpSolver__response = answer.response()
