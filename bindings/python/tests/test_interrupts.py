"""Ctrl-C ends loops that run in C, where the interpreter does not look for it."""

import collections
import itertools
import signal
from collections.abc import Callable, Iterator

import arcwise
import pytest

# Each loop is this long, so that one which misses the signal still ends.
STEPS = 3_000_000


def solutions(model: arcwise.Model, steps: Iterator[int]) -> None:
    collections.deque(zip(model.solutions(), steps), 0)


def solutions_of_two_threads(model: arcwise.Model, steps: Iterator[int]) -> None:
    collections.deque(zip(model.solutions(threads=2), steps), 0)


def propagations(model: arcwise.Model, steps: Iterator[int]) -> None:
    collections.deque(zip(iter(arcwise.Engine(model).propagate, False), steps), 0)


def arguments(model: arcwise.Model, steps: Iterator[int]) -> None:
    model.int_var_of(steps)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that does not wait for the GIL")
@pytest.mark.parametrize("loop", [solutions, solutions_of_two_threads, propagations, arguments])
def test_ctrl_c_ends_a_loop_of_quick_steps(loop: Callable[[arcwise.Model, Iterator[int]], None]) -> None:
    model, steps = arcwise.Model(), itertools.repeat(1, STEPS)
    model.int_vars(20, 0, 9)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
        loop(model, steps)
    signal.signal(signal.SIGVTALRM, previous)
    assert next(steps, None) == 1
