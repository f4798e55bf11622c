"""The fast form of Algorithm 1 for ADDs, tested equal to `algorithm.py`.

An operation on a small diagram takes a microsecond, and calling it from Python takes twenty. So
where the diagrams are sure to be small, one compiled loop makes the operations of many messages.
Large runs, and belief-update, are left to `algorithm.py`.
"""

from smp.inference.packed_adds.ordered import add_algorithm_1

__all__ = ["add_algorithm_1"]
