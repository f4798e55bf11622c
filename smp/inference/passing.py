"""What the two implementations of message passing share: the rule, the state and the loop."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from smp.budget import UNWATCHED, Budget, OutOfTimeError
from smp.clusters import JoinGraph
from smp.compiled import Floats
from smp.errors import ImpossibleEvidenceError
from smp.inference.settings import Settings
from smp.representations import Function

# Round a loop, a small log value can double every iteration until it overflows to zero. Holding
# it here, at about 1e-4343, keeps it possible and leaves twelve digits to the values beside it.
_LOOPY_LOG_FLOOR = -1e4


class Rule(NamedTuple):
    """How one message is computed."""

    belief_update: bool
    epsilon: float
    damping: float
    log_floor: float
    one_pass: bool  # the first iteration already reaches the fixed point


def rule_for(graph: JoinGraph, settings: Settings) -> Rule:
    belief_update = settings.update == "belief-update"
    one_pass = graph.is_tree and not (belief_update and settings.epsilon > 0)
    return Rule(
        belief_update=belief_update,
        epsilon=settings.epsilon,
        damping=0.0 if one_pass else settings.damping,
        log_floor=-math.inf if one_pass else _LOOPY_LOG_FLOOR,
        one_pass=one_pass,
    )


@dataclass(frozen=True)
class Size:
    """What the clusters and messages hold: entries, rows or nodes, by the representation."""

    clusters: int
    messages: int
    largest_cluster: int
    bytes: int
    clusters_as_tables: int  # the entries of the same clusters as tables


class StructuredGraph(Protocol):
    """A cluster graph with a function on each cluster and a message each way on each edge."""

    def iterate(self, budget: Budget, done: float) -> float:
        """Send every message once: from each cluster to its later neighbours, then back again.

        Returns the furthest that any message moved, in total variation.
        """

    def potential(self, cluster: int) -> Function:
        """The cluster's support times its factors."""

    def message(self, sender: int, receiver: int) -> Function: ...

    def belief(self, cluster: int) -> Function:
        """The cluster's potential times all its incoming messages, not normalised."""

    def estimates(self, budget: Budget = UNWATCHED) -> tuple[dict[int, Floats], float]:
        """Each free variable's log marginal, not normalised, and the Bethe estimate of log Z:

        Σ over clusters of log Σ belief − Σ over edges of log Σ (message × opposite message).
        """

    def size(self) -> Size: ...


@dataclass(frozen=True)
class Convergence:
    converged: bool
    iterations: int  # those that were completed
    residual: float | None  # of the last of them
    out_of_time: bool = False


def pass_messages(
    state: StructuredGraph, rule: Rule, settings: Settings, budget: Budget
) -> Convergence:
    """Iterate until no message moves by more than the tolerance, or iterations or time run out."""
    reached = Convergence(False, 0, None)
    for iteration in range(settings.iterations):
        try:
            residual = float(state.iterate(budget, iteration / settings.iterations))
        except OutOfTimeError:
            return Convergence(False, reached.iterations, reached.residual, out_of_time=True)
        converged = rule.one_pass or residual <= settings.tolerance
        reached = Convergence(converged, iteration + 1, residual)
        if converged and settings.tolerance > 0:
            break
    return reached


def require_possible(log_total: float) -> float:
    """A message or belief that is zero everywhere proves that no assignment is possible."""
    if log_total == -math.inf:
        raise ImpossibleEvidenceError
    return log_total
