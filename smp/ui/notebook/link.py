"""A link holds nothing of the Notebook page, whose content is in the visitor's browser."""

from smp.ui.visitor.scenes import PageLink

LINK = PageLink("notebook", has_model=False)
