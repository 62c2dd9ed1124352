"""Finds a minimal set of wishes that cannot all be met (a MUS), with CPMpy's tools. Needs `pip install cpmpy`."""

import arcwise.cpmpy  # noqa: F401 (it registers the solver)
import cpmpy as cp
from cpmpy.tools.explain import mus

standup, lunch, review, demo = hours = cp.intvar(9, 16, shape=4, name=["standup", "lunch", "review", "demo"])
wishes = {
    "the standup is first": standup == cp.min(hours),
    "lunch is at 12 or later": lunch >= 12,
    "the demo is right after the review": demo == review + 1,
    "the review is later than lunch": review > lunch,
    "the review is before 13": review < 13,
}

conflict = mus(soft=list(wishes.values()), hard=[cp.AllDifferent(hours)], solver="arcwise")
print("These cannot all be met:")
for text, wish in wishes.items():
    # CPMpy's == builds a constraint, so `in` would not do.
    if any(wish is member for member in conflict):
        print("-", text)
