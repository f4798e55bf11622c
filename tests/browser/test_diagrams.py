"""The Diagrams page in Chromium. Its server is fresh, and no other page is opened on it."""

import re

import pytest
from playwright.sync_api import expect

from smp.draw.diagram import FOLDED_LIMIT
from tests.browser.harness import STREAMLIT_RUN, serve

NAMES = ('<b>"x"\\', "*a*", "$1")


@pytest.fixture(scope="module")
def fresh_address(tmp_path_factory):
    with serve(STREAMLIT_RUN, tmp_path_factory.mktemp("diagrams")) as address:
        yield address


@pytest.fixture
def app(visit, fresh_address):
    app = visit(f"{fresh_address}/diagrams")
    expect_labels(app, "diagrams-add", ["A", "B", "3", "7", "0"])
    return app


def expect_labels(app, key, labels):
    """The viewer's nodes have just these labels, in any order."""
    texts = app.drawing(key).locator(".node text")
    for label in set(labels):
        exactly = re.compile(f"^{re.escape(label)}$")
        expect(texts.filter(has_text=exactly)).to_have_count(labels.count(label))
    expect(texts).to_have_count(len(labels))


def editor(app):
    return app.page.get_by_role("textbox", name="Weighted formulas of f")


def type_formulas(app, text):
    editor(app).fill(text)
    editor(app).press("Control+Enter")


def click(app, name):
    app.wait_until_still()
    app.page.get_by_role("button", name=name, exact=True).click()


def test_a_typed_formula_is_drawn_and_read_back_and_a_mistake_keeps_the_text(app):
    type_formulas(app, "~A & B : 3\nA & C : 5")
    expect_labels(app, "diagrams-add", ["A", "B", "C", "3", "5", "0"])
    drawing = app.drawing("diagrams-add")
    sparse = app.page.get_by_role("table", name="Sparse table").locator("tbody tr")
    expect(sparse).to_have_text(["0103", "0113", "1015", "1115"])

    drawing.locator(".leaf", has_text="3").click()
    expect(app.part("leaf").locator("code")).to_have_text("~A & B : 3")
    expect(app.part("leaf")).to_contain_text("2 of 8 assignments")
    sparse.last.click()
    expect(app.part("leaf").locator("code")).to_have_text("A & C : 5")
    expect(drawing.locator(".node.related text")).to_have_text(["A", "C", "5"])
    expect(drawing.locator(".edge.related")).to_have_count(2)
    app.page.get_by_text("Hide zero").click()
    expect_labels(app, "diagrams-add", ["A", "B", "C", "3", "5"])

    type_formulas(app, "A : 1\nA & | B : 3")
    expect(app.alert).to_have_text("Line 2, column 5: did not expect “|” here.")
    assert app.part("refusal").locator("code").text_content() == "A & | B : 3\n    ^"
    app.page.get_by_role("link", name="Messages").click()
    expect(editor(app)).to_have_count(0)
    app.page.get_by_role("link", name="Diagrams").click()
    expect(editor(app)).to_have_value("A : 1\nA & | B : 3")
    expect_labels(app, "diagrams-add", ["A", "B", "C", "3", "5"])


def test_reducing_editing_the_table_and_sifting(app):
    app.press("Reduce")
    expect_labels(app, "diagrams-tree", ["A", "B", "B", "3", "3", "7", "0"])
    expect(app.drawing("diagrams-tree").locator(".related text")).to_have_text(["3", "3"])
    click(app, "Apply rule")
    expect_labels(app, "diagrams-tree", ["A", "B", "B", "3", "7", "0"])
    expect(app.drawing("diagrams-tree").locator(".edge")).to_have_count(6)
    click(app, "Apply rule")
    expect_labels(app, "diagrams-tree", ["A", "B", "3", "7", "0"])
    expect(app.part("rule")).to_contain_text("No rule applies")

    app.part("diagrams-editor").get_by_role("radio", name="Table").click()
    grid = app.part("table-editor").locator(".dvn-scroller")
    expect(app.part("table-editor").get_by_role("gridcell", include_hidden=True)).to_have_count(12)
    app.wait_until_still()
    grid.dblclick(position={"x": grid.bounding_box()["width"] - 30, "y": 42}, delay=50)
    app.page.locator("#portal textarea").fill("9")
    app.page.locator("#portal textarea").press("Enter")
    expect_labels(app, "diagrams-tree", ["A", "B", "B", "9", "3", "7", "0"])

    app.choose("Preset", "Order matters")
    app.press("Order")
    expect(app.drawing("diagrams-order").locator("[id^=node-]")).to_have_count(32)
    click(app, "Sift")
    expect(app.part("order")).to_contain_text("32 → 10")
    expect_labels(app, "diagrams-order", ["x1", "y1", "x2", "y2", "x3", "y3", "x4", "y4", "0", "1"])


