"""A merge: what one level's candidates became, and what the opposite message was worth."""

from collections.abc import Sequence
from pathlib import Path

import streamlit as st

from smp.budget import OutOfMemoryError
from smp.draw.labels import counted, format_value
from smp.draw.merge import draw_merge_errors, draw_merged_level, level_cost
from smp.model import Variable
from smp.representations.evdd.comparison import errors_under_opposite, is_even
from smp.representations.evdd.explanation import Merge, MergedLevel

# A KL below this is rounding.
_NO_ERROR = 1e-13


def describe_level(merge: Merge, level: MergedLevel, variables: Sequence[Variable]) -> str:
    """Plain text, for a list of the levels that were too wide."""
    name = variables[merge.result.variables[level.level]].name
    nodes = f"{sum(map(len, level.groups)):,} → {counted(len(level.groups), 'node')}"
    return f"Level of {name}: {nodes}, cost {format_value(level_cost(level))}"


def show_merged_level(merge: Merge, level: MergedLevel, variables: Sequence[Variable]) -> None:
    st.html(Path(__file__).with_suffix(".css"))
    st.html(f"<div class=merge-rows tabindex=0>{draw_merged_level(merge, level, variables)}</div>")
    st.caption(
        "A row is a node that this level would have had, after any merges above it. Joining costs "
        "its posterior × how far it moves, squared, so unlikely or alike rows are joined first."
    )


def show_merge_errors(merge: Merge) -> None:
    """Goes with `show_merged_level`, whose style it uses."""
    if is_even(merge.opposite):
        st.caption("The opposite message is even, so each posterior is just the own mass.")
        return
    try:
        judged, unjudged = (kl * (kl > _NO_ERROR) for kl in errors_under_opposite(merge))
    except OutOfMemoryError:
        st.caption("The exact sum is too large to measure this merge's error against.")
        return
    st.html(f"<b>The error of this merge</b>{draw_merge_errors(judged, unjudged)}")
    st.caption(
        f"{_verdict(judged, unjudged)} Each bar is KL(sum × opposite ‖ merged × opposite). "
        "The second merges the same sum against an even function."
    )


def _verdict(judged: float, unjudged: float) -> str:
    low, high = sorted((judged, unjudged))
    if high <= 1.05 * low:
        return "Here the opposite message **made little difference**."
    times = f"{format_value(high / low)} times " if low else ""
    way = "smaller" if judged < unjudged else "larger"
    return f"Here the opposite message made the error **{times}{way}**."
