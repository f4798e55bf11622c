"""Settings to start a new model on, chosen from its graph without running anything."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from smp.budget import Budget
from smp.errors import BudgetError
from smp.inference import Problem, Settings
from smp.inference.representations import NARROW, QUICKEST

# Each is what takes a few seconds at most: table entries, and variables over all the clusters.
_MOST_ENTRIES = 2**18
_MOST_MEMBERS = 2**15
_WIDTH = 8
_FORMULA_SAMPLES = 2**12


@dataclass(frozen=True)
class Suggestion:
    changes: Mapping[str, Any]
    reason: str  # a sentence

    def apply(self, settings: Settings) -> Settings:
        plain = {"representation": QUICKEST.name, "epsilon": 0.0, "width": "all"}
        return settings.changed(**{**plain, **self.changes})


def suggest(problem: Problem, budget: Budget) -> Suggestion:
    model, tree = problem.simplified, {"i_bound": "tree", "k": "all"}
    with suppress(BudgetError):
        clusters = problem.graph("tree", budget).clusters
        if sum(map(model.entries, clusters)) <= _MOST_ENTRIES:
            return Suggestion(tree, "Its junction tree is small, so nothing need be lost.")
        if sum(map(len, clusters)) <= _MOST_MEMBERS:
            if model.constraints and not model.is_weighted:
                reason = "It is a formula, which suits a junction tree on sampled solutions."
                return Suggestion(tree | {"k": _FORMULA_SAMPLES}, reason)
            narrow = tree | {"representation": NARROW.name, "width": _WIDTH}
            return Suggestion(narrow, "Its junction tree is large, so a width keeps it small.")
    bounded = {"i_bound": Settings.i_bound, "k": Settings.k}
    return Suggestion(bounded, "Its junction tree is very large, so its clusters are bounded.")
