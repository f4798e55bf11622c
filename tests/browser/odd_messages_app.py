"""The Messages page on two clusters whose names mean something to Markdown, DOT or HTML."""

import runpy
from dataclasses import replace

import numpy as np

from smp.locations import APP_ROOT
from smp.model import Model, TableFactor, Variable
from smp.ui.visitor.choices import ModelChoice
from smp.ui.visitor.state import current_visitor
from tests.browser.odd_names_app import NAMES, STATES

if __name__ == "__main__":
    visitor = current_visitor()
    if visitor.choice.sample is not None:
        variables = [Variable(name, STATES) for name in NAMES]
        factors = [TableFactor(scope, np.arange(5, 14).reshape(3, 3)) for scope in ((0, 1), (1, 2))]
        choice = ModelChoice(Model(variables, factors), "Odd names")
        visitor.choose(choice, replace(visitor.settings, i_bound=2))
    runpy.run_path(str(APP_ROOT / "pages" / "messages.py"))
