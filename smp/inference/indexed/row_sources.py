"""The rows of each cluster and edge, and how they match up, for `graph.py`."""

import math
from typing import Protocol

import numpy as np

from smp.budget import require_memory
from smp.compiled import Floats, Indices
from smp.inference.algorithm import potential
from smp.inference.inputs import Inputs
from smp.model import TableFactor
from smp.representations import SparseTable, Table
from smp.representations.rows import Rows, all_rows
from smp.representations.table import positions_in
from smp.sampling import Samples


class RowSource(Protocol):
    """Where the rows of the clusters and edges come from."""

    sizes: list[int]

    def log_values(self, cluster: int) -> Floats: ...

    def rows(self, cluster: int) -> Rows: ...

    def column(self, cluster: int, variable: int) -> Indices: ...

    def wire(self, edge: int) -> tuple[Indices, Indices, Floats]:
        """The edge row of each row of its two clusters, and the edge's first message."""

    def edge_rows(self, edge: int) -> Rows: ...


class SampledRows(RowSource):
    """A row is the first sample that projects on it, so a wide row costs no more than a narrow."""

    def __init__(self, inputs: Inputs, samples: Samples, members: list[Indices]) -> None:
        self._inputs, self._samples, self._graph = inputs, samples, inputs.graph
        self._members, self.sizes = members, list(map(len, members))

    def log_values(self, cluster: int) -> Floats:
        factors = self._inputs.model.factors
        tables = [f for f in self._graph.factors[cluster] if isinstance(factors[f], TableFactor)]
        return self._samples.log_product(tables, self._members[cluster])

    def rows(self, cluster: int) -> Rows:
        return self._samples.rows(self._graph.clusters[cluster], self._members[cluster])

    def column(self, cluster: int, variable: int) -> Indices:
        return self._samples.column(variable, self._members[cluster])

    def wire(self, edge: int) -> tuple[Indices, Indices, Floats]:
        a, b, separator = self._graph.edges[edge]
        # Groups are numbered by their first sample, which is the same from either end.
        from_a, firsts = self._samples.group(separator, self._members[a])
        from_b, _ = self._samples.group(separator, self._members[b])
        return from_a, from_b, np.broadcast_to(-math.log(len(firsts)), len(firsts))

    def edge_rows(self, edge: int) -> Rows:
        return self._samples.project(self._graph.edges[edge][2])


class DenseRows(RowSource):
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._domains = [inputs.model.domain(scope) for scope in inputs.graph.clusters]
        self.sizes = [math.prod(domain.values()) for domain in self._domains]

    def log_values(self, cluster: int) -> Floats:
        return Table.of(potential(self._inputs, cluster)).log_values

    def rows(self, cluster: int) -> Rows:
        return all_rows(list(self._domains[cluster].values()))

    def column(self, cluster: int, variable: int) -> Indices:
        return positions_in(self._inputs.model.domain([variable]), self._domains[cluster])

    def wire(self, edge: int) -> tuple[Indices, Indices, Floats]:
        a, b, separator = self._inputs.graph.edges[edge]
        first = Table.of(self._inputs.support(separator)).normalised()
        from_a, from_b = (positions_in(first.domain, self._domains[end]) for end in (a, b))
        return from_a, from_b, first.log_values

    def edge_rows(self, edge: int) -> Rows:
        return all_rows(list(self._inputs.model.domain(self._inputs.graph.edges[edge][2]).values()))


class ListedRows(RowSource):
    """Sparse tables with k = all: the rows that a cluster's own factors allow."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._tables: list[SparseTable] = []
        held = 0
        for cluster in inputs.clusters():
            self._tables.append(table := SparseTable.of(potential(inputs, cluster)))
            held += table.nbytes
            require_memory(held, inputs.budget.memory, f"The first {cluster + 1} clusters")
        self.sizes = [table.size for table in self._tables]

    def log_values(self, cluster: int) -> Floats:
        return self._tables[cluster].log_values

    def rows(self, cluster: int) -> Rows:
        return self._tables[cluster].rows

    def column(self, cluster: int, variable: int) -> Indices:
        return self._tables[cluster].columns([variable])[:, 0].astype(np.int32)

    def wire(self, edge: int) -> tuple[Indices, Indices, Floats]:
        a, b, separator = self._inputs.graph.edges[edge]
        from_a, from_b, rows = self._tables[a].shared_keys(self._tables[b], separator)
        assignments = self._inputs.model.entries(separator)
        return from_a, from_b, np.broadcast_to(-math.log(assignments), len(rows))

    def edge_rows(self, edge: int) -> Rows:
        a, b, separator = self._inputs.graph.edges[edge]
        return self._tables[a].shared_keys(self._tables[b], separator)[2]


def row_source(inputs: Inputs) -> RowSource:
    if inputs.representation is Table:
        return DenseRows(inputs)
    if inputs.samples is None:
        return ListedRows(inputs)
    members, held = [], 0
    for scope in inputs.budget.paced("Projecting the samples", inputs.graph.clusters):
        members.append(inputs.samples.group(scope)[1])
        held += len(members[-1]) * 12
        require_memory(held, inputs.budget.memory, f"The first {len(members)} clusters")
    return SampledRows(inputs, inputs.samples, members)
