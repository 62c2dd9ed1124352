"""What the scripts that time solvers share."""

from __future__ import annotations

import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent
ARCWISE = str(HERE.parent / "target/release/arcwise")


def call(*command: object, timeout: float | None = None) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, capture_output=True, text=True, timeout=timeout).stdout


def cases(folder: Path) -> Iterator[tuple[str, list[Path]]]:
    """The name and the files of each model under `folder`, with each data file beside it."""
    for model in sorted(folder.resolve().rglob("*.mzn")):
        beside = sorted(path for path in model.parent.iterdir() if path.suffix in (".dzn", ".json"))
        for data in [[path] for path in beside] or [[]]:
            yield " ".join(path.stem for path in [model, *data]), [model, *data]


def markdown_row(name: str, *cells: str) -> str:
    return "| " + " | ".join([re.sub(r"([\\`*_<>&|\[\]])", r"\\\1", name), *cells]) + " |"


def run_main(main: Callable[[], None]) -> None:
    try:
        main()
    except FileNotFoundError as missing:
        sys.exit(f"cannot find {missing.filename}; see --help for what is needed")
    except subprocess.CalledProcessError as failure:
        sys.exit(f"{failure.cmd[0]} failed: {failure.stderr.strip()}")
