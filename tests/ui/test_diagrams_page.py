"""The presets, degenerate functions, and the edits that need no browser."""

import math

import pytest
from streamlit.testing.v1 import AppTest

from smp.locations import APP_ROOT
from smp.ui.diagrams.presets import PRESETS

OPERATORS = ("Product", "Sum", "Division", "Restriction", "Quantisation", "Projection")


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


def test_every_preset_is_drawn_and_has_its_operator(page):
    for preset in reversed(PRESETS):
        check_preset(page, preset)


def check_preset(page, preset):
    page.selectbox(key="diagrams-preset").select(preset).run()
    state = page.session_state["diagrams-state"]
    assert (state.f.text, state.g.text) == (PRESETS[preset].f, PRESETS[preset].g)
    assert f"**{state.f.function.diagram.size:,} nodes**" in run_with(page, activity="Operate")
    assert not page.error


@pytest.mark.parametrize("text", ["True : 2", "A : 0", "s = {only}\ns = only : 1e5000"])
def test_a_degenerate_function_meets_every_view(page, text):
    page.text_area(key="formulas-f").set_value(text).run()
    assert page.session_state["diagrams-state"].f.function.diagram.size == 1
    views = [{"editor": "Table"}, {"activity": "Reduce"}, {"activity": "Order"}]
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
