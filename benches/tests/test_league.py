"""Runs league.py on a small Challenge of our own. It needs MiniZinc, and the executable of `cargo build`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LIMIT_MS = 1_200_000


def results(**changes):
    """Three entrants, of which the last is in another class. The optima are 6 and 8, and `odd` has no solution."""
    table = {
        "solvers": ["slow-free", "weak-free", "many-par"],
        "free_solvers": [True, True, False],
        "problems": ["double", "odd"],
        "kind": ["MAX", "SAT"],
        "instances": [[0, 1], [2]],
        "benchmarks": ["three", "four", "odd"],
        "results": [["SC", "SC", "C"], ["S", "UNK", "ERR"], ["SC", "SC", "C"]],
        "times": [[LIMIT_MS - 1] * 3, [LIMIT_MS] * 3, [5, 5, 5]],
        "objectives": [[6, 8, " "], [4, " ", " "], [6, 8, " "]],
    }
    return json.dumps({"results": table | changes})


@pytest.fixture
def league(tmp_path):
    files = {
        "double/double.mzn": "int: n; var 0..n: x;\nsolve maximize 2 * x;",
        "double/data/three.dzn": "n = 3;",
        "double/data/four.json": '{"n": 4}',
        "odd/odd.mzn": "var 0..9: x; constraint 2 * x = 5;\nsolve satisfy;",
    }
    for name, text in files.items():
        path = tmp_path / "problems" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def run(text, *flags):
        (tmp_path / "results.json").write_text(text)
        command = [sys.executable, "-B", ROOT / "benches/league.py", "results.json", "problems", *flags]
        command += ["--arcwise", ROOT / "target/debug/arcwise"]
        return subprocess.run(command, check=False, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_standings(league):
    run = league(results(), "--jobs", "2")
    assert run.returncode == 0, run.stderr
    assert "| double/four | 8, proved in" in run.stdout
    assert "| odd/odd | refuted in" in run.stdout
    assert "| Arcwise | 6 | 3 | 0 |  |" in run.stdout
    assert "| slow-free | 3 | 3 | 0 |" in run.stdout
    assert "| weak-free | 0 | 0 | 2 | 1.000 |" in run.stdout
    assert "many-par" not in run.stdout
    assert "place 1 of 3, on 3 cases" in run.stdout


@pytest.mark.parametrize("claim", [5, 7])
def test_an_entrant_of_any_class_refutes(league, claim):
    run = league(results(objectives=[[6, 8, " "], [4, " ", " "], [claim, 8, " "]]), "--only", "three")
    assert run.returncode == 1
    assert "| double/three | wrong: 6, proved" in run.stdout
    assert "| Arcwise | 0 | 0 | 1 |" in run.stdout


def test_missing_files_are_told(league):
    run = league(results(benchmarks=["three", "five", "odd"]))
    assert "leaving out double/five" in run.stderr
    assert "on 2 cases" in run.stdout


@pytest.mark.parametrize("text", ["", "[]", "{}", results(times=[]), results(kind=["MAX", "BEST"])])
def test_a_bad_file_is_refused(league, text):
    run = league(text)
    assert run.returncode == 1
    assert run.stderr.startswith("results.json: not the Challenge's results")
