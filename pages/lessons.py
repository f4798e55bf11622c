"""Lessons."""

from smp.ui.frame.layout import show_page
from smp.ui.lessons.link import LINK
from smp.ui.lessons.page import show_lessons

show_page(LINK, show_lessons)
