"""The Notebook page."""

from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from smp.course.notebook.book import Notebook
from smp.course.notebook.comparison import MOST_COMPARED, comparison_markup
from smp.course.notebook.entries import LONGEST_NOTE, LONGEST_TITLE, Entry
from smp.course.notebook.markup import STYLE, findings_markup
from smp.course.notebook.wording import describe_setup, origin_of
from smp.draw.labels import counted, shorten
from smp.draw.static.svg import markup
from smp.errors import SMPError
from smp.ui.notebook.desk import Desk, count_entries, current_desk
from smp.ui.notebook.pinning import finish_pin
from smp.ui.notebook.reopening import reopen, unpacking
from smp.ui.notebook.sidebar import save_what_was_asked, show_sidebar
from smp.ui.notebook.storage import keep_in_browser, show_storage_failure
from smp.ui.notebook.uploads import keep_upload
from smp.ui.runs import SWEEP_SLOT
from smp.ui.state import Visitor
from smp.ui.text import plain

# The figures of older entries start closed, or a long notebook would be slow to open.
_OPEN_AT_FIRST = 6

_findings = st.components.v2.component(
    "smp_findings",
    html='<div class="place"></div>',
    css=".place { --paper: var(--st-background-color); color: var(--st-text-color); }\n" + STYLE,
    js="export default ({ data, parentElement }) => {\n"
    '  parentElement.querySelector(".place").innerHTML = data.markup;\n};',
)


def show_notebook(visitor: Visitor, status: DeltaGenerator) -> None:
    st.html(Path(__file__).with_name("page.css"))
    visitor.jobs.stop_unless(SWEEP_SLOT, None)
    desk = current_desk()
    shelf = desk.shelf
    with status.container():
        if (refusal := finish_pin(visitor)) is not None:
            desk.refusal = "Nothing was pinned, and your note is kept under Pin", refusal
        _do_what_waits(visitor, desk)
    with st.sidebar:
        show_sidebar(desk)
    entries = shelf.notebook.entries
    with st.container(horizontal=True, vertical_alignment="center", key="notebook-heading"):
        st.title("Notebook", anchor=False, width="content")
        st.caption(_describe_storage(desk))
    with st.container(gap="xsmall", key="notebook-notices"):
        _show_notices(desk)
    with st.container(key="notebook-comparison"):
        _show_comparison(desk)
    with st.container(key="notebook-entries"):
        for number, entry in enumerate(entries, 1):
            _show_entry(desk, number, entry)
    desk.drawn = {entry.id: desk.drawn[entry.id] for entry in entries if entry.id in desk.drawn}
    with st.container(key="notebook-unseen"):
        keep_in_browser("page", hello=True, poll=keep_upload(visitor))
        desk.typing.watch(shelf.stored, desk.focus)
        save_what_was_asked(visitor, desk)


def _do_what_waits(visitor: Visitor, desk: Desk) -> None:
    """Each request stays on the desk until it is done, since a redraw may interrupt it."""
    title = "That entry could not be reopened" if desk.reopening else "That file was not loaded"
    try:
        if desk.reopening is not None:
            unpacked = desk.reopening.outcome(visitor)
            desk.reopening = None
            reopen(visitor, unpacked)
        if desk.reading is not None:
            name, read = desk.reading
            desk.offered = name, read.outcome(visitor)
            desk.reading = desk.refusal = desk.notice = None
            # Even a name alone is asked about, or it would end up on someone else's work.
            if desk.shelf.notebook == Notebook():
                desk.add_offered()
    except SMPError as error:
        desk.reopening, desk.reading, desk.refusal = None, None, (title, str(error))


def _describe_storage(desk: Desk) -> str:
    shelf = desk.shelf
    if not shelf.answered:
        return "Looking in this browser…"
    count = count_entries(len(shelf.notebook.entries))
    if not shelf.notebook.entries:
        return "What you pin is stored in this browser only."
    if shelf.failure is not None:
        return f"{count}."
    if not shelf.stored:
        return f"{count}. Storing…"
    return f"{count}, stored in this browser only. Save the notebook to keep a copy."


