"""Choosing the witness for a case."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from queue_lib.case import BulkQueue, FluidQueue, Queue, SourceQueue
from queue_lib.distributions import parsing
from queue_lib.witnesses import loss_chains, source_chain, waiting_chains
from queue_lib.witnesses.chain import TooLarge
from queue_lib.witnesses.reference import Reference

CHAINS: dict[str, Callable[[Any], Reference]] = {
    "mx_ph_c": waiting_chains.mx_ph_c,
    "gix_g_1": waiting_chains.gix_g_1,
    "mx_g_1_n": loss_chains.mx_g_1_n,
    "gi_mb_1_n": loss_chains.gi_mb_1_n,
    "finite_source_lcfs": source_chain.finite_source_lcfs,
}

UNCHECKED = Reference("none", {})


def reference_for(model: str, case: Any) -> Reference:
    """The best reference there is: a chain's, else a simulation's, else none.

    Nothing checks the approximations of Tijms 2.2, which describe no real queue, or
    a least capacity where no chain exists.
    """
    method = case.method if isinstance(case, Queue) else "exact"
    if model in CHAINS:
        with suppress(TooLarge):
            if method == "interpolated":
                return _interpolated(model, case)
            return _least_capacity(model, case) if case.target_loss else CHAINS[model](case)
    if case.target_loss or method != "exact":
        return UNCHECKED

    from queue_lib.witnesses.simulated import simulate

    found = (
        simulate(case)
        if isinstance(case, Queue | BulkQueue | FluidQueue | SourceQueue)
        else UNCHECKED
    )
    return found if found.values else UNCHECKED


@lru_cache(maxsize=1024)
def _at_capacity(model: str, case: Any) -> Reference:
    return CHAINS[model](case)


def _least_capacity(model: str, case: Any) -> Reference:
    """Search by secants on the log loss, until the target lies between neighbouring capacities."""
    target = math.log(case.target_loss or 1)

    def at(capacity: int) -> Reference:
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
    return Reference("chain", at(int(high)).values | {"min_capacity": high})


def _interpolated(model: str, case: Queue) -> Reference:
    """The straight line through the chain's buffers at scv 1 and 1/2, rounded up."""
    one, half = (
        int(_least_capacity(model, exact).values["min_capacity"])
        for shape in ("M", "E2")
        for exact in [replace(case, service=parsing.time(shape), method="exact")]
    )
    scv = Fraction(case.service.scv).limit_denominator(10**6)
    return Reference("chain", {"min_capacity": math.ceil(half + (one - half) * (2 * scv - 1))})
