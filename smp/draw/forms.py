"""What one function takes as a table, a sparse table, an ADD and an edge-valued diagram."""

import math
from dataclasses import dataclass, replace

from smp.budget import OutOfMemoryError
from smp.draw.labels import format_log_value
from smp.representations import Add, Evdd, Function, table_size
from smp.representations.evdd.paths import log_count_nonzero
from smp.representations.logspace import log_sum

# For a form that is made only to be looked at.
_MEMORY = 2**24
_VALUE_BYTES, _STATE_BYTES = 8, 2
_UNITS = ("bytes", "kB", "MB", "GB", "TB")


@dataclass(frozen=True)
class FormSize:
    """As logarithms, since a table's may be beyond a float. None if it was too large to make."""

    title: str
    unit: str
    log_count: float | None = None
    log_bytes: float | None = None


@dataclass(frozen=True)
class Forms:
    """Both diagrams test the variables in one order."""

    add: Add | None
    evdd: Evdd | None
    # For each variable of `add`, the function's own.
    add_variables: dict[int, int]
    sizes: tuple[FormSize, ...]


def forms_of(function: Function) -> Forms:
    """The tables are counted without being made."""
    add = evdd = None
    own = {v: v for v in function.scope}
    try:
        if isinstance(function, Evdd):
            evdd, own = function, dict(enumerate(function.variables))
            add = replace(evdd, memory=min(evdd.memory, _MEMORY)).by_levels()
        else:
            add = Add.of(function)
            evdd = Evdd.of(replace(add, memory=min(add.memory, _MEMORY)))
    except OutOfMemoryError:
        if add is None and evdd is None:
            raise
    counted = evdd or add
    assert counted is not None
    entries, rows = math.log(table_size(function)), log_sparse_size(counted)
    row_bytes = _VALUE_BYTES + _STATE_BYTES * len(function.scope)
    sizes = [
        FormSize("Table", "entry", entries, entries + math.log(_VALUE_BYTES)),
        FormSize("Sparse table", "row", rows, rows + math.log(row_bytes)),
    ]
    for title, made in (("ADD", add), ("Edge-valued", evdd)):
        logs = () if made is None else (math.log(made.size), math.log(made.nbytes))
        sizes.append(FormSize(title, "node", *logs))
    return Forms(add, evdd, own, tuple(sizes))


def log_sparse_size(diagram: Add | Evdd) -> float:
    if isinstance(diagram, Evdd):
        return log_count_nonzero(diagram)
    possible = diagram.log_counts()[diagram.log_values > -math.inf]
    return log_sum(possible) if len(possible) else -math.inf


def format_log_bytes(log_bytes: float) -> str:
    power = int(max(log_bytes, 0) / math.log(999.5))
    if power >= len(_UNITS):
        return f"{format_log_value(log_bytes)} bytes"
    return f"{format_log_value(log_bytes - power * math.log(1000), 3)} {_UNITS[power]}"
