"""Model.run, and what steers a search."""

import math
import signal
import threading

import arcwise
import pytest
from oracle import found, golomb, pigeons, queens, unprovable


@pytest.fixture
def ctrl_c():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda _: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, previous)


def test_an_optimum():
    model, marks = golomb(6)
    seen = []
    result = model.run(on_solution=lambda solution: seen.append(solution.objective), time_limit=math.inf)
    assert (result.verdict, result.status, result.objective, result.bound) == ("optimal", "complete", 17, 17)
    assert result.solution[marks[-1]] == seen[-1] == 17 and seen == sorted(set(seen), reverse=True)
    assert result.statistics["solutions"] == len(seen)


def test_the_other_verdicts():
    assert queens(6)[0].run().verdict == "feasible"
    result = queens(3)[0].run()
    assert (result.verdict, result.status, result.solution) == ("unsatisfiable", "complete", None)
    model = arcwise.Model()
    model.post(pigeons(model, 25)[1])
    result = model.run(time_limit=0.01)
    assert (result.verdict, result.status, result.solution) == ("unknown", "interrupted", None)


def test_a_product_beyond_64_bits_is_no_proof():
    model = arcwise.Model()
    x, y = model.int_vars(2, 0, 2**41)
    model.post([x * y > 0, x > 2**40, y > 2**40])
    assert (model.run().verdict, model.run().status) == ("unknown", "unproved")


@pytest.mark.parametrize("threads", [1, 2])
def test_progress_can_cancel_and_the_best_is_kept(threads):
    (model, cheat), cancel, callers = unprovable(), arcwise.Cancel(), set()

    def progress(statistics):
        callers.add(threading.current_thread())
        if statistics.get("objective") == 1:
            cancel.cancel()

    result = model.run(progress=progress, cancel=cancel, threads=threads)
    assert (result.verdict, result.status, result.solution[cheat], result.bound) == (
        "feasible",
        "interrupted",
        1,
        0,
    )
    assert callers == {threading.current_thread()}
    assert model.run(cancel=cancel).status == "interrupted"


@pytest.mark.parametrize("callback", ["on_solution", "progress"])
def test_ctrl_c_keeps_the_best(ctrl_c, callback):
    def once_solved(news):
        if callback == "on_solution" or news["solutions"]:
            ctrl_c(news)

    result = unprovable()[0].run(**{callback: once_solved})
    assert (result.verdict, result.status, result.objective) == ("feasible", "interrupted", 1)


@pytest.mark.parametrize("callback", ["on_solution", "progress"])
def test_an_exception_in_a_callback_ends_the_search(callback):
    with pytest.raises(ZeroDivisionError):
        unprovable()[0].run(**{callback: lambda _: 1 // 0})


def test_statistics_can_be_read_while_another_thread_searches():
    solver = unprovable()[0].solutions()
    searcher = threading.Thread(target=list, args=[solver])
    searcher.start()
    while solver.statistics["solutions"] == 0:
        searcher.join(0.01)
    assert solver.status == "running"
    solver.cancel()
    searcher.join()
    assert solver.status == "interrupted"


def test_projection_warm_starts_and_restarts():
    model, rows = queens(6)
    everything = found(model, rows)
    for point in everything:
        hinted = model.copy()
        hinted.warm_start(rows, point)
        assert tuple(hinted.solve().values(rows)) == point
    for kind in ["never", "constant", "linear", "luby", "geometric"]:
        model.restart(kind, 1)
        assert found(model, rows) == everything
    low = model.bool_var()
    model.post(low == (rows[0] < 3))
    model.project([low])
    assert found(model, [low]) == [(0,), (1,)]


def test_errors_list_the_choices():
    model, rows = queens(4)
    for bad, choice in [
        (lambda: model.run(thread=2), "threads"),
        (lambda: model.run(strategy="best"), "steal"),
        (lambda: model.branch(rows, "best"), "first_fail"),
        (lambda: model.restart("often"), "luby"),
        (lambda: arcwise.all_different(rows, strength="full"), "domain"),
        (lambda: model.run(time_limit=math.nan), "seconds"),
        (lambda: model.warm_start(rows, [1]), "1 values for 4"),
    ]:
        with pytest.raises(ValueError, match=choice):
            bad()
