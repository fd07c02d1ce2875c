"""GI/M^b/1/m: single renewal arrivals, served b at a time (Van Houdt 5 and 6).

The free places rise by b at Poisson completions and fall by one at each arrival, so they form
the chain of M^b/G/1/m with the roles of the two times exchanged.
"""

import math

import numpy as np

from queue_lib.case import BulkQueue
from queue_lib.distributions import parsing
from queue_lib.distributions.base import Floats, log_sum
from queue_lib.distributions.times import Deterministic
from queue_lib.errors import QueueError, verify
from queue_lib.markov.ladder import Ladder, check_size
from queue_lib.models.capacity import check_capacity, least_capacity
from queue_lib.models.declaration import Model
from queue_lib.models.parameters import (
    MAX_CAPACITY,
    PARAMETERS,
    Parameter,
    TimeLike,
)
from queue_lib.models.results import Loss, loss_fields, occupancy_fields
from queue_lib.models.traffic import traffic


def _solve(case: BulkQueue) -> Loss:
    size = case.batch.smallest
    rate = 1 / (case.load * size)
    ladder = Ladder(case.interarrival, rate, case.batch, running=True)
    # Arrivals that find no place, per unit of time without one and per arrival overall.
    log_finding = case.interarrival.cumulant(-rate) + math.log(rate / ladder.first_epochs)

    def at(capacity: int) -> tuple[float, Floats]:
        logs = ladder.log_weights(capacity, "partial")
        logs -= log_sum(logs)
        return float(logs[0]) + log_finding, logs

    capacity = case.capacity or least_capacity(case.target_loss or 0, lambda n: at(n)[0])
    log_loss, logs = at(capacity)
    pmf = np.exp(logs[::-1])
    leaving = float(pmf @ np.minimum(np.arange(capacity + 1), size))
    verify("the share served plus the share lost", leaving * rate + math.exp(log_loss), 1)
    return Loss(
        **loss_fields(log_loss),
        **occupancy_fields(pmf, leaving / case.service_mean),
        min_capacity=capacity if case.target_loss else None,
    )


def _describe(
    *,
    load: float | None = None,
    arrival_rate: float | None = None,
    batch: int | str = 1,
    interarrival: TimeLike = "M",
    service_mean: float | None = None,
    capacity: int | None = None,
    target_loss: float | None = None,
) -> BulkQueue:
    """GI/M^b/1/m: single arrivals, served b at a time, room for m (Van Houdt 5 and 6).

    A completion removes min(b, n) customers, and arrivals join a service under way. The load
    is arrival_rate × service_mean / b. The result also has ``pmf_in_system``.

    >>> round(gi_mb_1_n(load=0.8, batch=2, interarrival="E3", capacity=7).p_loss, 10)
    0.0672742883
    """
    sizes, gap, mean = parsing.batch(batch), parsing.time(interarrival), service_mean or 1.0
    if sizes.smallest != sizes.largest:
        raise QueueError(f"batch must be a constant size in gi_mb_1_n, not {sizes}", "batch")
    load, arrival_rate = traffic(load, arrival_rate, gap, mean / sizes.mean)
    check_capacity(capacity, target_loss, load)
    if gap.order is None and not isinstance(gap, Deterministic):
        raise QueueError(
            f"interarrival must be D or of phase type, and {gap} is neither", "interarrival"
        )
    check_size(gap, 1 / (load * sizes.mean), sizes, capacity or MAX_CAPACITY)
    return BulkQueue(
        load=load,
        arrival_rate=arrival_rate,
        batch=sizes,
        interarrival=gap,
        service_mean=mean,
        capacity=capacity,
        target_loss=target_loss,
    )


gi_mb_1_n = Model(
    "gi_mb_1_n",
    _describe,
    _solve,
    Loss,
    arrival_rate=Parameter(PARAMETERS["load"].read, "customers per unit time, in place of load"),
    batch=Parameter(PARAMETERS["batch"].read, "the most customers served together"),
)
