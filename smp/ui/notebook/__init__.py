"""The lab notebook in the app."""

from smp.ui.notebook.uploads import stored_model

__all__ = ["stored_model"]
