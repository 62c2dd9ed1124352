"""A distributed search loses nothing and counts nothing twice."""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from pathlib import Path

import arcwise
import psutil
import pytest
from arcwise import _driver, distributed
from dask.distributed import Client, LocalCluster
from oracle import found, golomb, pigeons, queens, unprovable

FLATZINC = """var 1..6: x :: output_var; var 1..6: y :: output_var; var 1..6: hidden;
constraint int_lt(x, y); constraint int_le(hidden, y);
solve {};"""


class Inline(Executor):
    """Runs each slice at once, between `before(number)` and `after(number)`."""

    def __init__(self, before=id, after=id):
        self.before, self.after, self.slices = before, after, 0

    def submit(self, function, *arguments):
        future, self.slices = Future(), self.slices + 1
        try:
            self.before(self.slices)
            reply = function(*arguments)
            self.after(self.slices)
            future.set_result(reply)
        except (ConnectionError, ValueError) as error:
            future.set_exception(error)
        return future


@pytest.fixture(autouse=True)
def short_slices(monkeypatch):
    for name, seconds in [("SHORT_SLICE", 0.002), ("LONG_SLICE", 0.005), ("PROGRESS_PERIOD", 0)]:
        monkeypatch.setattr(_driver, name, seconds)


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Without an address, the status servers of older versions of Dask listen on all interfaces.
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["pool", "client"])
def executor(request):
    own = request.getfixturevalue(request.param)
    return own.get_executor() if isinstance(own, Client) else own


class Once:
    """A progress function that acts once, when some solutions have been counted and more are to come."""

    def __init__(self, act):
        self.act, self.solutions = act, 0

    def __call__(self, statistics):
        if not self.solutions and statistics["solutions"] and statistics["explored"] < 1:
            self.solutions = statistics["solutions"]
            self.act()


def interrupt():
    raise KeyboardInterrupt


