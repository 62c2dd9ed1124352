"""The default executor of a distributed search: local processes that can be stopped at any moment.

A ProcessPoolExecutor waits for its running calls when Python exits, and killing its workers can leave it waiting for the
rest of a reply. Here each worker has a pipe of its own, which ends with it.
"""

from __future__ import annotations

import contextlib
import functools
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")
Call = Callable[[], Any]


def _follow_driver(stop: Connection, on_stop: Callable[[], None]) -> None:
    """Calls `on_stop` when the driver asks, and ends this process if the driver is killed."""
    driver = multiprocessing.parent_process()
    assert driver is not None
    # The message is never read, so every worker sees it.
    if stop in wait([stop, driver.sentinel]):
        on_stop()
    driver.join()
    os._exit(1)


def _serve(calls: Connection, stop: Connection, on_stop: Callable[[], None]) -> None:
    # Ctrl-C is the driver's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_driver, args=(stop, on_stop), daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            call = calls.recv()
            reply: tuple[Any, Exception | None]
            try:
                reply = call(), None
            except Exception as error:  # noqa: BLE001
                reply = None, error
            calls.send(reply)


class Pool(Executor):
    """A process for each core. Each calls `on_stop`, on another thread, when the pool is asked to hurry."""

    def __init__(self, on_stop: Callable[[], None]) -> None:
        self._queue: SimpleQueue[tuple[Future[Any], Call] | None] = SimpleQueue()
        self._processes: list[BaseProcess] = []
        self._stop_reader, self._stop_writer = multiprocessing.Pipe(duplex=False)
        try:
            # All are forked before any thread starts.
            pipes = [self._start_worker(on_stop) for _ in range(os.cpu_count() or 1)]
            for pipe in pipes:
                threading.Thread(target=self._relay, args=(pipe,), daemon=True).start()
        except BaseException:
            self.shutdown()
            raise

    def _start_worker(self, on_stop: Callable[[], None]) -> Connection:
        ours, theirs = multiprocessing.Pipe()
        with theirs:
            arguments = theirs, self._stop_reader, on_stop
            process = multiprocessing.Process(target=_serve, args=arguments, daemon=True)
            process.start()
        self._processes.append(process)
        return ours

    def _relay(self, pipe: Connection) -> None:
        """Passes calls to one worker, and its replies to their futures."""
        with pipe:
            for future, call in iter(self._queue.get, None):
                if not future.set_running_or_notify_cancel():
                    continue
                try:
                    pipe.send(call)
                    result, error = pipe.recv()
                except (EOFError, OSError):
                    result, error = None, BrokenExecutor("a worker process has died")
                except Exception as unpicklable:  # noqa: BLE001
                    result, error = None, unpicklable
                if error is None:
                    future.set_result(result)
                else:
                    future.set_exception(error)

    def submit(self, function: Callable[..., T], /, *arguments: Any, **keywords: Any) -> Future[T]:
        future: Future[T] = Future()
        self._queue.put((future, functools.partial(function, *arguments, **keywords)))
        return future

    def hurry(self) -> None:
        self._stop_writer.send_bytes(b"stop")

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Kills the workers, whatever they are running, and returns once they are gone."""
        for process in self._processes:
            process.kill()
            self._queue.put(None)
        for process in self._processes:
            process.join()
        self._stop_reader.close()
        self._stop_writer.close()
