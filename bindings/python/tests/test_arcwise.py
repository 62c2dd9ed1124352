import ast
import itertools
import os
import re
import signal
import threading
from pathlib import Path

import arcwise
import pytest

ROOT = Path(__file__).parents[3]


def endless():
    """A model whose first fixed point would take centuries."""
    model = arcwise.Model()
    a, b = model.int_vars(2, 0, 2**62)
    model.post((a < b) & (b < a))
    return model


@pytest.mark.parametrize("page", ["README.md", "docs/embedding.md"])
def test_the_manuals_examples_run(page):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    for example in examples:
        exec(example, {})  # noqa: S102


def test_the_stubs_name_what_the_module_has():
    stubs = ast.parse(Path(arcwise.__file__).with_suffix(".pyi").read_text())
    described = {node.name: node for node in stubs.body if isinstance(node, (ast.FunctionDef, ast.ClassDef))}
    assert set(described) == {name for name in dir(arcwise) if not name.startswith("_")}
    for name, node in described.items():
        if isinstance(node, ast.ClassDef):
            methods = {method.name for method in node.body if isinstance(method, ast.FunctionDef)}
            own = set(vars(getattr(arcwise, name)))
            assert {method for method in own if not method.startswith("_")} <= methods <= own


@pytest.mark.parametrize(
    ("post", "holds"),
    [
        (lambda x, y, z: 2 * x - y + 1 <= z, lambda x, y, z: 2 * x - y + 1 <= z),
        (lambda x, y, z: 3 - x == -y, lambda x, y, z: 3 - x == -y),
        (lambda x, y, z: (x != y) & ~(y >= z) | (z > 2), lambda x, y, z: x != y and y < z or z > 2),
        (lambda x, y, z: x.is_in([0, 3]).implies(y < z), lambda x, y, z: x not in (0, 3) or y < z),
        (lambda x, y, z: (x == 1).iff(sum([y, z]) == 2), lambda x, y, z: (x == 1) == (y + z == 2)),
        (lambda x, y, z: ~(x < y).iff(y < z) | (x == 0), lambda x, y, z: (x < y) != (y < z) or x == 0),
        (lambda x, y, z: arcwise.times(x, y, z), lambda x, y, z: x * y == z),
        (lambda x, y, z: arcwise.element(x, [y, 2, z], z), lambda x, y, z: x < 3 and [y, 2, z][x] == z),
        (lambda x, y, z: arcwise.table((x, y), {(0, 1), (2, 2)}), lambda x, y, z: (x, y) in {(0, 1), (2, 2)}),
        (lambda *xs: arcwise.all_different(xs, strength="domain"), lambda *xs: len(set(xs)) == 3),
        (lambda x, y, z: arcwise.global_cardinality([x, y], [(1, z)]), lambda x, y, z: [x, y].count(1) == z),
        (lambda x, y, z: arcwise.circuit([x, y, z]), lambda *xs: xs in [(1, 2, 0), (2, 0, 1)]),
    ],
)
def test_constraints_agree_with_python(post, holds):
    model = arcwise.Model()
    xs = model.int_vars(3, 0, 3)
    model.post(post(*xs))
    found = sorted(tuple(solution.values(xs)) for solution in model.solutions(threads=2, schedule="static"))
    assert found == [point for point in itertools.product(range(4), repeat=3) if holds(*point)]


def test_optimisation_limits_and_statistics():
    model = arcwise.Model()
    take = [model.bool_var() for _ in range(4)]
    model.post(arcwise.total(w * t for w, t in zip([3, 4, 5, 6], take)) <= 10)
    assert len(list(solver := model.solutions(solution_limit=3))) == 3
    assert (solver.status, solver.statistics["solutions"]) == ("limit_reached", 3)
    model.maximize(arcwise.total(v * t for v, t in zip([4, 5, 7, 8], take)))
    assert model.solve().objective == 13


def test_an_engine_returns_to_its_checkpoint_even_after_an_exception():
    model = arcwise.Model()
    x, y = model.int_var_of(range(10**12)), model.int_var(0, 5)
    model.post(x + y == 7)
    engine = arcwise.Engine(model)
    with pytest.raises(KeyError), engine.checkpoint():
        engine.post(y != 2)
        engine.push()
        engine.post(y >= 1)
        assert engine.propagate()
        assert set(engine.changed()) == {x, y}
        assert engine.ranges(y) == [(1, 1), (3, 5)]
        raise KeyError
    assert engine.values(x) == [2, 3, 4, 5, 6, 7]
    assert engine.conflict([x >= 3, y != 0, y == 5]) == [0, 2]


def test_misuse_raises():
    model, other = arcwise.Model(), arcwise.Model()
    x, stranger = model.int_var(0, 1), other.int_var(0, 1)
    with pytest.raises(arcwise.ArcwiseError, match="another model"):
        model.post(x == stranger)
    with pytest.raises(arcwise.ArcwiseError, match="no push"):
        arcwise.Engine(model).pop()
    with pytest.raises(TypeError, match="no truth value"):
        model.post(0 < x < 1)
    with pytest.raises(TypeError, match="no truth value"):
        model.post(arcwise.all_different([x]) and x == 1)
    with pytest.raises(TypeError):
        x * x
    with pytest.raises(TypeError, match="not iterable"):
        list(model.solve())
    with pytest.raises(ValueError, match="to count"):
        model.solve(count_only=True)
    with pytest.raises(ValueError, match="option `schedule`"):
        model.solve(schedule="fast")
    with pytest.raises(arcwise.Interrupted):
        endless().solve(time_limit=0.01)


def test_another_thread_runs_and_can_cancel_during_a_search():
    solver = endless().solutions()
    threading.Timer(0.05, solver.cancel).start()
    assert (list(solver), solver.status) == ([], "interrupted")


@pytest.mark.parametrize(
    "run", [arcwise.Model.solve, arcwise.Engine, lambda m: m.solve(threads=2, schedule="static")]
)
def test_ctrl_c_ends_a_long_fixed_point(run):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        run(endless())
    signal.signal(signal.SIGINT, previous)
