"""What a forked child inherits either works or says why not, and can be dropped."""

import multiprocessing
import os
from collections.abc import Callable
from typing import Any

import arcwise
import pytest
from oracle import queens

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]
# Only a child that hangs takes so many seconds.
FOREVER = 60
OPTIONS = [{}, {"schedule": "static"}, {"schedule": "dynamic"}, {"consistency": "singleton"}, {"probe": True}]


def in_a_child(work: Callable[[], Any]) -> Any:
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=lambda: theirs.send(work()))
    child.start()
    theirs.close()
    try:
        assert ours.poll(FOREVER), "the child hangs"
        return ours.recv()
    finally:
        child.kill()
        child.join()


def questions(engine: arcwise.Engine, rows: list[arcwise.Var]) -> list[Any]:
    """Answers at each level, from the present one, which is the second, down to the root."""
    answers: list[Any] = []
    for level in (2, 1, 0):
        answers.append(engine.propagate_batch([[rows[5] == value] for value in range(8)], rows))
        answers += [engine.propagate(), [x.name for x in engine.changed()], engine.valid_domains(rows)]
        with engine.checkpoint():
            engine.post(rows[6] < rows[7])
            answers += [engine.propagate(), [engine.values(x) for x in rows]]
        answers.append(engine.minimal_core([rows[6] == 1, rows[7] == 1]))
        if level:
            engine.pop()
    return answers


@pytest.mark.parametrize("last", ["pending", "propagated", "failed"])
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_an_engine_answers_as_in_its_parent(options: dict[str, Any], last: str) -> None:
    model, rows = queens(8)
    engine = arcwise.Engine(model, threads=2, **options)
    for constraint in (rows[0] < 4, rows[1] + rows[2] >= 6):
        engine.post(constraint)
        engine.push()
    engine.propagate_batch([[rows[0] == 1], [rows[0] == 2]], rows)
    engine.post(rows[0] > 4 if last == "failed" else abs(rows[3] - rows[4]) > 2)
    if last != "pending":
        assert engine.propagate() == (last == "propagated")
    assert in_a_child(lambda: questions(engine, rows)) == questions(engine, rows)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_child_can_drop_what_has_threads(options: dict[str, Any]) -> None:
    model, rows = queens(10)
    held: list[Any] = [arcwise.Engine(model, threads=2, **options), model.solutions(threads=2, **options)]
    held[0].propagate_batch([[rows[0] == 1], [rows[0] == 2]], rows)
    for _ in range(50):
        next(held[1])
    assert in_a_child(lambda: held.clear() or "dropped") == "dropped"


def test_a_search_goes_on_in_a_child_unless_its_threads_have_started() -> None:
    def rest(solver: arcwise.Solver) -> Any:
        try:
            return sum(1 for _ in solver)
        except arcwise.ArcwiseError as error:
            return str(error)

    model = queens(8)[0]
    alone, parallel = model.solutions(), model.solutions(threads=2)
    assert in_a_child(lambda: rest(parallel)) == 92
    next(alone), next(parallel)
    assert in_a_child(lambda: rest(alone)) == 91
    assert "in the parent process" in in_a_child(lambda: rest(parallel))
    assert rest(parallel) == 91
