"""The file that a distributed search saves its progress in. The executable's own code locks and replaces it."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from . import _native


class CheckpointFile:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self._file = _native.LockedFile(str(self.path))

    def read(self) -> bytes:
        return self.path.read_bytes() if self.path.exists() else b""

    def replace(self, content: bytes) -> None:
        self._file.replace(content)

    def save(self, content: bytes) -> None:
        """As replace, but a failed write costs a warning and not the search, since the next may succeed."""
        try:
            self.replace(content)
        except OSError as error:
            warnings.warn(f"{error}; the previous checkpoint is kept", RuntimeWarning, stacklevel=2)

    def close(self) -> None:
        self._file.close()
