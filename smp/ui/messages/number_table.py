"""A table of text in which some cells can be pressed."""

from collections.abc import Sequence
from pathlib import Path

import streamlit as st

from smp.ui.messages.provenance import Cell, Link
from smp.ui.widgets.viewer import take_pick

_table = st.components.v2.component(
    "smp_numbers",
    html='<div tabindex="0"><table></table></div>',
    css=Path(__file__).with_name("numbers.css").read_text(encoding="utf-8"),
    js=Path(__file__).with_name("numbers.js").read_text(encoding="utf-8"),
)


def show_numbers(header: Sequence[str], rows: Sequence[Sequence[Cell]], key: str) -> None:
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
