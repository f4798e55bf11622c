"""What the width does to this run, beside the message that it narrows."""

from dataclasses import replace
from typing import cast

import streamlit as st

from smp.draw.labels import counted
from smp.experiments import marginal_error
from smp.inference import Result
from smp.inference.passing import StructuredGraph
from smp.inference.representations import NARROW
from smp.notation import format_count
from smp.representations import Evdd, table_size
from smp.ui.explore.state import AXIS
from smp.ui.panels.results import format_error
from smp.ui.visitor.choices import Marginals
from smp.ui.visitor.state import Visitor, is_edge_valued

_FIRST_WIDTH = 4


def show_width_figures(result: Result, message: Evdd, exact: Marginals | None) -> None:
    with st.container(key="width-figures", horizontal=True, gap="xsmall"):
        st.metric("Widest row", f"{message.width:,}")
        st.metric("Nodes", f"{message.size:,}")
        st.metric("Table entries", format_count(table_size(message)))
        kl = None if exact is None else marginal_error(result.model, exact, result.marginals).kl
        st.metric("Run’s error, KL", None if kl is None else format_error(kl))


def show_width_advice(visitor: Visitor, result: Result) -> None:
    if is_edge_valued(visitor.settings) and (advice := _describe_width(result)):
        st.container(key="width-advice").caption(advice)


def _describe_width(result: Result) -> str:
    """Why the dial does little or nothing, if that is so."""
    settings, state, graph = result.settings, result.state, result.graph
    assert state is not None
    sentences = []
    if not cast(StructuredGraph, state).merge_cost:
        messages = (state.message(a, b) for a, some in enumerate(graph.neighbours) for b in some)
        widest = max((Evdd.of(message).width for message in messages), default=1)
        sentences.append(
            f"Nothing is merged: no message has a row of over {counted(widest, 'node')}."
        )
        sentences += [f"Set the width below {widest:,}."] * (widest > 1)
    if bounds := [
        name for name, on in (("i", settings.i_bound != "tree"), ("k", settings.k != "all")) if on
    ]:
        sentences.append(f"No width removes the error that comes from {' and '.join(bounds)}.")
    return " ".join(sentences)


def offer_junction_tree(visitor: Visitor) -> None:
    """Unless they are there already, or their link fixes a setting that it needs."""
    now = visitor.settings
    width = _FIRST_WIDTH if now.width == "all" else now.width
    wanted = replace(now, i_bound="tree", k="all", epsilon=0.0, representation=NARROW.name)
    there = (now.i_bound, now.k, now.representation) == ("tree", "all", NARROW.name)
    if there or not now.uses("width") or visitor.clashes(wanted := replace(wanted, width=width)):
        return

    def go() -> None:
        visitor.choose_settings(wanted)
        st.session_state[AXIS.key] = "width"

    st.button(
        "Try it on the junction tree" if now.width != "all" else "Try the width dial",
        "junction-tree",
        help="On the junction tree with k = all, where the width is the only source of error.",
        on_click=go,
        type="tertiary",
        icon=":material/compress:",
    )
