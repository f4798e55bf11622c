"""The app's pages, and the bar that leads to them."""

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from smp.locations import APP_ROOT

# By the name of the page's file, which is also its address.
TITLES = {
    "explore": "Explore",
    "messages": "Messages",
    "diagrams": "Diagrams",
    "tradeoffs": "Trade-offs",
    "lessons": "Lessons",
    "notebook": "Notebook",
}


def show_navigation() -> StreamlitPage:
    """Returns the page that the address asks for."""
    st.session_state["navigation-shown"] = True
    return st.navigation([_page(name) for name in TITLES], position="top")


def switch_page(name: str) -> None:
    st.switch_page(_page(name))


def ensure_navigation() -> None:
    """Start again through `app.py`, if a deep link to a fresh server has skipped it.

    Until `st.navigation` is first called, Streamlit lists the files of `pages/` in its place.
    """
    if "navigation-shown" not in st.session_state:
        show_navigation()
        st.rerun()


def _page(name: str) -> StreamlitPage:
    return st.Page(APP_ROOT / "pages" / f"{name}.py", title=TITLES[name], default=name == "explore")
