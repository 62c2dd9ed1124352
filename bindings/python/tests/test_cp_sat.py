"""arcwise.cp_sat behaves as programs that were written for CP-SAT expect."""

import math
import random
import re
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import pytest
from arcwise import cp_sat
from ortools.sat.python import cp_model

PAGE = (Path(__file__).parents[3] / "docs/or-tools.md").read_text(encoding="utf-8")


def solver_with(**parameters):
    solver = cp_sat.CpSolver()
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    return solver


def knapsack():
    """The best is to take the last two, for 107."""
    model = cp_model.CpModel()
    taken = [model.new_bool_var(f"item{i}") for i in range(4)]
    model.add(sum(weight * x for weight, x in zip([5, 4, 6, 3], taken)) <= 9)
    model.maximize(sum(value * x for value, x in zip([10, 40, 60, 40], taken)) + 7)
    return model, taken


def ruler(count=16):
    """Solutions come at once, and a proof never."""
    model = cp_model.CpModel()
    marks = [model.new_int_var(0, 600, f"m{i}") for i in range(count)]
    gaps = []
    for j, b in enumerate(marks):
        for a in marks[:j]:
            gaps.append(model.new_int_var(1, 600, ""))
            model.add(gaps[-1] == b - a)
    model.add_all_different(gaps)
    model.minimize(marks[-1])
    for mark, value in zip(marks, [0, 1, 3, 7, 12, 20, 30, 44, 65, 80, 96, 122, 147, 181, 203, 251]):
        model.add_hint(mark, 2 * value)
    return model, marks


class Callback(cp_model.CpSolverSolutionCallback):
    def __init__(self, action):
        super().__init__()
        self.action, self.results = action, []

    def on_solution_callback(self):
        self.results.append(self.action(self))


def test_values_objective_and_bound():
    model, taken = knapsack()
    solver = cp_sat.CpSolver()
    status = solver.solve(model)
    assert status == cp_model.OPTIMAL and solver.status_name(status) == "OPTIMAL"
    assert [solver.value(x) for x in taken] == [0, 0, 1, 1]
    assert solver.value(3 * taken[2] - ~taken[0] + 5) == 7 and solver.value(4) == 4
    assert solver.boolean_value(~taken[0]) is True and solver.boolean_value(False) is False
    assert (solver.objective_value, solver.best_objective_bound) == (107.0, 107.0)
    assert list(solver.response_proto.solution) == [0, 0, 1, 1]
    assert "status: OPTIMAL" in solver.response_stats() and solver.wall_time > 0


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_camel_case_names():
    model, taken = knapsack()
    solver, callback = cp_sat.CpSolver(), Callback(lambda own: (own.Value(taken[2]), own.ObjectiveValue()))
    assert solver.StatusName(solver.Solve(model, callback)) == "OPTIMAL"
    assert (solver.Value(taken[2]), solver.ObjectiveValue()) == callback.results[-1] == (1, 107)
    assert solver.NumConflicts() >= 0 and solver.BooleanValue(taken[3])


def test_a_model_with_nothing_in_it_has_a_solution():
    assert cp_sat.CpSolver().solve(cp_model.CpModel()) == cp_model.OPTIMAL


def test_invalid_models_and_parameters_say_why():
    model = cp_model.CpModel()
    x = model.new_int_var(0, 3, "x")
    model.add_hint(x, 1)
    model.add_hint(x, 2)
    solver = cp_sat.CpSolver()
    assert solver.solve(model) == cp_model.MODEL_INVALID and "hint" in solver.solution_info()
    solver = solver_with(max_time_in_seconds=-1)
    assert solver.solve(knapsack()[0]) == cp_model.MODEL_INVALID
    assert "max_time_in_seconds" in solver.solution_info()


