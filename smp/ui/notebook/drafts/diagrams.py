"""Diagrams pins the function being edited, or an operator's operands and its result."""

from copy import copy

from smp.course.notebook.entries import Findings, Operation
from smp.course.notebook.findings import pin_diagram, pin_operand
from smp.draw.labels import format_setting, list_names
from smp.inference.diagram import Diagram
from smp.representations.add.named import NamedAdd
from smp.representations.add.paths import draw_rows
from smp.representations.add.syntax import parse_samples
from smp.ui.diagrams.bench import Bench, current_bench
from smp.ui.notebook.drafts.draft import Draft
from smp.ui.state import Visitor

_OF_TWO = {
    "Product": ("f × g", Diagram.product),
    "Division": ("f ÷ g", Diagram.divide),
    "Projection": ("f projected on g", Diagram.project),
}


def draft(_: Visitor) -> Draft:
    bench = copy(current_bench())
    slots = {name: (slot.function, slot.source) for name, slot in bench.slots.items()}
    operating = bench.activity == "Operate"
    shown = ("fg" if bench.operator in _OF_TWO else "f") if operating else bench.editing

    def findings() -> Findings:
        diagrams = [pin_diagram(name, name, Diagram(slots[name][0])) for name in shown]
        operation = None
        if operating:
            operation, title, result = _operate(bench, slots["f"][0], slots["g"][0])
            diagrams.append(pin_diagram(title, "result", result))
        operands = tuple(pin_operand(name, *slots[name]) for name in shown)
        return Findings(diagrams=tuple(diagrams), operands=operands, operation=operation)

    names = dict.fromkeys(name for one in shown for name in slots[one][0].names)
    variables = list_names(list(names), 4) or "no variables"
    what = f"{bench.operator} of {' and '.join(shown)}" if operating else f"The ADD of {shown}"
    return Draft(f"{what}, over {variables}", findings)


def _operate(bench: Bench, f: NamedAdd, g: NamedAdd) -> tuple[Operation, str, Diagram]:
    if bench.operator in _OF_TWO:
        title, operator = _OF_TWO[bench.operator]
        return Operation(bench.operator.lower()), title, operator(Diagram(f), Diagram(g))  # type: ignore[arg-type]
    if bench.operator == "Sum":
        title = f"Sum over {list_names(bench.summed, 4)}"
        return Operation("sum", tuple(bench.summed)), title, Diagram(f).sum_out(bench.summed)
    if bench.operator == "Quantisation":
        operation = Operation("quantisation", epsilon=bench.epsilon)
        title = f"f, normalised and quantised at ε = {format_setting(bench.epsilon)}"
        return operation, title, Diagram(f).quantise(bench.epsilon)
    if bench.samples.strip():
        rows = parse_samples(bench.samples, f.variables)
    else:
        rows = draw_rows(f.diagram, bench.sample_count, bench.seed)
    operation = Operation("restriction", samples=tuple(map(tuple, rows.tolist())))
    return operation, f"f, restricted to k = {len(rows):,} samples", Diagram(f).restrict(rows)
