"""Trade-offs: how bias, variance and cost move with i, k and ε."""

from smp.ui.frame import show_page
from smp.ui.tradeoffs.tabs import show_tabs
from smp.ui.tradeoffs.view import VIEW

show_page(VIEW, show_tabs, model_heading=True)
