"""Arcwise as a solver of CPMpy. Importing this module registers it, for `model.solve(solver="arcwise")`.

Keywords of `solve` and `solveAll` are Arcwise's options, such as `threads`.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Optional

from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.globalfunctions import FloatSum
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.solvers.utils import SolverLookup
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.negation import push_down_negation, push_down_negation_objective
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

import arcwise

from ._cpmpy_translation import FUNCTIONS, SUPPORTED_GLOBALS, Translation
from ._expressions import scaled_objective

__all__ = ["CPM_arcwise"]

# A verdict, and the best solution.
_Outcome = tuple[str, Optional[arcwise.Solution]]

STATUSES = {
    "optimal": ExitStatus.OPTIMAL,
    "feasible": ExitStatus.FEASIBLE,
    "unsatisfiable": ExitStatus.UNSATISFIABLE,
    "unknown": ExitStatus.UNKNOWN,
}


class _Clock:
    """The time limit of one call, which all its steps share."""

    def __init__(self, limit: float | None) -> None:
        if limit is not None and limit <= 0:
            raise ValueError("the time limit must be positive")
        self._limit, self._began = limit, time.perf_counter()

    def spent(self) -> float:
        return time.perf_counter() - self._began

    def left(self) -> float | None:
        return None if self._limit is None else max(0.0, self._limit - self.spent())


@dataclass(frozen=True)
class _Objective:
    """An integer expression, which is `denominator` times the user's."""

    scaled: Any
    denominator: int
    is_minimised: bool

    def value(self, solution: arcwise.Solution) -> int | None:
        """CPMpy wants None for a value that is no integer. Its FloatSum gives that value itself."""
        quotient, remainder = divmod(solution[self.scaled], self.denominator)
        return None if remainder else int(quotient)


