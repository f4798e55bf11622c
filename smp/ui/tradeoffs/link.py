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
from smp.ui.tradeoffs import curve_views, paper_panel, toolbar, tune_panel
from smp.ui.tradeoffs.page import SWEEPS, TAB
from smp.ui.tradeoffs.state import USUAL_RUNS, tradeoffs_state
from smp.ui.visitor.scenes import PageLink
from smp.ui.visitor.state import Visitor

_OVERLAYS = {"ijgp": IJGP, "samples": SAMPLES_ALONE, "all": UNRESTRICTED}
_PANEL_OPTIONS = {"paper": (paper_panel.FIGURE,), "tune": (tune_panel.SECONDS,)}


def _capture(visitor: Visitor) -> dict[str, str]:
    view, state, model = TAB.capture(), tradeoffs_state(), visitor.choice.model
    tab, sweep = view[TAB.name], SWEEPS.get(TAB.value)
    for option in sweep.options if sweep else _PANEL_OPTIONS[tab]:
        view |= option.capture()
    if sweep:
        for vary in sweep.axes():
            values = toolbar.values_in_force(state, model, vary)
            view[f"values.{vary}"] = ",".join(map(spell, values))
        view["runs"] = str(state.runs[sweep.runs_key])
    if tab in ("curve", "variable"):
        chosen = toolbar.chosen_overlays()
        view["compare"] = ",".join(word for word, name in _OVERLAYS.items() if name in chosen)
    if tab == "variable" and (probability := curve_views.chosen_probability(model)):
        view["variable"] = spell_pairs(dict([probability]))
    if tab == "tune":
        view["tuned"] = spell(tune_panel.is_tuned(visitor))
    return view


def _restore(visitor: Visitor, fields: Fields) -> None:
    state, model = tradeoffs_state(), visitor.choice.model
    TAB.restore(fields)
    tab, sweep = TAB.capture()[TAB.name], SWEEPS.get(TAB.value)
    for option in sweep.options if sweep else _PANEL_OPTIONS[tab]:
        option.restore(fields)
    if sweep:
        for vary in SWEEPABLE:
            if values := fields.take(f"values.{vary}", partial(parse_values, vary=vary), None):
                toolbar.put_values(model, vary, values)
        runs = sweep.runs_key
        state.runs[runs] = fields.take("runs", whole(1, MOST_RUNS_PER_POINT), USUAL_RUNS[runs])
    if tab in ("curve", "variable"):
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
    if TAB.capture()[TAB.name] in ("dials", "cost", "paper", "tune"):
        notes.append("Whatever depends on the clock is measured again, and will differ.")
    return notes


LINK = PageLink("tradeoffs", _capture, _restore, _omissions)
