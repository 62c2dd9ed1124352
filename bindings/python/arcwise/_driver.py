"""The driver of a distributed search: deals subproblems out in slices, and merges what comes back.

Invariant: the pending checkpoint and the inputs of the running slices are together the whole search, once. A slice
changes that only when its result is merged, so one that is lost is simply pending again.
"""

from __future__ import annotations

import contextlib
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from typing import Any

from . import _native
from ._checkpoint_file import CheckpointFile
from ._slices import Reply, Source, run_slice

Progress = Callable[[dict[str, Any]], object]

# The seconds of a slice while some worker may lack work, and otherwise.
SHORT_SLICE, LONG_SLICE = 0.05, 0.5
# A worker that has not answered for this many long slices counts as gone.
SILENT_SLICES = 8
# The search ends with the error once this many slices in a row, and as many for each worker, have been lost.
MOST_LOSSES = 8
PROGRESS_PERIOD = 0.5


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


def _follow_driver() -> None:
    """Makes a worker of our own pool leave Ctrl-C to the driver, and end if the driver is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if (driver := multiprocessing.parent_process()) is not None:
            driver.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _show_progress(figures: dict[str, Any]) -> None:
    best = f", best {figures['objective']}" if "objective" in figures else ""
    text = f"{figures['workers']} workers, {figures['solutions']:,} solutions{best}"
    print(f"\r{text}, about {figures['explored']:.1%} of the tree\033[K", end="", file=sys.stderr, flush=True)


class Driver:
    def __init__(self, source: Source, executor: Executor | None) -> None:
        self.source, self.job, self.id = source, source.compile(), uuid.uuid4().hex
        self.executor, self.owns_executor = executor, executor is None
        self.pending = self.job.start()
        self.running: dict[Future[Reply | None], _native.Checkpoint] = {}
        # When each worker last answered.
        self.workers: dict[object, float] = {}
        self.shortest, self.losses, self.slices, self.nodes = 0.0, 0, 0, 0

    def whole(self) -> _native.Checkpoint:
        whole = self.pending.copy()
        for part in self.running.values():
            self.job.merge(whole, part)
        return whole

    def statistics(self) -> dict[str, Any]:
        share = self.pending.share + sum(part.share for part in self.running.values())
        figures = {"solutions": self.pending.solutions, "nodes": self.nodes, "slices": self.slices}
        best = self.job.best(self.pending)
        objective = {} if best is None else {"objective": best[1]}
        return {**figures, **objective, "workers": len(self.workers), "explored": max(0.0, 1 - share)}

    def _submit(self, part: _native.Checkpoint, seconds: float, source: Source | None) -> None:
        if self.executor is None:
            self.executor = ProcessPoolExecutor(initializer=_follow_driver)
        future: Future[Reply | None] = Future()
        try:
            future = self.executor.submit(
                run_slice, _native.VERSION, self.id, source, part.to_bytes(), seconds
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
        seconds = max(self.shortest, SHORT_SLICE if self.pending.open < free else LONG_SLICE)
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
        self.job.merge(self.pending, _native.Checkpoint(reply.checkpoint))
        del self.running[future]
        self.workers[reply.worker] = time.monotonic()
        self.losses, self.slices, self.nodes = 0, self.slices + 1, self.nodes + reply.nodes
        # A node, or a subtree on variables that are not output, must fit into one slice.
        self.shortest = max(self.shortest, 2 * reply.wasted)

    def _stop_slices(self) -> None:
        for future in self.running:
            future.cancel()
        self.pending, self.running = self.whole(), {}
        if self.owns_executor and self.executor is not None:
            self.executor.shutdown(wait=False, cancel_futures=True)
            self.executor = None

    def _resume(self, file: CheckpointFile) -> None:
        if saved := file.read():
            try:
                self.pending.take(1)
                self.job.merge(self.pending, _native.Checkpoint(saved))
            except ValueError as error:
                raise ValueError(f"cannot resume from {file.path}: {error}") from None
        file.replace(self.pending.to_bytes())

    def search(
        self,
        checkpoint: str | os.PathLike[str] | None,
        checkpoint_interval: float | None,
        time_limit: float | None,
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
                stack.callback(lambda: file.replace(self.pending.to_bytes()))
            if show is _show_progress:
                stack.callback(print, "\r\033[K", end="", file=sys.stderr, flush=True)
            stack.callback(_uninterrupted()(self._stop_slices))
            if (best := self.job.best(self.pending)) is not None:
                yield best
            saved = shown = time.monotonic()
            interval = math.inf if checkpoint_interval is None else checkpoint_interval
            deadline = saved + (math.inf if time_limit is None else time_limit)
            while (self.pending.open or self.running) and time.monotonic() < deadline:
                with _uninterrupted():
                    self._deal()
                for future in wait(self.running, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    if future in self.running:
                        reply = None if future.cancelled() or future.exception() else future.result()
                        yield from reply.solutions if reply else ()
                        with _uninterrupted():
                            self._settle(future)
                if file is not None and time.monotonic() - saved >= interval:
                    file.replace(self.whole().to_bytes())
                    saved = time.monotonic()
                if show and time.monotonic() - shown >= PROGRESS_PERIOD:
                    show(self.statistics())
                    shown = time.monotonic()
