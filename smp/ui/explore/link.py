"""What a link holds of the Explore page."""

from smp.course.fields import Fields
from smp.ui.explore.state import AXIS, FUNCTION
from smp.ui.picture import LAYER
from smp.ui.visitor.scenes import PageLink
from smp.ui.visitor.selection import capture_selection, restore_selection
from smp.ui.visitor.state import Visitor

_OPTIONS = (FUNCTION, AXIS, LAYER)


def _capture(visitor: Visitor) -> dict[str, str]:
    view = capture_selection(visitor)
    for option in _OPTIONS:
        view |= option.capture()
    return view


def _restore(visitor: Visitor, fields: Fields) -> None:
    restore_selection(visitor, fields)
    for option in _OPTIONS:
        option.restore(fields)


LINK = PageLink("explore", _capture, _restore)
