"""A search on machines that may come and go, through any concurrent.futures.Executor.

Each function takes a Model or the path of a FlatZinc file, and an executor such as Dask's `Client.get_executor()`.
Without one it uses a process pool. The keywords are:

- `checkpoint`: a file to resume from if it exists, and to save to every `checkpoint_interval` seconds and at the end.
- `time_limit`, in seconds.
- `progress`: a function that gets the statistics twice a second, or whether to show a line. By default one is shown on
  a terminal.
- Any other option of a search, such as `threads`, applies to each worker.

A solution of a FlatZinc file is its text, as the executable prints it.
"""

from __future__ import annotations

import contextlib
import hashlib
import math
import os
import time
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union, cast

from . import _model, _native
from ._decimals import unscaled
from ._driver import Driver
from ._nodes import wrong_type
from ._slices import Source
from ._solver import Result, Solution

if TYPE_CHECKING:
    from . import Model

    Problem = Union[Model, str, os.PathLike[str]]

__all__ = ["count", "run_slice", "solutions", "solve"]


def _source(model: object, options: dict[str, Any], *, is_saved: bool) -> tuple[Source, _native.Job]:
    """The model as it is sent, and as a job of this process. Only a search that is saved needs a lasting key."""
    if isinstance(model, _model.Model):
        model._scope().ensure_nothing_lost()
        key = hashlib.sha256(repr(model._calls).encode()).hexdigest() if is_saved else uuid.uuid4().hex
        return Source(model._calls, key, options), _native.Job.of_model(model._native, key.encode(), options)
    if not isinstance(model, (str, os.PathLike)):
        raise wrong_type("a Model or the path of a FlatZinc file", model)
    path = Path(model)
    source = Source(path.read_bytes(), str(path), options)
    return source, source.compile()


def _shown(model: object, found: tuple[Any, int | None]) -> Any:
    if not isinstance(model, _model.Model):
        return found[0]
    scope = model._scope()
    scope.count = len(found[0])
    return Solution(scope, *found)


class _Search:
    def __init__(
        self, model: object, executor: Executor | None, keywords: dict[str, Any], **fixed: Any
    ) -> None:
        if taken := sorted({"cancel", "count_only", "gap", "solution_limit"} & set(keywords)):
            raise ValueError(f"a distributed search has no option `{taken[0]}`")
        own = {"checkpoint": None, "checkpoint_interval": 60.0, "time_limit": None, "progress": None}
        settings: dict[str, Any] = {name: keywords.pop(name, default) for name, default in own.items()}
        for name in ("checkpoint_interval", "time_limit"):
            if settings[name] is not None and not settings[name] >= 0:
                raise ValueError(f"option `{name}`: `{settings[name]}` is not a number of seconds")
        if settings["progress"] not in (None, True, False) and not callable(settings["progress"]):
            raise wrong_type("a function or a bool as `progress`", settings["progress"])
        if executor is not None and not isinstance(executor, Executor):
            raise wrong_type("a concurrent.futures.Executor, such as Dask's Client.get_executor()", executor)
        limit = settings.pop("time_limit")
        deadline = time.monotonic() + (math.inf if limit is None else limit)
        source, job = _source(model, {**keywords, **fixed}, is_saved=settings["checkpoint"] is not None)
        denominator = model._denominator if isinstance(model, _model.Model) else 1
        self.driver = Driver(source, job, denominator, executor, deadline)
        self.found = contextlib.closing(cast(Generator[Any, None, None], self.driver.search(**settings)))

    def ensure_complete(self) -> None:
        if self.driver.pending.open:
            raise _native.Interrupted(f"the time ran out after {self.driver.pending.solutions} solutions")
        if not self.driver.job.is_bounded and not self.driver.job.optimises:
            raise OverflowError("a variable is unbounded, so there may be solutions beyond 64 bits")


def count(model: Problem, executor: Executor | None = None, **keywords: Any) -> int:
    """The number of solutions. It raises, after saving any checkpoint, rather than return a partial count."""
    search = _Search(model, executor, keywords, count_only=True)
    if search.driver.job.optimises:
        raise ValueError("the model has an objective: use solve")
    with search.found as found:
        next(found, None)
    search.ensure_complete()
    return search.driver.pending.solutions


def solutions(model: Problem, executor: Executor | None = None, **keywords: Any) -> Iterator[Any]:
    """Each solution once, or ever better ones. A resume repeats those of slices that had not ended, or the best."""
    search = _Search(model, executor, keywords)
    sign, best = -1 if search.driver.job.maximises else 1, None
    with search.found as found:
        for solution in found:
            # Slices that ran side by side each improve on the same older solution.
            if best is None or sign * solution[1] < sign * best:
                best = solution[1]
                yield _shown(model, solution)
    search.ensure_complete()


def solve(model: Problem, executor: Executor | None = None, **keywords: Any) -> Result:
    """One solution, or the best. After a time limit or Ctrl-C the result has the best so far."""
    search = _Search(model, executor, keywords)
    driver, first = search.driver, None
    if not driver.job.optimises:
        driver.source.options["solution_limit"] = 1
    with contextlib.suppress(KeyboardInterrupt), search.found as found:
        first = next((solution for solution in found if not driver.job.optimises), None)
    if not driver.job.optimises and not first and driver.pending.solutions and not driver.pending.open:
        raise ValueError(f"the checkpoint has already passed all {driver.pending.solutions} solutions")
    best = first or driver.job.best(driver.pending)
    verdict = "feasible" if first else driver.job.verdict(driver.pending)
    status = "limit_reached" if first else "interrupted" if driver.pending.open else "complete"
    status = "unproved" if status == "complete" and verdict in ("unknown", "feasible") else status
    objective = unscaled(best[1], driver.denominator) if best else None
    bound = objective if verdict == "optimal" else None
    return Result(verdict, status, best and _shown(model, best), objective, bound, driver.statistics())


def run_slice(
    model: Problem, checkpoint: bytes | None, seconds: float, **options: Any
) -> tuple[bytes, list[Any]]:
    """Works here on a checkpoint, or on the whole search. Returns what is left, and the new solutions."""
    _, job = _source(model, options, is_saved=True)
    left, found, _, _ = job.run(
        job.start() if checkpoint is None else _native.Checkpoint(checkpoint), seconds
    )
    return left.to_bytes(), [_shown(model, own) for own in found]
