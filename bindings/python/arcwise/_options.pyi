"""The keywords of a search. None leaves an option at its default."""

from typing import TypedDict

from . import Cancel

class Options(TypedDict, total=False):
    threads: int | None
    schedule: str | None
    kernels: str | None
    partition: str | None
    broadcast: str | None
    dispatch: str | None
    consistency: str | None
    probe: bool | None
    time_limit: float | None
    cancel: Cancel | None
    solution_limit: int | None
    count_only: bool | None
    free_search: bool | None
    seed: int | None
    strategy: str | None
    learning: str | None
    gap: float | None
    workers: int | None
    depth: int | None
    threshold: int | None
    choice: str | None
    allocation: str | None
    shard: str | None
    deterministic: bool | None
    repeatable: bool | None
    without: str | list[str] | tuple[str, ...] | None
    memory_limit: float | str | None
    presolve: str | None