def test_float_objectives_have_their_true_values():
    rng = random.Random(1)
    for size in (1e-9, 1.0, 1e12):
        model, costs = cp_model.CpModel(), [size * math.sqrt(rng.randint(2, 999)) for _ in range(30)]
        chosen = [model.new_bool_var("") for _ in costs]
        model.add(sum(chosen) == 3)
        model.minimize(sum(cost * x for cost, x in zip(costs, chosen)) + size / 3)
        solver = solver_with(absolute_gap_limit=0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            assert solver.solve(model) == cp_model.OPTIMAL
        best = sum(sorted(costs)[:3]) + size / 3
        assert solver.objective_value == pytest.approx(best, rel=1e-12, abs=0)
        assert solver.best_objective_bound == pytest.approx(best, rel=1e-9, abs=0)


def test_a_time_limit_leaves_the_best_so_far():
    model, marks = ruler()
    solver = solver_with(max_time_in_seconds=4)
    assert solver.solve(model) == cp_model.FEASIBLE
    assert solver.best_objective_bound < solver.objective_value == solver.value(marks[-1])
    assert solver_with(max_time_in_seconds=0).solve(model) == cp_model.UNKNOWN


@pytest.mark.parametrize("limit", [{"relative_gap_limit": 0.99}, {"absolute_gap_limit": 590}])
def test_a_solution_within_the_gap_counts_as_optimal(limit):
    solver = solver_with(**limit)
    assert solver.solve(ruler()[0]) == cp_model.OPTIMAL
    assert solver.best_objective_bound < solver.objective_value


@pytest.mark.parametrize("workers", [1, 2])
def test_a_callback_that_stops_gets_its_solution_as_the_answer(workers):
    model, marks = ruler()
    solver = solver_with(num_workers=workers)

    def look(callback):
        if len(callback.results) == 1:
            callback.stop_search()
        assert callback.best_objective_bound <= callback.objective_value == callback.value(marks[-1])
        return [callback.value(x) for x in marks]

    callback = Callback(look)
    assert solver.solve(model, callback) == cp_model.FEASIBLE
    assert callback.results[1:] == [[solver.value(x) for x in marks]]
    assert callback.objective_value == solver.objective_value


def test_a_callback_can_serve_both_solvers_in_turn():
    callback = Callback(lambda own: own.objective_value)
    for solver, (model, _), best in [
        (cp_sat.CpSolver(), knapsack(), 107),
        (cp_model.CpSolver(), ruler(4), 6),
        (cp_sat.CpSolver(), ruler(5), 11),
    ]:
        solver.solve(model, callback)
        assert callback.results[-1] == callback.ObjectiveValue() == best


def test_a_timer_that_was_set_before_can_stop_through_the_callback():
    callback = Callback(lambda _: None)
    threading.Timer(1, callback.StopSearch).start()
    assert cp_sat.CpSolver().solve(ruler()[0], callback) in (cp_model.FEASIBLE, cp_model.UNKNOWN)


def test_a_small_term_counts_beside_a_huge_one():
    model = cp_model.CpModel()
    slack, y, z = (
        model.new_int_var(0, 10**8, ""),
        model.new_int_var(0, 100, ""),
        model.new_int_var(0, 10**9, ""),
    )
    model.add(y + z >= 110)
    solver = solver_with(absolute_gap_limit=0)
    for objective, best in [(0.25 * y - 1e7 * slack, 25), (-100 / 3 * z - 1 / 7 * y, -1000 / 3 - 100 / 7)]:
        model.maximize(objective)
        assert solver.solve(model) == cp_model.OPTIMAL
        assert solver.objective_value == solver.best_objective_bound == pytest.approx(best)
    model, taken = knapsack()
    model.maximize(sum(value * x for value, x in zip([1, 4, 6, 4], taken)) + 2**61 * model.new_bool_var(""))
    assert solver.solve(model) == cp_model.OPTIMAL and list(map(solver.value, taken)) == [0, 0, 1, 1]


def test_another_thread_can_stop_the_search():
    solver = cp_sat.CpSolver()
    callback = Callback(lambda _: threading.Timer(0.05, solver.stop_search).start())
    assert solver.solve(ruler()[0], callback) == cp_model.FEASIBLE
    assert solver.solve(knapsack()[0]) == cp_model.OPTIMAL


def test_an_error_in_a_callback_reaches_the_caller_and_ctrl_c_does_not():
    def interrupt(_):
        raise KeyboardInterrupt

    solver = cp_sat.CpSolver()
    with pytest.raises(ZeroDivisionError):
        solver.solve(ruler()[0], Callback(lambda _: 1 / 0))
    assert solver.solve(ruler()[0], Callback(interrupt)) == cp_model.FEASIBLE


def test_the_log_and_the_bound_callback(capsys):
    solver, lines, bounds = solver_with(log_search_progress=True, log_to_response=True), [], []
    solver.log_callback, solver.best_bound_callback = lines.append, bounds.append
    assert solver.solve(ruler(7)[0]) == cp_model.OPTIMAL
    assert (
        capsys.readouterr().out == "".join(f"{line}\n" for line in lines) == solver.response_proto.solve_log
    )
    assert re.search(r"^#\d+ .* best:25 ", "\n".join(lines), re.MULTILINE) and "status: OPTIMAL" in lines[-1]
    assert bounds == sorted(set(bounds)) and bounds[-1] == 25
    solver.parameters.log_to_stdout = False
    solver.solve(ruler(4)[0])
    assert capsys.readouterr().out == ""


def test_an_enumeration_that_is_stopped_is_not_complete():
    model = cp_model.CpModel()
    x = model.new_int_var(0, 9, "x")
    solver, callback = solver_with(enumerate_all_solutions=True), Callback(lambda own: own.value(x))
    assert solver.solve(model, callback) == cp_model.OPTIMAL and sorted(callback.results) == list(range(10))
    assert solver.solve(model, Callback(lambda own: own.stop_search())) == cp_model.FEASIBLE


def test_the_core_has_the_references_of_the_assumptions():
    model = cp_model.CpModel()
    x, (a, b, c) = model.new_int_var(0, 9, "x"), [model.new_bool_var(name) for name in "abc"]
    model.add(x >= 5).only_enforce_if(a)
    model.add(x != 7).only_enforce_if(b)
    model.add(x <= 3).only_enforce_if(~c)
    model.add_assumptions([a, b, ~c])
    solver = cp_sat.CpSolver()
    assert solver.solve(model) == cp_model.INFEASIBLE
    assert sorted(solver.sufficient_assumptions_for_infeasibility()) == [(~c).index, a.index]
    model.clear_assumptions()
    model.add_assumptions([a, b])
    assert solver.solve(model) == cp_model.OPTIMAL and solver.value(x) in (5, 6, 8, 9)


def test_hints_come_first_and_can_be_fixed():
    model, taken = knapsack()
    for x, value in zip(taken, [1, 1, 0, 0]):
        model.add_hint(x, value)
    callback = Callback(lambda own: own.objective_value)
    assert solver_with(num_workers=1).solve(model, callback) == cp_model.OPTIMAL
    assert (callback.results[0], callback.results[-1]) == (57, 107)
    solver = solver_with(fix_variables_to_their_hinted_value=True)
    assert solver.solve(model) == cp_model.OPTIMAL and solver.objective_value == 57


def test_decision_strategies_bind_under_fixed_search():
    model = cp_model.CpModel()
    x, y = model.new_int_var(0, 2, "x"), model.new_int_var(0, 1, "y")
    model.add_decision_strategy([y], cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE)
    model.add_decision_strategy([x], cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
    solver = solver_with(search_branching=cp_model.FIXED_SEARCH, enumerate_all_solutions=True)
    callback = Callback(lambda own: (own.value(y), own.value(x)))
    solver.solve(model, callback)
    assert callback.results == [(0, 2), (0, 1), (0, 0), (1, 2), (1, 1), (1, 0)]


def test_each_other_parameter_gives_one_warning():
    solver = solver_with(linearization_level=2, cp_model_presolve=False, random_seed=-3, num_search_workers=8)
    solver.parameters.subsolvers.extend(["core", "default_lp"])
    with pytest.warns(cp_sat.IgnoredParameter) as caught:
        assert solver.solve(knapsack()[0]) == cp_model.OPTIMAL
    ignored = sorted(str(warning.message).split()[-1] for warning in caught)
    assert ignored == ["cp_model_presolve", "linearization_level", "subsolvers"]
    assert {warning.filename for warning in caught} == {__file__}


def python(*arguments, cwd):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True, check=False)


def test_a_program_runs_unchanged(tmp_path):
    (tmp_path / "shop").mkdir()
    (tmp_path / "shop/library.py").write_text("from ortools.sat.python.cp_model import CpModel, CpSolver\n")
    (tmp_path / "shop/main.py").write_text(
        "import sys\nfrom library import CpModel, CpSolver\nsolver = CpSolver()\nsolver.solve(CpModel())\n"
        "print(__name__, sys.argv[1:], solver.solution_info())\nsys.exit(3)\n"
    )
    for words, folder in [(["shop/main.py"], tmp_path), (["-m", "main"], tmp_path / "shop")]:
        run = python("-m", "arcwise.cp_sat", *words, "-x", "1", cwd=folder)
        assert (run.stdout, run.returncode) == ("__main__ ['-x', '1'] Arcwise\n", 3)
    assert "there is no file" in python("-m", "arcwise.cp_sat", "lost.py", cwd=tmp_path).stderr


def test_an_unknown_version_of_or_tools_is_refused(tmp_path):
    run = python("-c", "import ortools; ortools.__version__ = '9.99.1'; import arcwise.cp_sat", cwd=tmp_path)
    assert "ImportError" in run.stderr and "This is 9.99.1" in run.stderr


@pytest.mark.parametrize("number", range(PAGE.count("```python")))
def test_the_examples_of_the_page_run(number, tmp_path):
    run = python("-c", re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[number], cwd=tmp_path)
    assert (run.returncode, run.stderr) == (0, "")
