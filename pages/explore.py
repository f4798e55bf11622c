"""Explore: one run of one model: its clusters, picture, error and bias-variance curve."""

from smp.ui.explore.link import VIEW
from smp.ui.explore.page import show_explore
from smp.ui.frame.layout import show_page

show_page(VIEW, show_explore, model_heading=True)
