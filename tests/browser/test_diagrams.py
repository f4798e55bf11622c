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
def bench(visit, fresh_address):
    bench = visit(f"{fresh_address}/diagrams")
    expect_labels(bench, "bench-add", ["A", "B", "3", "7", "0"])
    return bench


def expect_labels(bench, key, labels):
    """The viewer's nodes have just these labels, in any order."""
    texts = bench.drawing(key).locator(".node text")
    for label in set(labels):
        exactly = re.compile(f"^{re.escape(label)}$")
        expect(texts.filter(has_text=exactly)).to_have_count(labels.count(label))
    expect(texts).to_have_count(len(labels))


def editor(bench):
    return bench.page.get_by_role("textbox", name="Weighted formulas of f")


def type_formulas(bench, text):
    editor(bench).fill(text)
    editor(bench).press("Control+Enter")


def click(bench, name):
    bench.wait_until_still()
    bench.page.get_by_role("button", name=name, exact=True).click()


def test_a_typed_formula_is_drawn_and_read_back_and_a_mistake_keeps_the_text(bench):
    type_formulas(bench, "~A & B : 3\nA & C : 5")
    expect_labels(bench, "bench-add", ["A", "B", "C", "3", "5", "0"])
    drawing = bench.drawing("bench-add")
    sparse = bench.page.get_by_role("table", name="Sparse table").locator("tbody tr")
    expect(sparse).to_have_text(["0103", "0113", "1015", "1115"])

    drawing.locator(".leaf", has_text="3").click()
    expect(bench.part("leaf").locator("code")).to_have_text("~A & B : 3")
    expect(bench.part("leaf")).to_contain_text("2 of 8 assignments")
    sparse.last.click()
    expect(bench.part("leaf").locator("code")).to_have_text("A & C : 5")
    expect(drawing.locator(".node.related text")).to_have_text(["A", "C", "5"])
    expect(drawing.locator(".edge.related")).to_have_count(2)
    bench.page.get_by_text("Hide zero").click()
    expect_labels(bench, "bench-add", ["A", "B", "C", "3", "5"])

    type_formulas(bench, "A : 1\nA & | B : 3")
    expect(bench.alert).to_have_text("Line 2, column 5: did not expect “|” here.")
    assert bench.part("refusal").locator("code").text_content() == "A & | B : 3\n    ^"
    bench.page.get_by_role("link", name="Messages").click()
    expect(editor(bench)).to_have_count(0)
    bench.page.get_by_role("link", name="Diagrams").click()
    expect(editor(bench)).to_have_value("A : 1\nA & | B : 3")
    expect_labels(bench, "bench-add", ["A", "B", "C", "3", "5"])


def test_reducing_editing_the_table_and_sifting(bench):
    bench.press("Reduce")
    expect_labels(bench, "bench-tree", ["A", "B", "B", "3", "3", "7", "0"])
    expect(bench.drawing("bench-tree").locator(".related text")).to_have_text(["3", "3"])
    click(bench, "Apply rule")
    expect_labels(bench, "bench-tree", ["A", "B", "B", "3", "7", "0"])
    expect(bench.drawing("bench-tree").locator(".edge")).to_have_count(6)
    click(bench, "Apply rule")
    expect_labels(bench, "bench-tree", ["A", "B", "3", "7", "0"])
    expect(bench.part("rule")).to_contain_text("No rule applies")

    bench.part("bench-editor").get_by_role("radio", name="Table").click()
    grid = bench.part("table-editor").locator(".dvn-scroller")
    expect(bench.part("table-editor").get_by_role("gridcell", include_hidden=True)).to_have_count(
        12
    )
    bench.wait_until_still()
    grid.dblclick(position={"x": grid.bounding_box()["width"] - 30, "y": 42}, delay=50)
    bench.page.locator("#portal textarea").fill("9")
    bench.page.locator("#portal textarea").press("Enter")
    expect_labels(bench, "bench-tree", ["A", "B", "B", "9", "3", "7", "0"])

    bench.choose("Preset", "Order matters")
    bench.press("Order")
    expect(bench.drawing("bench-order").locator("[id^=node-]")).to_have_count(32)
    click(bench, "Sift")
    expect(bench.part("order")).to_contain_text("32 → 10")
    expect_labels(bench, "bench-order", ["x1", "y1", "x2", "y2", "x3", "y3", "x4", "y4", "0", "1"])


def test_names_show_as_typed_in_every_view(bench):
    x, a, one = (f"`{name}`" for name in NAMES)
    formula = f"{x} = {a} & {a} & {one} : 3"
    type_formulas(bench, f"{x} = {{{x}, {a}, {one}}}\n{formula}")
    expect_labels(bench, "bench-add", [*NAMES, "3", "0"])
    arcs = bench.drawing("bench-add").locator(".edge text").all_text_contents()
    assert sorted(arcs) == sorted([NAMES[1], f"{NAMES[0]}, {NAMES[2]}"])
    sparse = bench.page.get_by_role("table", name="Sparse table")
    expect(sparse.locator("th, td")).to_have_text([*NAMES, "Value", NAMES[1], "1", "1", "3"])
    bench.drawing("bench-add").locator(".leaf").click()
    expect(bench.part("leaf").locator("code")).to_have_text(formula)
    click(bench, "Assignment")
    expect(bench.page.get_by_test_id("stPopoverBody").locator("label")).to_have_text(NAMES)
    bench.page.keyboard.press("Escape")

    bench.press("Order")
    expect(bench.part("order")).to_contain_text(", ".join(NAMES))
    bench.press("Reduce")
    click(bench, "Apply rule")
    expect(bench.part("rule")).to_contain_text(f"the lit {NAMES[2]} lead")
    bench.press("Operate")
    bench.press("Sum")
    # The old result stands beside the new one until the redraw ends.
    bench.part("after").filter(has_text="Sum over").wait_for()
    bench.wait_until_still()
    expect(bench.part("after")).to_contain_text(f"Sum over {NAMES[2]}")
    expect_labels(bench, "bench-after", [*NAMES[:2], "3", "0"])
    type_formulas(bench, f"{x} = {{{a}, {one}}}\n{x} = no : 1")
    expect(bench.alert).to_contain_text(f"{NAMES[0]} has no state no; it has *a*, $1.")
    bench.part("bench-editor").get_by_role("radio", name="Table").click()
    expect(bench.part("table-editor").locator("th")).to_have_text([*NAMES, "Value"])


def test_a_diagram_of_over_100_000_nodes_is_folded_and_opens_down_to_a_leaf(bench):
    bench.choose("Preset", "No two values alike")
    caption, drawing = bench.part("bench-add-caption"), bench.drawing("bench-add")
    expect(caption).to_contain_text("131,071 nodes")
    for top in (1, 5, 9, 13):
        expect(drawing.locator(".decision text").first).to_have_text(f"x{top}")
        drawn = drawing.locator("[id^=node-]").count()
        assert drawn <= FOLDED_LIMIT
        expect(caption).to_contain_text(f"{131_071 - drawn:,} nodes folded")
        drawing.locator(".folded" if top < 13 else ".leaf").last.click()
    expect(bench.part("leaf")).to_contain_text("1 of 65,536 assignments")
    click(bench, "Back up")
    expect(drawing.locator(".decision text").first).to_have_text("x9")
