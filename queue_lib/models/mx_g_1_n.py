"""M^X/G/1/N: Poisson batches, one server and room for N (Tijms 3; Van Houdt 4 and 6)."""

import math
import warnings
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

import numpy as np

from queue_lib.case import Queue
from queue_lib.errors import QueueError, QueueWarning
from queue_lib.models.capacity import check_capacity
from queue_lib.models.declaring.declaration import Model
from queue_lib.models.declaring.parameters import (
    ANY_CAPACITY,
    BatchLike,
    TimeLike,
    one_of,
    require_one,
)
from queue_lib.models.declaring.results import Loss, Result, loss_fields, measure, occupancy_fields
from queue_lib.models.declaring.traffic import first_come
from queue_lib.models.fcfs import finite_buffer
from queue_lib.written import parsing


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BufferEstimate(Result):
    """What Tijms's interpolation yields: a capacity, and no distribution."""

    min_capacity: int = measure("capacity for target_loss by Tijms (3.1)")


def _solve(case: Queue) -> Loss:
    if case.unlimited:
        from queue_lib.models import unlimited_buffer

        return cast("Loss", unlimited_buffer.solve(case))
    # To a type checker an estimate is a result like any other; it has only its capacity.
    return cast("Loss", _interpolate(case)) if case.method == "interpolated" else _exact(case)


def _exact(case: Queue) -> Loss:
    solution = finite_buffer.FiniteBuffer(case)
    return Loss(
        **loss_fields(solution.log_loss, solution.served),
        **occupancy_fields(solution.pmf, solution.served * case.load / case.service_mean),
        min_capacity=solution.capacity if case.target_loss else None,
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
        raise QueueError(
            f"Tijms's (3.1) gives a capacity of {capacity}; use method=exact", "method"
        )
    # Even an empty queue loses what does not fit, and a single place loses Erlang's share.
    room, batch = np.array([capacity]), case.batch
    lost = batch.log_rejected(room) if case.admission == "whole" else batch.log_excess(room)
    floor = max(math.exp(lost[0]) / batch.mean, case.rate / (1 + case.rate) * (capacity == 1))
    if floor > (case.target_loss or 0) * (1 + 1e-9):
        warnings.warn(
            f"Tijms's (3.1) gives a capacity of {capacity}, at which every such queue "
            f"loses at least {floor:.3g}; use method=exact",
            QueueWarning,
            stacklevel=4,
        )
    return BufferEstimate(min_capacity=capacity)


def _describe(
    *,
    load: float | None = None,
    arrival_rate: float | None = None,
    batch: BatchLike = 1,
    service: TimeLike = "M",
    service_mean: float | None = None,
    capacity: float | None = None,
    target_loss: float | None = None,
    admission: str | None = None,
    method: str = "exact",
) -> Queue:
    """M^X/G/1/N: Poisson batches, one server, room for N (Tijms 3; Van Houdt 4 and 6).

    Service may have any shape. A batch that does not fit is lost (``whole``)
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
    check_capacity(capacity, target_loss, case.load, case.must_fit)
    if method == "interpolated" and target_loss is None:
        raise QueueError("method=interpolated needs target_loss, not capacity", "method")
    if not case.unlimited:
        shape = case.service if method == "exact" else parsing.time("E2")
        finite_buffer.check(replace(case, service=shape))
    return case


mx_g_1_n = Model(
    "mx_g_1_n",
    _describe,
    _solve,
    Loss,
    capacity=ANY_CAPACITY,
    method=one_of("method", "exact", "interpolated"),
)
