"""The ways to make a function: a preset, formulas, a table, or a cluster or message of a run."""

from dataclasses import replace

import streamlit as st

from smp.draw.labels import counted, list_names
from smp.errors import InputError
from smp.notation import format_count
from smp.representations import Add, table_size
from smp.representations.add.named import NamedAdd
from smp.representations.add.paths import every_row
from smp.representations.add.syntax import format_weight, parse_variable, parse_weight
from smp.representations.evdd.named import as_add, named
from smp.ui.computing import runs
from smp.ui.diagrams.presets import PRESETS
from smp.ui.diagrams.state import DiagramsState, Slot, bound
from smp.ui.streamlit_private import DeltaGenerator
from smp.ui.visitor.selection import select
from smp.ui.visitor.state import Visitor
from smp.ui.widgets.headings import panel_heading
from smp.ui.widgets.inputs import choice_row, showing
from smp.ui.widgets.text import plain

_MOST_ENTRIES_EDITED = 256
_SYNTAX = """\
One `formula : weight` a line. An assignment gets the product of the weights of the formulas that
it satisfies, or 0 if it satisfies none.

- Operators, tightest first: `~` not, `&` and, `|` or, `^` xor, `->`, `<->`.
- `variables: B, A` sets the order.
- `sky = {sun, rain, fog}` declares states, for `sky = sun` and `sky != fog`.
- A last line `sum out: B` sums B out of the product.
- Any other name goes in backticks."""


def show_editor(state: DiagramsState, visitor: Visitor, status: DeltaGenerator) -> None:
    slot = state.slot
    heading = panel_heading("Function", "editor")
    with heading.container(horizontal=True, vertical_alignment="center", width="content"):
        choice_row("Function", ["f", "g"], **bound(state, "editing"))
        fresh = not slot.earlier and slot.mistyped is None
        st.button("Undo", "undo", on_click=slot.undo, disabled=fresh, type="tertiary")
    # A preset is named only for as long as its formulas stand.
    preset = state.preset if state.preset and PRESETS[state.preset].f == state.f.text else None
    st.selectbox(
        "Preset",
        list(PRESETS),
        placeholder="Start from a preset",
        label_visibility="collapsed",
        **showing("diagrams-preset", preset, state.load),
    )
    if preset is not None:
        st.caption(plain(PRESETS[preset].note))
    choice_row("Editor", ["Formulas", "Table", "From the run"], **bound(state, "editor"))
    if state.editor == "Formulas":
        _edit_formulas(slot, state.editing)
    elif state.editor == "Table":
        _edit_table(slot, state.editing)
    else:
        _take_from_run(slot, state.editing, visitor, status)
    if slot.refusal is not None:
        with st.container(key="refusal", gap="xsmall"):
            slot.refusal.show()
            st.caption(f"{state.editing} is unchanged.")


def _edit_formulas(slot: Slot, name: str) -> None:
    held = "too long to write out" if isinstance(slot.function, NamedAdd) else "held as its nodes"
    st.text_area(
        f"Weighted formulas of {name}",
        height=150,
        help=_SYNTAX,
        placeholder=f"{name} is {held}. Type formulas to replace it.",
        **showing(f"formulas-{name}", slot.text, slot.type),
    )
    # Leaving the text area is what applies it; the button gives a touch screen somewhere to go.
    st.button("Draw", "draw")


def _edit_table(slot: Slot, name: str) -> None:
    entries = table_size(slot.function.diagram)
    if entries > _MOST_ENTRIES_EDITED:
        st.info(f"{name} has {format_count(entries)} entries, which is too many to edit by hand.")
        return
    function = as_add(slot.function)
    rows = every_row(function.diagram)
    log_values = function.diagram.log_at(rows)
    columns = {
        f"v{v}": [variable.states[x] for x in rows[:, v]]
        for v, variable in enumerate(function.variables)
    }
    key = f"table-{name}-{slot.revision}"

    def apply_edits() -> None:
        edited = log_values.copy()
        with slot.attempt():
            for row, cells in st.session_state[key]["edited_rows"].items():
                try:
                    edited[int(row)] = parse_weight(cells.get("value") or "0")
                except InputError as error:
                    raise InputError(f"Row {int(row) + 1}: {error}") from None
            diagram = Add.from_rows(function.diagram.domain, rows, edited, function.diagram.memory)
            slot.put_in_own_form(replace(function, diagram=diagram))

    labels = dict(zip([*columns, "value"], [*function.names, "Value"], strict=True))
    with st.container(key="table-editor"):
        st.data_editor(
            {**columns, "value": list(map(format_weight, log_values))},
            column_config={c: st.column_config.TextColumn(label) for c, label in labels.items()},
            disabled=list(columns),
            hide_index=True,
            height=min(entries + 1, 8) * 28 + 3,
            row_height=28,
            key=key,
            on_change=apply_edits,
        )
    st.caption("Double-click a value to change it.")
    with st.popover("Add a variable"), st.form("new-variable", border=False):
        st.text_input("Name", key="new-name")
        st.text_input("States, separated by commas", "0, 1", key="new-states")
        st.form_submit_button("Add", on_click=_add_variable, args=(slot,))


def _add_variable(slot: Slot) -> None:
    with slot.attempt():
        variable = parse_variable(st.session_state["new-name"], st.session_state["new-states"])
        if variable.name in slot.function.names:
            raise InputError(f"There is already a variable named {variable.name}.")
        slot.put_in_own_form(as_add(slot.function).product(NamedAdd.ones([variable])))


def _take_from_run(slot: Slot, name: str, visitor: Visitor, status: DeltaGenerator) -> None:
    result = runs.current_result(visitor, status)
    if result is None:
        return
    if result.state is None or not result.graph.clusters:
        st.info("This run has no clusters.")
        return
    passed, graph, model = result.state, result.graph, result.model
    selection = select(visitor, result)
    cluster = selection.cluster
    st.selectbox(
        plain(f"Cluster of {visitor.choice.title}"),
        range(len(graph.clusters)),
        format_func=lambda c: f"{c}: {list_names([model.names[v] for v in graph.clusters[c]], 4)}",
        **showing("diagrams-cluster", cluster, lambda picked: select(visitor, result, picked)),
    )
    messages = {f"Message to {other}": (cluster, other) for other in graph.neighbours[cluster]}
    messages |= {f"Message from {other}": (other, cluster) for other in graph.neighbours[cluster]}
    part = st.selectbox("Its function", ["Potential", "Belief", *messages])

    def take() -> None:
        with slot.attempt():
            if part in messages:
                function = passed.message(*messages[part])
            elif part == "Belief":
                function = passed.belief(cluster).normalised()
            else:
                function = passed.potential(cluster)
            slot.put_in_own_form(named(function, model.variables))

    st.button(f"Use as {name}", "take", on_click=take, type="primary")
    st.caption(
        f"As it is after {counted(result.iterations, 'iteration')}, with the sidebar's settings."
    )
