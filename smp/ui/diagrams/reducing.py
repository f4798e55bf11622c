"""Reduce: step from the decision tree to the reduced diagram."""

import streamlit as st

from smp.draw.diagram import Folding, draw_diagram, node_id
from smp.draw.labels import counted, format_log_value
from smp.errors import BudgetError
from smp.representations.add.named import NamedAdd
from smp.representations.add.stepwise import Reduction, reduce_stepwise
from smp.representations.evdd.named import as_add
from smp.ui.diagrams.state import Slot, bound
from smp.ui.widgets.text import plain
from smp.ui.widgets.viewer import show_drawing

_HEIGHT = 360


def show_reduction(slot: Slot) -> None:
    try:
        function = as_add(slot.function)
        steps = reduce_stepwise(function.diagram)
    except BudgetError as error:
        st.info(plain(f"{error} Sum out some variables, under Operate, or take a smaller preset."))
        return
    last = len(steps) - 1
    slot.step = min(slot.step, last)
    step = steps[slot.step]

    def move(by: int) -> None:
        slot.step = max(0, min(slot.step + by, last))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Back", on_click=move, args=(-1,), disabled=slot.step == 0)
        st.button("Apply rule", on_click=move, args=(1,), disabled=not step.rule, type="primary")
        if last:
            st.slider("Rules applied", 0, last, label_visibility="collapsed", **bound(slot, "step"))
    with st.container(key="rule"):
        title = "The decision tree" if slot.step == 0 else f"After step {slot.step} of {last}"
        size = counted(step.diagram.size, "node")
        st.markdown(f"**{title}: {size}.** {plain(_next_rule(function, step))}")
    diagram, leaves = step.diagram, len(step.diagram.log_values)
    whole = Folding(tuple(range(leaves, diagram.size)), tuple(range(leaves)), (), 0)
    drawing = draw_diagram(diagram, function.variables, whole, as_tree=True)
    for node in filter(diagram.is_leaf, step.nodes):
        # A lit outline alone is lost on a blue leaf.
        drawing.node(str(node), peripheries="2")
    show_drawing(
        drawing,
        "diagrams-tree",
        "The diagram so far, with the nodes of the next rule lit",
        _HEIGHT,
        related=list(map(node_id, step.nodes)),
    )


def _next_rule(function: NamedAdd, step: Reduction) -> str:
    if step.rule is None:
        return "No rule applies: this is the reduced ADD, the only one under this order."
    count, first = len(step.nodes), step.nodes[0]
    if step.rule == "equal leaves":
        value = format_log_value(step.diagram.log_value(first), 4)
        return f"Next, merge equal leaves: the {count} lit ones are all {value}."
    name = function.names[step.diagram.variable(first)]
    if step.rule == "redundant test":
        return f"Next, remove a redundant test: all arcs of the lit {name} lead to one node."
    return f"Next, merge equal nodes: the {count} lit tests of {name} have the same children."
