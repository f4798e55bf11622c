"""The Diagrams page's layout: a function's editor, and what is being done with it."""

from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from smp.ui.diagrams.bench import ACTIVITIES, bound, current_bench
from smp.ui.diagrams.editors import show_editor
from smp.ui.diagrams.operating import show_operation
from smp.ui.diagrams.reading import show_reading
from smp.ui.diagrams.reducing import show_reduction
from smp.ui.diagrams.reordering import show_ordering
from smp.ui.headings import panel_heading
from smp.ui.runs import SWEEP_SLOT
from smp.ui.state import Visitor


def show_workbench(visitor: Visitor, status: DeltaGenerator) -> None:
    st.html(Path(__file__).with_name("workbench.css"))
    visitor.jobs.stop_unless(SWEEP_SLOT, None)
    bench = current_bench()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Diagrams", anchor=False, width="content")
        st.caption("Make a function, and see how an algebraic decision diagram (ADD) holds it.")
    editor, activity = st.columns([1, 2], gap="medium")
    with editor, st.container(gap="xsmall"):
        show_editor(bench, visitor, status)
    with activity, st.container(gap="xsmall"):
        title = "Before and after" if bench.activity == "Operate" else f"The ADD of {bench.editing}"
        panel_heading(title, "activity").segmented_control(
            "Activity",
            ACTIVITIES,
            required=True,
            label_visibility="collapsed",
            **bound(bench, "activity"),
        )
        if bench.activity == "Read":
            show_reading(bench.slot.function, bench.editing)
        elif bench.activity == "Reduce":
            show_reduction(bench.slot)
        elif bench.activity == "Order":
            show_ordering(bench)
        else:
            show_operation(bench)
