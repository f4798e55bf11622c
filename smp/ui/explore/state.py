"""What a visitor has chosen on the Explore page. Their cluster is shared with other pages."""

from smp.course.fields import by_word
from smp.inference.settings import SWEEPABLE
from smp.ui.visitor.scenes import LinkedOption

FUNCTION = LinkedOption("function", "cluster-function", by_word(["Potential", "Belief"]))
AXIS = LinkedOption("curve", "curve-axis", by_word(SWEEPABLE))
