"""Functions worth looking at, as the text that a visitor could have typed."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from types import MappingProxyType

OPENING_PRESET = "The paper's Figure 1"
OPENING_EPSILON = 0.5
OPENING_WIDTH = 2


@dataclass(frozen=True)
class Preset:
    note: str
    f: str
    g: str
    operator: str = "Product"
    samples: str = ""
    epsilon: float = OPENING_EPSILON
    form: str = "add"
    activity: str | None = None  # the one that it opens, if it needs one
    width: int = OPENING_WIDTH


def _lines(template: str, count: int, *more: str) -> str:
    """The template for each j from 1, with k = j + 1 and unequal chances p and q = 1 - p."""
    chances = random.Random(0).sample(range(11, 90), count)
    lines = (
        template.format(j=j, k=j + 1, p=chance / 100, q=(100 - chance) / 100)
        for j, chance in enumerate(chances, 1)
    )
    return "\n".join(["True : 1", *lines, *more])


def _noisy_or(count: int) -> str:
    """A cause that is present fires with its own chance, and some cause must fire."""
    fires = [f"fires{j}" for j in range(1, count + 1)]
    cause = "x{j} & fires{j} : {p}\nx{j} & ~fires{j} : {q}\n~x{j} & fires{j} : 0"
    return _lines(cause, count, f"~({' | '.join(fires)}) : 0", f"sum out: {', '.join(fires)}")


def _random_table(names: str) -> str:
    rows = [" & ".join(row) for row in product(*((f"~{name}", name) for name in names))]
    values = random.Random(0).sample(range(1, 1000), len(rows))
    return "\n".join(f"{row} : {value}" for row, value in zip(rows, values, strict=True))


_PAIRS = range(1, 5)
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53)

PRESETS: Mapping[str, Preset] = MappingProxyType(
    {
        OPENING_PRESET: Preset(
            "Where A is false, B makes no difference and is not tested. The 7 is our choice.",
            "~A & ~B : 3\n~A & B : 3\nA & ~B : 7",
            "~B : 1\nB & ~C : 2\nB & C : 5",
        ),
        "Parity": Preset(
            "Each further variable doubles both tables, but adds only two nodes.",
            "A ^ B ^ C ^ D ^ E : 1",
            "D ^ E ^ F : 1",
        ),
        "Order matters": Preset(
            "The ADD must remember every x until it meets its y. Try sifting, under Order.",
            f"variables: {', '.join(f'{letter}{j}' for letter in 'xy' for j in _PAIRS)}\n"
            f"{' | '.join(f'x{j} & y{j}' for j in _PAIRS)} : 1",
            "x1 : 2\n~x1 : 1",
        ),
        "Many-valued weather": Preset(
            "States that lead to the same node share an arc.",
            "sky = {sun, cloud, rain}\ntravel = {walk, cycle, bus}\n"
            "sky != rain & travel != bus : 4\nsky = rain & travel = walk : 1\ntravel = bus : 2",
            "sky = {sun, cloud, rain}\nsky = sun : 0.6\nsky != sun : 0.2",
        ),
        "The paper's Example 1": Preset(
            "Under Operate, project this cluster f on the edge g: g is zero where f is not.",
            "A | B | C : 5",
            "~A & ~B : 1",
            "Projection",
        ),
        "The paper's Example 2": Preset(
            "Under Operate, three samples keep two of this cluster's assignments. "
            "The weights are our choice.",
            "~X1 & ~X2 : 1\n~X1 & X2 : 2\nX1 & ~X2 : 3\nX1 & X2 : 4",
            "X2 ^ X3 : 1",
            "Restriction",
            "X1 X2 X3\n0 1 1\n1 0 0\n1 0 1",
        ),
        "No two values alike": Preset(
            "Nothing merges, so the ADD is a whole tree. Quantise it, under Operate.",
            "\n".join(["True : 1", *(f"x{j} : {prime}" for j, prime in enumerate(_PRIMES, 1))]),
            "x1 ^ x2 : 1",
            "Quantisation",
            epsilon=2.0**-10,
        ),
        "Independent weights": Preset(
            "Each variable only scales the rest, so one node a level holds every value.",
            _lines("x{j} : {p}", 14),
            "True : 1\nx1 <-> x2 : 3",
            form="evdd",
            activity="Read",
        ),
        "A chain": Preset(
            "Each variable is tied to the next, so a level need only remember the one above.",
            _lines("x{j} ^ x{k} : {p}", 29),
            "True : 1\nx1 <-> x30 : 3",
            form="evdd",
            activity="Read",
        ),
        "Noisy-OR, effect absent": Preset(
            "The chance that no cause fires: a product, with a weight for each cause present.",
            _lines("x{j} : {q}", 40),
            _lines("x{j} : 0.05", 40),
            form="evdd",
            activity="Read",
        ),
        "Noisy-OR, effect present": Preset(
            "One minus a product shares hardly anything, but its branches are nearly proportional, "
            "so the merge wins. g says that causes are rare.",
            _noisy_or(14),
            _lines("x{j} : 0.05", 14),
            "Merge",
            form="evdd",
            activity="Operate",
            width=8,
        ),
        "A random table": Preset(
            "No two branches are proportional, so the plain table is the smallest. "
            "A merge, under Operate, costs dearly.",
            _random_table("ABCDEF"),
            "True : 1\nA & B : 50",
            "Merge",
            form="evdd",
            activity="Read",
        ),
    }
)
