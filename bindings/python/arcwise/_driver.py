"""The driver of a distributed search: deals subproblems out in slices, and merges what comes back.

Invariant: the pending checkpoint and the inputs of the running slices are together the whole search, once. A slice
changes that only when its result is merged, so one that is lost is simply pending again.
"""

from __future__ import annotations

import concurrent.futures
import contextlib
import itertools
import math
import os
import signal
import sys
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    as_completed,
    wait,
)
from typing import Any

from . import _native, _slices
from ._checkpoint_file import CheckpointFile
from ._decimals import unscaled
from ._pool import Pool
from ._slices import Reply, Source, Terms

Progress = Callable[[dict[str, Any]], object]

# The seconds of a slice while some worker may lack work, and otherwise.
SHORT_SLICE, LONG_SLICE = 0.05, 0.5
# Slices are shortened to bring about so many values or characters, since reading a reply cannot be interrupted.
LARGEST_REPLY = 500_000
# A worker that has not answered for this many long slices counts as gone.
SILENT_SLICES = 8
# The search ends with the error once this many slices in a row, and as many for each worker, have been lost.
MOST_LOSSES = 8
PROGRESS_PERIOD = 0.5
# The longest wait for a slice before the driver looks at the clock.
PATIENCE = 0.1
# The seconds that running slices get to hand in what they have, after the time limit or Ctrl-C.
GRACE = 0.2


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds Ctrl-C back, which could otherwise come between the two halves of a move."""
    if threading.current_thread() is not threading.main_thread() or not callable(
        signal.getsignal(signal.SIGINT)
    ):
        yield
        return
    held: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if held:
            signal.raise_signal(signal.SIGINT)


def _show_progress(figures: dict[str, Any]) -> None:
    best = f", best {figures['objective']}" if "objective" in figures else ""
    text = f"{figures['workers']} workers, {figures['solutions']:,} solutions{best}"
    print(f"\r{text}, about {figures['explored']:.1%} of the tree\033[K", end="", file=sys.stderr, flush=True)


def _reply_of(future: Future[Reply | None]) -> Reply | None:
    return None if future.cancelled() or future.exception() else future.result()


class Driver:
    def __init__(
        self, source: Source, job: _native.Job, denominator: int, executor: Executor | None, deadline: float
    ) -> None:
        """The job's objective is `denominator` times the user's. The deadline is as time.monotonic() gives it."""
        self.source, self.job, self.denominator, self.deadline = source, job, denominator, deadline
        self.id, self.serials = uuid.uuid4().hex, itertools.count()
        self.executor, self.owns_executor = executor, executor is None
        self.pending = self.job.start()
        self.running: dict[Future[Reply | None], _native.Checkpoint] = {}
        # When each worker last answered.
        self.workers: dict[object, float] = {}
        self.shortest, self.losses, self.slices, self.nodes = 0.0, 0, 0, 0
        # The seconds that would fill a reply, at the rate of the last one.
        self.longest = math.inf

    def whole(self) -> _native.Checkpoint:
        whole = self.pending.copy()
        for part in self.running.values():
            self.job.merge(whole, part)
        return whole

    def statistics(self) -> dict[str, Any]:
        share = self.pending.share + sum(part.share for part in self.running.values())
        figures = {"solutions": self.pending.solutions, "nodes": self.nodes, "slices": self.slices}
        best = self.job.best(self.pending)
        objective = {} if best is None else {"objective": unscaled(best[1], self.denominator)}
        return {**figures, **objective, "workers": len(self.workers), "explored": max(0.0, 1 - share)}

    def _submit(self, part: _native.Checkpoint, seconds: float, source: Source | None) -> None:
        if self.executor is None:
            self.executor = Pool(on_stop=_slices.stop)
        deadline = time.time() + self.deadline - time.monotonic()
        terms = Terms(seconds=seconds, deadline=deadline, serial=next(self.serials))
        future: Future[Reply | None] = Future()
        try:
            future = self.executor.submit(
                _slices.run_slice, _slices.build(), self.id, source, part.to_bytes(), terms
            )
        except BrokenExecutor as error:
            future.set_exception(error)
        finally:
            self.running[future] = part

    def _deal(self) -> None:
        """Keeps more slices out than there are workers, so that a newcomer finds one waiting."""
        recent = time.monotonic() - SILENT_SLICES * max(LONG_SLICE, self.shortest)
        self.workers = {worker: seen for worker, seen in self.workers.items() if seen > recent}
        free = 2 * max(1, len(self.workers)) + 1 - len(self.running)
        usual = SHORT_SLICE if self.pending.open < free else LONG_SLICE
        seconds = max(self.shortest, min(usual, self.longest))
        for parts in range(min(free, self.pending.open), 0, -1):
            self._submit(self.pending.take(parts), seconds, None if self.slices else self.source)

    def _settle(self, future: Future[Reply | None]) -> None:
        """Merges a slice that has ended, or takes it back."""
        try:
            reply = future.result()
        except (_native.ArcwiseError, ValueError, OverflowError):
            raise
        except ImportError as error:
            raise _native.ArcwiseError(f"a worker lacks Arcwise {_native.VERSION}: {error}") from error
        except (Exception, CancelledError) as error:
            self.losses += 1
            is_broken = isinstance(error, BrokenExecutor)
            if self.losses > MOST_LOSSES * (1 + len(self.workers)) or (is_broken and not self.owns_executor):
                raise
            if is_broken:
                self._stop_slices()
            else:
                self.job.merge(self.pending, self.running.pop(future))
            return
        if reply is None:
            self._submit(self.running.pop(future), max(self.shortest, SHORT_SLICE), self.source)
            return
        self._merge(future, reply)

    def _merge(self, future: Future[Reply | None], reply: Reply) -> None:
        self.job.merge(self.pending, _native.Checkpoint(reply.checkpoint))
        del self.running[future]
        self.workers[reply.worker] = time.monotonic()
        self.losses, self.slices, self.nodes = 0, self.slices + 1, self.nodes + reply.nodes
        # A node, or a subtree on variables that are not output, must fit into one slice.
        if reply.is_wasted:
            self.shortest = max(self.shortest, 2 * reply.seconds)
        self.longest = math.inf
        if reply.solutions and not self.job.optimises:
            size = len(reply.solutions) * (1 + len(reply.solutions[0][0]))
            self.longest = reply.seconds * LARGEST_REPLY / size

    def _hand_over(self, reply: Reply | None) -> Generator[Any, None, bool]:
        """Yields the solutions of a slice, and returns whether there was time for all. The best always has time."""
        for solution in reply.solutions if reply else ():
            if not self.job.optimises and time.monotonic() > self.deadline + GRACE:
                return False
            yield solution
        return True

    def _collect(self) -> Iterator[Any]:
        """Asks the running slices to end now, and merges those that do so in time. Yields as `search` does."""
        self.deadline = min(self.deadline, time.monotonic())
        _slices.stop(self.id)
        if isinstance(self.executor, Pool):
            self.executor.hurry()
        # To cancel one of Dask's futures would discard what it has found.
        with contextlib.suppress(concurrent.futures.TimeoutError):
            for future in as_completed(list(self.running), self.deadline + GRACE - time.monotonic()):
                reply = _reply_of(future)
                if reply is not None and (yield from self._hand_over(reply)):
                    with _uninterrupted():
                        self._merge(future, reply)

    def _stop_slices(self) -> None:
        for future in self.running:
            future.cancel()
        self.pending, self.running = self.whole(), {}
        if self.owns_executor and self.executor is not None:
            self.executor.shutdown()
            self.executor = None

    def _resume(self, file: CheckpointFile) -> None:
        if saved := file.read():
            try:
                self.pending.take(1)
                self.job.merge(self.pending, _native.Checkpoint(saved))
            except ValueError as error:
                raise ValueError(f"cannot resume from {file.path}: {error}") from None
        file.replace(self.pending.to_bytes())

    def _work(self, file: CheckpointFile | None, interval: float, show: Progress | None) -> Iterator[Any]:
        """Deals slices out and merges them, until the search is complete or its time is up."""
        saved = shown = time.monotonic()
        while (self.pending.open or self.running) and time.monotonic() < self.deadline:
            with _uninterrupted():
                self._deal()
            patience = min(PATIENCE, self.deadline - time.monotonic())
            for future in wait(self.running, timeout=patience, return_when=FIRST_COMPLETED).done:
                if future in self.running:
                    if not (yield from self._hand_over(_reply_of(future))):
                        return
                    with _uninterrupted():
                        self._settle(future)
            if file is not None and time.monotonic() - saved >= interval:
                file.save(self.whole().to_bytes())
                saved = time.monotonic()
            if show is not None and time.monotonic() - shown >= PROGRESS_PERIOD:
                show(self.statistics())
                shown = time.monotonic()

    def search(
        self,
        checkpoint: str | os.PathLike[str] | None,
        checkpoint_interval: float | None,
        progress: Progress | bool | None,
    ) -> Iterator[Any]:
        """Yields any saved best solution, and then those of each slice before it counts that slice."""
        show = _show_progress if progress is True or (progress is None and sys.stderr.isatty()) else progress
        with contextlib.ExitStack() as stack:
            file = (
                None
                if checkpoint is None
                else stack.enter_context(contextlib.closing(CheckpointFile(checkpoint)))
            )
            if file is not None:
                self._resume(file)
                stack.callback(lambda: file.save(self.pending.to_bytes()))
            if show is _show_progress:
                stack.callback(print, "\r\033[K", end="", file=sys.stderr, flush=True)
            stack.callback(_slices.stop, self.id)
            stack.callback(_uninterrupted()(self._stop_slices))
            if (best := self.job.best(self.pending)) is not None:
                yield best
            interval = math.inf if checkpoint_interval is None else checkpoint_interval
            try:
                yield from self._work(file, interval, show or None)
            except KeyboardInterrupt:
                # Only a better solution is worth the wait.
                if self.job.optimises:
                    yield from self._collect()
                raise
            yield from self._collect()
