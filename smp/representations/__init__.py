"""Ways to hold a function (table, sparse table, ADD, edge-valued diagram) behind one protocol."""

from smp.representations.add import Add
from smp.representations.evdd import Evdd
from smp.representations.protocol import Function, table_size
from smp.representations.sparse import SparseTable
from smp.representations.table import Table

__all__ = ["Add", "Evdd", "Function", "SparseTable", "Table", "table_size"]
