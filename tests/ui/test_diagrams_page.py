"""The presets, degenerate functions, and the edits that need no browser."""

import math
import re

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import smp
from smp.locations import APP_ROOT
from smp.representations.add.paths import every_row
from smp.ui.diagrams.presets import PRESETS

OPERATORS = ("Product", "Sum", "Division", "Restriction", "Quantisation", "Projection", "Merge")


@pytest.fixture
def page():
    page = AppTest.from_file(str(APP_ROOT / "pages" / "diagrams.py"), default_timeout=300)
    page.session_state["navigation-shown"] = True
    page.run()
    assert not page.exception
    return page


def run_with(page, **fields):
    vars(page.session_state["diagrams-state"]).update(fields)
    page.run()
    assert not page.exception
    return " ".join(element.value for element in [*page.markdown, *page.caption, *page.info])


def choose_form(page, form):
    assert not page.button_group(key="diagrams-form").set_value(form).run().exception
    return page.session_state["diagrams-state"]


def test_every_preset_is_drawn_and_has_its_operator(page):
    for preset in reversed(PRESETS):
        check_preset(page, preset)


def check_preset(page, preset):
    page.selectbox(key="diagrams-preset").select(preset).run()
    state = page.session_state["diagrams-state"]
    assert (state.f.text, state.g.text) == (PRESETS[preset].f, PRESETS[preset].g)
    assert state.f.function.representation == PRESETS[preset].form
    assert f"{state.f.function.diagram.size:,} nodes" in run_with(page, activity="Operate")
    assert not page.error


@pytest.mark.parametrize("text", ["True : 2", "A : 0", "s = {only}\ns = only : 1e5000"])
@pytest.mark.parametrize("form", ["add", "evdd"])
def test_a_degenerate_function_meets_every_view(page, text, form):
    page.text_area(key="formulas-f").set_value(text).run()
    assert page.session_state["diagrams-state"].f.function.diagram.size == 1
    choose_form(page, form)
    views = [{"editor": "Table"}, *({"activity": name} for name in ("Compare", "Reduce", "Order"))]
    for fields in views + [{"activity": "Operate", "operator": name} for name in OPERATORS]:
        assert "nan" not in run_with(page, **fields).lower()


def test_a_message_of_the_run_becomes_the_function_and_undo_brings_back_the_old_one(page):
    run_with(page, editor="From the run")
    part = next(box for box in page.selectbox if box.label == "Its function")
    part.select(part.options[2]).run()
    page.button(key="take").click().run()
    slot, model = page.session_state["diagrams-state"].f, page.session_state["visitor"].choice.model
    assert set(slot.function.names) < set(model.names)
    assert math.exp(slot.function.diagram.log_total()) == pytest.approx(1)
    page.button(key="undo").click().run()
    assert slot.function.names == ["A", "B"]


def test_dividing_by_zero_is_refused(page):
    page.selectbox(key="diagrams-preset").select("The paper's Example 1").run()
    assert "infinite" in run_with(page, activity="Operate")
    run_with(page, operator="Division")
    assert "divisor is zero" in page.error[0].value


@pytest.mark.parametrize(
    ("preset", "way", "least"),
    [
        ("Independent weights", "smaller", 200),
        ("A chain", "smaller", 10**6),
        ("Noisy-OR, effect absent", "smaller", 10**9),
        ("A random table", "larger", 2),
    ],
)
def test_the_edge_valued_presets_win_and_lose_as_their_notes_say(page, preset, way, least):
    page.selectbox(key="diagrams-preset").select(preset).run()
    assert float(re.search(rf"\*\*(\S+) times {way}", run_with(page))[1]) > least


def test_the_merge_of_a_noisy_or_shows_the_kl_that_numpy_finds(page):
    page.selectbox(key="diagrams-preset").select("Noisy-OR, effect present").run()
    state = page.session_state["diagrams-state"]
    rows = every_row(state.f.function.diagram)[1:]  # with no cause, the effect is absent
    fails = np.array(re.findall(r"& ~fires\d+ : (.*)", state.f.text), float)
    exact, rare = 1 - (fails**rows).prod(axis=1), 0.05 ** rows.sum(axis=1)
    assert np.exp(state.f.function.diagram.log_at(rows)) == pytest.approx(exact)
    for opposed, weights in [(False, 1), (True, rare)]:
        shown = float(re.search(r"is \*\*(\S+)\*\* nats", run_with(page, opposed=opposed))[1])
        next(button for button in page.button if button.label == "Keep as f").click().run()
        merged = state.f.function.diagram
        assert merged.width == state.width
        none = np.exp(merged.log_at(0 * rows[:1]))
        p, q = exact * weights, np.exp(merged.log_at(rows)) * weights
        kl = p @ np.log(p / p.sum() / q * (q.sum() + none)) / p.sum()
        assert shown == pytest.approx(kl, rel=0.05)
        assert "nothing is merged" in run_with(page)
        page.button(key="undo").click().run()


def test_the_form_changes_only_where_it_fits_and_typed_text_outlasts_the_change(page):
    long = PRESETS["Noisy-OR, effect absent"].f
    page.text_area(key="formulas-f").set_value(long).run()
    assert "edge-valued form" in page.error[0].value.replace("\\", "")
    state = choose_form(page, "evdd")
    assert (state.f.source, state.f.function.diagram.size) == (long, 41)
    choose_form(page, "add")
    assert "too large to build" in page.error[0].value
    assert {slot.function.representation for slot in state.slots.values()} == {"evdd"}
    for view in ({"activity": "Reduce"}, {"activity": "Operate", "operator": "Quantisation"}):
        said = run_with(page, **view) + " ".join(error.value for error in page.error)
        assert "as an ADD" in said


def test_a_message_of_an_edge_valued_run_keeps_its_form_and_its_width(page):
    page.select_slider(key=f"width-{page.session_state['visitor'].revision}").set_value(2).run()
    run_with(page, editor="From the run")
    part = next(box for box in page.selectbox if box.label == "Its function")
    part.select(part.options[2]).run()
    assert not page.button(key="take").click().run().exception
    taken = smp.Diagram(page.session_state["diagrams-state"].f.function)
    assert (taken.representation, taken.log10_total) == ("evdd", pytest.approx(0, abs=1e-9))
    assert taken.width <= 2