def test_the_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(pid) for pid in [os.getpid(), *client.run(os.getpid).values()]]
    sockets = [own for process in processes for own in process.net_connections()]
    assert {own.laddr.ip for own in sockets if own.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_counts_and_solutions(executor):
    model, rows = queens(8)
    assert distributed.count(model, executor, threads=2) == 92
    assert sorted(tuple(s.values(rows)) for s in distributed.solutions(model, executor)) == found(model, rows)
    result = distributed.solve(model, executor)
    assert result.verdict == "feasible" and tuple(result.solution.values(rows)) in found(model, rows)
    assert distributed.solve(queens(3)[0], executor).verdict == "unsatisfiable"


def test_an_optimisation(executor):
    model, marks = golomb(7)
    result = distributed.solve(model, executor)
    assert (result.verdict, result.status, result.solution[marks[-1]], result.bound) == (
        "optimal",
        "complete",
        25,
        25,
    )
    lengths = [solution.objective for solution in distributed.solutions(golomb(6)[0], executor)]
    assert lengths == sorted(set(lengths), reverse=True) and lengths[-1] == 17


def test_a_flatzinc_file(executor, tmp_path):
    path = tmp_path / "model.fzn"
    path.write_text(FLATZINC.format("satisfy"))
    assert distributed.count(path, executor) == len(set(distributed.solutions(str(path), executor))) == 15
    path.write_text(FLATZINC.format("maximize x"))
    result = distributed.solve(path, executor)
    assert (result.verdict, result.objective, result.solution) == ("optimal", 5, "x = 5;\ny = 6;\n")


def test_a_worker_of_another_version_is_refused(executor, monkeypatch):
    monkeypatch.setattr(arcwise._native, "VERSION", "0.0.0")
    with pytest.raises(
        arcwise.ArcwiseError, match=f"has Arcwise {arcwise.__version__} and the driver has 0.0.0"
    ):
        distributed.count(queens(6)[0], executor)


@pytest.mark.parametrize("optimises", [False, True])
def test_a_dask_worker_is_killed_and_another_joins(client, optimises):
    client.wait_for_workers(2)
    victim = min(client.run(os.getpid).values())
    # Its nanny starts another.
    kill = Once(lambda: os.kill(victim, signal.SIGKILL))
    if optimises:
        result = distributed.solve(golomb(7)[0], client.get_executor(), progress=kill)
        assert (result.verdict, result.objective) == ("optimal", 25)
    else:
        assert distributed.count(queens(10)[0], client.get_executor(), progress=kill) == 724
    assert kill.solutions


def test_the_default_pool_outlives_a_killed_worker():
    others = set(multiprocessing.active_children())
    kill = Once(lambda: (set(multiprocessing.active_children()) - others).pop().kill())
    assert distributed.count(queens(10)[0], progress=kill) == 724 and kill.solutions


def test_results_that_are_lost_count_for_nothing():
    def lose(number):
        if number % 3 == 0:
            raise ConnectionError

    model, rows = queens(8)
    assert sorted(tuple(s.values(rows)) for s in distributed.solutions(model, Inline(after=lose))) == found(
        model, rows
    )
    with pytest.raises(ConnectionError):
        distributed.count(model, Inline(before=lambda _: lose(0)))


def test_a_count_resumes_after_ctrl_c(executor, tmp_path):
    path, stop = tmp_path / "queens", Once(interrupt)
    with pytest.raises(KeyboardInterrupt):
        distributed.count(queens(10)[0], executor, checkpoint=path, progress=stop)
    assert f"solutions {stop.solutions}\n" in path.read_text()
    assert distributed.count(queens(10)[0], executor, checkpoint=path) == 724
    assert distributed.count(queens(10)[0], idle := Inline(), checkpoint=path) == 724 and idle.slices == 0


def test_a_count_resumes_after_the_driver_is_killed(tmp_path):
    script = """if __name__ == "__main__":
    import os, signal, sys, oracle
    from arcwise import _driver, distributed
    _driver.SHORT_SLICE, _driver.LONG_SLICE, _driver.PROGRESS_PERIOD = 0.002, 0.005, 0
    die = lambda statistics: statistics["solutions"] and os.kill(os.getpid(), signal.SIGKILL)
    distributed.count(oracle.queens(10)[0], checkpoint=sys.argv[1], checkpoint_interval=0, progress=die)"""
    path = tmp_path / "queens"
    # The pipes close only when the workers have followed the driver.
    driver = subprocess.run(
        [sys.executable, "-c", script, path], cwd=Path(__file__).parent, capture_output=True, check=False
    )
    assert driver.returncode == -signal.SIGKILL and "\nopen " in path.read_text()
    assert distributed.count(queens(10)[0], Inline(), checkpoint=path) == 724


def test_an_optimisation_keeps_its_best_and_resumes(tmp_path):
    path, (model, marks) = tmp_path / "golomb", golomb(7)
    result = distributed.solve(model, Inline(), checkpoint=path, progress=Once(interrupt))
    assert (result.verdict, result.status, result.bound) == ("feasible", "interrupted", None)
    lengths = [solution[marks[-1]] for solution in distributed.solutions(model, Inline(), checkpoint=path)]
    assert (lengths[0], lengths[-1]) == (result.objective, 25)
    assert distributed.solve(model, Inline(), checkpoint=path).verdict == "optimal"


def test_a_time_limit_proves_nothing():
    assert distributed.solve(unprovable()[0], Inline(), time_limit=0.05).status == "interrupted"
    with pytest.raises(arcwise.Interrupted):
        distributed.count(queens(20)[0], Inline(), time_limit=0.05)


@pytest.mark.parametrize("learning", ["on", "off"])
def test_slices_grow_to_fit_a_subproblem_that_cannot_be_divided(learning):
    def give_up(number):
        if number > 200:
            raise ValueError("the slices make no progress")

    model = arcwise.Model()
    cheat = model.bool_var()
    model.post(cheat | apart for apart in pigeons(model, 6)[1])
    model.project([cheat])
    assert distributed.count(model, Inline(give_up), learning=learning) == 1


def test_slices_by_hand():
    model, rows = queens(8)
    left, seen = None, []
    while left is None or b"\nopen " in left:
        left, solutions = distributed.run_slice(model, left, 0.01)
        seen += [tuple(solution.values(rows)) for solution in solutions]
    assert sorted(seen) == found(model, rows)


def test_a_wrong_checkpoint_is_refused_and_kept(tmp_path):
    path = tmp_path / "queens"
    assert distributed.count(queens(6)[0], Inline(), checkpoint=path) == 4
    saved = path.read_bytes()
    with pytest.raises(ValueError, match="already passed all 4 solutions"):
        distributed.solve(queens(6)[0], Inline(), checkpoint=path)
    for size, content in [(7, saved), (6, saved.replace(b"solutions 4", b"solutions 5")), (6, b"\xff notes")]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match="cannot resume"):
            distributed.count(queens(size)[0], Inline(), checkpoint=path)
        assert path.read_bytes() == content


def test_two_runs_cannot_share_a_checkpoint(tmp_path):
    first = distributed.solutions(queens(6)[0], Inline(), checkpoint=tmp_path / "queens")
    next(first)
    with pytest.raises(arcwise.ArcwiseError, match="another run"):
        distributed.count(queens(6)[0], Inline(), checkpoint=tmp_path / "queens")
    first.close()


def test_misuse(tmp_path):
    model = queens(4)[0]
    for keywords in [
        {"thread": 2},
        {"gap": 0.1},
        {"strategy": "lds"},
        {"time_limit": -1},
        {"checkpoint_interval": float("nan")},
    ]:
        with pytest.raises(ValueError):
            distributed.count(model, Inline(), **keywords)
    for arguments, keywords in [((3,), {}), ((model, 4), {}), ((model,), {"progress": "yes"})]:
        with pytest.raises(TypeError, match="expected"):
            distributed.count(*arguments, **keywords)
    with pytest.raises(ValueError, match="use solve"):
        distributed.count(golomb(3)[0])
    (tmp_path / "bad.fzn").write_text("var 1..: x;")
    with pytest.raises(ValueError, match=r"bad\.fzn:1"):
        distributed.count(tmp_path / "bad.fzn")
