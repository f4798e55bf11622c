"""The page's body, as one fragment, so that a step leaves the sidebar alone."""

import streamlit as st

from smp import clock
from smp.errors import SMPError
from smp.inference.frame import Frame
from smp.ui.computing import runs
from smp.ui.frame.links import keep_address
from smp.ui.messages import details, merge_panel, stages
from smp.ui.messages.debugger import show_algorithm, show_debugger
from smp.ui.messages.graph_panel import current_selection, show_graph, show_sender, take_graph_pick
from smp.ui.messages.state import MessagesState, messages_state
from smp.ui.messages.walk import FACTORS, PROJECTION, SAMPLES
from smp.ui.picture import show_picture
from smp.ui.pool.job import Job
from smp.ui.pool.work import Estimate
from smp.ui.streamlit_private import DeltaGenerator
from smp.ui.visitor.choices import Marginals
from smp.ui.visitor.state import Visitor
from smp.ui.widgets.headings import panel_heading
from smp.ui.widgets.text import plain

_TICK_SECONDS = 1.0


def show_messages(visitor: Visitor, status: DeltaGenerator) -> None:
    if (state := messages_state(visitor, status)) is None:
        return
    if not state.trace.graph.clusters:
        st.info("Every variable is observed or forced, so there are no clusters and no messages.")
        show_picture(visitor, state.trace.frame(0).marginals, None, (), None, "picture")
        return
    exact = runs.exact_job(visitor)
    runs.still_running([exact])
    ticking = _needs_ticks(state, exact)
    fragment = st.fragment(_show_body, run_every=_TICK_SECONDS if ticking else None)
    fragment(visitor, state, exact, ticking)


def _needs_ticks(state: MessagesState, exact: Job[Estimate]) -> bool:
    return state.walk.busy or not exact.wait()


def _show_body(
    visitor: Visitor, state: MessagesState, exact_job: Job[Estimate], ticking: bool
) -> None:
    _move(visitor, state)
    # Only a run of the whole page can start or stop the fragment's timer.
    if _needs_ticks(state, exact_job) != ticking:
        st.rerun()
    with st.container(gap="xxsmall", key="inspector"):
        _show_panels(visitor, state, runs.marginals_of(exact_job))
        keep_address(visitor, "step")


def _show_panels(visitor: Visitor, state: MessagesState, exact: Marginals | None) -> None:
    trace, walk = state.trace, state.walk
    with visitor.jobs.turn() as progress:
        frame = trace.frame(walk.step, progress)
    selection = current_selection(visitor, state, frame)

    show_debugger(trace, walk)
    with st.container(key="notices", gap="xsmall"):
        if state.refusal is not None:
            st.error(plain(state.refusal), title="The run stops here", icon=":material/block:")
        details.show_oscillation(visitor, trace, walk)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        panel_heading("Algorithm 1", "algorithm")
        show_algorithm(trace, walk, frame)
    with right:
        show_graph(state, frame, selection)
    with st.container(gap="xxsmall", key="stages"):
        try:
            shown = _show_functions(state, frame, selection.cluster)
        except SMPError as error:
            shown = []
            st.warning(plain(str(error)), title="Too large to show")

    with st.container(key="stage-tables"):
        if shown:
            stages.show_stage_tables(trace, shown)
    if trace.rule.width:
        details.show_convergence(state, exact)
    else:
        left, right = st.columns(2, gap="medium")
        with left:
            details.show_bins(trace, frame)
        with right:
            details.show_convergence(state, exact)
    lit = trace.graph.clusters[selection.cluster]
    show_picture(visitor, frame.marginals, exact, lit, trace.samples, "picture")


def _move(visitor: Visitor, state: MessagesState) -> None:
    """Act on whatever was clicked, and on the timer."""
    walk, before = state.walk, state.walk.position
    try:
        details.take_working_link(walk)
        take_graph_pick(visitor, state)
        if walk.playing and clock.wall() - walk.moved_at > _TICK_SECONDS / 2:
            walk.goal = walk.position + 1
        if walk.goal is not None:
            with visitor.jobs.turn() as progress:
                walk.pursue(state.trace, progress=progress)
    except SMPError as error:
        walk.pause()
        walk.arrive(len(state.trace))
        state.refusal = str(error)
    else:
        if walk.position != before:
            state.refusal = None


def _show_functions(state: MessagesState, frame: Frame, cluster: int) -> list[stages.Shown]:
    trace, walk = state.trace, state.walk
    merge = None if walk.inspecting else merge_panel.shown_merge(trace, frame)
    if merge is not None:
        shown = stages.merge_stages(trace, frame, merge_panel.chosen_level(walk, merge))
        heading = stages.show_message_heading(trace, frame, shown)
    elif frame.step is not None and not walk.inspecting:
        shown = stages.message_stages(trace, frame)
        heading = stages.show_message_heading(trace, frame, shown)
    elif walk.position == SAMPLES:
        panel_heading("The samples", "stages")
        stages.show_samples(trace, cluster, projected=False)
        return []
    else:
        shown = stages.cluster_stages(trace, frame, cluster, walk.position)
        with (heading := stages.show_cluster_heading(trace, cluster, shown)):
            if walk.position >= FACTORS:
                show_sender(state, cluster)
    with heading:
        hide_zero = not trace.edge_valued and stages.ask_hide_zero(shown)
    entry = stages.current_entry(walk, shown)
    if walk.position == PROJECTION:
        left, right = st.columns([2, 3], gap="medium")
        with left:
            stages.show_samples(trace, cluster, projected=True)
        with right:
            stages.show_stages(trace, shown, hide_zero)
    else:
        stages.show_stages(trace, shown, hide_zero)
    if merge is not None:
        merge_panel.show_merge(trace, walk, frame, merge)
    details.show_working(trace, walk, frame, cluster, shown, entry)
    return shown
