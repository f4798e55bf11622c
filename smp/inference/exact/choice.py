"""Estimate what an exact answer costs, and take a way that can finish."""

from dataclasses import dataclass, replace

from smp import clock
from smp.budget import Budget
from smp.compiled import Floats
from smp.errors import BudgetError
from smp.inference.exact.buckets import Plan, eliminate, plan_buckets
from smp.inference.exact.components import WeightedFormula
from smp.inference.exact.counting import ModelCounter
from smp.inference.problem import Problem
from smp.model import TableFactor
from smp.model.solver import open_solver
from smp.notation import format_bytes, format_count

# Tables that take less than this are not worth trying to beat by counting.
_QUICK_SECONDS = 2.0
# The counter gives most table entries an atom, and keeps a set of atoms for each atom.
_MOST_COUNTED_ENTRIES = 30_000


@dataclass(frozen=True)
class Exact:
    log_marginals: dict[int, Floats]
    log_z: float  # of the simplified model's factors
    how: str


def solve_exactly(problem: Problem, budget: Budget) -> Exact:
    """Raises BudgetError, with the estimated costs, where neither way can finish."""
    order = problem.orders(budget).cheapest
    plan = plan_buckets(problem.simplified, order, budget.memory, budget)
    tables = f"Tables of up to {plan.width} variables"
    reasons = []
    if reason := _beyond(budget, plan.bytes, plan.seconds):
        reasons.append(f"{tables} would need about {reason}.")
    elif plan.entries and not plan.buckets:
        reasons.append(f"{tables} are beyond any machine.")
    if problem.simplified.constraints and (reasons or plan.seconds > _QUICK_SECONDS):
        try:
            return _count(problem, budget if reasons else _trial(budget, plan))
        except BudgetError as error:
            reasons += [str(error)] if reasons else []
    if reasons:
        raise BudgetError(
            f"Exact inference cannot finish. {' '.join(reasons)} Raise the limit, use an "
            "approximate method, or take the exact marginals from a .MAR file."
        )
    log_marginals, log_z = eliminate(problem.simplified, plan, budget)
    how = f"Exact by bucket elimination, on {tables.lower()} in {format_bytes(plan.bytes)}."
    return Exact(log_marginals, log_z, how)


def _trial(budget: Budget, plan: Plan) -> Budget:
    """Time for counting that still leaves enough for the tables."""
    seconds = min(plan.seconds, budget.seconds_left - plan.seconds) / 2
    return replace(budget, deadline=clock.now() + seconds)


def _beyond(budget: Budget, needed_bytes: int, seconds: float) -> str | None:
    if needed_bytes > budget.memory:
        return (
            f"{format_bytes(needed_bytes)}, over the memory limit of {format_bytes(budget.memory)}"
        )
    if seconds > max(budget.seconds_left, 0.0):
        return f"{format_count(round(seconds) + 1)} s, more than the time limit leaves"
    return None


def _count(problem: Problem, budget: Budget) -> Exact:
    model = problem.simplified
    entries = sum(model.cardinalities[v] for v in model.free)
    entries += sum(f.values.size for f in model.factors if isinstance(f, TableFactor))
    if entries > _MOST_COUNTED_ENTRIES:
        raise BudgetError(f"Its {entries:,} states and entries are too many to count solutions.")
    formula = WeightedFormula(model, problem.orders(budget).leanest)
    with open_solver(formula.cnf) as solver:
        counter = ModelCounter(formula, solver, budget)
        size, seconds = counter.bytes_a_component, counter.seconds_a_component
        components = counter.estimate_components(
            most=min(budget.memory / size, budget.seconds_left / seconds)
        )
        if reason := _beyond(budget, components * size, components * seconds):
            raise BudgetError(f"Counting its solutions would need at least {reason}.")
        log_marginals, log_z = counter.count()
    return Exact(log_marginals, log_z, "Exact by counting solutions, component by component.")
