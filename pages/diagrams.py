"""Diagrams: a workbench for algebraic decision diagrams."""

from smp.ui.diagrams.view import VIEW
from smp.ui.diagrams.workbench import show_workbench
from smp.ui.frame import show_page

show_page(VIEW, show_workbench)
