"""A worker's side of a distributed search."""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
import socket
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from . import _native
from ._model import Call, replay

# A worker keeps this many compiled models.
MOST_JOBS = 4
# The seconds that a slice gets however late it is, so that a worker whose clock is ahead still does some work.
LAST_SLICE = 0.05

_jobs: OrderedDict[str, tuple[_native.Job, _native.Cancel]] = OrderedDict()
_lock = threading.Lock()


@functools.cache
def _source_hash() -> str:
    hasher = hashlib.sha256(_native.SOURCE_HASH.encode())
    for path in sorted(Path(__file__).parent.glob("*.py"), key=lambda path: path.name):
        hasher.update(path.read_bytes().replace(b"\r", b""))
    return hasher.hexdigest()[:16]


def build() -> str:
    """The version, and a hash of the Rust and Python sources."""
    return f"{_native.VERSION}+{_source_hash()}"


class Source:
    """A model's calls with its key, or FlatZinc text with its name, and the options of the search.

    It is opaque to Dask, which would otherwise walk through the calls and hash them each time that it is sent.
    """

    def __init__(self, model: list[Call] | bytes, key: str, options: dict[str, Any]) -> None:
        self.is_flatzinc = isinstance(model, bytes)
        self.content = model if isinstance(model, bytes) else pickle.dumps(model)
        self.key, self.options = key, options

    def __dask_tokenize__(self) -> str:
        return self.key

    def compile(self, cancel: _native.Cancel | None = None) -> _native.Job:
        options = {"cancel": cancel, **self.options}
        if self.is_flatzinc:
            return _native.Job.of_flatzinc(self.content, self.key, options)
        return _native.Job.of_model(replay(pickle.loads(self.content)), self.key.encode(), options)


class Terms(TypedDict):
    """How a slice is to be run. As a plain dict, it reaches even a worker that must refuse it for its build."""

    seconds: float
    # When the whole search ends, as time.time() gives it.
    deadline: float
    # No two are dealt with the same. Dask would answer an equal call from its memory, even with a failure.
    serial: int


@dataclass(frozen=True)
class Reply:
    worker: tuple[str, int, int]
    checkpoint: bytes
    solutions: list[Any]
    nodes: int
    # The seconds that it was given.
    seconds: float
    # Whether some of its work needs a longer slice.
    is_wasted: bool


def _check_build(host: str, drivers: str) -> None:
    if drivers == build():
        return
    is_same_version = drivers.partition("+")[0] == _native.VERSION
    own = build() if is_same_version else _native.VERSION
    raise _native.ArcwiseError(
        f"the worker on {host} has Arcwise {own} and the driver has {drivers}: install the same on all"
    )


def stop(job_id: str | None = None) -> None:
    """Makes this process's slices of a job, or of all its jobs, return at once with what they have."""
    for known, (_, cancel) in _jobs.copy().items():
        if job_id in (None, known):
            cancel.cancel()


def run_slice(
    drivers_build: str, job_id: str, source: Source | None, checkpoint: bytes, terms: Terms
) -> Reply | None:
    """Runs a slice. Without the `source` of a job that it does not have, it returns None to ask for that."""
    worker = socket.gethostname(), os.getpid(), threading.get_ident()
    _check_build(worker[0], drivers_build)
    with _lock:
        if job_id not in _jobs:
            if source is None:
                return None
            cancel = _native.Cancel()
            _jobs[job_id] = source.compile(cancel), cancel
            if len(_jobs) > MOST_JOBS:
                _jobs.popitem(last=False)
        _jobs.move_to_end(job_id)
        job, _ = _jobs[job_id]
    seconds = min(terms["seconds"], max(LAST_SLICE, terms["deadline"] - time.time()))
    left, solutions, nodes, is_wasted = job.run(_native.Checkpoint(checkpoint), seconds)
    return Reply(worker, left.to_bytes(), solutions, nodes, seconds, is_wasted)
