"""One function side by side in all four forms, with their sizes as bars."""

import math
from collections.abc import Sequence

import streamlit as st

from smp.draw.forms import Forms, FormSize, format_log_bytes, forms_of
from smp.draw.labels import plural
from smp.draw.palette import GREEN, GREY
from smp.errors import SMPError
from smp.model import Variable
from smp.representations import Function
from smp.ui.panels.functions import show_diagram, view_of
from smp.ui.panels.tables import assignment_of_row, format_log_count, show_tables
from smp.ui.widgets.text import plain
from smp.ui.widgets.viewer import take_pick

_SHARES = (2, 2, 3, 3)


def show_forms(
    function: Function, variables: Sequence[Variable], key: str, name: str, height: int = 260
) -> None:
    """A row or a path that is picked in one form is lit in all."""
    try:
        forms = forms_of(function)
    except SMPError as error:
        st.warning(plain(str(error)), title="Too large to draw")
        return
    lit = _share_pick(forms, function, key)
    diagrams = {
        "add": (forms.add, _renumbered(variables, forms)),
        "evdd": (forms.evdd, variables),
    }
    listed = forms.evdd or forms.add
    assert listed is not None
    columns = st.columns(_SHARES, gap="small")
    for column, size, part in zip(
        columns, forms.sizes, ["table", "sparse", *diagrams], strict=True
    ):
        with column, st.container(gap="xsmall", key=f"{key}-{part}-form"):
            st.html(size_bar(size, forms.sizes))
            if part not in diagrams:
                if not show_tables(
                    listed, variables, f"{key}-{part}", height - 24, lit, size.title
                ):
                    st.caption("Too large to list.")
            elif (diagram := diagrams[part][0]) is None:
                st.caption("Too large to make, so its nodes were not counted.")
            else:
                show_diagram(diagram, diagrams[part][1], f"{key}-{part}", name, height, "", True)


def size_bar(size: FormSize, among: Sequence[FormSize]) -> str:
    """HTML. The bar is the form's bytes as a share of the largest's, and green for the least."""
    known = [other.log_bytes for other in among if other.log_bytes is not None]
    text, bar = "too large", ""  # an empty bar would look like the least
    if size.log_count is not None and size.log_bytes is not None:
        count = format_log_count(size.log_count)
        unit = size.unit if count == "1" else plural(size.unit)
        text = f"{count} {unit}, <b>{format_log_bytes(size.log_bytes)}</b>"
        share = math.exp(size.log_bytes - max(known))
        colour = GREEN if size.log_bytes == min(known) else GREY
        bar = f'<div><div style="width:{share:.1%};background:{colour}"></div></div>'
    return f'<div class="form-size"><b>{size.title}</b><span>{text}</span>{bar}</div>'


def _renumbered(variables: Sequence[Variable], forms: Forms) -> list[Variable]:
    own = forms.add_variables
    return [variables[own.get(v, v)] for v in range(max(own, default=-1) + 1)]


def _share_pick(forms: Forms, function: Function, key: str) -> dict[int, int] | None:
    """The latest pick in any of the four, which both diagrams are then given."""
    same = {v: v for v in function.scope}
    views = [
        (view_of(diagram, f"{key}-{part}"), own)
        for part, diagram, own in [
            ("add", forms.add, forms.add_variables),
            ("evdd", forms.evdd, same),
        ]
        if diagram is not None
    ]
    shown = [
        view.assignment and {own[v]: x for v, x in view.assignment.items()} for view, own in views
    ]
    lit = next((one for one in shown if one != st.session_state.get(f"{key}-lit")), shown[0])
    for part in ("table", "sparse"):
        if (row := take_pick(f"{key}-{part}")) is not None:
            lit = assignment_of_row(function, row)
    for view, own in views:
        view.assignment = lit and {v: lit[mine] for v, mine in own.items()}
    st.session_state[f"{key}-lit"] = lit
    return lit
