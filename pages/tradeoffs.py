"""Trade-offs: how bias, variance and cost move with i, k and ε."""

from smp.ui.frame.layout import show_page
from smp.ui.tradeoffs.link import LINK
from smp.ui.tradeoffs.page import show_tradeoffs

show_page(LINK, show_tradeoffs, model_heading=True)
