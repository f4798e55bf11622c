"""The model as its own picture, on which evidence can be set."""

from smp.ui.picture.panel import LAYER, show_picture

__all__ = ["LAYER", "show_picture"]
