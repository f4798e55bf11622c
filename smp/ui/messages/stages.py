"""The functions on show, side by side: a message's stages, or what a cluster holds."""

import math
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import streamlit as st

from smp.draw.diagram import describe_arcs
from smp.draw.evdd import Marks
from smp.draw.forms import log_sparse_size
from smp.draw.labels import counted, format_value, list_names
from smp.draw.merge import merge_marks
from smp.inference.frame import Frame
from smp.inference.trace import Trace
from smp.notation import format_count
from smp.representations import Add, Evdd, Function, table_size
from smp.representations.evdd.explanation import MergedLevel
from smp.representations.evdd.paths import likeliest_path
from smp.ui.messages.number_table import show_numbers
from smp.ui.messages.provenance import WorkingCell
from smp.ui.messages.walk import PROJECTION, Stage, StageValue, Walk
from smp.ui.panels import functions as function_panel
from smp.ui.panels.tables import MOST_ROWS, show_tables
from smp.ui.streamlit_private import DeltaGenerator
from smp.ui.widgets.headings import panel_heading
from smp.ui.widgets.text import plain

_HEIGHT, _TALL_HEIGHT = 218, 290
_FEW_LEVELS = 5
_TABLE_HEIGHT = 132
# Functions of the whole cluster have more columns than those of an edge.
_WIDTHS = MappingProxyType({"potential": 1.2, "product": 1.45, "belief": 1.45})
_SAMPLES_LISTED = 8
_VARIABLES_LISTED = 16


@dataclass(frozen=True)
class Shown:
    stage: Stage
    title: str
    function: Function
    marks: Marks | None = None


def message_stages(trace: Trace, frame: Frame) -> list[Shown]:
    step, stages, rule = frame.step, frame.stages, trace.rule
    assert step is not None
    assert stages is not None
    summing = "Sum, damped" if rule.damping else "Sum, normalised"
    shown = [
        Shown("potential", f"Potential of {step.sender}", trace.potential(step.sender)),
        Shown("product", f"× {len(frame.incoming)} incoming", stages.product),
        Shown("summed", summing, stages.summed),
    ]
    if not rule.belief_update:
        return [*shown, Shown("message", "Quantised: the message", stages.message)]
    return [
        *shown,
        Shown("quantised", "Quantised", stages.quantised),
        Shown("message", "Divided: the message", stages.message),
    ]


def merge_stages(trace: Trace, frame: Frame, level: MergedLevel | None) -> list[Shown]:
    """Under a width. The nodes that were joined in `level` have their colours."""
    stages, merge = frame.stages, frame.merge
    assert stages is not None
    assert merge is not None

    def marked(stage: Stage, title: str, function: Function) -> Shown:
        if level is None or level not in merge.levels:
            return Shown(stage, title, function)
        marks = merge_marks(Evdd.of(function), merge, level)
        return Shown(stage, title, function, marks)

    shown = [Shown("product", "Last partial product", stages.product)]
    if frame.whole_product:
        shown = message_stages(trace, frame)[:2]
    if has_exact_sum(frame):
        shown.append(marked("summed", "Exact sum", stages.summed))
    merged = "Merged" if merge.levels else "Not merged"
    if not trace.rule.damping:
        return [*shown, marked("message", f"{merged}: the message", stages.message)]
    shown.append(marked("merged", merged, merge.result.normalised()))
    return [*shown, Shown("message", "Damped: the message", stages.message)]


def has_exact_sum(frame: Frame) -> bool:
    """Under a width, where the merged sum stands in for one that is too large."""
    return frame.stages is not None and frame.stages.summed is not frame.stages.quantised


def cluster_stages(trace: Trace, frame: Frame, cluster: int, position: int) -> list[Shown]:
    """As much of the cluster as Algorithm 1 has built at `position`."""
    shown = [Shown("support", "Support", trace.support(trace.graph.clusters[cluster]))]
    if position > PROJECTION:
        factors = counted(len(trace.factors(cluster)), "factor")
        shown.append(Shown("potential", f"× {factors}: the potential", trace.potential(cluster)))
    if frame.step is not None:
        shown.append(Shown("belief", "× all incoming: the belief", frame.belief(cluster)))
    return shown


def show_message_heading(trace: Trace, frame: Frame, shown: list[Shown]) -> DeltaGenerator:
    step = frame.step
    assert step is not None
    shared = _names(trace, trace.graph.separator(step.sender, step.receiver))
    about = f"About {shared}. It moved by {format_value(step.residual)}."
    heading = panel_heading(f"Message {step.sender} → {step.receiver}", "stages")
    click = "Click a node to trace a path." if trace.edge_valued else "Click a leaf to trace it."
    heading.caption(plain(f"{about} {_arcs(trace, shown)} {click}"))
    return heading


def show_cluster_heading(trace: Trace, cluster: int, shown: list[Shown]) -> DeltaGenerator:
    scope = trace.graph.clusters[cluster]
    support = trace.support(scope)
    kept = whole = format_count(table_size(support))
    if trace.samples is not None:
        kept = f"{round(math.exp(support.log_total())):,}"
    heading = panel_heading(f"Cluster {cluster}", "stages")
    about = f"It holds {_names(trace, scope)}, and keeps {kept} of {whole} assignments."
    heading.caption(plain(f"{about} {_arcs(trace, shown)}"))
    return heading


