"""The file that a distributed search saves its progress in. It is locked and replaced as the executable does."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
from pathlib import Path

from ._native import ArcwiseError

if sys.platform != "win32":
    import fcntl


class CheckpointFile:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).resolve()
        self._lock = self._beside(".lock").open("ab")
        if sys.platform != "win32":
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._lock.close()
                raise ArcwiseError(f"another run is writing {path}") from None
            except OSError:
                pass  # Some file systems have no locks.

    def _beside(self, ending: str) -> Path:
        return self.path.with_name(self.path.name + ending)

    def read(self) -> bytes:
        return self.path.read_bytes() if self.path.exists() else b""

    def replace(self, content: bytes) -> None:
        draft = self._beside(".draft")
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if self.path.exists():
            shutil.copymode(self.path, draft)
        draft.replace(self.path)
        if sys.platform != "win32":
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def close(self) -> None:
        if sys.platform != "win32":
            # Workers that were forked share the lock, and closing alone would leave it with them.
            with contextlib.suppress(OSError):
                fcntl.flock(self._lock, fcntl.LOCK_UN)
        self._lock.close()
