"""The code of the tutorial and of the troubleshooting page runs, and the pages link to what exists."""

import itertools
import re
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_tutorial_gives_a_plan_that_keeps_its_rules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("svg")
    names = {}
    exec("\n".join(blocks("docs/tutorial.md")), names)  # noqa: S102
    plan, rows, ends = names["plan"], {}, {}
    for row, order, interval in names["bars"]:
        rows.setdefault(row, []).append((plan[interval.start], plan[interval.end], order))
        assert plan[interval.start] >= ends.get(order, 0)
        ends[order] = plan[interval.end]
    assert len(names["bars"]) == 2 * len(ends) == 2 * len(names["ORDERS"])
    for row, work in rows.items():
        for (_, end, last), (start, _, order) in itertools.pairwise(sorted(work)):
            needs_cleaning = row in names["SPEEDS"] and last.ink != order.ink
            assert end + needs_cleaning * names["CLEANING"][order.ink] <= start
    assert names["result"].objective == sum(max(0, end - order.due) for order, end in ends.items())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["gantt.svg", "progress.svg"]


@pytest.mark.parametrize(
    "code", blocks("docs/troubleshooting.md") + blocks("README.md"), ids=lambda _: "block"
)
def test_an_example_runs(code):
    exec(code, {})  # noqa: S102


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)
