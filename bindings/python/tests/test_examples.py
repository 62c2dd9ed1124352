"""The examples run from any directory, and print the right answers."""

import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def run(tmp_path):
    def output(name, *arguments):
        command = [sys.executable, EXAMPLES / f"{name}.py", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, encoding="utf-8"
        ).stdout

    return output


def test_configurator(run):
    explanation = run("configurator").partition("Why is frame: road greyed out?")[2].partition("Why")[0]
    assert "a motor needs disc brakes" in explanation and "road frames take rim brakes" in explanation


def test_roster(run):
    verdict, *lines = run("roster").splitlines()
    rows = [line.split()[1:] for line in lines]
    assert verdict == "optimal, with 1 of 6 wishes refused"
    assert [sorted(day) for day in zip(*rows)] == [list("--DDN")] * 7
    assert all("ND" not in "".join(row) and 4 <= 7 - row.count("-") <= 5 for row in rows)


def test_tiles(run):
    rows = run("tiles", "12").splitlines()
    assert [len(row) for row in rows] == [12] * 12 and len(set("".join(rows))) > 3
    for row in rows:
        assert all((a in "─┌└├┬┴┼") == (b in "─┐┘┤┬┴┼") for a, b in zip(row, row[1:]))
    for column in zip(*rows):
        assert all((a in "│┌┐├┤┬┼") == (b in "│└┘├┤┴┼") for a, b in zip(column, column[1:]))


def test_cpmpy_explain(run):
    assert sorted(run("cpmpy_explain").splitlines()[1:]) == [
        "- lunch is at 12 or later",
        "- the review is before 13",
        "- the review is later than lunch",
    ]


def test_cpmpy_xcsp3(run):
    assert run("cpmpy_xcsp3").splitlines()[0] == "OPTIMAL: 11"


def test_distributed_queens(run, tmp_path):
    assert run("distributed_queens", "8") == "92\n"
    assert run("distributed_queens", "8", "--dask-workers", "2", "--checkpoint", "saved") == "92\n"
    assert "solutions 92" in (tmp_path / "saved").read_text()
