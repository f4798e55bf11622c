"""What each figure varies and holds fixed, for each family, at the paper's size and a class's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

from smp.inference import Settings
from smp.inference.settings import IMPLIED

RUNS = 10
MEMORY_MB = 512
LONGEST_RUN_SECONDS = 15 * 60.0

# What each figure has along its axis.
FIGURES = MappingProxyType({2: "k", 3: "epsilon", 4: "i", 5: "time"})
FAMILY_TITLES = MappingProxyType(
    {"ising": "Ising grid", "coding": "Block code", "planning": "Logistics plan"}
)


class Config(NamedTuple):
    """One point's settings. `method` is ijgp, samples, or SMP's form: sparse or add."""

    method: str
    i: int | str = 1
    k: int = 0
    epsilon: float = 0.0

    @property
    def runs(self) -> int:
        """IJGP draws no samples, so a second run would repeat the first."""
        return 1 if self.method == "ijgp" else RUNS

    def settings(self, sampler: str, seed: int) -> Settings:
        # runs.jsonl stores no other setting, so its new runs must imply what its old ones do.
        own = {"i_bound": self.i, "sampler": sampler, "seed": seed, "memory_limit": MEMORY_MB}
        shared = Settings(**{**IMPLIED, **own})
        if self.method == "ijgp":
            return replace(shared, method="ijgp")
        if self.method == "samples":
            return replace(shared, method="samples", k=self.k)
        return replace(shared, representation=self.method, k=self.k, epsilon=self.epsilon)

    def as_run_by(self, method: str) -> "Config":
        """The same point for another method, without the settings that it ignores."""
        if method == "ijgp":
            return Config(method, i=self.i)
        return Config(method, k=self.k) if method == "samples" else self._replace(method=method)


METHODS = ("ijgp", "samples", "sparse", "add")


@dataclass(frozen=True)
class Axes:
    k: tuple[int, ...]
    epsilon: tuple[float, ...]
    i: tuple[int, ...]
    # Figure 5 chooses among every pairing of these.
    timed_i: tuple[int | str, ...]
    timed_k: tuple[int, ...]


@dataclass(frozen=True)
class Design:
    sample: str  # the sample model that it runs on, unless given another
    sampler: str
    axes: Axes
    # For Figures 2, 3 and 4, in that order: the two settings that are not on the axis.
    held: tuple[Mapping[str, int | float], ...]

    def fixed(self, figure: int) -> Mapping[str, int | float]:
        return self.held[figure - 2]

    def along(self, figure: int) -> dict[int | float, Config]:
        """SMP's settings at each place on the axis of Figure 2, 3 or 4."""
        axis = FIGURES[figure]
        base = Config("sparse")._replace(**self.fixed(figure))  # type: ignore[arg-type]
        return {value: base._replace(**{axis: value}) for value in getattr(self.axes, axis)}

    def configs(self, *figures: int) -> tuple[Config, ...]:
        """Every point that these figures need, once each."""
        points: list[Config] = []
        for figure in figures:
            if FIGURES[figure] != "time":
                points += self.along(figure).values()
                continue
            epsilon = self.fixed(4)["epsilon"]
            points += (
                Config("sparse", i, k, epsilon)
                for i in self.axes.timed_i
                for k in self.axes.timed_k
            )
        wanted = [point.as_run_by(method) for point in points for method in METHODS]
        if 5 in figures:
            wanted += (Config("ijgp", i) for i in self.axes.i)
        # IJGP on a junction tree is exact inference, which is what the errors are measured from.
        return tuple(config for config in dict.fromkeys(wanted) if config != Config("ijgp", "tree"))


def _powers(*exponents: int) -> tuple[int, ...]:
    return tuple(2**exponent for exponent in exponents)


def _held(
    two: tuple[int, int], three: tuple[int, int], four: tuple[int, int]
) -> tuple[Mapping[str, int | float], ...]:
    """From the captions' (i, log₂ ε), (i, log₂ k) and (log₂ k, log₂ ε)."""
    return (
        MappingProxyType({"i": two[0], "epsilon": 2.0 ** two[1]}),
        MappingProxyType({"i": three[0], "k": 2 ** three[1]}),
        MappingProxyType({"k": 2 ** four[0], "epsilon": 2.0 ** four[1]}),
    )


# The paper's ε starts at 2^-20. The coarser values and the junction tree are our additions.
PAPERS_COARSEST_EPSILON = 2.0**-20
_PAPER_AXES = Axes(
    k=_powers(5, 8, 11, 14, 17, 20),
    epsilon=_powers(-2, -5, -10, -20, -40, -60, -80, -100),
    i=(3, 6, 9, 12, 15),
    timed_i=(3, 9, 15, "tree"),
    timed_k=_powers(8, 11, 14),
)
# Plans use search: importance sampling without it draws next to no possible plan.
PAPER_SIZE = MappingProxyType(
    {
        "ising": Design("ising-large", "gibbs", _PAPER_AXES, _held((9, -40), (6, 5), (14, -30))),
        "coding": Design(
            "coding-large", "importance", _PAPER_AXES, _held((12, -100), (12, 16), (18, -35))
        ),
        "planning": Design(
            "planning-large", "search", _PAPER_AXES, _held((15, -40), (12, 16), (16, -35))
        ),
    }
)

# The same experiments scaled down: i to two thirds, k to about 2^(0.6 log₂ k), and the same ε.
_CLASSROOM_AXES = Axes(
    k=_powers(4, 6, 8, 10, 12),
    epsilon=_powers(-2, -5, -10, -20, -40, -100),
    i=(2, 4, 6, 8, 10),
    timed_i=(2, 6, 10, "tree"),
    timed_k=_powers(6, 10),
)
CLASSROOM_SIZE = MappingProxyType(
    {
        "ising": Design(
            "ising-classroom", "gibbs", _CLASSROOM_AXES, _held((6, -40), (4, 5), (8, -30))
        ),
        "coding": Design(
            "coding-classroom", "importance", _CLASSROOM_AXES, _held((8, -100), (8, 9), (10, -35))
        ),
        "planning": Design(
            "planning-classroom", "search", _CLASSROOM_AXES, _held((10, -40), (8, 9), (9, -35))
        ),
    }
)
