"""Edge-valued decision diagrams, and the merge that holds one to a width."""

from smp.representations.evdd.diagram import Evdd, EvddOrder

__all__ = ["Evdd", "EvddOrder"]
