"""Text fields that lose no keystroke to a redraw, a reload or a restart. See text_fields.js."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from smp.course.notebook.entries import LONGEST_NOTE, new_id
from smp.ui.widgets.components import component

_KEY = "notebook-typing"
_MOST_DRAFTS = 20

_watcher = component(__file__, "text_fields")


class Typing:
    def __init__(self) -> None:
        self._session = new_id()
        self._fields: dict[str, tuple[str, str]] = {}  # each one's key and text, by name
        self._drafts: dict[str, str] = {}  # typed in an earlier session, and never stored
        self._taken: dict[str, str] = {}  # the latest texts, whose drafts the browser may drop

    def arguments(self, name: str, text: str, take: Callable[[str], bool]) -> dict[str, Any]:
        """For a widget that shows `text`. What `take` refuses stays in it, to be shortened.

        A change from elsewhere makes a new widget. Setting the old one would not do: Streamlit
        drops that when a redraw is cut short, and a note that only looks empty gets typed over.
        """
        if (draft := self._drafts.pop(name, None)) is not None and take(draft):
            text = self._note_taken(name, draft)
        if name not in self._fields or self._fields[name][1] != text:
            self._fields[name] = f"typed-{name}-{new_id()}", text
        key = self._fields[name][0]

        def on_change() -> None:
            if (typed := st.session_state.get(key)) is not None and take(typed):
                self._fields[name] = key, self._note_taken(name, typed)

        return {"value": text, "key": key, "on_change": on_change}

    def watch(self, stored: bool, focus: Mapping[str, Any] | None) -> None:
        """Call it after every field. `stored` is whether all that was taken is in the browser."""
        data = {"session": self._session, "stored": self._taken if stored else {}, "focus": focus}
        _watcher(key=_KEY, data=data, on_drafts_change=self._recover)

    def _recover(self) -> None:
        if isinstance(drafts := st.session_state.get(_KEY, {}).get("drafts"), dict):
            latest = [*drafts.items()][-_MOST_DRAFTS:]
            self._drafts = {n: text[:LONGEST_NOTE] for n, text in latest if isinstance(text, str)}

    def _note_taken(self, name: str, text: str) -> str:
        self._taken.pop(name, None)
        self._taken = dict([*self._taken.items(), (name, text)][-_MOST_DRAFTS:])
        return text
