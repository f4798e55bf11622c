"""The named algorithms that Algorithm 1 becomes at particular settings (Proposition 1)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType

from smp.inference import Settings

_DEFAULT = Settings()
# Large enough to merge values in the messages of a classroom model.
_VISIBLE_EPSILON = 2.0**-6


@dataclass(frozen=True)
class SpecialCase:
    title: str
    description: str
    _change: Callable[[Settings], Settings]

    def apply(self, settings: Settings) -> Settings:
        """The settings, changed as little as makes them this algorithm. None has a width."""
        return self._change(replace(settings, method="smp", width="all"))


def _bounded(settings: Settings) -> int | str:
    return _DEFAULT.i_bound if settings.i_bound in ("tree", 1) else settings.i_bound


def _lossless(settings: Settings, i_bound: int | str) -> Settings:
    return replace(settings, i_bound=i_bound, k="all", epsilon=0.0, update="sum-product")


SPECIAL_CASES: Mapping[str, SpecialCase] = MappingProxyType(
    {
        "loopy-bp": SpecialCase(
            "Loopy BP",
            "One cluster for each factor, with nothing lost: i = 1, k = all, ε = 0. Factors that "
            "share several variables may also exchange a joint message about them.",
            lambda settings: _lossless(settings, 1),
        ),
        "ijgp": SpecialCase(
            "Cluster-graph BP (IJGP)",
            "Clusters of up to i variables, with nothing lost: k = all, ε = 0.",
            lambda settings: _lossless(settings, _bounded(settings)),
        ),
        "junction-tree": SpecialCase(
            "Junction tree",
            "No bound on the clusters and nothing lost, so the answer is exact, if it fits.",
            lambda settings: _lossless(settings, "tree"),
        ),
        "quantised-ep": SpecialCase(
            "Quantised EP",
            "Expectation propagation whose approximation is quantising: k = all, ε > 0, "
            "belief-update messages.",
            lambda settings: replace(
                settings,
                i_bound=_bounded(settings),
                k="all",
                epsilon=max(settings.epsilon, _VISIBLE_EPSILON),
                update="belief-update",
            ),
        ),
        "particles": SpecialCase(
            "Particle BP",
            "Messages live only on the sampled assignments, and are not quantised: "
            "finite k, ε = 0.",
            lambda settings: replace(
                settings, k=_DEFAULT.k if settings.k == "all" else settings.k, epsilon=0.0
            ),
        ),
    }
)
