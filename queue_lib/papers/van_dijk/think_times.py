"""The think times on which insensitivity is tried."""

import math
from fractions import Fraction
from functools import cache, partial

from queue_lib.distributions.times import Deterministic
from queue_lib.papers.van_dijk.formulas import Facility
from queue_lib.witnesses.simulation import Sampler, finite_source, simulate
from queue_lib.witnesses.source_chain import SourceChain
from queue_lib.witnesses.testimony import Testimony

MIXTURES = {
    "exponential": {1: Fraction(1)},
    "Erlang-2": {2: Fraction(1)},
    "Erlang mixture": {1: Fraction(3, 4), 3: Fraction(1, 4)},
}

SAMPLERS: dict[str, Sampler] = {
    "deterministic": Deterministic().sample,
    "lognormal, scv 4": lambda rng, n: rng.lognormal(-math.log(5) / 2, math.sqrt(math.log(5)), n),
}


@cache
def chain(facility: Facility, think: str, newest_first: bool = True) -> SourceChain:
    """The full chain, for one of the ``MIXTURES``."""
    weights = {phases: float(chance) for phases, chance in MIXTURES[think].items()}
    return SourceChain(facility.case, weights, newest_first)


def simulation(facility: Facility, think: str) -> Testimony:
    """A simulation, for one of the ``SAMPLERS``."""
    return simulate(partial(finite_source, think=SAMPLERS[think]), facility.case)
