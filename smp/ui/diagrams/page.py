"""The Diagrams page's layout: a function's editor, and what is being done with it."""

import streamlit as st

from smp.ui.computing.runs import SWEEP_SLOT
from smp.ui.diagrams.editors import show_editor
from smp.ui.diagrams.operating import show_operation
from smp.ui.diagrams.reading import show_reading
from smp.ui.diagrams.reducing import show_reduction
from smp.ui.diagrams.reordering import show_ordering
from smp.ui.diagrams.state import ACTIVITIES, FORMS, bound, diagrams_state
from smp.ui.panels.forms import show_forms
from smp.ui.streamlit_private import DeltaGenerator
from smp.ui.visitor.state import Visitor
from smp.ui.widgets.headings import panel_heading
from smp.ui.widgets.inputs import choice_row, showing


def show_diagrams(visitor: Visitor, status: DeltaGenerator) -> None:
    visitor.jobs.stop_unless(SWEEP_SLOT, None)
    state = diagrams_state()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Diagrams", anchor=False, width="content")
        st.caption("Make a function, and see how a decision diagram holds it.")
        choice_row(
            "Form",
            list(FORMS),
            format_func=FORMS.get,
            **showing("diagrams-form", state.slot.function.representation, state.convert),
        )
    editor, activity = st.columns([1, 2], gap="medium")
    with editor, st.container(gap="xsmall"):
        show_editor(state, visitor, status)
    with activity, st.container(gap="xsmall"):
        titles = {
            "Compare": f"Four forms of {state.editing}",
            "Reduce": f"The ADD of {state.editing}",
            "Operate": "Before and after",
        }
        with panel_heading(titles.get(state.activity, state.title), "activity"):
            choice_row("Activity", ACTIVITIES, **bound(state, "activity"))
        if state.activity == "Read":
            show_reading(state.slot.function, state.editing)
        elif state.activity == "Compare":
            function = state.slot.function
            show_forms(function.diagram, function.variables, "diagrams-forms", state.editing)
        elif state.activity == "Reduce":
            show_reduction(state.slot)
        elif state.activity == "Order":
            show_ordering(state)
        else:
            show_operation(state)
