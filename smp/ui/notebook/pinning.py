"""The Pin button that every page has."""

from smp.ui.state import Visitor


def show_pin(visitor: Visitor) -> None:
    pass
