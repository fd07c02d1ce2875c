"""Finitely many batch sources at a last-come first-served server with room for K (Van Dijk).

By Theorem 3.2 the weight of n busy sources holding j jobs obeys

    F_n(j) = (M − n + 1) / (μσ) · Σ_{i < j} F_{n-1}(i) P(j − i <= B <= K − i).

This is the recursion of section 4 taken from the bottom of the stack rather than the top, so
that it keeps the number of jobs and yields the measures that Remark 3.4 leaves open.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from queue_lib.case import SourceQueue
from queue_lib.distributions import parsing
from queue_lib.distributions.base import Floats, log, log_sum
from queue_lib.distributions.batches import Batch, Geometric
from queue_lib.errors import QueueError, verify
from queue_lib.models.capacity import check_capacity, least_capacity
from queue_lib.models.declaration import Model
from queue_lib.models.parameters import (
    MAX_CAPACITY,
    BatchLike,
    required,
)
from queue_lib.models.results import Loss, loss_fields, measure, occupancy_fields

MAX_WORK = 4 * 10**9
MAX_STORED = 5 * 10**7


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class FiniteSource(Loss):
    """The measures of the finite-source queue."""

    p_batch_loss: float = measure("fraction of batches that are lost")
    mean_busy_sources: float = measure("mean number of sources with jobs present")
    pmf_busy_sources: Floats
    """The fraction of time with 0, 1, ..., sources busy."""


def _stacking(batch: Batch, capacity: int) -> Callable[[Floats], Floats]:
    """The sum over i in the recursion, from and to logarithms."""
    jobs = np.arange(capacity + 1)
    if isinstance(batch, Geometric):
        tilt = jobs * batch.log_ratio
        fits = np.log(-np.expm1((capacity - jobs[1:] + 1) * batch.log_ratio)) + tilt[:-1]
        return lambda logs: np.append(-np.inf, np.logaddexp.accumulate(logs - tilt)[:-1] + fits)

    width = min(batch.reach, capacity)
    # Row j, column c is for i = j − width + c: the sizes from width − c, for the room left.
    chances = np.pad(batch.head, (0, width))
    sums = sliding_window_view(chances, batch.reach)[:width].cumsum(axis=1)[::-1].T
    weights = log(sums)[np.minimum(capacity - jobs, batch.reach - 1)]

    def stack(logs: Floats) -> Floats:
        terms = sliding_window_view(np.append(np.full(width, -np.inf), logs[:-1]), width) + weights
        top = np.maximum(terms.max(axis=1), -1e300)
        return np.asarray(top + log(np.exp(terms - top[:, None]).sum(axis=1)))

    return stack


class _Weights:
    """Log weights, normalised: by busy sources, by jobs, and by jobs as seen by a new batch."""

    def __init__(self, case: SourceQueue, capacity: int) -> None:
        stack = _stacking(case.batch, capacity)
        row = np.append(0.0, np.full(capacity, -np.inf))
        scale = 0.0  # the log weight of the row, which itself is kept normalised
        busy = np.append(0.0, np.full(case.sources, -np.inf))
        jobs, offers = row, row + math.log(case.sources)
        for n in range(1, min(case.sources, capacity) + 1):
            row = stack(row)
            if (total := log_sum(row)) == -math.inf:
                break
            row -= total
            scale += total + math.log((case.sources - n + 1) * case.service_mean / case.think_mean)
            if scale > 0:  # keep the heaviest row at zero, where logarithms are most precise
                busy, jobs, offers, scale = busy - scale, jobs - scale, offers - scale, 0.0
            busy[n] = scale
            jobs = np.logaddexp(jobs, row + scale)
            if n < case.sources:
                offers = np.logaddexp(offers, row + (scale + math.log(case.sources - n)))
        total = log_sum(busy)
        self.busy, self.jobs = busy - total, jobs - total
        self.idle_sources = math.exp(log_sum(offers) - total)
        found, room = offers - log_sum(offers), np.arange(capacity, -1, -1)
        self.log_loss = log_sum(found + case.batch.log_rejected(room)) - math.log(case.batch.mean)
        self.log_batch_loss = log_sum(found + case.batch.log_over(room))


def _largest_capacity(case: SourceQueue) -> int:
    width = len(case.batch.head) + 3
    by_work = max(MAX_WORK // (case.sources * width), math.isqrt(MAX_WORK // width))
    return min(by_work, MAX_STORED // width, MAX_CAPACITY)


def _solve(case: SourceQueue) -> FiniteSource:
    capacity = case.capacity or least_capacity(
        case.target_loss or 0,
        lambda n: _Weights(case, n).log_loss,
        case.batch.smallest,
        _largest_capacity(case),
    )
    weights = _Weights(case, capacity)
    pmf, busy = np.exp(weights.jobs), np.exp(weights.busy)
    throughput = float(pmf[1:].sum()) / case.service_mean
    offered = weights.idle_sources / case.think_mean * case.batch.mean
    served = throughput / offered
    verify("the share served plus the share lost", served + math.exp(weights.log_loss), 1)
    return FiniteSource(
        **loss_fields(weights.log_loss),
        **occupancy_fields(pmf, throughput),
        p_batch_loss=math.exp(weights.log_batch_loss),
        mean_busy_sources=float(busy @ np.arange(len(busy))),
        pmf_busy_sources=busy,
        min_capacity=capacity if case.target_loss else None,
    )


def _describe(
    *,
    sources: int | None = None,
    capacity: int | None = None,
    target_loss: float | None = None,
    batch: BatchLike = 1,
    think_mean: float | None = None,
    service_mean: float | None = None,
) -> SourceQueue:
    """Finite batch sources, preemptive last-come first-served, room for K (Van Dijk).

    Service is exponential, and a batch that does not fit is lost whole. Only the mean of the
    think time matters. The result also has ``pmf_in_system`` and ``pmf_busy_sources``.

    >>> round(finite_source_lcfs(sources=1, capacity=1, think_mean=3).utilisation, 12)
    0.25
    """
    case = SourceQueue(
        sources=required("sources", sources),
        think_mean=required("think_mean", think_mean),
        batch=parsing.batch(batch),
        service_mean=service_mean or 1.0,
        capacity=capacity,
        target_loss=target_loss,
    )
    check_capacity(capacity, target_loss, smallest=case.batch.smallest)
    if max(capacity or 0, case.batch.smallest) > (most := _largest_capacity(case)):
        raise QueueError(
            f"with {case.sources} sources and batches of {case.batch} the limit on the capacity "
            f"is {most:,}",
            "capacity",
        )
    return case


finite_source_lcfs = Model("finite_source_lcfs", _describe, _solve, FiniteSource)
