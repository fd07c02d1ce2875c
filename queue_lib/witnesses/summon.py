"""Choosing the witness for a case."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from queue_lib.case import Queue, SourceQueue
from queue_lib.distributions import parsing
from queue_lib.witnesses import loss_chains, source_chain, waiting_chains
from queue_lib.witnesses.chain import TooLarge
from queue_lib.witnesses.testimony import Testimony

CHAINS: dict[str, Callable[[Any], Testimony]] = {
    "mx_ph_c": waiting_chains.mx_ph_c,
    "gix_g_1": waiting_chains.gix_g_1,
    "mx_g_1_n": loss_chains.mx_g_1_n,
    "gi_mb_1_n": loss_chains.gi_mb_1_n,
    "finite_source_lcfs": source_chain.finite_source_lcfs,
}

SILENT = Testimony("none", {})
_MAX_CLOCKS = 2_000
"""The simulator scans its clocks at every event, so it takes only so many."""


def testify(model: str, case: Any) -> Testimony:
    """The best testimony there is: a chain's, else a simulation's, else none.

    Nothing testifies to the approximations of Tijms 2.2, which describe no real queue, or to
    a least capacity where no chain exists.
    """
    method = case.method if isinstance(case, Queue) else "exact"
    clocks = case.sources if isinstance(case, SourceQueue) else getattr(case, "servers", 1)
    if model in CHAINS:
        with suppress(TooLarge):
            if method == "interpolated":
                return _interpolated(model, case)
            return _least_capacity(model, case) if case.target_loss else CHAINS[model](case)
    if case.target_loss or method != "exact" or clocks > _MAX_CLOCKS:
        return SILENT

    from queue_lib.witnesses.simulation import RUNS, simulate

    testimony = simulate(RUNS[model], case) if model in RUNS else SILENT
    return testimony if testimony.values else SILENT


@lru_cache(maxsize=1024)
def _at_capacity(model: str, case: Any) -> Testimony:
    return CHAINS[model](case)


def _least_capacity(model: str, case: Any) -> Testimony:
    """Search by secants on the log loss, until the target lies between neighbouring capacities."""
    target = math.log(case.target_loss or 1)

    def at(capacity: int) -> Testimony:
        return _at_capacity(model, replace(case, capacity=capacity, target_loss=None))

    whole = isinstance(case, SourceQueue) or getattr(case, "admission", "") == "whole"
    low = case.batch.smallest - 1 if whole else 0
    high, guess, last = math.inf, low + 4, (low, 0.0)
    while high - low > 1:
        height = math.log(max(at(guess).values["p_loss"], 1e-320))
        low, high = (guess, high) if height > target + 1e-12 else (low, guess)
        slope = (height - last[1]) / (guess - last[0])
        last, aim = (guess, height), guess + (target - height) / min(slope, -1e-9)
        guess = int(min(max(math.ceil(aim), low + 1), high - 1, 4 * guess))
    return Testimony("chain", at(int(high)).values | {"min_capacity": high})


def _interpolated(model: str, case: Queue) -> Testimony:
    """The straight line through the chain's buffers at scv 1 and 1/2, rounded up."""
    one, half = (
        int(_least_capacity(model, exact).values["min_capacity"])
        for shape in ("M", "E2")
        for exact in [replace(case, service=parsing.time(shape), method="exact")]
    )
    scv = Fraction(case.service.scv).limit_denominator(10**6)
    return Testimony("chain", {"min_capacity": math.ceil(half + (one - half) * (2 * scv - 1))})
