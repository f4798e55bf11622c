"""The quantities by which the cluster graph can be coloured."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from smp.draw.cluster_graph import cluster_id, edge_id
from smp.draw.labels import format_log_value, format_value
from smp.inference.frame import Frame
from smp.inference.trace import Trace
from smp.representations import table_size

COLOURINGS = ("Size", "Support", "Change", "Merges")

# A change of this or less has no colour, and a change of 1 has it all.
_LEAST_CHANGE = 1e-6


@dataclass(frozen=True)
class Shading:
    shades: dict[str, float]  # by the id of a cluster or an edge, from 0 to 1
    legend: str


class Colours:
    """Remembers what no step changes."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._log_shares: dict[tuple[int, ...], float] = {}

    @property
    def offered(self) -> tuple[str, ...]:
        return COLOURINGS if self._trace.rule.width else COLOURINGS[:-1]

    def shading(self, colouring: str, frame: Frame, shown: Collection[int]) -> Shading:
        edges = [(a, b) for a, b, _ in self._trace.graph.edges if a in shown and b in shown]
        ways = self._size, self._support, self._change, self._merges
        return ways[COLOURINGS.index(colouring)](frame, shown, edges)

    def _size(self, frame: Frame, shown: Collection[int], edges: list[tuple[int, int]]) -> Shading:
        sizes = {cluster_id(c): self._trace.cluster_nodes(c) for c in shown}
        for a, b in edges:
            sizes[edge_id(a, b)] = max(frame.messages[a, b].size, frame.messages[b, a].size)
        most = max(sizes.values())
        shades = {part: size / most for part, size in sizes.items()}
        form = "edge-valued" if self._trace.edge_valued else "ADD"
        return Shading(shades, f"More orange: more {form} nodes, up to {most:,}.")

    def _support(self, _: Frame, shown: Collection[int], edges: list[tuple[int, int]]) -> Shading:
        graph = self._trace.graph
        shares = {cluster_id(c): self._log_share(graph.clusters[c]) for c in shown}
        if not self._trace.rule.width:  # with one, the samples restrict only the clusters
            shares |= {edge_id(a, b): self._log_share(graph.separator(a, b)) for a, b in edges}
        least = min(shares.values())
        if least > -1e-12:
            return Shading(dict.fromkeys(shares, 0.0), "Every assignment is kept here.")
        percent = format_log_value(least + math.log(100))
        shades = {part: share / least for part, share in shares.items()}
        return Shading(shades, f"More orange: fewer assignments kept, down to {percent}%.")

    def _change(
        self, frame: Frame, shown: Collection[int], edges: list[tuple[int, int]]
    ) -> Shading:
        changes: dict[str, float] = {}
        for step in self._trace.steps[: frame.number]:
            changes[edge_id(step.sender, step.receiver)] = step.residual
            changes[cluster_id(step.receiver)] = step.residual
        shades = {
            part: 1 - math.log(max(changes.get(part, 0.0), _LEAST_CHANGE), _LEAST_CHANGE)
            for part in (*map(cluster_id, shown), *(edge_id(a, b) for a, b in edges))
        }
        return Shading(shades, "More orange: the last message in moved further, from 1e-6 to 1.")

    def _merges(self, frame: Frame, _: Collection[int], edges: list[tuple[int, int]]) -> Shading:
        last = {(s.sender, s.receiver): s.own_cost for s in self._trace.steps[: frame.number]}
        costs = {edge_id(a, b): max(last.get((a, b), 0), last.get((b, a), 0)) for a, b in edges}
        if not (most := max(costs.values(), default=0)):
            return Shading(costs, "None of the messages now here was merged.")
        shades = {part: math.sqrt(cost / most) for part, cost in costs.items()}
        return Shading(shades, f"More orange: a dearer merge, up to {format_value(most)}.")

    def _log_share(self, scope: tuple[int, ...]) -> float:
        if scope not in self._log_shares:
            support = self._trace.support(scope)
            share = support.log_total() - math.log(table_size(support))
            self._log_shares[scope] = min(share, 0.0)
        return self._log_shares[scope]
