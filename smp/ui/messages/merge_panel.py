"""This step's merge: what was joined, and how the opposite message decided it."""

from functools import partial

import streamlit as st

from smp.draw.labels import counted, format_value
from smp.draw.merge import level_cost
from smp.inference.frame import Frame
from smp.inference.trace import Trace
from smp.representations.evdd.explanation import Merge, MergedLevel
from smp.ui.messages.provenance import second_merge
from smp.ui.messages.stages import has_exact_sum
from smp.ui.messages.walk import Walk, may_merge
from smp.ui.panels.functions import show_diagram
from smp.ui.panels.merge import describe_level, show_merge_errors, show_merged_level
from smp.ui.widgets.headings import panel_heading
from smp.ui.widgets.inputs import showing

_OPPOSITE_HEIGHT = 200


def shown_merge(trace: Trace, frame: Frame) -> Merge | None:
    """That of the sum; or the one after damping, if only that joined anything."""
    if (merge := frame.merge) is None or merge.levels:
        return merge
    return again if (again := second_merge(trace, frame)) and again.levels else merge


def chosen_level(walk: Walk, merge: Merge) -> MergedLevel | None:
    dearest = max(merge.levels, key=level_cost, default=None)
    return next((level for level in merge.levels if level.level == walk.level), dearest)


def show_merge(trace: Trace, walk: Walk, frame: Frame, merge: Merge) -> None:
    variables, level = trace.model.variables, chosen_level(walk, merge)
    heading = panel_heading(f"The merge to width {merge.width:,}", "merge")
    with heading.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
        if level is not None:
            _choose_level(trace, walk, merge, level)
        st.button(
            "Dearest merge",
            "dearest-merge",
            "Of those so far that had an opposite message, after finishing this iteration.",
            partial(walk.seek, "dearest"),
            icon=":material/merge:",
            disabled=not may_merge(trace, "dearest"),
        )
    st.markdown(" ".join(_summary(trace, frame, merge)))
    if level is None:
        return
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_merged_level(merge, level, variables)
        show_merge_errors(merge)
    with right:
        _show_opposite(trace, walk, frame, merge)


def _choose_level(trace: Trace, walk: Walk, merge: Merge, level: MergedLevel) -> None:
    names = {one.level: describe_level(merge, one, trace.model.variables) for one in merge.levels}

    def choose(number: int) -> None:
        walk.level = number if number in names else None

    st.selectbox(
        "Level",
        list(names),
        format_func=names.__getitem__,
        label_visibility="collapsed",
        width=340,
        **showing("merge-level", level.level, choose),
    )


def _summary(trace: Trace, frame: Frame, merge: Merge) -> list[str]:
    if merge.levels:
        what = "The sum" if merge is frame.merge else "The sum fitted, but the damped message"
        sentences = [
            f"{what} was too wide in **{counted(len(merge.levels), 'level')}**, "
            f"and joining nodes cost **{format_value(merge.cost)}**."
        ]
        if merge is frame.merge and has_exact_sum(frame):
            sentences.append("Above, the chosen level's nodes have the colour of what they became.")
        if merge is frame.merge and (again := second_merge(trace, frame)) and again.levels:
            sentences.append(f"Merging again after damping cost {format_value(again.cost)}.")
    else:
        most = counted(merge.width, "node")
        sentences = [f"**Nothing was merged here:** the sum has no level of over {most}."]
        if may_merge(trace, "next"):
            sentences.append("Press **Next merge** to look for one that has.")
        else:
            sentences.append(
                "No message of this run was merged. Try a smaller width, or a larger i."
            )
    if cost := frame.cost_behind:
        sentences.append(
            "Before this, partial products inside the cluster were merged, at a cost of "
            f"{format_value(cost)}, so this step began from a sum that was not exact."
        )
    if not has_exact_sum(frame):
        sentences.append("The exact sum is too large to show; the run never builds it.")
    return sentences


def _show_opposite(trace: Trace, walk: Walk, frame: Frame, merge: Merge) -> None:
    assert frame.step is not None
    back = frame.step.receiver, frame.step.sender
    title = "The opposite message, {} → {}".format(*back)
    if (sent := trace.last_sent(frame.number - 1).get(back)) is None:
        hint = " Press **Dearest merge** to see one at work." * may_merge(trace, "dearest")
        st.info(f"{title}, has not been sent yet, so own mass alone decided.{hint}")
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html(f"<b>{title}</b>")
        go = partial(walk.head_for, sent)
        st.button(f"Go to step {sent:,}", "to-opposite", "The step that sent it", go)
    show_diagram(merge.opposite, trace.model.variables, "opposite", title, _OPPOSITE_HEIGHT, "")
