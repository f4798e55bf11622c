"""Parallel tempering with alternating swaps and a ladder that sets itself.

The method is that of Syed, Bouchard-Côté, Deligiannidis and Doucet (JRSS B 84, 2022): space the
rungs so that every swap is refused equally often, and use about two for each refusal expected
along the whole ladder.
"""

import math
from collections.abc import Iterator

import numpy as np

from smp.budget import Budget
from smp.compiled import Floats
from smp.errors import InputError
from smp.model import TableFactor
from smp.model.simplify import Simplified
from smp.sampling.chains import Chains, random_states
from smp.sampling.gibbs import run_chains
from smp.sampling.samples import Batch

# The ideal ladder grows with the root of the model's size; a cap keeps a sample's cost linear.
MOST_RUNGS = 24
_TUNING_SWEEPS = (32, 32, 64, 128)
_BURN_IN_SWEEPS_A_RUNG = 16
# Up to this coupling strength, a sample after every sweep was enough on 20×20 grids.
_ONE_SWEEP_STRENGTH = 8.0
_MOST_SWEEPS_A_SAMPLE = 3


def coupling_strength(model: Simplified, budget: Budget) -> float:
    """The most that any variable is tied to its neighbours: Σ|J| on an Ising model.

    For a positive model only. Below 1, Gibbs sampling mixes quickly (Dobrushin's condition).
    """
    ties = np.zeros(len(model.cardinalities))
    for factor in budget.paced("Measuring the couplings", model.factors, every=256):
        if isinstance(factor, TableFactor) and len(factor.scope) > 1:
            logs = np.log(factor.values)
            for axis in range(logs.ndim):
                # Take out what each variable does alone, which ties it to nothing.
                others = tuple(a for a in range(logs.ndim) if a != axis)
                logs = logs - logs.mean(axis=others, keepdims=True)
            ties[list(factor.scope)] += np.ptp(logs) / 2
    return float(ties.max(initial=0.0))


def tune_ladder(model: Simplified, budget: Budget) -> Floats:
    """Inverse temperatures, ascending to 1. They depend on the model alone."""
    if model.constraints:
        raise InputError(
            "The tempered sampler needs a model without zeros. Use the search or auto sampler."
        )
    rng = np.random.default_rng(0)
    betas = np.geomspace(1 / max(coupling_strength(model, budget), 2.0), 1.0, MOST_RUNGS // 2)
    states = random_states(model, len(betas), rng)
    for round_number, sweeps in enumerate(_TUNING_SWEEPS):
        chains = Chains(model, states, betas, rng, swap=True)
        for done in range(0, sweeps, chains.sweeps_a_call):
            budget.check("Setting the temperature ladder", round_number / len(_TUNING_SWEEPS))
            chains.run(min(chains.sweeps_a_call, sweeps - done))
        barrier = np.append(0.0, np.cumsum(chains.refusals / sweeps + 1e-6))
        rungs = min(MOST_RUNGS, 2 + math.ceil(2 * barrier[-1]))
        places = np.interp(np.linspace(0, barrier[-1], rungs), barrier, np.arange(len(betas)))
        states = chains.by_rung()[np.rint(places).astype(int)]
        betas = np.exp(np.interp(places, np.arange(len(betas)), np.log(betas)))
    return betas


def tempered(model: Simplified, ladder: Floats, seed: int, budget: Budget) -> Iterator[Batch]:
    """The top rung's state every few sweeps: the stronger the couplings, the more between two."""
    rng = np.random.default_rng(seed)
    chains = Chains(model, random_states(model, len(ladder), rng), ladder, rng, swap=True)
    gap = min(_MOST_SWEEPS_A_SAMPLE, math.ceil(math.sqrt(1 / ladder[0] / _ONE_SWEEP_STRENGTH)))
    swept = 0
    for batch in run_chains(chains, gap * _BURN_IN_SWEEPS_A_RUNG * len(ladder), budget):
        yield batch._replace(rows=batch.rows[-swept % gap :: gap])
        swept += len(batch.rows)
