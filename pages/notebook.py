"""Notebook: what was pinned, with its notes, its file and its exports."""

from smp.ui.frame.layout import show_page
from smp.ui.notebook.link import LINK
from smp.ui.notebook.page import show_notebook

show_page(LINK, show_notebook)
