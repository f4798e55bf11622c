"""Error measures, and sweeps that split the error into bias and variance."""

from smp.experiments.decomposition import Point
from smp.experiments.measures import Error, marginal_error
from smp.experiments.sweeps import Sweep, summarise, sweep

__all__ = ["Error", "Point", "Sweep", "marginal_error", "summarise", "sweep"]
