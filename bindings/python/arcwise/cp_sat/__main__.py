"""Runs a Python program or module with Arcwise in place of CP-SAT."""

from __future__ import annotations

import os
import runpy
import sys

from . import install

USAGE = "usage: python -m arcwise.cp_sat PROGRAM.py [ARGUMENT...]\n       python -m arcwise.cp_sat -m MODULE [ARGUMENT...]"


def main(words: list[str]) -> None:
    if words[:1] in (["-h"], ["--help"]):
        print(f"{USAGE}\n\n{__doc__}")
    elif words[:1] == ["-m"] and len(words) > 1:
        install()
        sys.argv = words[1:]
        runpy.run_module(words[1], run_name="__main__", alter_sys=True)
    elif not words or words[0].startswith("-"):
        sys.exit(USAGE)
    elif not os.path.exists(words[0]):
        sys.exit(f"error: there is no file {words[0]}")
    else:
        install()
        sys.argv = words
        # As under `python PROGRAM.py`, its own folder is searched for modules.
        sys.path[0] = os.path.dirname(os.path.realpath(words[0]))
        runpy.run_path(words[0], run_name="__main__")


if __name__ == "__main__":
    main(sys.argv[1:])
