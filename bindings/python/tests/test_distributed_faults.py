"""A distributed search when time runs out, a write fails, or a worker is not what it should be."""

import math
import multiprocessing
import os
import shutil
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import arcwise
import pytest
from arcwise import _driver, _slices, distributed
from dask.base import tokenize
from dask.distributed import Client, LocalCluster, WorkerPlugin
from oracle import queens, unprovable
from test_distributed import Inline, Once, interrupt

# No test waits for a slice of so many seconds.
ENDLESS = 1e6


@pytest.fixture
def endless_slices(monkeypatch: pytest.MonkeyPatch) -> None:
    """Slices end only when they are stopped, and the driver waits for them however slow the machine is."""
    for name, seconds in [("SHORT_SLICE", ENDLESS), ("LONG_SLICE", ENDLESS), ("GRACE", 60)]:
        monkeypatch.setattr(_driver, name, seconds)


@pytest.fixture
def short_slices(monkeypatch: pytest.MonkeyPatch) -> None:
    for name, seconds in [("SHORT_SLICE", 0.002), ("LONG_SLICE", 0.005), ("PROGRESS_PERIOD", 0)]:
        monkeypatch.setattr(_driver, name, seconds)


@pytest.mark.usefixtures("endless_slices")
@pytest.mark.parametrize("ending", [{"time_limit": 1}, {"progress": lambda _: interrupt()}], ids=list)
@pytest.mark.parametrize("has_threads", [False, True])
def test_running_slices_hand_in_their_best_and_end(ending: dict[str, Any], has_threads: bool) -> None:
    others = set(multiprocessing.active_children())
    with ThreadPoolExecutor(1) as threads:
        result = distributed.solve(unprovable()[0], threads if has_threads else None, **ending)
    assert (result.verdict, result.status, result.objective) == ("feasible", "interrupted", 1)
    assert set(multiprocessing.active_children()) <= others


def stuck(*_: object) -> None:
    threading.Event().wait()


def test_a_worker_that_does_not_answer_is_killed(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_slices, "run_slice", stuck)
    others = set(multiprocessing.active_children())
    with pytest.raises(arcwise.Interrupted):
        distributed.count(queens(6)[0], time_limit=0.1)
    assert set(multiprocessing.active_children()) <= others


def test_a_slow_reader_is_cut_off_and_a_resume_loses_nothing(
    monkeypatch: pytest.MonkeyPatch, tmp_path: Path
) -> None:
    (model, rows), path = queens(6), tmp_path / "queens"
    solutions = distributed.solutions(model, Inline(), checkpoint=path, time_limit=ENDLESS)
    next(solutions)
    with monkeypatch.context() as patch, pytest.raises(arcwise.Interrupted):
        patch.setattr(_driver, "GRACE", -math.inf)
        next(solutions)
    assert len({tuple(s.values(rows)) for s in distributed.solutions(model, Inline(), checkpoint=path)}) == 4


@pytest.mark.usefixtures("short_slices")
def test_a_failed_write_costs_a_warning_and_not_the_search(tmp_path: Path) -> None:
    path, model = tmp_path / "folder" / "queens", queens(9)[0]
    with pytest.raises(FileNotFoundError, match="cannot write"):
        distributed.count(model, Inline(), checkpoint=path)
    path.parent.mkdir()
    remove = Once(lambda: shutil.rmtree(path.parent))
    with pytest.warns(RuntimeWarning, match="cannot write .*queens.*the previous checkpoint is kept"):
        assert (
            distributed.count(model, Inline(), checkpoint=path, checkpoint_interval=0, progress=remove) == 352
        )


def test_a_checkpoint_keeps_its_link_and_mode_and_leaves_no_other_file(tmp_path: Path) -> None:
    link, target = tmp_path / "link", tmp_path / "target"
    target.touch(mode=0o600)
    link.symlink_to(target)
    assert distributed.count(queens(6)[0], Inline(), checkpoint=link) == 4
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert "solutions 4" in target.read_text() and set(tmp_path.iterdir()) == {link, target}


def test_a_worker_of_another_build_is_refused(monkeypatch: pytest.MonkeyPatch) -> None:
    drivers = _slices.build()
    rebuilt = Inline(before=lambda _: monkeypatch.setattr(_slices, "_source_hash", lambda: "other"))
    with pytest.raises(arcwise.ArcwiseError) as refusal:
        distributed.count(queens(6)[0], rebuilt)
    assert f"has Arcwise {arcwise.__version__}+other and the driver has {drivers}" in str(refusal.value)


@pytest.mark.usefixtures("short_slices")
def test_dask_tells_all_calls_apart_without_reading_the_model(monkeypatch: pytest.MonkeyPatch) -> None:
    class Hashing(Inline):
        def submit(self, function: Any, *arguments: Any) -> Future[Any]:
            keys.append(tokenize(function, *arguments))
            return super().submit(function, *arguments)

    def lose(number: int) -> None:
        if number % 2:
            raise ConnectionError

    keys: list[str] = []
    monkeypatch.setattr(_slices.Source, "__reduce_ex__", lambda *_: pytest.fail("the model was pickled"))
    assert distributed.count(queens(6)[0], Hashing(before=lose)) == 4
    assert len(set(keys)) == len(keys) > 1


class Preempt(WorkerPlugin):
    """Kills each worker at its first task, until one has been killed."""

    def __init__(self, sign: Path) -> None:
        self.sign = sign

    def transition(self, key: object, start: str, finish: str, **_: object) -> None:
        if finish == "executing" and not self.sign.exists():
            self.sign.touch()
            os._exit(1)


def test_a_slice_that_dask_gave_up_on_runs_again(tmp_path: Path) -> None:
    cluster = LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False, "allowed_failures": 0},
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        client.register_plugin(Preempt(tmp_path / "killed"))
        assert distributed.count(queens(6)[0], client.get_executor()) == 4
    assert (tmp_path / "killed").exists()
