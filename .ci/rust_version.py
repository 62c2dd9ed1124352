#!/usr/bin/env python3
"""Checks what clippy does not of the first manifest's `rust-version`: locked packages, and syntax."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# Comments, strings and characters are matched whole, so that nothing inside them is taken for code.
TOKEN = re.compile(
    r"""//[^\n]*|/\*.*?\*/|[bc]?r(\#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'|\w+|=>|\.\.=|\S""", re.DOTALL
)
IF_LET_GUARDS_SINCE = (1, 95)


def output(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def release(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version.split(".")[:2])


def packages(manifest: str) -> list[dict]:
    flags = ["-q", "--locked", "--all-features", "--format-version=1"]
    return json.loads(output("cargo", "metadata", *flags, "--manifest-path", manifest))["packages"]


def if_let_guards(source: str) -> Iterator[int]:
    """The lines of each `let` of a condition that ends in `=>`, where others end in a block."""
    tokens = [token for token in TOKEN.finditer(source) if not token[0].startswith(("//", "/*"))]
    for place, token in enumerate(tokens):
        if token[0] != "let" or tokens[place - 1][0] not in ("if", "&"):
            continue
        depth = 0
        is_in_pattern = True
        for later in tokens[place:]:
            text = later[0]
            if depth == 0 and text == "=":
                is_in_pattern = False
            if depth == 0 and text == "=>":
                yield source.count("\n", 0, token.start()) + 1
            if depth == 0 and text in ("=>", "{") and not is_in_pattern:
                break
            depth += (text in ("(", "[", "{")) - (text in (")", "]", "}"))


def faults(manifests: list[str]) -> Iterator[str]:
    promised = re.search(r'^rust-version = "(.*)"', Path(manifests[0]).read_text(), re.MULTILINE)[1]
    for manifest in manifests:
        for package in packages(manifest):
            name, needed = package["name"], package["rust_version"]
            if package["source"] is None and needed != promised:
                yield f"{manifest}: {name} must have rust-version {promised}, which clippy reads"
            elif needed and release(needed) > release(promised):
                yield f"{manifest}: {name} {package['version']} needs Rust {needed}"
    if release(promised) < IF_LET_GUARDS_SINCE:
        for path in output("git", "ls-files", "*.rs").splitlines():
            for line in if_let_guards(Path(path).read_text()):
                yield f"{path}:{line}: Rust {promised} has no `if let` guards"


if __name__ == "__main__":
    sys.exit("\n".join(faults(sys.argv[1:])) or None)
