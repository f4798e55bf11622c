"""The widget for one control of a figure or a challenge."""

from typing import Any

import streamlit as st

from smp.course.lessons.lesson import CASE_CONTROL, Control, name_value
from smp.ui.widgets.text import plain

_MOST_WORD_BUTTONS, _MOST_NUMBER_BUTTONS = 8, 3


def ask_control(control: Control, start: int, key: str, **more: Any) -> int:
    """The index of the chosen value. A few values get buttons, and more get a slider."""
    names = [plain(name_value(control.key, value)) for value in control.values]
    st.session_state.setdefault(key, start)
    more |= {"key": key, "options": range(len(names)), "format_func": names.__getitem__}
    numeric = any(type(value) in (int, float) for value in control.values)
    if len(names) > (_MOST_NUMBER_BUTTONS if numeric else _MOST_WORD_BUTTONS):
        return st.select_slider(control.label, **more)
    hidden = "collapsed" if control.key == CASE_CONTROL else "visible"
    more |= {"required": True, "label_visibility": hidden, "wrap": True}
    return st.segmented_control(control.label, **more)
