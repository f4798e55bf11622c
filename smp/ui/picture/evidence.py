"""Observe and release variables, by a pick in the picture or by name.

Changes are made in callbacks, which run before the page: nothing is drawn for the old evidence,
and no redraw can come between a click and its effect.
"""

from collections.abc import Mapping

import streamlit as st

from smp.draw.labels import list_states
from smp.draw.pictures import read_pick
from smp.model import Model
from smp.ui.visitor.state import Visitor
from smp.ui.widgets.text import plain
from smp.ui.widgets.viewer import take_pick

# A list is sent to the browser on every redraw; beyond this, the name is typed.
_MOST_LISTED = 2000


def drawing_key(model: Model, key: str) -> str:
    """A click on the last model's picture, while the next is loading, must observe nothing."""
    return f"{key}-drawing-{hash(model.names)}"


def apply_pick(visitor: Visitor, key: str) -> None:
    """Release what was picked if it is observed, and otherwise observe it."""
    model = visitor.choice.model
    if (pick := take_pick(drawing_key(model, key))) is None:
        return
    variable, state = read_pick(pick)
    observed = model.evidence.get(variable)
    if state is None:
        state = st.session_state.get(_click_key(model, key), 1) if observed is None else observed
    _observe(visitor, variable, None if state == observed else state, key)


def _click_key(model: Model, key: str) -> str:
    return f"{key}-click-{hash(model.variables[0].states)}"


def _observe(visitor: Visitor, variable: int, state: int | None, key: str) -> None:
    evidence = {v: s for v, s in visitor.choice.model.evidence.items() if v != variable}
    _change(visitor, evidence if state is None else {**evidence, variable: state}, key)


def _change(visitor: Visitor, evidence: Mapping[int, int], key: str) -> None:
    visitor.set_evidence(evidence)
    st.session_state[f"{key}-refusal"] = visitor.refusal
    st.rerun(scope="app")


def show_click_state(model: Model, key: str) -> None:
    """For the families' pictures, where one patch stands for both states of a variable."""
    states = model.variables[0].states
    st.segmented_control(
        "A click observes as",
        (0, 1),
        default=1,
        required=True,
        format_func=lambda state: plain(states[state]),
        key=_click_key(model, key),
        persist_state="session",
    )


def show_evidence(visitor: Visitor, key: str) -> int | None:
    """The evidence, and controls to change it. Returns the variable that is named in them."""
    model = visitor.choice.model
    # Keyed on the names, so that the choice outlasts new evidence but not another model.
    variable = _ask_variable(model, f"{key}-variable-{hash(model.names)}")
    if variable is not None and visitor.may_change("evidence"):
        _ask_state(visitor, variable, key)
    # The page's own notice may have been scrolled out of sight.
    if visitor.refusal is not None and visitor.refusal == st.session_state.get(f"{key}-refusal"):
        st.warning(plain(visitor.refusal), title="Not observed")
    if model.evidence:
        observed = list_states(model.variables, model.evidence)
        st.container(key=f"{key}-observed").caption(plain(f"Observed: {observed}."))
    if model.evidence and visitor.may_change("evidence"):
        st.button(
            "Release all", key=f"{key}-release-all", on_click=_change, args=(visitor, {}, key)
        )
    return variable


def _ask_variable(model: Model, key: str) -> int | None:
    label, names = "Find or observe a variable", model.names
    if len(names) <= _MOST_LISTED:
        name = st.selectbox(
            label, names, index=None, placeholder="Its name", key=key, persist_state="session"
        )
    else:
        example = f"Its name, such as {names[0]}"
        name = st.text_input(label, placeholder=example, key=key, persist_state="session")
    if name and name not in names:
        st.warning(plain(f"The model has no variable named {name}."))
        return None
    return model.index(name) if name else None


def _ask_state(visitor: Visitor, variable: int, key: str) -> None:
    model = visitor.choice.model
    states = model.variables[variable].states
    state_key = f"{key}-state-{variable}-{hash(states)}"
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        st.selectbox(
            "State",
            range(len(states)),
            index=model.evidence.get(variable, len(states) - 1),
            format_func=states.__getitem__,
            label_visibility="collapsed",
            key=state_key,
        )
        st.button(
            "Observe",
            type="primary",
            key=f"{key}-observe",
            on_click=lambda: _observe(visitor, variable, st.session_state[state_key], key),
        )
        st.button(
            "Release",
            disabled=variable not in model.evidence,
            key=f"{key}-release",
            on_click=lambda: _observe(visitor, variable, None, key),
        )