class CPM_arcwise(SolverInterface):  # type: ignore[misc]
    """CPMpy's interface to Arcwise. Calls with assumptions keep what they learn until a constraint adds a variable."""

    supported_global_constraints = frozenset({*SUPPORTED_GLOBALS, *FUNCTIONS})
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
        self._objective: _Objective | None = None
        self._hints: list[tuple[arcwise.Var, int]] = []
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

    def _plain_objective(self, expr: Any) -> Any:
        """The objective with only the functions that Arcwise has. What defines the others is posted."""
        safe, safening = safen_objective(expr)
        plain, definitions = decompose_objective(
            push_down_negation_objective(safe),
            supported=self.supported_global_constraints,
            supported_reified=frozenset(),
            csemap=self._csemap,
        )
        self._post([*safening, *definitions])
        return plain

    def objective(self, expr: Any, minimize: bool = True) -> None:
        is_float_sum = isinstance(expr, FloatSum)
        get_variables(expr.vars if is_float_sum else expr, collect=self.user_vars)
        translated = self._translation.expression(expr if is_float_sum else self._plain_objective(expr))
        scaled, denominator = scaled_objective(translated)
        self._objective, self._engine = _Objective(scaled, denominator, minimize), None

    def has_objective(self) -> bool:
        return self._objective is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        variables, values = list(arcwise.array(cpm_vars).flat), list(arcwise.array(vals).flat)
        if len(variables) != len(values):
            raise ValueError(f"there are {len(values)} values for {len(variables)} variables")
        self._hints = []
        for x, value in zip(variables, map(int, values)):
            if isinstance(x, NegBoolView):
                self._hints.append((self.solver_var(x._bv), 1 - value))
            elif isinstance(x, _NumVarImpl):
                self._hints.append((self.solver_var(x), value))

    def get_core(self) -> list[Any]:
        if self._core is None:
            raise NotSupportedError("get_core needs a call of solve with assumptions that found no solution")
        return self._core

    def _literals(self, assumptions: list[Any]) -> list[Any]:
        return [
            own if isinstance(own, arcwise.Condition) else own >= 1 for own in self.solver_vars(assumptions)
        ]

    def _prepared(self, assumptions: list[Any]) -> arcwise.Model:
        """A copy of the model with the assumptions and hints, in which only the user's variables tell solutions apart."""
        literals, shown = self._literals(assumptions), self.solver_vars(sorted(self.user_vars, key=str))
        model = self._model.copy()
        model.post(literals)
        model.project(shown)
        for x, value in self._hints:
            model.warm_start(x, value)
        return model

    def _adopt(self, solution: arcwise.Solution | None, display: Any = None) -> None:
        for x in self.user_vars:
            x._value = (
                None if solution is None else (bool if x.is_bool() else int)(solution[self.solver_var(x)])
            )
        self.objective_value_ = None
        if solution is not None and self._objective is not None:
            self.objective_value_ = self._objective.value(solution)
        self.print_display(display)

    def _conclude(self, verdict: str, clock: _Clock) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus, self.cpm_status.solve_time = STATUSES[verdict], clock.spent()

    def _ask_engine(self, assumptions: list[Any], clock: _Clock) -> _Outcome:
        """Finds a solution or a core with the engine, which keeps what it learns."""
        literals = self._literals(assumptions)
        # The engine must have every variable whose value is wanted.
        self.solver_vars(list(self.user_vars))
        try:
            self._engine = self._engine or arcwise.Engine(self._model, time_limit=clock.left())
            self._engine._warm_start(self._hints)  # type: ignore[attr-defined]
            self._engine.set_time_limit(clock.left())
            answer = self._engine.solve(literals)
        except arcwise.Interrupted:
            return "unknown", None
        self._core = None if answer.core is None else [assumptions[place] for place in answer.core]
        return ("feasible" if answer else "unsatisfiable"), answer.solution

    def _find_core(self, assumptions: list[Any], clock: _Clock) -> None:
        """For assumptions that have no solution. All of them are a core too, if the time runs out."""
        self._core = assumptions
        self._ask_engine(assumptions, clock)

    def _search(
        self, assumptions: list[Any], clock: _Clock, display: Any, options: dict[str, Any]
    ) -> _Outcome:
        """Searches afresh for a solution, or for the best. After Ctrl-C it returns what it has."""
        show = None if display is None else lambda solution: self._adopt(solution, display)
        try:
            model = self._prepared(assumptions)
            if self._objective is not None:
                (model.minimize if self._objective.is_minimised else model.maximize)(self._objective.scaled)
            result = model.run(time_limit=clock.left(), on_solution=show, **options)
        except KeyboardInterrupt:
            return "unknown", None
        return result.verdict, result.solution

    def _assume(
        self, assumptions: list[Any], clock: _Clock, display: Any, options: dict[str, Any]
    ) -> _Outcome:
        # The engine has one way to search, and no objective.
        if options or self._objective is not None:
            verdict, solution = self._search(assumptions, clock, display, options)
            if verdict == "unsatisfiable":
                self._find_core(assumptions, clock)
            return verdict, solution
        verdict, solution = self._ask_engine(assumptions, clock)
        if solution is not None and display is not None:
            self._adopt(solution, display)
        return verdict, solution

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **kwargs: Any,
    ) -> bool:
        clock, self._core = _Clock(time_limit), None
        if assumptions is None:
            verdict, solution = self._search([], clock, display, kwargs)
        else:
            verdict, solution = self._assume(list(assumptions), clock, display, kwargs)
        self._adopt(solution)
        self._conclude(verdict, clock)
        return solution is not None

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        **kwargs: Any,
    ) -> int:
        """Counts and displays all solutions, or all the optimal ones. It takes `assumptions` as solve does."""
        clock, self._core = _Clock(time_limit), None
        given = kwargs.pop("assumptions", None)
        assumptions = [] if given is None else list(given)
        verdict, last, found = "optimal", None, 0
        if self._objective is not None:
            verdict, last = self._search(assumptions, clock, None, kwargs)
        if verdict == "optimal":
            is_complete = False
            with contextlib.suppress(KeyboardInterrupt):
                model = self._prepared(assumptions)
                if self._objective is not None and last is not None:
                    model.post(self._objective.scaled == last[self._objective.scaled])
                solver = model.solutions(time_limit=clock.left(), solution_limit=solution_limit, **kwargs)
                for last in solver:
                    found += 1
                    if display is not None:
                        self._adopt(last, display)
                is_complete = solver.status == "complete"
            verdicts = ("unsatisfiable", "optimal") if is_complete else ("unknown", "feasible")
            verdict = verdicts[last is not None]
        if verdict == "unsatisfiable" and given is not None:
            self._find_core(assumptions, clock)
        self._adopt(last)
        self._conclude(verdict, clock)
        return found


def _register() -> None:
    # CPMpy has no registry, only this list.
    others = SolverLookup.base_solvers.__func__
    SolverLookup.base_solvers = classmethod(lambda cls: [*others(cls), ("arcwise", CPM_arcwise)])


if "arcwise" not in dict(SolverLookup.base_solvers()):
    _register()
