"""Diagrams: a workbench for ADDs and edge-valued diagrams."""

from smp.ui.diagrams.link import LINK
from smp.ui.diagrams.page import show_diagrams
from smp.ui.frame.layout import show_page

show_page(LINK, show_diagrams, edge_valued=True)
