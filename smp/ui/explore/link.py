"""What a link holds of the Explore page."""

from smp.course.fields import Fields
from smp.ui.explore.state import AXIS, function_option
from smp.ui.picture import LAYER
from smp.ui.visitor.scenes import PageLink
from smp.ui.visitor.selection import capture_selection, restore_selection
from smp.ui.visitor.state import Visitor


def _capture(visitor: Visitor) -> dict[str, str]:
    return capture_selection(visitor) | function_option(visitor).capture()


def _restore(visitor: Visitor, fields: Fields) -> None:
    restore_selection(visitor, fields)
    function_option(visitor).restore(fields)


LINK = PageLink("explore", _capture, _restore, options=(AXIS, LAYER))
