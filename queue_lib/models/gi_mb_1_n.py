"""GI/M^X/1/m: single renewal arrivals, served in batches (Van Houdt 5, 6 and 8).

The free places rise by a batch at Poisson completions and fall by one at each arrival, so they form
the chain of M^X/G/1/m with the roles of the two times exchanged. A server that needs several
customers starts no batch from the highest levels.
"""

import math

import numpy as np

from queue_lib.case import BulkQueue
from queue_lib.distributions.base import Floats, log_sum
from queue_lib.distributions.batches import Batch
from queue_lib.distributions.times import Time
from queue_lib.errors import QueueError, verify
from queue_lib.markov.cut_equations import CutEquations, check_size, most_levels
from queue_lib.models.capacity import check_capacity, first_meeting, least_capacity
from queue_lib.models.declaring.declaration import Model
from queue_lib.models.declaring.parameters import (
    MAX_CAPACITY,
    PARAMETERS,
    BatchLike,
    Parameter,
    TimeLike,
)
from queue_lib.models.declaring.results import Loss, loss_fields, occupancy_fields
from queue_lib.models.declaring.traffic import traffic
from queue_lib.written import parsing


def _largest_capacity(gap: Time, rate: float, batch: Batch) -> int:
    return int(min(most_levels(gap, rate, batch), MAX_CAPACITY))


def _solve(case: BulkQueue) -> Loss:
    batch, gap, needed = case.batch, case.interarrival, case.min_batch
    rate = 1 / (case.load * batch.mean)
    chain = CutEquations(gap, rate, batch, running=True)
    # Arrivals that find no place, per unit of time without one and per arrival overall.
    log_quiet = gap.cumulant(-rate)
    log_finding = log_quiet + math.log(rate / -math.expm1(log_quiet))

    def at(capacity: int, silent: int = needed) -> tuple[float, Floats]:
        logs = chain.log_weights(capacity, "partial", silent)
        logs -= log_sum(logs)
        return float(logs[0]) + log_finding, logs

    capacity = case.capacity or needed
    if target := case.target_loss:
        # A server that never waits loses less, and steadily less with more room.
        most = _largest_capacity(gap, rate, batch)
        capacity = least_capacity(target, lambda n: at(n, 1)[0], needed, most)
        if needed > 1:
            losses = (at(n)[0] for n in range(capacity, most + 1))
            capacity = first_meeting(target, losses, capacity)
    log_loss, logs = at(capacity)
    pmf = np.exp(logs[::-1])
    taken = np.exp(batch.log_over(np.arange(min(capacity, batch.reach)))).cumsum()
    leaving = float(pmf[needed:] @ taken.take(np.arange(needed - 1, capacity), mode="clip"))
    verify("the share served plus the share lost", leaving * rate + math.exp(log_loss), 1)
    return Loss(
        **loss_fields(log_loss, leaving * rate),
        **occupancy_fields(pmf, leaving / case.service_mean, needed),
        min_capacity=capacity if target else None,
    )


def _describe(
    *,
    load: float | None = None,
    arrival_rate: float | None = None,
    batch: BatchLike = 1,
    interarrival: TimeLike = "M",
    service_mean: float | None = None,
    capacity: int | None = None,
    target_loss: float | None = None,
    min_batch: int = 1,
) -> BulkQueue:
    """GI/M^b/1/m: single arrivals, served b at a time, room for m (Van Houdt 5 and 6).

    A completion removes min(b, n) customers, where b may be random, and arrivals join a service
    under way. The server works only while ``min_batch`` are present. The load is
    arrival_rate × service_mean / E[b]. The result also has ``pmf_in_system``.

    >>> round(gi_mb_1_n(load=0.8, batch=2, interarrival="E3", capacity=7).p_loss, 10)
    0.0672742883
    """
    sizes, gap, mean = parsing.batch(batch), parsing.time(interarrival), service_mean or 1.0
    load, arrival_rate = traffic(load, arrival_rate, gap, mean / sizes.mean)
    check_capacity(capacity, target_loss, load)
    rate = 1 / (load * sizes.mean)
    most = _largest_capacity(gap, rate, sizes)
    if not min_batch <= (capacity or most) <= most:
        raise QueueError(
            f"the capacity must be at least min_batch, {min_batch}, or the server never starts; "
            f"with {gap} gaps its limit is {most:,}",
            "capacity",
        )
    check_size(gap, rate, sizes, capacity or most)
    return BulkQueue(
        load=load,
        arrival_rate=arrival_rate,
        batch=sizes,
        interarrival=gap,
        service_mean=mean,
        capacity=capacity,
        target_loss=target_loss,
        min_batch=min_batch,
    )


gi_mb_1_n = Model(
    "gi_mb_1_n",
    _describe,
    _solve,
    Loss,
    arrival_rate=Parameter(PARAMETERS["load"].read, "customers per unit time, in place of load"),
    batch=Parameter(PARAMETERS["batch"].read, "the most customers served together"),
)
