"""M^X/G/1/N: Poisson batches, one server and room for N (Tijms 3; Van Houdt 4 and 6)."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

import numpy as np

from queue_lib.case import Queue
from queue_lib.distributions import parsing
from queue_lib.distributions.base import Floats, log_sum
from queue_lib.distributions.times import Deterministic
from queue_lib.errors import QueueError, verify
from queue_lib.markov.ladder import Ladder, check_size
from queue_lib.models.capacity import check_capacity, least_capacity
from queue_lib.models.declaration import Model
from queue_lib.models.parameters import (
    MAX_CAPACITY,
    BatchLike,
    TimeLike,
    one_of,
    require_one,
)
from queue_lib.models.results import Loss, Result, loss_fields, measure, occupancy_fields
from queue_lib.models.traffic import first_come


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BufferEstimate(Result):
    """What Tijms's interpolation yields: a capacity, and no distribution."""

    min_capacity: int = measure("capacity for target_loss by Tijms (3.1)")


def _solve(case: Queue) -> Loss:
    # To a type checker an estimate is a result like any other; it has only its capacity.
    return cast("Loss", _interpolate(case)) if case.method == "interpolated" else _exact(case)


def _exact(case: Queue) -> Loss:
    batch, whole = case.batch, case.admission == "whole"
    ladder = Ladder(case.service, case.load / batch.mean, batch)

    def at(capacity: int) -> tuple[float, Floats]:
        logs = ladder.log_weights(capacity, case.admission)
        logs -= log_sum(logs)
        # Poisson arrivals see time averages: Tijms (3.3), with the lost counted directly.
        room = np.arange(min(capacity, batch.largest) + 1, dtype=np.int64)
        lost = batch.log_rejected(room) if whole else batch.log_excess(room)
        return log_sum(logs[capacity - room] + lost) - math.log(batch.mean), logs

    capacity = case.capacity or least_capacity(
        case.target_loss or 0, lambda n: at(n)[0], batch.smallest if whole else 1
    )
    log_loss, logs = at(capacity)
    pmf = np.exp(logs)
    busy = float(pmf[1:].sum())
    verify("the share served plus the share lost", busy / case.load + math.exp(log_loss), 1)
    return Loss(
        **loss_fields(log_loss),
        **occupancy_fields(pmf, busy / case.service_mean),
        min_capacity=capacity if case.target_loss else None,
    )


def _interpolate(case: Queue) -> BufferEstimate:
    """Tijms (3.1) through E1 and E2, in rationals: it often lands on a whole number."""
    first, second = (
        _exact(replace(case, service=parsing.time(shape))).min_capacity or 0
        for shape in ("M", "E2")
    )
    scv = Fraction(case.service.scv).limit_denominator(10**6)
    capacity = math.ceil(first * (2 * scv - 1) + second * (2 - 2 * scv))
    if capacity < 1:
        raise QueueError(f"the interpolation (3.1) gives {capacity}; use method=exact", "method")
    return BufferEstimate(min_capacity=capacity)


def _describe(
    *,
    load: float | None = None,
    arrival_rate: float | None = None,
    batch: BatchLike = 1,
    service: TimeLike = "M",
    service_mean: float | None = None,
    capacity: int | None = None,
    target_loss: float | None = None,
    admission: str | None = None,
    method: str = "exact",
) -> Queue:
    """M^X/G/1/N: Poisson batches, one server, room for N (Tijms 3; Van Houdt 4 and 6).

    Service is deterministic or of phase type. A batch that does not fit is lost (``whole``)
    or fills the room (``partial``). The result also has ``pmf_in_system``; with
    ``method="interpolated"`` it has only ``min_capacity``, by Tijms (3.1).

    >>> f"{mx_g_1_n(load=0.5, service='E2', capacity=50).p_loss:.5e}"
    '2.97354e-20'
    """
    require_one(capacity=capacity, target_loss=target_loss)
    case = first_come(
        load,
        arrival_rate,
        batch=batch,
        service=service,
        service_mean=service_mean,
        capacity=capacity,
        target_loss=target_loss,
        admission=admission,
        method=method,
    )
    check_capacity(
        capacity, target_loss, case.load, case.batch.smallest * (case.admission == "whole")
    )
    shape = case.service
    if case.method == "interpolated":
        if case.target_loss is None:
            raise QueueError("method=interpolated needs target_loss, not capacity", "method")
        shape = parsing.time("E2")
    elif shape.order is None and not isinstance(shape, Deterministic):
        raise QueueError(f"service must be D or of phase type, and {shape} is neither", "service")
    check_size(shape, case.load / case.batch.mean, case.batch, case.capacity or MAX_CAPACITY)
    return case


mx_g_1_n = Model(
    "mx_g_1_n", _describe, _solve, Loss, method=one_of("method", "exact", "interpolated")
)
