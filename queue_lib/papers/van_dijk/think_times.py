"""The think times on which insensitivity is tried."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial

from queue_lib.distributions.times import Deterministic
from queue_lib.papers.van_dijk.formulas import Facility
from queue_lib.simulation.replications import Sampler, finite_source
from queue_lib.witnesses.chain import explore, stationary
from queue_lib.witnesses.reference import Reference
from queue_lib.witnesses.simulated import simulate
from queue_lib.witnesses.source_chain import SourceChain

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


def empty_with_ample_servers(facility: Facility, think: str) -> float:
    """The chance of an empty buffer if every job has a server of its own.

    A state lists each source's think phases left or, negated, its jobs left.
    """
    weights = MIXTURES[think]
    pace = sum(k * chance for k, chance in weights.items()) / facility.sigma

    def moves(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], float]]:
        fitting = facility.b[: facility.K + sum(min(own, 0) for own in state)]
        for source, own in enumerate(state):
            rate = pace if own > 0 else -own * facility.mu
            if abs(own) > 1:
                following = {own - 1 if own > 0 else own + 1: Fraction(1)}
            else:
                sizes = fitting if own > 0 else ()
                following = {k: chance * (1 - sum(sizes)) for k, chance in weights.items()}
                following |= {-size: chance for size, chance in enumerate(sizes, start=1)}
            for new, chance in following.items():
                after = sorted((*state[:source], new, *state[source + 1 :]))
                yield tuple(after), float(rate * chance)

    states, (rates,) = explore((max(weights),) * facility.M, moves)
    return float(stationary(rates)[[min(state) > 0 for state in states]].sum())


def simulation(facility: Facility, think: str) -> Reference:
    """A simulation, for one of the ``SAMPLERS``."""
    return simulate(facility.case, partial(finite_source, think=SAMPLERS[think]))
