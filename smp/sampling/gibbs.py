"""Gibbs sampling over several chains, whose samples are interleaved."""

from collections.abc import Iterator

import numpy as np

from smp.budget import Budget
from smp.model.simplify import Simplified
from smp.sampling.chains import Chains, random_states
from smp.sampling.samples import Batch
from smp.sampling.search import possible_states

CHAINS = 16
BURN_IN_SWEEPS = 100


def gibbs(model: Simplified, seed: int, budget: Budget) -> Iterator[Batch]:
    """With zeros in the model, the chains start at possible assignments and may be stuck there."""
    rng = np.random.default_rng(seed)
    if model.constraints:
        start = possible_states(model, CHAINS, rng, budget)
    else:
        start = random_states(model, CHAINS, rng)
    chains = Chains(model, start, np.ones(CHAINS), rng, swap=False)
    yield from run_chains(chains, BURN_IN_SWEEPS, budget)


def run_chains(chains: Chains, burn_in: int, budget: Budget) -> Iterator[Batch]:
    """Discard `burn_in` sweeps, or what a quarter of the time allows, and stream the rest."""
    allowance = budget.share(0.25)
    done = 0
    while done < burn_in and not (done and allowance.seconds_left < 0):
        budget.report("Burning in the chains", done / burn_in)
        sweeps = min(chains.sweeps_a_call, burn_in - done)
        chains.run(sweeps)
        done += sweeps
    while True:
        yield Batch(chains.run(min(chains.sweeps_a_call, 64)), burnt_in=done == burn_in)
