"""The two methods of CpSolver that Arcwise replaces. All others read what these have stored."""

from __future__ import annotations

import time
import warnings
from typing import Any

from .. import _native
from . import _parameters
from ._answer import FEASIBLE, INFEASIBLE, MODEL_INVALID, UNKNOWN, Answer
from ._callbacks import attach, deliver
from ._ortools import serialised, store
from ._progress import Progress


class Run:
    """One call of solve. Callbacks are made on its thread."""

    def __init__(self, solver: Any, callback: Any) -> None:
        self._began, self._parameters = time.monotonic(), solver.parameters
        self._cancel, self._is_stopped = _native.Cancel(), False
        self._progress = Progress(solver)
        self._callback = callback
        if callback is not None:
            attach(callback, self.stop)

    def stop(self) -> None:
        self._is_stopped = True
        self._cancel.cancel()

    def solve(self, model: Any) -> Answer:
        threads = _parameters.threads(self._parameters)
        self._progress.log(f"Starting Arcwise {_native.VERSION} in place of CP-SAT, on {threads} thread(s)")
        answer = self._answer(model)
        self._progress.log(answer.response_stats())
        return Answer(
            answer.code, answer.values, answer.core, {**answer.fields, "solve_log": self._progress.kept_log}
        )

    def _times(self) -> dict[str, Any]:
        seconds = time.monotonic() - self._began
        return {"wall_time": seconds, "user_time": seconds}

    def _invalid(self, cause: str) -> Answer:
        self._progress.log(f"Invalid model: {cause}")
        return Answer(MODEL_INVALID, fields={**self._times(), "solution_info": cause})

    def _answer(self, model: Any) -> Answer:
        if cause := _parameters.fault(self._parameters) or model.validate():
            return self._invalid(cause)
        try:
            proto = serialised(model)
            options = _parameters.options(self._parameters, time.monotonic() - self._began)
            wishes = _parameters.wishes(self._parameters, self._progress.is_wanted)
            search = _native.CpSatSearch(proto, {**options, "cancel": self._cancel}, wishes)
        except ValueError as error:
            return self._invalid(str(error))
        except (_native.Interrupted, KeyboardInterrupt):
            return Answer(UNKNOWN, fields=self._times())
        for warning in search.warnings:
            warnings.warn(warning, stacklevel=4)
        if presolve := search.descriptions()[0]:
            self._progress.log(f"Presolve: {presolve}")
        self._search(search)
        self._progress.log(f"Search: {search.descriptions()[1]}")
        status = search.status()
        core = search.core() if status == INFEASIBLE else []
        return self._latest(search, status, core)

    def _search(self, search: _native.CpSatSearch) -> None:
        tick = (lambda: self._progress.follow(search)) if self._progress.is_wanted else None
        try:
            while search.advance(tick):
                self._progress.follow(search)
                if self._callback is not None:
                    deliver(self._callback, self._latest(search, FEASIBLE, []))
                    # A callback that stops the search expects its solution to be the answer.
                    if self._is_stopped:
                        break
        except KeyboardInterrupt:
            # As in CP-SAT, Ctrl-C ends the search with the best solution so far.
            self.stop()
            while search.advance(None):
                pass
        self._progress.follow(search)
        self._progress.tell_bound(search.bound())

    def _latest(self, search: _native.CpSatSearch, status: int, core: list[int]) -> Answer:
        counts = dict(search.counts())
        fields = {
            **self._times(),
            "objective_value": search.objective() or 0.0,
            "best_objective_bound": search.bound() or 0.0,
            "num_conflicts": counts["failures"],
            "num_branches": counts["nodes"],
            "num_restarts": counts["restarts"],
            "num_integer_propagations": counts["propagations"],
            "solution_info": "Arcwise",
        }
        return Answer(status, search.values() or [], core, fields)


def solve(self: Any, model: Any, solution_callback: Any = None) -> Any:
    """Solves a CpModel with Arcwise, and returns the status."""
    run = self._arcwise_run = Run(self, solution_callback)
    try:
        _parameters.warn_of_ignored(self.parameters, stacklevel=2)
        answer = run.solve(model)
    finally:
        self._arcwise_run = None
    store(answer, self)
    return answer.response().status


def stop_search(self: Any) -> None:
    """Ends the current search. It may be called from any thread."""
    run = getattr(self, "_arcwise_run", None)
    if run is not None:
        run.stop()
