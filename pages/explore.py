"""Explore: one run of one model: its clusters, picture, error and bias-variance curve."""

from smp.ui.explore.layout import show_explore
from smp.ui.explore.view import VIEW
from smp.ui.frame import show_page

show_page(VIEW, show_explore, model_heading=True)
