"""Arcwise as a solver of CPMpy. Importing this module registers it, for `model.solve(solver="arcwise")`.

Keywords of `solve` and `solveAll` are Arcwise's options, such as `threads`.
"""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Any

from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.solvers.utils import SolverLookup
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.negation import push_down_negation, push_down_negation_objective
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

import arcwise

from ._cpmpy_translation import FUNCTIONS, GLOBALS, Translation

__all__ = ["CPM_arcwise"]

STATUSES = {
    "optimal": ExitStatus.OPTIMAL,
    "feasible": ExitStatus.FEASIBLE,
    "unsatisfiable": ExitStatus.UNSATISFIABLE,
    "unknown": ExitStatus.UNKNOWN,
}


def _check(time_limit: float | None) -> None:
    if time_limit is not None and time_limit <= 0:
        raise ValueError("the time limit must be positive")


class CPM_arcwise(SolverInterface):  # type: ignore[misc]
    """CPMpy's interface to Arcwise. Calls with assumptions keep what they learn until a constraint adds a variable."""

    supported_global_constraints = frozenset({*GLOBALS, *FUNCTIONS})
    supported_reified_global_constraints: frozenset[str] = frozenset()

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return arcwise.__version__

    def __init__(self, cpm_model: Any = None, subsolver: str | None = None) -> None:
        self._model = arcwise.Model()
        self._translation = Translation(self._model, self.solver_var)
        self._objective: tuple[Any, bool] | None = None
        self._hints: list[tuple[Any, int]] = []
        self._engine: arcwise.Engine | None = None
        self._core: list[Any] | None = None
        super().__init__(name="arcwise", cpm_model=cpm_model, subsolver=subsolver)

    @property
    def native_model(self) -> arcwise.Model:
        """The model, without the objective."""
        self._engine = None
        return self._model

    def solver_var(self, cpm_var: Any) -> Any:
        if not isinstance(cpm_var, _NumVarImpl):
            return int(cpm_var)
        if cpm_var.name not in self._varmap:
            if isinstance(cpm_var, NegBoolView):
                self._varmap[cpm_var.name] = ~self.solver_var(cpm_var._bv)
            else:
                self._varmap[cpm_var.name] = self._model.int_var(
                    int(cpm_var.lb), int(cpm_var.ub), name=cpm_var.name
                )
                self._engine = None
        return self._varmap[cpm_var.name]

    def transform(self, cpm_expr: Any) -> Any:
        constraints = push_down_negation(no_partial_functions(toplevel_list(cpm_expr)))
        return decompose_in_tree(
            constraints,
            supported=self.supported_global_constraints,
            supported_reified=frozenset(),
            csemap=self._csemap,
        )

    def add(self, cpm_expr: Any) -> CPM_arcwise:
        get_variables(cpm_expr, collect=self.user_vars)
        self._post(cpm_expr)
        return self

    __add__ = add

    def _post(self, cpm_expr: Any) -> None:
        for constraint in self.transform(cpm_expr):
            results = self._translation.results
            translated = self._translation.constraint(constraint)
            self._model.post(translated)
            if self._translation.results != results:
                self._engine = None
            elif self._engine is not None:
                self._engine.post(translated)

    def objective(self, expr: Any, minimize: bool = True) -> None:
        get_variables(expr, collect=self.user_vars)
        safe, safening = safen_objective(expr)
        supported = self.supported_global_constraints
        plain, definitions = decompose_objective(
            push_down_negation_objective(safe),
            supported=supported,
            supported_reified=frozenset(),
            csemap=self._csemap,
        )
        self._post([*safening, *definitions])
        self._objective, self._engine = (self._translation.expression(plain), minimize), None

    def has_objective(self) -> bool:
        return self._objective is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        variables, values = list(arcwise.array(cpm_vars).flat), list(arcwise.array(vals).flat)
        if len(variables) != len(values):
            raise ValueError(f"there are {len(values)} values for {len(variables)} variables")
        self._hints = [(self.solver_var(x), int(value)) for x, value in zip(variables, values)]

    def get_core(self) -> list[Any]:
        if self._core is None:
            raise NotSupportedError("get_core needs a call of solve with assumptions that found no solution")
        return self._core

    def _prepared(self) -> arcwise.Model:
        """A copy of the model with the hints, in which only the user's variables tell solutions apart."""
        shown = self.solver_vars(sorted(self.user_vars, key=str))
        model = self._model.copy()
        model.project(shown)
        for x, value in self._hints:
            model.warm_start(x, value)
        return model

    def _adopt(self, solution: arcwise.Solution | None, display: Any = None) -> None:
        for x in self.user_vars:
            x._value = (
                None if solution is None else (bool if x.is_bool() else int)(solution[self.solver_var(x)])
            )
        has_value = solution is not None and self._objective is not None
        self.objective_value_ = int(solution[self._objective[0]]) if has_value else None  # type: ignore[index]
        self.print_display(display)

    def _conclude(self, status: Any, began: float) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus, self.cpm_status.solve_time = status, time.perf_counter() - began

    def _assume(
        self, assumptions: list[Any], time_limit: float | None, options: dict[str, Any]
    ) -> tuple[str, arcwise.Solution | None]:
        literals = self.solver_vars([*assumptions, *self.user_vars])[: len(assumptions)]
        try:
            self._engine = self._engine or arcwise.Engine(self._model, time_limit=time_limit, **options)
            self._engine.set_time_limit(time_limit)
            answer = self._engine.solve(
                literal if isinstance(literal, arcwise.Condition) else literal >= 1 for literal in literals
            )
        except arcwise.Interrupted:
            return "unknown", None
        self._core = None if answer.core is None else [assumptions[place] for place in answer.core]
        return ("feasible" if answer else "unsatisfiable"), answer.solution

    def _search(
        self, assumed: list[Any], time_limit: float | None, display: Any, options: dict[str, Any]
    ) -> arcwise.Result:
        model = self._prepared()
        model.post(literal == 1 for literal in self.solver_vars(assumed))
        if self._objective is not None:
            (model.minimize if self._objective[1] else model.maximize)(self._objective[0])
        show = None if display is None else lambda solution: self._adopt(solution, display)
        return model.run(time_limit=time_limit, on_solution=show, **options)

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **kwargs: Any,
    ) -> bool:
        _check(time_limit)
        began, assumed, self._core = (
            time.perf_counter(),
            [] if assumptions is None else list(assumptions),
            None,
        )
        verdict, solution = (
            ("feasible", None) if assumptions is None else self._assume(assumed, time_limit, kwargs)
        )
        if verdict == "feasible" and (solution is None or self.has_objective()):
            left = None if time_limit is None else max(0.0, time_limit - (time.perf_counter() - began))
            result = self._search(assumed, left, display, kwargs)
            if result.solution is not None or solution is None:
                verdict, solution = result.verdict, result.solution
        self._adopt(solution)
        self._conclude(STATUSES[verdict], began)
        return solution is not None

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        **kwargs: Any,
    ) -> int:
        """Counts and displays all solutions, or all the optimal ones."""
        _check(time_limit)
        began, model, found = time.perf_counter(), self._prepared(), 0
        if self._objective is not None:
            self.solve(time_limit, **kwargs)
            if self.cpm_status.exitstatus != ExitStatus.OPTIMAL:
                return 0
            model.post(self._objective[0] == self.objective_value_)
        left = None if time_limit is None else max(0.0, time_limit - (time.perf_counter() - began))
        solver, last = model.solutions(time_limit=left, solution_limit=solution_limit, **kwargs), None
        for found, last in enumerate(solver, 1):  # noqa: B007
            if display is not None:
                self._adopt(last, display)
        self._adopt(last)
        statuses = ("unsatisfiable", "optimal") if solver.status == "complete" else ("unknown", "feasible")
        self._conclude(STATUSES[statuses[found > 0]], began)
        return found


def _register() -> None:
    # CPMpy has no registry, only this list.
    others = SolverLookup.base_solvers.__func__
    SolverLookup.base_solvers = classmethod(lambda cls: [*others(cls), ("arcwise", CPM_arcwise)])


if "arcwise" not in dict(SolverLookup.base_solvers()):
    _register()
