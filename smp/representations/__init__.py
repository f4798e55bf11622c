"""Ways to hold a function (table, sparse table, ADD) behind one protocol."""

from smp.representations.add import Add
from smp.representations.protocol import Function, table_size
from smp.representations.sparse import SparseTable
from smp.representations.table import Table

__all__ = ["Add", "Function", "SparseTable", "Table", "table_size"]
