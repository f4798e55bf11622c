"""Notebook."""

from smp.ui.frame import show_page
from smp.ui.scenes import PageView

show_page(PageView("notebook", has_model=False), lambda visitor, status: None)
