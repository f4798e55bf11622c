"""The cluster graph, the selected cluster's ADD, and the messages on its edges."""

from dataclasses import replace

import streamlit as st

from smp.draw.cluster_graph import cluster_id, cluster_with_id, draw_cluster_graph, edge_id
from smp.draw.labels import counted, list_names
from smp.inference import Result
from smp.ui.explore.state import FUNCTION
from smp.ui.panels.functions import show_function
from smp.ui.visitor.selection import select
from smp.ui.visitor.state import Selection, Visitor
from smp.ui.widgets.headings import panel_heading
from smp.ui.widgets.text import plain
from smp.ui.widgets.viewer import show_drawing, take_pick

_GRAPH_KEY = "cluster-graph"
_LIST_KEY = "cluster-list"
_HEIGHT = 262
_MESSAGE_HEIGHT = 240


def show_cluster_graph(visitor: Visitor, result: Result) -> int:
    """Returns the selected cluster."""
    graph = result.graph
    selection = select(visitor, result, cluster_with_id(take_pick(_GRAPH_KEY) or ""))
    with panel_heading("Cluster graph", "graph"):
        selection = _choose_from_list(visitor, result, selection)
    cluster, neighbours = selection.cluster, graph.neighbours[selection.cluster]
    show_drawing(
        draw_cluster_graph(graph, result.model.names, selection.shown),
        _GRAPH_KEY,
        "The cluster graph. The arrow keys move from cluster to cluster.",
        _HEIGHT,
        selected=cluster_id(cluster),
        related=[*map(cluster_id, neighbours), *(edge_id(cluster, n) for n in neighbours)],
    )
    clusters = counted(len(graph.clusters), "cluster")
    if len(selection.shown) < len(graph.clusters):
        caption = f"{len(selection.shown)} of {clusters}. Click a dashed one to see beyond it."
    elif len(graph.clusters) > 1:
        caption = f"Click one of {clusters}. The widest are tinted."
    else:
        caption = "The whole model is one cluster."
    st.container(key=f"{_GRAPH_KEY}-caption").caption(caption)
    return cluster


def _choose_from_list(visitor: Visitor, result: Result, selection: Selection) -> Selection:
    clusters = result.graph.clusters
    key, listed_key = f"{_LIST_KEY}-{hash(selection.graph)}", f"{_LIST_KEY}-shown"
    # The list counts as a choice only if it no longer shows what was last put there.
    listed = st.session_state.get(key)
    if listed is not None and listed != st.session_state.get(listed_key):
        selection = select(visitor, result, listed)
    if listed != selection.cluster:
        st.session_state[key] = selection.cluster
    st.session_state[listed_key] = selection.cluster
    st.selectbox(
        "Cluster",
        range(len(clusters)),
        format_func=lambda c: f"Cluster {c}: {counted(len(clusters[c]), 'variable')}",
        label_visibility="collapsed",
        width=210,
        key=key,
    )
    return selection


def show_cluster_function(result: Result, cluster: int) -> None:
    assert result.state is not None
    state = result.state
    with panel_heading(f"ADD of cluster {cluster}", "function"):
        view = FUNCTION.ask_in_a_row("Function", label_visibility="collapsed")
    show_function(
        lambda: (
            state.belief(cluster).normalised() if view == "Belief" else state.potential(cluster)
        ),
        result.model,
        "cluster-add",
        f"The {view.lower()} of cluster {cluster}",
        _HEIGHT,
    )


def show_messages(visitor: Visitor, result: Result, cluster: int) -> None:
    assert result.state is not None
    state, graph, names = result.state, result.graph, result.model.names
    neighbours = list(graph.neighbours[cluster])
    heading = panel_heading(f"Messages of cluster {cluster}", "messages")
    holds = (
        f"Cluster {cluster} holds {list_names([names[v] for v in graph.clusters[cluster]])}. "
        "Its potential is its factors, kept where a sample falls; "
        "its belief is that times every incoming message."
    )
    if not neighbours:
        st.caption(plain(f"{holds} It has no neighbours, so it has no messages."))
        return
    selection = select(visitor, result)
    widest = max(neighbours, key=lambda n: len(graph.separator(cluster, n)))
    other = heading.selectbox(
        "Neighbour",
        neighbours,
        neighbours.index(widest if selection.neighbour is None else selection.neighbour),
        format_func=lambda n: (
            f"With cluster {n}: {counted(len(graph.separator(cluster, n)), 'shared variable')}"
        ),
        label_visibility="collapsed",
        width=300,
        key=f"neighbour-{hash(selection.graph)}-{cluster}-{visitor.openings}",
    )
    visitor.selection = replace(selection, neighbour=other)
    st.caption(plain(holds))

    def show(key: str, name: str, sender: int, receiver: int) -> None:
        st.markdown(f"**{name}**")
        show_function(
            lambda: state.message(sender, receiver), result.model, key, name, _MESSAGE_HEIGHT
        )

    incoming, outgoing = st.columns(2, gap="medium")
    with incoming, st.container(gap="xsmall"):
        show("incoming", f"Incoming, from cluster {other}", other, cluster)
    with outgoing, st.container(gap="xsmall"):
        show("outgoing", f"Outgoing, to cluster {other}", cluster, other)
