"""Seeded discrete-event simulation of every model, with confidence intervals.

An interval comes from independent replications, at a nominal level of one miss in a
million. A measure whose interval is too wide to expose an error is left out, not passed.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from queue_lib.case import BulkQueue, FluidQueue, Queue, SourceQueue
from queue_lib.distributions.base import Floats
from queue_lib.witnesses import events as ev
from queue_lib.witnesses.testimony import SEED, Testimony

REPLICATIONS = 32
CUSTOMERS = 100_000
MISS = 1e-6
WIDEST = 0.1
"""The largest half-width, relative to the estimate, that still counts as testimony."""
_NARROWEST = 1e-4
"""The least relative half-width. Events too rare to be sampled can move a mean that far."""
_UNSETTLED = 0.25
"""The relative half-width of the mean content beyond which a run is too short to judge by."""
_FEWEST_CYCLES = 30

Rng = np.random.Generator
Sampler = Callable[[Rng, int], Floats]
Run = Callable[[Any, Rng, int], dict[str, float]]


def _occupancy(totals: Floats) -> dict[str, float]:
    mean = totals[ev.AREA] / totals[ev.TIME]
    return {"mean_in_system": mean, "var_in_system": totals[ev.SQUARES] / totals[ev.TIME] - mean**2}


def _losses(totals: Floats) -> dict[str, float]:
    return _occupancy(totals) | {
        "p_loss": totals[ev.LOST] / totals[ev.OFFERED],
        "mean_sojourn": totals[ev.AREA] / totals[ev.SERVED],
        "utilisation": totals[ev.BUSY] / totals[ev.TIME],
        "throughput": totals[ev.SERVED] / totals[ev.TIME],
    }


def _batches(case: Queue | SourceQueue, rng: Rng, customers: int) -> Floats:
    return case.batch.sample(rng, max(math.ceil(customers / case.batch.mean), 20))


def _first_come(case: Queue, rng: Rng, customers: int) -> dict[str, float]:
    sizes = _batches(case, rng, customers)
    totals = ev.first_come(
        case.interarrival.sample(rng, len(sizes)) / case.arrival_rate,
        sizes,
        case.service.sample(rng, int(sizes.sum())) * case.service_mean,
        case.servers,
        int(case.capacity or 2**62),
        case.admission == "whole",
        case.wait_over or 0.0,
    )
    if case.capacity:
        return _losses(totals)
    waited, wait, over = totals[[ev.WAITED, ev.WAIT, ev.OVER]] / totals[ev.SERVED]
    values = {"p_wait": waited, "mean_wait": wait, "mean_sojourn": wait + case.service_mean}
    return values | _occupancy(totals) | ({} if case.wait_over is None else {"p_wait_over": over})


def _bulk_service(case: BulkQueue, rng: Rng, customers: int) -> dict[str, float]:
    gaps = case.interarrival.sample(rng, customers) / case.arrival_rate
    services = rng.exponential(case.service_mean, customers + 1)
    return _losses(ev.bulk_service(gaps, services, case.batch.smallest, case.room))


def _fluid(case: FluidQueue, rng: Rng, jumps: int) -> dict[str, float]:
    gap, slope, jump = (1 / case.load, -1.0, 1.0) if case.jumps_up else (1.0, case.load, -1.0)
    totals = ev.fluid(rng.exponential(gap, jumps), slope, jump, float(case.capacity or 0))
    return {
        "p_loss": totals[ev.LOST] / totals[ev.OFFERED],
        "mean_level": totals[ev.AREA] / totals[ev.TIME],
    }


def finite_source(
    case: SourceQueue, rng: Rng, customers: int, think: Sampler = Rng.standard_exponential
) -> dict[str, float]:
    """One run of the finite-source queue; ``think`` draws times of mean one.

    The oldest batch is served only once all others have gone. So a pile of batches that seldom
    empties keeps the sizes that it started with, and such a run says nothing of the long term.
    """
    sizes = _batches(case, rng, customers)
    thinks = think(rng, len(sizes) + case.sources) * case.think_mean
    services = rng.exponential(case.service_mean, int(sizes.sum()))
    totals = ev.last_come(thinks, sizes, services, case.sources, case.room)
    if case.batch.largest > 1 and totals[ev.EMPTIED] < _FEWEST_CYCLES:
        return {}
    return _losses(totals) | {
        "p_batch_loss": totals[ev.REFUSED] / totals[ev.TRIES],
        "mean_busy_sources": totals[ev.SOURCES] / totals[ev.TIME],
    }


RUNS: dict[str, Run] = {
    "mx_ph_c": _first_come,
    "gix_g_1": _first_come,
    "mx_g_1_n": _first_come,
    "gi_mb_1_n": _bulk_service,
    "fluid_md1": _fluid,
    "fluid_dm1": _fluid,
    "finite_source_lcfs": finite_source,
}


def _interval(sample: Floats) -> tuple[float, float]:
    """The mean and half-width. Odd replications are twice as long, which shows the bias."""
    quantile = special.stdtrit(len(sample) - 1, 1 - MISS / 2)
    bias = abs(sample[::2].mean() - sample[1::2].mean())
    return float(sample.mean()), float(quantile * sample.std(ddof=1) / len(sample) ** 0.5 + bias)


def simulate(run: Run, case: object, customers: int = CUSTOMERS, seed: int = SEED) -> Testimony:
    """Estimates and half-widths from replications of about ``customers`` customers each.

    A run that starts empty is biased until the queue has filled. The difference between short
    and long runs widens each interval. If the queue's content has not settled, that difference
    understates the bias, and there is no testimony at all.
    """
    streams = np.random.default_rng(seed).spawn(REPLICATIONS)
    with np.errstate(invalid="ignore", divide="ignore"):
        runs = [run(case, rng, customers * (2 + 2 * (i % 2)) // 3) for i, rng in enumerate(streams)]
        if not all(runs):
            return Testimony("simulation", {})
        found = {name: _interval(np.array([one[name] for one in runs])) for name in runs[0]}
    content, spread = found.get("mean_level") or found["mean_in_system"]
    if not spread <= _UNSETTLED * content:
        return Testimony("simulation", {})
    margins = {
        name: max(half, _NARROWEST * mean)
        for name, (mean, half) in found.items()
        if 0 < half <= WIDEST * mean
    }
    return Testimony("simulation", {name: found[name][0] for name in margins}, margins)
