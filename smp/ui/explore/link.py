"""What a link holds of the Explore page."""

from smp.ui.explore.state import AXIS, FUNCTION
from smp.ui.picture import LAYER
from smp.ui.visitor.scenes import PageLink
from smp.ui.visitor.selection import capture_selection, restore_selection

LINK = PageLink("explore", capture_selection, restore_selection, options=(FUNCTION, AXIS, LAYER))
