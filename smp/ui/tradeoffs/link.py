"""What a link holds of the Trade-offs page: the open tab, and what that tab shows."""

from functools import partial

import streamlit as st

from smp.course.fields import Fields, pairs, some_of, spell, spell_pairs, switch, whole
from smp.draw.tradeoffs.parts import IJGP, SAMPLES_ALONE, UNRESTRICTED
from smp.errors import InputError
from smp.experiments.ranges import parse_values
from smp.inference.settings import SWEEPABLE
from smp.model import Model
from smp.ui.server.limits import MOST_RUNS_PER_POINT
from smp.ui.tradeoffs import curve_views, grid_views, paper_panel, toolbar, tune_panel
from smp.ui.tradeoffs.page import SWEEPS, TAB
from smp.ui.tradeoffs.state import USUAL_RUNS, tradeoffs_state
from smp.ui.visitor.scenes import LinkedOption, PageLink
from smp.ui.visitor.state import Visitor

_OVERLAYS = {"ijgp": IJGP, "samples": SAMPLES_ALONE, "all": UNRESTRICTED}
_OPTIONS: dict[str, tuple[LinkedOption, ...]] = {
    "curve": (toolbar.KNOB, curve_views.MEASURE, curve_views.LOG_SCALE),
    "variable": (toolbar.KNOB,),
    "heat": (grid_views.KNOB_PAIR, grid_views.HEAT_MEASURE),
    "cost": (toolbar.KNOB, grid_views.COST_MEASURE),
    "paper": (paper_panel.FIGURE,),
    "tune": (tune_panel.SECONDS,),
}
# The curve and one variable's estimates show the same runs.
_RUNS = {"curve": "curve", "variable": "curve", "heat": "heat", "cost": "cost"}


def _capture(visitor: Visitor) -> dict[str, str]:
    view, state, model = TAB.capture(), tradeoffs_state(), visitor.choice.model
    tab = view[TAB.name]
    for option in _OPTIONS[tab]:
        view |= option.capture()
    if tab in _RUNS:
        for vary in SWEEPS[TAB.value].knobs():
            view[f"values.{vary}"] = ",".join(
                map(spell, toolbar.values_in_force(state, model, vary))
            )
        view["runs"] = str(state.runs[_RUNS[tab]])
    if _RUNS.get(tab) == "curve":
        chosen = st.session_state.get(toolbar.OVERLAYS_KEY, _OVERLAYS.values())
        view["compare"] = ",".join(word for word, name in _OVERLAYS.items() if name in chosen)
    if tab == "variable" and (probability := curve_views.chosen_probability(model)):
        view["variable"] = spell_pairs(dict([probability]))
    if tab == "tune":
        view["tuned"] = spell(tune_panel.is_tuned(visitor))
    return view


def _restore(visitor: Visitor, fields: Fields) -> None:
    state, model = tradeoffs_state(), visitor.choice.model
    TAB.restore(fields)
    tab = TAB.capture()[TAB.name]
    for option in _OPTIONS[tab]:
        option.restore(fields)
    if tab in _RUNS:
        for vary in SWEEPABLE:
            if values := fields.take(f"values.{vary}", partial(parse_values, vary=vary), None):
                toolbar.put_values(model, vary, values)
        runs = _RUNS[tab]
        state.runs[runs] = fields.take("runs", whole(1, MOST_RUNS_PER_POINT), USUAL_RUNS[runs])
    if _RUNS.get(tab) == "curve":
        chosen = fields.take("compare", some_of(_OVERLAYS), list(_OVERLAYS.values()))
        st.session_state[toolbar.OVERLAYS_KEY] = list(dict.fromkeys(chosen))
    if tab == "variable":
        probability = fields.take("variable", partial(_probability, model), None)
        curve_views.choose_probability(model, probability)
    if tab == "tune" and fields.take("tuned", switch, False):
        tune_panel.request_tuning(visitor)


def _probability(model: Model, text: str) -> tuple[int, int]:
    chosen = pairs(text)
    model.observe(chosen)  # which refuses a variable or a state that is not there
    if len(chosen) != 1 or chosen.keys() <= model.evidence.keys():
        raise InputError("It must give one unobserved variable and one of its states, as in 3:1.")
    return chosen.popitem()


def _omissions(_: Visitor) -> list[str]:
    notes = ["The curves that you keep are left out."] * bool(tradeoffs_state().kept)
    if TAB.capture()[TAB.name] in ("cost", "paper", "tune"):
        notes.append("Whatever depends on the clock is measured again, and will differ.")
    return notes


LINK = PageLink("tradeoffs", _capture, _restore, _omissions)
