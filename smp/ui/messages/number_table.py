"""A table of text in which some cells can be pressed."""

from collections.abc import Sequence

import streamlit as st

from smp.ui.messages.provenance import Link, WorkingCell
from smp.ui.widgets.components import component
from smp.ui.widgets.viewer import take_pick

_table = component(__file__, "number_table", html='<div tabindex="0"><table></table></div>')


def show_numbers(header: Sequence[str], rows: Sequence[Sequence[WorkingCell]], key: str) -> None:
    st.session_state[f"{key}-links"] = {
        f"{r},{c}": cell.link for r, row in enumerate(rows) for c, cell in enumerate(row)
    }
    cells = [
        [{"text": cell.text, "hint": cell.hint, "linked": cell.link is not None} for cell in row]
        for row in rows
    ]
    _table(key=key, data={"header": list(header), "rows": cells}, on_picked_change=lambda: None)


def take_link(key: str) -> Link | None:
    """The link just pressed in the table `key`, once."""
    return st.session_state.get(f"{key}-links", {}).get(take_pick(key))
