"""The list of lessons, with the student's progress: in the sidebar, and as the opening page."""

import streamlit as st

from smp.course.lessons.reader import LessonFile
from smp.draw.labels import counted
from smp.inference.settings import LARGEST_SEED
from smp.ui.lessons.catalogue import Catalogue, title_of
from smp.ui.lessons.desk import Desk
from smp.ui.text import plain


def ask_seed(desk: Desk) -> None:
    key = f"lesson-seed-{desk.revision}"
    st.session_state.setdefault(key, desk.seed)
    desk.seed = st.number_input(
        "Your seed",
        0,
        LARGEST_SEED,
        key=key,
        help="The exercises' models and samples are drawn from it. Use the one that your lecturer "
        "gives you, such as your student number. Each seed keeps its own answers.",
    )


def show_list(catalogue: Catalogue, desk: Desk) -> None:
    with st.container(gap=None, key="lesson-list"):
        _show_entry(desk, "All lessons", ":material/apps:", None, "all")
        for group, (heading, files) in enumerate(catalogue.groups.items()):
            if len(catalogue.groups) > 1:
                st.caption(heading)
            for number, file in enumerate(files):
                answered, asked = desk.progress(file)
                count = f" :gray[({answered}/{asked})]" if 0 < answered < asked else ""
                label = plain(title_of(file)) + count
                _show_entry(desk, label, _icon(desk, file), file.name, f"{group}-{number}")


def _show_entry(desk: Desk, label: str, icon: str, name: str | None, key: str) -> None:
    with st.container(key=f"entry-{'open-' * (desk.lesson == name)}{key}"):
        st.button(
            label,
            f"go-{key}",
            on_click=desk.go,
            args=(name,),
            icon=icon,
            type="tertiary",
            width="stretch",
        )


def _icon(desk: Desk, file: LessonFile) -> str:
    answered, asked = desk.progress(file)
    if file.lesson is None:
        return ":material/error:"
    if not asked:
        return ":material/menu_book:"
    if answered == asked:
        return ":material/check_circle:"
    return ":material/timelapse:" if answered else ":material/radio_button_unchecked:"


def show_contents(catalogue: Catalogue, desk: Desk) -> None:
    st.title("Lessons", anchor=False)
    st.write(
        "Each takes about ten minutes. You read a little, predict what will happen, and then see "
        "what the program's engine computes. Wrong predictions are welcome: they are where you "
        "learn. You need only basic probability. The glossary is at the end of the list."
    )
    if catalogue.problem:
        st.error(plain(catalogue.problem))
    for group, (heading, files) in enumerate(catalogue.groups.items()):
        if len(catalogue.groups) > 1:
            st.header(heading, anchor=False)
        with st.container(horizontal=True, key=f"cards-{group}"):
            for number, file in enumerate(files):
                with st.container(border=True, gap="xsmall", height="stretch"):
                    _show_card(desk, file, f"card-{group}-{number}")


def _show_card(desk: Desk, file: LessonFile, key: str) -> None:
    answered, asked = desk.progress(file)
    label = f"**{plain(title_of(file))}**"
    st.button(label, key, on_click=desk.go, args=(file.name,), type="tertiary")
    if file.lesson is None:
        st.markdown(f":red-badge[{counted(len(file.mistakes), 'mistake')}]")
        return
    badge = f":blue-badge[{answered} of {asked} answered]" if answered else ""
    if asked and answered == asked:
        badge = ":green-badge[✓ Finished]"
    st.markdown(f"{plain(file.lesson.summary)} {badge}")
