"""The Notebook page's sidebar: the cover, the file, and the exports."""

import re
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from smp.course.notebook.book import Notebook, format_notebook, parse_notebook
from smp.course.notebook.entries import LONGEST_TITLE
from smp.course.notebook.jupyter import format_jupyter
from smp.course.notebook.report import format_report
from smp.course.notebook.wording import UNTITLED
from smp.formats import File
from smp.ui.notebook.desk import Desk
from smp.ui.notebook.waiting import Task
from smp.ui.waiting import may_be_large

# The click on a download also ends the typing of a note, which must get there first.
_SETTLING_SECONDS = 0.4


def show_sidebar(desk: Desk) -> None:
    notebook = desk.shelf.notebook
    st.header("Structured Message Passing", anchor=False)
    with st.container(gap="xsmall"):
        for name, hint in (("title", UNTITLED), ("author", "Your name")):
            field = desk.text_field(name, getattr(notebook, name), partial(_with_cover, name))
            st.text_input(name.capitalize(), placeholder=hint, max_chars=LONGEST_TITLE, **field)
    with st.container(gap="xsmall"):
        st.markdown("**Hand in**")
        _download(desk, "Export report", ".html", "text/html", format_report)
        _download(desk, "Export for Jupyter", ".ipynb", "application/x-ipynb+json", format_jupyter)
        st.caption("The report opens offline. In Jupyter, the numbers are computed again.")
    with st.container(gap="xsmall", key="notebook-file"):
        st.markdown("**Keep**")
        _download(desk, "Save notebook", ".smp-notebook.json", "application/json", format_notebook)
        key = f"notebook-file-{desk.uploads}"
        st.file_uploader("Load a saved notebook", key=key, on_change=_take_file, args=(desk, key))


def _with_cover(name: str, notebook: Notebook, text: str) -> Notebook:
    return replace(notebook, **{name: text[:LONGEST_TITLE]})  # type: ignore[arg-type]


def _download(
    desk: Desk, label: str, suffix: str, mime: str, write: Callable[[Notebook], str]
) -> None:
    shelf = desk.shelf

    def content() -> str:
        time.sleep(_SETTLING_SECONDS)
        return write(shelf.notebook)

    notebook = shelf.notebook
    words = re.findall(r"[^\W_]+", f"{notebook.title or UNTITLED} {notebook.author}".lower())
    # A file written before the browser has sent its models would lack them.
    arriving = any(key not in notebook.files and shelf.awaits(key) for key in notebook.file_keys)
    st.download_button(
        label,
        content,
        f"{'-'.join(words)[:60] or 'notebook'}{suffix}",
        mime,
        key=f"download-{suffix.rpartition('.')[2]}",
        on_click="ignore",
        icon=":material/download:",
        disabled=arriving or not notebook.entries,
        width="stretch",
    )


def _take_file(desk: Desk, key: str) -> None:
    if (file := st.session_state.get(key)) is not None:
        desk.uploads += 1  # empties the widget, so that another file can follow
        upload = File(file.getvalue(), file.name)
        task = Task("Reading the file", partial(parse_notebook, *upload), may_be_large([upload]))
        desk.reading = file.name, task
