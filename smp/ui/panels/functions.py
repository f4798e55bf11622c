"""One function as an ADD that can be folded and picked from, with its sizes and its tables."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import streamlit as st

from smp.draw.diagram import (
    MORE_ARCS,
    Folding,
    describe_arcs,
    draw_diagram,
    fold,
    node_id,
    path_ids,
)
from smp.draw.labels import counted, list_states
from smp.errors import SMPError
from smp.model import Model, Variable
from smp.notation import format_count
from smp.representations import Add, Function, table_size
from smp.representations.add.paths import outcomes_leading_to, path_of
from smp.ui.panels.tables import assignment_of_row, format_log_count, log_sparse_size, show_tables
from smp.ui.widgets.text import plain
from smp.ui.widgets.viewer import show_drawing, take_pick

_TABLE_HEIGHT = 108


@dataclass(frozen=True)
class OpenedBranch:
    top: int
    outcomes: Mapping[int, int]  # of the tests that lead to it


@dataclass
class DiagramFocus:
    """What a visitor has opened and picked in one diagram. Another diagram starts afresh."""

    digest: bytes
    branches: list[OpenedBranch] = field(default_factory=list)  # each lies below the one before
    page: int = 0
    assignment: dict[int, int] | None = None

    def fold(self, diagram: Add) -> Folding:
        return fold(diagram, self.branches[-1].top if self.branches else None, self.page)

    def close_branch(self) -> None:
        self.branches, self.page = self.branches[:-1], 0


def show_function(
    function: Callable[[], Function], model: Model, key: str, name: str, height: int
) -> None:
    """`function` is called here, since making it can exceed the memory limit as converting can."""
    try:
        diagram = Add.of(function())
    except SMPError as error:
        st.warning(plain(str(error)), title="Too large to draw")
    else:
        entries = f"**{counted(diagram.size, 'node')}** against **{_entries(diagram)}**."
        show_diagram(diagram, model.variables, key, name, height, entries)


def show_three_ways(diagram: Add, variables: Sequence[Variable], key: str, height: int) -> None:
    """As an ADD and, when small, as tables."""
    sizes = describe_sizes(diagram)
    view = show_diagram(diagram, variables, key, "A function", height, sizes, narrow=True)
    show_tables(diagram, variables, f"{key}-tables", _TABLE_HEIGHT, view.assignment)


def describe_sizes(diagram: Add, emphasis: str = "**") -> str:
    rows = format_log_count(log_sparse_size(diagram))
    sparse = f"{emphasis}{rows}{emphasis} sparse {'row' if rows == '1' else 'rows'}"
    nodes = f"{emphasis}{counted(diagram.size, 'node')}{emphasis}"
    return f"{nodes}, {sparse}, {_entries(diagram, emphasis)}."


def view_of(diagram: Add, key: str) -> DiagramFocus:
    """The view in the viewer `key`, after any click on it or on the tables `key`-tables."""
    content = hashlib.sha256(repr(diagram.domain).encode())
    content.update(diagram.nodes.tobytes())
    content.update(diagram.log_values.tobytes())
    picked, row = take_pick(key), take_pick(f"{key}-tables")
    view: DiagramFocus | None = st.session_state.get(f"{key}-view")
    if view is None or view.digest != content.digest():
        # A click that came with the change was on the diagram before.
        view = st.session_state[f"{key}-view"] = DiagramFocus(content.digest())
    elif row is not None:
        view.assignment = assignment_of_row(diagram, row)
    elif picked is not None:
        _follow_pick(diagram, view, picked)
    return view


def show_diagram(
    diagram: Add,
    variables: Sequence[Variable],
    key: str,
    name: str,
    height: int,
    sizes: str,
    narrow: bool = False,
) -> DiagramFocus:
    """The drawing, over a caption that starts with the Markdown `sizes`."""
    view = view_of(diagram, key)
    folding = view.fold(diagram)
    drawing_place = st.container()
    with st.container(horizontal=not narrow, vertical_alignment="center", gap="xxsmall"):
        with st.container(key=f"{key}-caption"):
            notes = [describe_folding(variables, view, folding)]
            notes.append(describe_arcs(variables, map(diagram.variable, folding.opened)))
            st.caption(f"{sizes} {plain(' '.join(notes))}")
        show_way_up(view, key)
        hide_zero = has_zero(diagram) and ask_hide_zero(key)
    with drawing_place:
        show_folded(diagram, variables, view, folding, key, name, height, hide_zero)
    return view


def show_folded(
    diagram: Add,
    variables: Sequence[Variable],
    view: DiagramFocus,
    folding: Folding,
    key: str,
    name: str,
    height: int,
    hide_zero: bool,
    caption: str = "",
) -> None:
    """The drawing, its path lit. One with a `caption` is one of a row, and is titled `name`."""
    path = [] if view.assignment is None else path_of(diagram, view.assignment)
    drawn = {*folding.opened, *folding.folded, *folding.leaves}
    show_drawing(
        draw_diagram(diagram, variables, folding, hide_zero, narrow=bool(caption)),
        key,
        f"{name}, as an ADD",
        height,
        selected=node_id(path[-1]) if path else None,
        related=path_ids([node for node in path if node in drawn]),
        title=name if caption else "",
        caption=caption,
    )


def show_way_up(view: DiagramFocus, key: str, label: str = "Back up") -> None:
    if view.branches:
        st.button(label, f"{key}-up", on_click=view.close_branch, icon=":material/north:")


def has_zero(diagram: Add) -> bool:
    return bool(diagram.size > 1 and diagram.log_values.min() == -math.inf)


def ask_hide_zero(key: str, disabled: bool = False) -> bool:
    return st.checkbox(
        "Hide zero", key=f"{key}-hide-zero", disabled=disabled, persist_state="session"
    )


def _follow_pick(diagram: Add, view: DiagramFocus, picked: str) -> None:
    if picked == MORE_ARCS:
        view.page += 1
        return
    folding = view.fold(diagram)
    node = {node_id(n): n for n in folding.leaves + folding.folded}.get(picked)
    if node is None:
        return
    above = view.branches[-1] if view.branches else OpenedBranch(diagram.root, {})
    outcomes = {**above.outcomes, **outcomes_leading_to(diagram, node, above.top)}
    if diagram.is_leaf(node):
        view.assignment = dict.fromkeys(diagram.scope, 0) | outcomes
    else:
        view.branches.append(OpenedBranch(node, outcomes))
        view.page = 0


def _entries(diagram: Add, emphasis: str = "") -> str:
    count = table_size(diagram)
    return f"{emphasis}{format_count(count)}{emphasis} table {'entry' if count == 1 else 'entries'}"


def describe_folding(variables: Sequence[Variable], view: DiagramFocus, folding: Folding) -> str:
    sentences = []
    if view.branches:
        outcomes = list_states(variables, view.branches[-1].outcomes, 8)
        sentences.append(f"This is the branch at {outcomes}.")
    if folding.hidden:
        hint = "; click a “…” to open it" if folding.folded or folding.skipped else ""
        sentences.append(f"{counted(folding.hidden, 'node')} folded away{hint}.")
    return " ".join(sentences)
