"""Notebook: what was pinned, with its notes, its file and its exports."""

from smp.ui.frame.layout import show_page
from smp.ui.notebook.page import show_notebook
from smp.ui.visitor.scenes import PageView

show_page(PageView("notebook", has_model=False), show_notebook)
