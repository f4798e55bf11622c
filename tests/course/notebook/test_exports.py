"""The report and the comparison, and users' text in both exports."""

import ast
import json
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from smp.course.notebook.book import Notebook, parse_notebook
from smp.course.notebook.comparison import comparison_markup, differing_settings, overlaid_curves
from smp.course.notebook.jupyter import format_jupyter
from smp.course.notebook.report import format_report

ATTACK = "\"'><img src=x onerror=boom()>\n\nboom() # [a](b) $x$ </style>"
# The keys of the frozen notebook whose values, or whose lists' first items, are free text.
FREE = {"title", "author", "note", "model.name", "exact_name", "name", "legend", "label"}
FREE |= {"x_title", "y_title", "question", "predicted", "computed", "formulas", "lesson"}
FREE |= {"names", "remarks", "rows", "ticks", "states"}


class Read(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(text)
        self.close()

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def hostile(frozen):
    def attack(found):
        for key in FREE & found.keys():
            if isinstance(found[key], list):
                found[key][0] += ATTACK
            elif found[key] not in ("f", "g"):
                found[key] += ATTACK
        return found

    return parse_notebook(json.dumps(json.loads(frozen, object_hook=attack)).encode(), "hostile")


def test_the_report_has_every_note_figure_and_number_and_fetches_nothing(notebook):
    report = Read(format_report(notebook))
    figures = sum(
        len(f.charts) + len(f.diagrams) + (f.graph is not None) + bool(f.runs)
        for f in (entry.findings for entry in notebook.entries)
    )
    assert report.tags.count("svg") == figures == 11
    for entry in notebook.entries:
        assert f"{entry.title}" in report.text
        assert entry.note in report.text
    assert f"{notebook.entries[0].findings.runs[0].numbers['log10_z']:.3f}" in report.text
    assert "2 of 3 questions answered, 1 rightly" in report.text
    assert not {"src", "href"} & report.attributes
    assert "script" not in report.tags
    assert "url(" not in report.text


def test_no_text_adds_an_element_to_the_report(notebook, hostile):
    plain, report = Read(format_report(notebook)), Read(format_report(hostile))
    assert (set(report.tags), report.attributes) == (set(plain.tags), plain.attributes)
    assert report.text.count(ATTACK) > 20


def test_no_text_adds_code_or_markup_to_the_jupyter_notebook(hostile):
    for files in (hostile.files, {}):
        for cell in json.loads(format_jupyter(replace(hostile, files=files)))["cells"]:
            if cell["cell_type"] == "code":
                nodes = ast.walk(ast.parse(cell["source"]))
                assert "boom" not in {node.id for node in nodes if isinstance(node, ast.Name)}
            else:
                prose = Read(cell["source"])
                assert set(prose.tags) <= {"p", "blockquote", "br", "span", "table", "tr", "td"}
                assert not prose.attributes
                assert not set("$[") & set(cell["source"])
    note = json.loads(format_jupyter(hostile))["cells"][3]["source"]
    assert hostile.entries[0].note.replace("\n", "") in Read(note).text


def test_a_comparison_lists_what_differs_and_overlays_the_curves(notebook):
    one = notebook.entries[3]
    series = one.findings.series[0]
    shorter = replace(one.findings, series=(replace(series, points=series.points[1:]),))
    other = replace(one, link={**one.link, "seed": "9"}, findings=shorter)
    assert differing_settings([one, other]) == {"seed": ["3", "9"]}
    (chart,) = overlaid_curves({1: other, 2: notebook.entries[0], 3: one})
    errors = [point.numbers["mse"] for point in series.points]
    assert chart.ticks == ("4", "16")
    assert [line.points for line in chart.lines] == [((1, errors[1]),), tuple(enumerate(errors))]


def test_the_report_draws_a_heat_map_and_says_how_far_to_trust_a_run(heat_and_run):
    heat, run = (Read(format_report(Notebook(entries=(one,)))).text for one in heat_and_run)
    assert "Boxed: lowest" in heat
    assert "Kind of ZBethe estimate" in run
    assert "ConvergedYes" in run


def test_a_heat_map_is_compared_by_its_best_cell_and_its_overlaid_row_is_named(heat_and_run):
    entries = dict(enumerate(heat_and_run, 1))
    rows = {row[0].text: row[1].text for row in comparison_markup(entries).iter("tr")}
    assert " ".join(rows["Squared error, lowest"].split()).endswith("at i = 2, k = 256")
    (chart,) = overlaid_curves(entries)
    assert " ".join(chart.lines[0].name.split()).endswith(", k = 4")
