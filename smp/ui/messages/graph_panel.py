"""The cluster graph, on which a cluster can be inspected and a message sent."""

import streamlit as st

from smp.draw.cluster_graph import cluster_id, cluster_with_id, direction_with_id
from smp.inference.trace import Frame
from smp.ui.headings import panel_heading
from smp.ui.messages.colouring import COLOURINGS
from smp.ui.messages.session import Session
from smp.ui.selection import follow_message, select
from smp.ui.state import Selection, Visitor
from smp.ui.viewer import show_drawing, take_pick

_KEY = "message-graph"
_CHOSEN_KEY = "message-chosen"
_HEIGHT = 200


def take_graph_pick(visitor: Visitor, session: Session) -> None:
    walk, pick = session.walk, take_pick(_KEY) or ""
    if (cluster := cluster_with_id(pick)) is not None:
        select(visitor, session.trace, cluster)
        walk.pause()
        walk.inspecting, walk.entry = True, None
    elif direction := direction_with_id(pick) or st.session_state.pop(_CHOSEN_KEY, None):
        with visitor.jobs.turn() as progress:
            walk.send(session.trace, direction[0], direction[1], progress)


def show_sender(session: Session, cluster: int) -> None:
    """What a click on an edge does, for those who have no pointer."""

    def choose() -> None:
        st.session_state[_CHOSEN_KEY] = cluster, st.session_state["send"]

    if neighbours := list(session.trace.graph.neighbours[cluster]):
        spell = "Cluster {}".format
        st.menu_button("Send now to", neighbours, format_func=spell, key="send", on_click=choose)


def current_selection(visitor: Visitor, session: Session, frame: Frame) -> Selection:
    if frame.step is None or session.walk.inspecting:
        return select(visitor, session.trace)
    return follow_message(visitor, session.trace, frame.step.sender, frame.step.receiver)


def show_graph(session: Session, frame: Frame, selection: Selection) -> None:
    trace, walk, step = session.trace, session.walk, frame.step
    with panel_heading("Cluster graph", "graph"):
        st.session_state["colouring"] = walk.colouring
        st.segmented_control(
            "Colour by",
            COLOURINGS,
            required=True,
            label_visibility="collapsed",
            key="colouring",
            on_change=lambda: setattr(walk, "colouring", st.session_state["colouring"]),
        )
    shading = session.colours.shading(walk.colouring, frame, selection.shown)
    show_drawing(
        session.graph_drawing(selection.shown),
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
