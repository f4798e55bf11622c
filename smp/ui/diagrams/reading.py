"""Read: a function three ways, the path of an assignment, and its leaf as a weighted formula."""

import math
from functools import partial

import streamlit as st

from smp.draw.forms import forms_of
from smp.draw.labels import format_log_value
from smp.errors import BudgetError
from smp.notation import format_count
from smp.representations import table_size
from smp.representations.add.formulas import read_leaf
from smp.representations.add.named import NamedAdd
from smp.representations.add.paths import path_of
from smp.representations.evdd.named import Named
from smp.ui.panels.forms import size_bar
from smp.ui.panels.functions import DiagramFocus, describe_sizes, show_diagram, view_of
from smp.ui.panels.tables import format_log_count, show_tables
from smp.ui.widgets.inputs import showing
from smp.ui.widgets.text import plain

_KEY = "diagrams-add"
_HEIGHT = 340
_TALL = 480  # with no leaf's formula below it
_TABLE_HEIGHT = 150
_MOST_VARIABLES_LISTED = 64


def reading_view(function: Named) -> DiagramFocus:
    return view_of(function.diagram, _KEY)


def show_reading(function: Named, name: str) -> None:
    diagram, variables = function.diagram, function.variables
    is_add = isinstance(function, NamedAdd)
    sizes, height = (describe_sizes(diagram), _HEIGHT) if is_add else ("", _TALL)
    drawing, tables = st.columns([2, 1], gap="small")
    with drawing, st.container(gap="xsmall"):
        view = show_diagram(diagram, variables, _KEY, name, height, sizes)
    with tables, st.container(gap="xsmall"):
        if not is_add:
            _show_sizes(function)
        show_tables(diagram, variables, f"{_KEY}-tables", _TABLE_HEIGHT, view.assignment)
        if variables:
            with st.popover("Assignment", width="stretch"):
                _choose_assignment(function, view)
    if not isinstance(function, NamedAdd):  # it has no leaves, and its caption reads the path
        return
    with st.container(key="leaf", gap="xsmall"):
        if view.assignment is None:
            st.info("Pick a leaf, a row or an assignment to light its path and read its formula.")
        else:
            _show_leaf(function, path_of(function.diagram, view.assignment)[-1])


def _show_sizes(function: Named) -> None:
    sizes = forms_of(function.diagram).sizes
    st.html(f"<div class=sizes>{''.join(size_bar(one, sizes) for one in sizes)}</div>")
    *others, own = ((size.log_bytes, size.title) for size in sizes if size.log_bytes is not None)
    least, rival = min(others)
    if least == -math.inf:  # a sparse table with no rows
        return
    times, way = format_log_value(abs(least - own[0])), "smaller" if own[0] < least else "larger"
    st.markdown(f"**{times} times {way}** than the {rival if rival == 'ADD' else rival.lower()}.")


def _choose_assignment(function: Named, view: DiagramFocus) -> None:
    assignment = view.assignment or dict.fromkeys(function.diagram.scope, 0)

    def choose(variable: int, value: str | None) -> None:
        if value is not None:
            view.assignment = assignment | {
                variable: function.variables[variable].states.index(value)
            }
            view.branches.clear()

    for v, variable in enumerate(function.variables[:_MOST_VARIABLES_LISTED]):
        value = None if view.assignment is None else variable.states[assignment[v]]
        st.selectbox(
            plain(variable.name),
            variable.states,
            placeholder="Choose a state",
            **showing(f"assigned-{v}", value, partial(choose, v)),
        )
    if len(function.variables) > _MOST_VARIABLES_LISTED:
        st.caption(f"These are the first {_MOST_VARIABLES_LISTED}. Click a leaf to set them all.")


def _show_leaf(function: NamedAdd, leaf: int) -> None:
    diagram = function.diagram
    value, entries = format_log_value(diagram.log_value(leaf), 6), format_count(table_size(diagram))
    try:
        feature = read_leaf(function, leaf)
    except BudgetError as error:
        models = format_log_count(diagram.log_counts()[leaf])
        st.info(plain(f"{error} Its value is {value}, at {models} of {entries} assignments."))
        return
    formula = feature.formula + ("" if feature.complete else " | …")
    st.code(f"{formula} : {value}", language=None, wrap_lines=True)
    shortened = "" if feature.complete else " Only its first terms are written; all are counted."
    st.caption(
        f"Model count: **{format_count(feature.models)}** of {entries} assignments "
        f"reach this leaf.{shortened}"
    )
