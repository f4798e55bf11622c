"""An entry's findings as HTML, for the Notebook page and the report. findings.css styles it.

Everything is built as a tree and never from strings, so users' text can only be text.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from smp.course.notebook.entries import Findings, Numbers, PinnedDiagram, Run, Series
from smp.course.notebook.wording import QUANTITIES, format_number
from smp.course.worksheet import Worksheet
from smp.draw.chart import Chart
from smp.draw.curve import name_value
from smp.draw.labels import counted
from smp.draw.marginals import Probability
from smp.draw.static.chart import draw_chart, draw_probabilities
from smp.draw.static.diagram import draw_sketch
from smp.draw.static.evdd import draw_evdd_sketch
from smp.draw.static.heat import draw_heat_map
from smp.draw.static.network import draw_network

STYLE = Path(__file__).with_name("findings.css").read_text(encoding="utf-8")

_MOST_BARS = 12
_MOST_ROWS_OPEN = 14


def add_text(parent: Element, tag: str, text: str, kind: str = "") -> Element:
    child = SubElement(parent, tag, {"class": kind} if kind else {})
    child.text = text
    return child


def add_table(
    parent: Element, title: str, head: Sequence[str], rows: Iterable[Sequence[str]], kind: str = ""
) -> None:
    """Each row's first cell is its heading."""
    table = SubElement(_add_figure(parent, title), "table", {"class": kind} if kind else {})
    line = SubElement(SubElement(table, "thead"), "tr")
    for text in head:
        add_text(line, "th", text).set("scope", "col")
    body = SubElement(table, "tbody")
    for first, *cells in rows:
        line = SubElement(body, "tr")
        add_text(line, "th", first).set("scope", "row")
        for text in cells:
            add_text(line, "td", text)


def add_chart(parent: Element, chart: Chart) -> None:
    _add_figure(parent, chart.y_title, chart.legend).append(draw_chart(chart))


def new_findings() -> Element:
    return Element("div", {"class": "findings"})


def findings_markup(findings: Findings) -> Element:
    root = new_findings()
    if findings.remarks:
        add_text(root, "p", " ".join(findings.remarks), "remarks")
    if findings.worksheet is not None:
        _add_worksheet(root, findings.worksheet)
    for chart in findings.charts:
        add_chart(root, chart)
    if (heat := findings.heat_map) is not None:
        _add_figure(root, heat.title, heat.legend).append(draw_heat_map(heat))
    if any(run.numbers for run in findings.runs):
        _add_runs(root, findings.runs)
    for diagram in findings.diagrams:
        _add_diagram(root, diagram)
    if (graph := findings.graph) is not None:
        _add_figure(root, "Cluster graph", graph.legend).append(
            draw_network(graph, "Cluster graph")
        )
    if findings.runs and findings.runs[0].marginals:
        _add_marginals(root, findings.runs[0])
    for operand in findings.operands:
        if operand.formulas:
            add_text(_add_figure(root, f"Formulas of {operand.name}"), "pre", operand.formulas)
    if findings.series:
        _add_series(root, findings.series)
    return root


def number_rows(columns: Sequence[Numbers]) -> list[list[str]]:
    """A row for each quantity that any column has."""
    return [
        [label, *(format_number(name, column.get(name)) for column in columns)]
        for name, label in QUANTITIES.items()
        if any(name in column for column in columns)
    ]


def verdict_rows(runs: Sequence[Run | None]) -> list[list[str]]:
    """How far each run's numbers can be trusted, where any run says."""
    words = {True: "Yes", False: "No", None: ""}
    rows = (
        ["Kind of Z", *((run and run.z_kind) or "" for run in runs)],
        ["Converged", *(words[run.converged] if run else "" for run in runs)],
    )
    return [row for row in rows if any(row[1:])]


def _add_figure(parent: Element, title: str, legend: str = "") -> Element:
    """Returns the place for its content, which scrolls if it is too wide."""
    figure = SubElement(parent, "figure")
    add_text(figure, "figcaption", title)
    content = SubElement(figure, "div", {"class": "content"})
    if legend:
        add_text(figure, "p", legend)
    return content


def _add_runs(root: Element, runs: Sequence[Run]) -> None:
    rows = number_rows([run.numbers for run in runs]) + verdict_rows(runs)
    add_table(root, "This run", ["", *(run.name for run in runs)], rows)


def _add_diagram(root: Element, diagram: PinnedDiagram) -> None:
    if (rows := diagram.edge_valued) is not None:
        drawing = draw_evdd_sketch(rows, f"{diagram.title}, as an edge-valued diagram")
        legend = rows.legend
    else:
        assert diagram.sketch is not None
        drawing = draw_sketch(diagram.sketch, f"{diagram.title}, as an ADD")
        legend = diagram.sketch.legend
    legend = f"{counted(round(diagram.numbers.get('nodes', 0)), 'node')}. {legend}"
    _add_figure(root, diagram.title, legend).append(drawing)


def _add_marginals(root: Element, run: Run) -> None:
    rows = [Probability(*one.names, one.estimate, one.exact) for one in run.marginals[:_MOST_BARS]]
    legend = "" if rows[0].exact is None else "Bars are estimates, and ticks are exact."
    if len(rows) < len(run.marginals):
        which = "the first {}" if rows[0].exact is None else "the {} furthest from exact"
        legend += f" These are {which.format(len(rows))}."
    _add_figure(root, "Marginals", legend).append(draw_probabilities(rows))


def _add_series(root: Element, series: Sequence[Series]) -> None:
    points = [(one, point) for one in series for point in one.points]
    shown: Mapping[str, str] = {
        name: label
        for name, label in QUANTITIES.items()
        if any(point.numbers.get(name) for _, point in points)
    }
    rows = (
        [
            f"{one.name}, " * (len(series) > 1) + name_value(one.vary, p.value),
            str(len(p.seeds)),
            *(format_number(name, p.numbers.get(name)) for name in shown),  # type: ignore[call-overload]
        ]
        for one, p in points
    )
    if len(points) > _MOST_ROWS_OPEN:
        root = SubElement(root, "details")
        add_text(root, "summary", f"The numbers at all {len(points):,} points")
    add_table(root, "Points", ["", "Runs", *shown.values()], rows)


def _add_worksheet(root: Element, sheet: Worksheet) -> None:
    right = sum(answer.right for answer in sheet.answers)
    title = (
        f"{len(sheet.answers)} of {counted(sheet.questions, 'question')} answered, "
        f"{right} rightly, with seed {sheet.seed}"
    )
    rows = (
        [a.question, a.predicted, a.computed, "Yes" if a.right else "No"] for a in sheet.answers
    )
    add_table(root, title, ["Question", "Predicted", "Computed", "Right"], rows, "prose")
