"""The cluster graph, the selected cluster's diagram, and the messages on its edges."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from smp.draw.cluster_graph import cluster_id, cluster_with_id, draw_cluster_graph, edge_id
from smp.draw.labels import counted, list_names
from smp.inference import Result
from smp.representations import Add, Evdd, Function
from smp.ui.explore.state import function_option
from smp.ui.explore.width_panel import offer_junction_tree
from smp.ui.panels.functions import show_function
from smp.ui.streamlit_private import DeltaGenerator
from smp.ui.visitor.selection import graph_identity, select, select_wide_message
from smp.ui.visitor.state import Selection, Visitor, is_edge_valued
from smp.ui.widgets.headings import panel_heading
from smp.ui.widgets.text import plain
from smp.ui.widgets.viewer import show_drawing, take_pick

_GRAPH_KEY = "cluster-graph"
_LIST_KEY = "cluster-list"
_EDGE_VALUED_KEY = "edge-valued-graph"
_HEIGHT = 262
_MESSAGE_HEIGHT = 240


def choose_cluster(visitor: Visitor, result: Result) -> int:
    """The heading of the graph."""
    selection = select(visitor, result, cluster_with_id(take_pick(_GRAPH_KEY) or ""))
    with panel_heading("Cluster graph", "graph"):
        return _choose_from_list(visitor, result, selection).cluster


def show_cluster_graph(visitor: Visitor, result: Result) -> None:
    graph, selection = result.graph, select(visitor, result)
    cluster, neighbours = selection.cluster, graph.neighbours[selection.cluster]
    ends = [*map(cluster_id, ChosenFunction.of(visitor, result).clusters)]
    show_drawing(
        draw_cluster_graph(graph, result.model.names, selection.shown),
        _GRAPH_KEY,
        "The cluster graph. The arrow keys move from cluster to cluster.",
        _HEIGHT,
        selected=cluster_id(cluster),
        related=[*map(cluster_id, neighbours), *(edge_id(cluster, n) for n in neighbours)],
        arrow=(ends[0], ends[1]) if len(ends) == 2 else None,
    )
    clusters = counted(len(graph.clusters), "cluster")
    if len(selection.shown) < len(graph.clusters):
        caption = f"{len(selection.shown)} of {clusters}. Click a dashed one to see beyond it."
    elif len(graph.clusters) > 1:
        caption = f"Click one of {clusters}. The widest are tinted."
    else:
        caption = "The whole model is one cluster."
    if isinstance(bound := result.settings.i_bound, int) and graph.largest > bound:
        caption += (
            f" A factor is never split, and one has {graph.largest} variables, "
            f"so a cluster is wider than i = {bound}."
        )
    st.container(key=f"{_GRAPH_KEY}-caption").caption(caption)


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


def open_on_wide_message(visitor: Visitor, result: Result) -> None:
    """On coming to edge-valued diagrams, or to a new graph. The dial then keeps the edge."""
    graph = is_edge_valued(visitor.settings) and graph_identity(result.model, result.settings)
    if graph and graph != st.session_state.get(_EDGE_VALUED_KEY):
        select_wide_message(visitor, result)
    st.session_state[_EDGE_VALUED_KEY] = graph


@dataclass(frozen=True)
class ChosenFunction:
    role: str
    clusters: tuple[int, ...]  # the one whose function it is, or a message's two ends

    @classmethod
    def of(cls, visitor: Visitor, result: Result) -> "ChosenFunction":
        role, selection = function_option(visitor).value.lower(), select(visitor, result)
        if role != "message":
            return cls(role, (selection.cluster,))
        if (other := _neighbour(result, selection)) is None:
            return cls("potential", (selection.cluster,))
        return cls(role, (selection.cluster, other))

    @property
    def name(self) -> str:
        if self.role == "message":
            return "The message from cluster {} to {}".format(*self.clusters)
        return f"The {self.role} of cluster {self.clusters[0]}"

    def function(self, result: Result) -> Function:
        function = getattr(result.state, self.role)(*self.clusters)
        return function.normalised() if self.role == "belief" else function


def _neighbour(result: Result, selection: Selection) -> int | None:
    """The chosen one, or else the one that shares the most variables."""
    if selection.neighbour is not None:
        return selection.neighbour
    graph, cluster = result.graph, selection.cluster
    return max(
        graph.neighbours[cluster], key=lambda n: len(graph.separator(cluster, n)), default=None
    )


def show_cluster_function(
    visitor: Visitor, result: Result
) -> tuple[ChosenFunction, Add | Evdd | None, DeltaGenerator]:
    """Returns what was chosen, its diagram unless that was too large, and a place beside it."""
    chosen, edge_valued = ChosenFunction.of(visitor, result), is_edge_valued(visitor.settings)
    title = f"{'EVDD' if edge_valued else 'ADD'} of cluster {chosen.clusters[0]}"
    if chosen.role == "message":
        title = "Message {} → {}".format(*chosen.clusters)
    with panel_heading(title, "function"):
        offer_junction_tree(visitor)
        function_option(visitor).ask_in_a_row("Function", label_visibility="collapsed")
    row = st.container(horizontal=True, gap="xsmall", key="function-row")
    with row.container(gap="xsmall"):
        make = partial(chosen.function, result)
        diagram = show_function(make, result.model, "cluster-add", chosen.name, _HEIGHT)
    return chosen, diagram, row


def choose_neighbour(visitor: Visitor, result: Result, cluster: int) -> int | None:
    """The heading of the messages."""
    graph, selection = result.graph, select(visitor, result)
    heading = panel_heading(f"Messages of cluster {cluster}", "messages")
    if not (neighbours := list(graph.neighbours[cluster])):
        return None
    place = selection.graph, cluster, visitor.openings, is_edge_valued(visitor.settings)
    other = heading.selectbox(
        "Neighbour",
        neighbours,
        neighbours.index(_neighbour(result, selection) or 0),
        format_func=lambda n: (
            f"With cluster {n}: {counted(len(graph.separator(cluster, n)), 'shared variable')}"
        ),
        label_visibility="collapsed",
        width=300,
        key=f"neighbour-{hash(place)}",
    )
    visitor.selection = replace(selection, neighbour=other)
    return other


def show_messages(result: Result, cluster: int, other: int | None) -> None:
    assert result.state is not None
    state, graph, names = result.state, result.graph, result.model.names
    holds = (
        f"Cluster {cluster} holds {list_names([names[v] for v in graph.clusters[cluster]])}. "
        "Its potential is its factors, kept where a sample falls; "
        "its belief is that times every incoming message."
    )
    if other is None:
        st.caption(plain(f"{holds} It has no neighbours, so it has no messages."))
        return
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