def test_names_show_as_typed_in_every_view(app):
    x, a, one = (f"`{name}`" for name in NAMES)
    formula = f"{x} = {a} & {a} & {one} : 3"
    type_formulas(app, f"{x} = {{{x}, {a}, {one}}}\n{formula}")
    expect_labels(app, "diagrams-add", [*NAMES, "3", "0"])
    arcs = app.drawing("diagrams-add").locator(".edge text").all_text_contents()
    assert sorted(arcs) == sorted([NAMES[1], f"{NAMES[0]}, {NAMES[2]}"])
    sparse = app.page.get_by_role("table", name="Sparse table")
    expect(sparse.locator("th, td")).to_have_text([*NAMES, "Value", NAMES[1], "1", "1", "3"])
    app.drawing("diagrams-add").locator(".leaf").click()
    expect(app.part("leaf").locator("code")).to_have_text(formula)
    click(app, "Assignment")
    expect(app.page.get_by_test_id("stPopoverBody").locator("label")).to_have_text(NAMES)
    app.page.keyboard.press("Escape")

    app.press("Order")
    expect(app.part("order")).to_contain_text(", ".join(NAMES))
    app.press("Reduce")
    click(app, "Apply rule")
    expect(app.part("rule")).to_contain_text(f"the lit {NAMES[2]} lead")
    app.press("Operate")
    app.press("Sum")
    # The old result stands beside the new one until the redraw ends.
    app.part("after").filter(has_text="Sum over").wait_for()
    app.wait_until_still()
    expect(app.part("after")).to_contain_text(f"Sum over {NAMES[2]}")
    expect_labels(app, "diagrams-after", [*NAMES[:2], "3", "0"])
    type_formulas(app, f"{x} = {{{a}, {one}}}\n{x} = no : 1")
    expect(app.alert).to_contain_text(f"{NAMES[0]} has no state no; it has *a*, $1.")
    app.part("diagrams-editor").get_by_role("radio", name="Table").click()
    expect(app.part("table-editor").locator("th")).to_have_text([*NAMES, "Value"])


def test_a_diagram_of_over_100_000_nodes_is_folded_and_opens_down_to_a_leaf(app):
    app.choose("Preset", "No two values alike")
    caption, drawing = app.part("diagrams-add-caption"), app.drawing("diagrams-add")
    expect(caption).to_contain_text("131,071 nodes")
    for top in (1, 5, 9, 13):
        expect(drawing.locator(".decision text").first).to_have_text(f"x{top}")
        drawn = drawing.locator("[id^=node-]").count()
        assert drawn <= FOLDED_LIMIT
        expect(caption).to_contain_text(f"{131_071 - drawn:,} nodes folded")
        drawing.locator(".folded" if top < 13 else ".leaf").last.click()
    expect(app.part("leaf")).to_contain_text("1 of 65,536 assignments")
    click(app, "Back up")
    expect(drawing.locator(".decision text").first).to_have_text("x9")


def test_the_width_narrows_the_drawing_of_a_noisy_or(app):
    app.choose("Preset", "Noisy-OR, effect present")
    nodes = app.drawing("diagrams-after").locator("[id^=node-]")
    expect(app.part("outcome")).to_contain_text("became 96")
    expect(nodes).to_have_count(96)
    app.wait_until_still()
    app.part("diagrams-width").get_by_role("slider").press("Home")
    expect(app.part("outcome")).to_contain_text("became 15")
    expect(nodes).to_have_count(15)
