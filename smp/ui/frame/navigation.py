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
_FIRST = "explore"


def show_navigation() -> StreamlitPage:
    """Returns the page that the address asks for."""
    st.session_state["navigation-shown"] = True
    alias = st.Page(_go_to_first, title=TITLES[_FIRST], url_path=_FIRST, visibility="hidden")
    return st.navigation([*map(_page, TITLES), alias], position="top")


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
    path, first = APP_ROOT / "pages" / f"{name}.py", name == _FIRST
    return st.Page(path, title=TITLES[name], url_path="first" if first else name, default=first)


def _go_to_first() -> None:
    """Streamlit serves the first page at / alone, but people will type its name too."""
    query = {name: st.query_params.get_all(name) for name in st.query_params}
    st.switch_page(_page(_FIRST), query_params=query)
