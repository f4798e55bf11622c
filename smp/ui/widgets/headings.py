"""The heading that gives every panel one look."""

import streamlit as st

from smp.ui.streamlit_private import DeltaGenerator


def panel_heading(title: str, key: str) -> DeltaGenerator:
    """A panel's title. What is added to the returned row goes at its right."""
    row = st.container(
        horizontal=True,
        horizontal_alignment="distribute",
        vertical_alignment="center",
        gap="xsmall",
        key=f"heading-{key}",
    )
    row.header(title, anchor=False, width="content")
    return row
