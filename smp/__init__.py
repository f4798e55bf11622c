"""Structured Message Passing (Gogate and Domingos, UAI 2013).

The names below are the public interface, described in docs/api.md. Subpackages may change.
"""

import importlib as _importlib

from smp.clusters import JoinGraph as _JoinGraph
from smp.errors import BudgetError, ImpossibleEvidenceError, InputError, SMPError
from smp.experiments import Sweep, marginal_error, sweep
from smp.experiments.tuning import tune
from smp.formats import (
    Channel,
    read_files,
    read_marginals,
    read_model,
    write_marginals,
    write_model,
)
from smp.generators import coding, ising, planning
from smp.inference import Result, Settings, draw_samples, infer
from smp.inference.diagram import Diagram
from smp.inference.replay import replay
from smp.model import Clause, Model, Parity, TableFactor, Variable

__version__ = "0.1.0"

__all__ = [
    "BudgetError",
    "Channel",
    "Clause",
    "Diagram",
    "ImpossibleEvidenceError",
    "InputError",
    "Model",
    "Parity",
    "Result",
    "SMPError",
    "Settings",
    "Sweep",
    "TableFactor",
    "Variable",
    "coding",
    "draw_samples",
    "infer",
    "ising",
    "marginal_error",
    "planning",
    "read_files",
    "read_marginals",
    "read_model",
    "replay",
    "sweep",
    "tune",
    "write_marginals",
    "write_model",
]


def _draw_in_jupyter(thing: object) -> str | None:
    # By name, since the drawings lie above these classes, and are slow to import.
    return _importlib.import_module("smp.draw.static.jupyter").draw_alone(thing)


for _kind in (Diagram, _JoinGraph, Model, Result, Sweep):
    _kind._repr_svg_ = _draw_in_jupyter  # type: ignore[union-attr]
