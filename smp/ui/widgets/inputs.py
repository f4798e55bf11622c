"""Widgets whose value is kept outside them, and a row of choices."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st


def showing(key: str, value: Any, on_change: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments for a widget that shows `value` and hands each new one to `on_change`."""
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: on_change(st.session_state[key])}


def choice_row(label: str, options: Sequence[Any], **more: Any) -> Any:
    """One is always chosen, and only a screen reader has the label."""
    return st.segmented_control(label, options, required=True, label_visibility="collapsed", **more)