def _arcs(trace: Trace, shown: list[Shown]) -> str:
    scopes = (variable for one in shown for variable in one.function.scope)
    return describe_arcs(trace.model.variables, scopes)


def ask_hide_zero(shown: list[Shown]) -> bool:
    """One choice for all the stages."""
    any_zero = any(function_panel.has_zero(_diagram(one)) for one in shown)
    return function_panel.ask_hide_zero("stages", disabled=not any_zero)


def current_entry(walk: Walk, shown: list[Shown]) -> StageValue:
    """The number last picked in any stage, or else the largest of the last stage.

    Its path is lit in every stage in which it has one.
    """
    views = [function_panel.view_of(_diagram(one), f"stage-{one.stage}") for one in shown]
    for one, view in zip(shown, views, strict=True):
        lit_before = st.session_state.get(f"stage-{one.stage}-lit")
        if view.assignment is not None and view.assignment is not lit_before:
            walk.entry = StageValue(one.stage, {v: view.assignment[v] for v in one.function.scope})
    entry = walk.entry
    scopes = {one.stage: one.function.scope for one in shown}
    if entry is None or scopes.get(entry.stage) != tuple(entry.assignment):
        entry = StageValue(shown[-1].stage, _largest(_diagram(shown[-1])))
    for one, view in zip(shown, views, strict=True):
        scope, at = one.function.scope, entry.assignment
        view.assignment = {v: at[v] for v in scope} if at.keys() >= set(scope) else None
        st.session_state[f"stage-{one.stage}-lit"] = view.assignment
    return entry


def show_stages(trace: Trace, shown: list[Shown], hide_zero: bool) -> None:
    variables = trace.model.variables
    tall = trace.edge_valued and len(shown[-1].function.scope) > _FEW_LEVELS
    views = [function_panel.view_of(_diagram(one), f"stage-{one.stage}") for one in shown]
    with st.container(horizontal=True, gap="xsmall", key="stage-row"):
        for one, view in zip(shown, views, strict=True):
            diagram, key = _diagram(one), f"stage-{one.stage}"
            folding = view.fold(diagram)
            sizes = function_panel.describe_sizes(diagram, emphasis="")
            caption = f"{sizes} {function_panel.describe_folding(variables, view, folding)}"
            look = one.title, _TALL_HEIGHT if tall else _HEIGHT, hide_zero, caption, one.marks
            function_panel.show_folded(diagram, variables, view, folding, key, *look)
    for one, view in zip(shown, views, strict=True):
        function_panel.show_way_up(view, f"stage-{one.stage}", f"Back up in “{one.title}”")


def show_stage_tables(trace: Trace, shown: list[Shown]) -> None:
    """Apart from the diagrams, so that a number's working can stand next to both."""
    widths = [_WIDTHS.get(one.stage, 1.0) for one in shown]
    for one, column in zip(shown, st.columns(widths, gap="xsmall"), strict=True):
        diagram, key = _diagram(one), f"stage-{one.stage}"
        lit = st.session_state[f"{key}-lit"]
        with column:
            st.html(f"<b>{one.title}</b>")
            show_tables(diagram, trace.model.variables, f"{key}-tables", _TABLE_HEIGHT, lit)
            too_long = log_sparse_size(diagram) > math.log(MOST_ROWS + 0.5)
            if too_long or len(diagram.scope) > _VARIABLES_LISTED:
                st.caption("Too large to list as a table.")


def _diagram(shown: Shown) -> Add | Evdd:
    assert isinstance(shown.function, Add | Evdd)
    return shown.function


def _largest(function: Add | Evdd) -> dict[int, int]:
    """An assignment with the largest value."""
    if isinstance(function, Evdd):
        return dict(sorted(likeliest_path(function).items()))
    assignment, node = dict.fromkeys(function.scope, 0), int(function.log_values.argmax())
    while node != function.root:
        parent, state = np.argwhere(function.nodes[:, 1:] == node)[0].tolist()
        assignment[function.variable(parent)], node = state, parent
    return assignment


def show_samples(trace: Trace, cluster: int, projected: bool) -> None:
    """The first samples, with the cluster's variables first; once `projected`, those alone."""
    if (samples := trace.samples) is None:
        st.info("With k = all nothing is sampled, and every cluster keeps all its assignments.")
        return
    model, scope = trace.model, trace.graph.clusters[cluster]
    others = [] if projected else [v for v in range(len(model.variables)) if v not in scope]
    listed = [*scope, *others][:_VARIABLES_LISTED]
    values = samples.first(_SAMPLES_LISTED).values
    rows = [
        [
            WorkingCell(str(number)),
            *(WorkingCell(model.variables[v].states[sample[v]]) for v in listed),
        ]
        for number, sample in enumerate(values, 1)
    ]
    show_numbers(["Sample", *(model.names[v] for v in listed)], rows, "samples")
    st.caption(
        f"The first {len(rows)} of {counted(len(samples), 'sample')} from the {samples.sampler} "
        f"sampler, on {len(listed)} of {counted(len(model.variables), 'variable')}."
    )


def _names(trace: Trace, scope: tuple[int, ...]) -> str:
    return list_names([trace.model.names[v] for v in scope], 6)
