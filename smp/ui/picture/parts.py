"""Which part of a large model is shown."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from smp.cache import cached
from smp.draw.pictures import Part, Reading
from smp.draw.pictures.graph import draw_graph
from smp.draw.pictures.neighbourhood import Neighbourhood, neighbourhood, scopes_by_variable
from smp.model import Model

_FOLLOW = -1


def choose_part(parts: Sequence[Part], reading: Reading, key: str) -> Part:
    """One of the family's `parts`; or, if it has none, a neighbourhood in the model's graph."""
    model, centre = reading.model, _centre(reading, key)
    if not parts:
        shown = _neighbourhood(model, centre)
        return Part("", shown.places, partial(draw_graph, shown))
    if len(parts) == 1:
        return parts[0]
    names = tuple(part.name for part in parts)
    chosen = st.selectbox(
        "Part of the model",
        range(_FOLLOW, len(parts)),
        format_func=lambda n: "Follow the selection" if n == _FOLLOW else names[n],
        label_visibility="collapsed",
        width=300,
        key=f"{key}-part-{hash(names)}",
        persist_state="session",
    )
    if chosen != _FOLLOW:
        return parts[chosen]
    return max(parts, key=lambda part: sum(variable in part.variables for variable in centre))


def _centre(reading: Reading, key: str) -> tuple[int, ...]:
    """The variable that was looked up or the cluster that was selected, whichever came last.

    New evidence changes the clusters too, but must not move the picture from under the pointer.
    """
    model, slot = reading.model, f"{key}-centre"
    last, centre = st.session_state.get(slot, (None, ()))
    same_model = last is not None and last.model.names == model.names
    if reading.found is not None and not (same_model and reading.found == last.found):
        centre = (reading.found,)
    elif not same_model or (last.model is model and reading.lit != last.lit):
        centre = tuple(sorted(reading.lit))
    st.session_state[slot] = reading, centre
    return centre


@cached(256, key=lambda model, centre: (model.digest, centre))
def _neighbourhood(model: Model, centre: tuple[int, ...]) -> Neighbourhood:
    return neighbourhood(_scopes(model), centre, model.directed)


_scopes = cached(8, key=lambda model: model.digest)(scopes_by_variable)
