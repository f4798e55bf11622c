"""The cluster graph, on which a cluster can be inspected and a message sent."""

from functools import partial

import streamlit as st

from smp.draw.cluster_graph import cluster_id, cluster_with_id, direction_with_id
from smp.inference.frame import Frame
from smp.ui.messages.state import MessagesState
from smp.ui.visitor.selection import follow_message, select
from smp.ui.visitor.state import Selection, Visitor
from smp.ui.widgets.headings import panel_heading
from smp.ui.widgets.inputs import choice_row, showing
from smp.ui.widgets.viewer import show_drawing, take_pick

_KEY = "message-graph"
_CHOSEN_KEY = "message-chosen"
_HEIGHT = 200


def take_graph_pick(visitor: Visitor, state: MessagesState) -> None:
    walk, pick = state.walk, take_pick(_KEY) or ""
    if (cluster := cluster_with_id(pick)) is not None:
        select(visitor, state.trace, cluster)
        walk.pause()
        walk.inspecting, walk.entry = True, None
    elif direction := direction_with_id(pick) or st.session_state.pop(_CHOSEN_KEY, None):
        with visitor.jobs.turn() as progress:
            walk.send(state.trace, direction[0], direction[1], progress)


def show_sender(state: MessagesState, cluster: int) -> None:
    """What a click on an edge does, for those who have no pointer."""

    def choose() -> None:
        st.session_state[_CHOSEN_KEY] = cluster, st.session_state["send"]

    if neighbours := list(state.trace.graph.neighbours[cluster]):
        spell = "Cluster {}".format
        st.menu_button("Send now to", neighbours, format_func=spell, key="send", on_click=choose)


def current_selection(visitor: Visitor, state: MessagesState, frame: Frame) -> Selection:
    if frame.step is None or state.walk.inspecting:
        return select(visitor, state.trace)
    return follow_message(visitor, state.trace, frame.step.sender, frame.step.receiver)


def show_graph(state: MessagesState, frame: Frame, selection: Selection) -> None:
    trace, walk, step = state.trace, state.walk, frame.step
    if walk.colouring not in (offered := state.colours.offered):
        walk.colouring = offered[0]
    with panel_heading("Cluster graph", "graph"):
        colour_by = partial(setattr, walk, "colouring")
        choice_row("Colour by", offered, **showing("colouring", walk.colouring, colour_by))
    shading = state.colours.shading(walk.colouring, frame, selection.shown)
    show_drawing(
        state.graph_drawing(selection.shown),
        _KEY,
        "The cluster graph. The arrow keys move from cluster to cluster.",
        _HEIGHT,
        selected=cluster_id(selection.cluster),
        related=[cluster_id(step.receiver)] if step else [],
        shades=shading.shades,
        arrow=(cluster_id(step.sender), cluster_id(step.receiver)) if step else None,
    )
    count, total = len(selection.shown), len(trace.graph.clusters)
    part = f"{count} of {total:,} clusters. " if count < total else ""
    st.caption(f"{part}Click a cluster to look in, an edge to send. {shading.legend}")
