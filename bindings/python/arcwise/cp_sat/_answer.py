"""What a search has found, in the form that OR-Tools' solver reads."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ._ortools import cp_model, cp_model_helper, new_response

UNKNOWN, MODEL_INVALID, FEASIBLE, INFEASIBLE, OPTIMAL = range(5)


@dataclass
class Answer:
    """It has the methods of the ResponseWrapper of OR-Tools 9.12 to 9.14."""

    code: int
    values: list[int] = field(default_factory=list)
    core: list[int] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)
    """The other fields of the response, by their names."""

    @cached_property
    def _response(self) -> Any:
        response = new_response(self.code)
        response.solution.extend(self.values)
        response.sufficient_assumptions_for_infeasibility.extend(self.core)
        for name, value in self.fields.items():
            setattr(response, name, value)
        return response

    def response(self) -> Any:
        return self._response

    def __getattr__(self, name: str) -> Callable[[], Any]:
        """A method for each field of the response."""
        if name.startswith("_") or not hasattr(self._response, name):
            raise AttributeError(name)
        return lambda: getattr(self._response, name)

    def response_stats(self) -> str:
        return str(cp_model_helper.CpSatHelper.solver_response_stats(self._response))

    def sufficient_assumptions_for_infeasibility(self) -> list[int]:
        return list(self.core)

    def of_variable(self, index: int) -> int:
        if index >= len(self.values):
            raise IndexError("the variable has no value: there is no solution, or it was made after solving")
        return self.values[index]

    def of_literal(self, reference: int) -> bool:
        return self.of_variable(reference) != 0 if reference >= 0 else self.of_variable(~reference) == 0

    def _sum(self, flat: Any) -> Any:
        return flat.offset + sum(a * self.of_variable(x.index) for a, x in zip(flat.coeffs, flat.vars))

    def value(self, expression: Any) -> int:
        if isinstance(expression, cp_model.IntVar):
            return self.of_variable(expression.index)
        if isinstance(expression, (numbers.Integral, np.bool_)):
            return int(expression)
        if not isinstance(expression, cp_model_helper.LinearExpr) or not expression.is_integer():
            raise TypeError(f"expected an integer expression, got {expression!r}")
        return int(self._sum(cp_model_helper.FlatIntExpr(expression)))

    def float_value(self, expression: Any) -> float:
        if isinstance(expression, numbers.Real):
            return float(expression)
        return float(self._sum(cp_model_helper.FlatFloatExpr(expression)))

    def boolean_value(self, literal: Any) -> bool:
        if isinstance(literal, (numbers.Integral, np.bool_)):
            return bool(literal)
        if not isinstance(literal, cp_model_helper.Literal):
            raise TypeError(f"expected a literal, got {literal!r}")
        return self.of_literal(literal.index)
