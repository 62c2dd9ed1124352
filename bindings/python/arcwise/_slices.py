"""A worker's side of a distributed search."""

from __future__ import annotations

import os
import socket
import threading
from collections import OrderedDict
from dataclasses import dataclass
from typing import Any

from . import _native
from ._model import Call, replay

# A worker keeps this many compiled models.
MOST_JOBS = 4

_jobs: OrderedDict[str, _native.Job] = OrderedDict()
_lock = threading.Lock()


@dataclass(frozen=True)
class Source:
    """A model's calls with its key, or FlatZinc text with its name, and the options of the search."""

    model: list[Call] | bytes
    key: str
    options: dict[str, Any]

    def compile(self) -> _native.Job:
        if isinstance(self.model, bytes):
            return _native.Job.of_flatzinc(self.model, self.key, self.options)
        return _native.Job.of_model(replay(self.model), self.key.encode(), self.options)


@dataclass(frozen=True)
class Reply:
    worker: tuple[str, int, int]
    checkpoint: bytes
    solutions: list[Any]
    nodes: int
    # The seconds that it was given, if it left the same subproblems and best solution, and else 0.
    wasted: float


def _position(checkpoint: bytes) -> list[list[bytes]]:
    """The best solution and the decisions of each open subproblem."""
    records = [line.split() for line in checkpoint.splitlines() if line.startswith((b"open ", b"best "))]
    return sorted(words[2:] if words[0] == b"open" else words for words in records)


def run_slice(
    version: str, job_id: str, source: Source | None, checkpoint: bytes, seconds: float
) -> Reply | None:
    """Runs a slice. Without the `source` of a job that it does not have, it returns None to ask for that."""
    worker = socket.gethostname(), os.getpid(), threading.get_ident()
    if version != _native.VERSION:
        raise _native.ArcwiseError(
            f"the worker on {worker[0]} has Arcwise {_native.VERSION} and the driver has {version}: install the same on all"
        )
    with _lock:
        if job_id not in _jobs:
            if source is None:
                return None
            _jobs[job_id] = source.compile()
            if len(_jobs) > MOST_JOBS:
                _jobs.popitem(last=False)
        _jobs.move_to_end(job_id)
        job = _jobs[job_id]
    left, solutions, nodes = job.run(_native.Checkpoint(checkpoint), seconds)
    rest = left.to_bytes()
    return Reply(worker, rest, solutions, nodes, seconds if _position(rest) == _position(checkpoint) else 0.0)
