"""Messages: Algorithm 1 under a debugger, one message at a time."""

from smp.ui.frame import show_page
from smp.ui.messages.inspector import show_inspector
from smp.ui.messages.view import VIEW

show_page(VIEW, show_inspector, model_heading=True)
