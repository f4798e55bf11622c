"""The Explore page on a model whose names mean something to Markdown, DOT, HTML or Plotly."""

import runpy

import numpy as np

from smp.locations import APP_ROOT
from smp.model import Model, TableFactor, Variable
from smp.ui.visitor.choices import ModelChoice
from smp.ui.visitor.state import current_visitor

NAMES = ('<b>"x"\\', "*a* &lt;", "$1 \\N $2")
STATES = ("<i>", "a\\n", "%{y}")

if __name__ == "__main__":
    visitor = current_visitor()
    if visitor.choice.sample is not None:
        variables = [Variable(NAMES[0], STATES), *map(Variable, NAMES[1:])]
        factor = TableFactor((0, 1, 2), np.arange(5, 17).reshape(3, 2, 2))
        visitor.choose(ModelChoice(Model(variables, [factor]), " ".join(NAMES)))
    runpy.run_path(str(APP_ROOT / "pages" / "explore.py"))
