"""Diagrams pins the function being edited, or an operator's operands and its result."""

from copy import copy

from smp.course.notebook.entries import Findings, Operation
from smp.course.notebook.findings import pin_diagram, pin_operand
from smp.draw.labels import format_setting, list_names
from smp.inference.diagram import Diagram
from smp.representations.evdd.named import Named
from smp.ui.diagrams.state import DiagramsState, diagrams_state
from smp.ui.pins.entry import Pin
from smp.ui.visitor.state import Visitor

_OF_TWO = {
    "Product": ("f × g", Diagram.product),
    "Division": ("f ÷ g", Diagram.divide),
    "Projection": ("f projected on g", Diagram.project),
}


def read_pin(_: Visitor) -> Pin:
    state = copy(diagrams_state())
    slots = {name: (slot.function, slot.source) for name, slot in state.slots.items()}
    operating = state.activity == "Operate"
    of_two = state.operator in _OF_TWO or (state.operator == "Merge" and state.opposed)
    shown = ("fg" if of_two else "f") if operating else state.editing

    def findings() -> Findings:
        diagrams = [pin_diagram(name, name, Diagram(slots[name][0])) for name in shown]
        operation = None
        if operating:
            operation, title, result = _operate(state, slots["f"][0], slots["g"][0])
            diagrams.append(pin_diagram(title, "result", result))
        operands = tuple(pin_operand(name, *slots[name]) for name in shown)
        return Findings(diagrams=tuple(diagrams), operands=operands, operation=operation)

    names = dict.fromkeys(name for one in shown for name in slots[one][0].names)
    variables = list_names(list(names), 4) or "no variables"
    what = f"{state.operator} of {' and '.join(shown)}" if operating else state.title
    return Pin(f"{what}, over {variables}", findings)


def _operate(state: DiagramsState, f: Named, g: Named) -> tuple[Operation, str, Diagram]:
    if state.operator in _OF_TWO:
        title, operator = _OF_TWO[state.operator]
        return Operation(state.operator.lower()), title, operator(Diagram(f), Diagram(g))  # type: ignore[arg-type]
    if state.operator == "Sum":
        title = f"Sum over {list_names(state.summed, 4)}"
        return Operation("sum", tuple(state.summed)), title, Diagram(f).sum_out(state.summed)
    if state.operator == "Quantisation":
        operation = Operation("quantisation", epsilon=state.epsilon)
        title = f"f, normalised and quantised at ε = {format_setting(state.epsilon)}"
        return operation, title, Diagram(f).quantise(state.epsilon)
    if state.operator == "Merge":
        operation = Operation("merge", width=state.width, opposed=state.opposed)
        title = f"f at width {state.width}{', with g as the opposite message' * state.opposed}"
        return (
            operation,
            title,
            Diagram(f).merge(state.width, Diagram(g) if state.opposed else None),
        )
    rows = state.sample_rows(f)
    operation = Operation("restriction", samples=tuple(map(tuple, rows.tolist())))
    return operation, f"f, restricted to k = {len(rows):,} samples", Diagram(f).restrict(rows)
