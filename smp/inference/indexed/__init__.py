"""The fast form of Algorithm 1 for tables and sparse tables, tested equal to `algorithm.py`.

Supports never change once sampled. So each cluster row's place in each of its edges is found
once, and an iteration is then a single compiled loop with no hashing.
"""

from smp.inference.indexed.graph import indexed_algorithm_1, wiring_bytes

__all__ = ["indexed_algorithm_1", "wiring_bytes"]
