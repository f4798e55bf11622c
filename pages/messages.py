"""Messages: Algorithm 1 under a debugger, one message at a time."""

from smp.ui.frame.layout import show_page
from smp.ui.messages.link import LINK
from smp.ui.messages.page import show_messages

show_page(LINK, show_messages, model_heading=True)