def _show_notices(desk: Desk) -> None:
    shelf = desk.shelf
    show_storage_failure(shelf)
    if shelf.unread:
        title = f"{counted(len(shelf.unread), 'record')} in this browser could not be used"
        reason = shorten(next(iter(shelf.unread.values())), 300)
        st.warning(plain(f"Nothing was erased. {reason}"), title=title)
    if desk.refusal is not None:
        st.error(plain(desk.refusal[1]), title=desk.refusal[0], icon=":material/error:")
    if desk.notice is not None:
        st.success(plain(desk.notice), icon=":material/check:")
    if desk.offered is not None:
        _ask_how_to_load(desk, *desk.offered)
    if desk.removals:
        with st.container(horizontal=True, vertical_alignment="center", key="notebook-undo"):
            st.markdown(plain(desk.removals[-1].what), width="content")
            st.button("Undo", key="undo", icon=":material/undo:", on_click=desk.undo)
    if shelf.answered and not shelf.notebook.entries:
        st.info(
            "Press **Pin**, at the top of any other page, to keep its run, diagram or curve here "
            "with a note. Or load a saved notebook from the sidebar.",
            title="Nothing is pinned yet",
            icon=":material/keep:",
        )


def _ask_how_to_load(desk: Desk, name: str, offered: Notebook) -> None:
    own = _describe(desk.shelf.notebook)
    with st.container(border=True, gap="xsmall", key="notebook-offer"):
        st.markdown(plain(f"{name} has {_describe(offered)}, and you have {own}."))
        with st.container(horizontal=True, gap="xsmall"):
            st.button("Add to mine", type="primary", on_click=desk.add_offered)
            st.button("Replace mine", on_click=desk.replace_by_offered)
            st.button("Cancel", on_click=setattr, args=(desk, "offered", None))


def _describe(notebook: Notebook) -> str:
    by = f" by {notebook.author}" if notebook.author else ""
    return count_entries(len(notebook.entries)) + by


def _show_comparison(desk: Desk) -> None:
    entries = desk.shelf.notebook.entries
    if len(entries) < 2:
        return
    labels = {entry.id: f"{n}. {shorten(entry.title, 70)}" for n, entry in enumerate(entries, 1)}
    # The browser knows a choice by its label, so new labels need a new widget.
    key = f"compared-{hash(tuple(labels.values()))}"
    desk.compared = st.multiselect(
        "Compare",
        list(labels),
        [one for one in desk.compared if one in labels],
        format_func=labels.__getitem__,
        placeholder="Choose two or more entries",
        max_selections=MOST_COMPARED,
        key=key,
    )
    chosen = {n: entry for n, entry in enumerate(entries, 1) if entry.id in desk.compared}
    if len(chosen) > 1:
        with st.container(border=True):
            _findings(key="comparison", data={"markup": markup(comparison_markup(chosen), "html")})


def _show_entry(desk: Desk, number: int, entry: Entry) -> None:
    key, count = entry.id, len(desk.shelf.notebook.entries)

    def edit(name: str, most: int, notebook: Notebook, text: str) -> Notebook:
        return notebook.edited(key, **{name: text[:most]})

    with st.container(border=True, gap="xsmall", key=f"entry-{key}"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(f"**{number}**", width="content")
            st.text_input(
                f"Title of entry {number}",
                max_chars=LONGEST_TITLE,
                label_visibility="collapsed",
                **desk.text_field(
                    f"title-{key}", entry.title, partial(edit, "title", LONGEST_TITLE)
                ),
            )
            with st.container(horizontal=True, gap="xsmall", width="content"):
                _show_buttons(desk, entry, first=number == 1, last=number == count)
        st.caption(plain(f"{origin_of(entry)} {describe_setup(entry)}"))
        st.text_area(
            f"Note on entry {number}",
            placeholder="What did you find?",
            height="content",
            max_chars=LONGEST_NOTE,
            label_visibility="collapsed",
            **desk.text_field(f"note-{key}", entry.note, partial(edit, "note", LONGEST_NOTE)),
        )
        expanded = desk.opened.setdefault(key, number > count - _OPEN_AT_FIRST)
        figures = st.expander(
            "Figures and numbers", expanded, key=f"figures-{key}", type="compact", on_change="rerun"
        )
        if figures.open:
            if desk.drawn.get(key, (None,))[0] is not entry.findings:
                desk.drawn[key] = entry.findings, markup(findings_markup(entry.findings), "html")
            with figures:
                _findings(key=f"findings-{key}", data={"markup": desk.drawn[key][1]})


def _show_buttons(desk: Desk, entry: Entry, first: bool, last: bool) -> None:
    def ask_to_reopen() -> None:
        desk.reopening = unpacking(entry, desk.shelf.notebook.files)

    for label, act, disabled in (
        ("Reopen", ask_to_reopen, False),
        ("Up", partial(desk.move, entry.id, -1), first),
        ("Down", partial(desk.move, entry.id, 1), last),
        ("Delete", partial(desk.delete, entry.id), False),
    ):
        st.button(label, key=f"{label.lower()}-{entry.id}", on_click=act, disabled=disabled)
