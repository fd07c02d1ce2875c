"""GI/M^b/1/m: single renewal arrivals, served b at a time (Van Houdt 5 and 6).

The free places rise by b at Poisson completions and fall by one at each arrival, so they form
the chain of M^b/G/1/m with the roles of the two times exchanged.
"""

import math

import numpy as np

from queue_lib.case import PARAMETERS, Case, Parameter
from queue_lib.distributions.base import Floats, log_sum
from queue_lib.distributions.batches import SINGLE
from queue_lib.distributions.times import Deterministic
from queue_lib.errors import QueueError, verify
from queue_lib.markov.ladder import Ladder, check_size
from queue_lib.models.capacity import MAX_CAPACITY, capacity_for, check_capacity
from queue_lib.models.declaration import TimeLike, Values, declare, read, with_traffic
from queue_lib.models.results import Loss, loss_fields, occupancy_fields


def _describe(given: Values) -> Case:
    batch = given.get("batch", SINGLE)
    if batch.smallest != batch.largest:
        raise QueueError(f"batch must be a constant size in gi_mb_1_n, not {batch}", "batch")
    case = with_traffic(given | {"admission": "partial"}, work=1 / batch.mean)
    check_capacity(given, case)
    gap = case.interarrival
    if gap.order is None and not isinstance(gap, Deterministic):
        raise QueueError(
            f"interarrival must be D or of phase type, and {gap} is neither", "interarrival"
        )
    check_size(gap, 1 / (case.load * batch.mean), batch, case.capacity or MAX_CAPACITY)
    return case


def _solve(case: Case) -> Loss:
    size = case.batch.smallest
    rate = 1 / (case.load * size)
    ladder = Ladder(case.interarrival, rate, case.batch, running=True)
    # Arrivals that find no place, per unit of time without one and per arrival overall.
    log_finding = case.interarrival.cumulant(-rate) + math.log(rate / ladder.first_epochs)

    def at(capacity: int) -> tuple[float, Floats]:
        logs = ladder.log_weights(capacity, "partial")
        logs -= log_sum(logs)
        return float(logs[0]) + log_finding, logs

    capacity = capacity_for(case, lambda n: at(n)[0])
    log_loss, logs = at(capacity)
    pmf = np.exp(logs[::-1])
    leaving = float(pmf @ np.minimum(np.arange(capacity + 1), size))
    verify("the share served plus the share lost", leaving * rate + math.exp(log_loss), 1)
    return Loss(
        **loss_fields(log_loss),
        **occupancy_fields(pmf, leaving / case.service_mean),
        min_capacity=capacity if case.target_loss else None,
    )


@declare(
    Loss,
    _describe,
    _solve,
    arrival_rate=Parameter(PARAMETERS["load"].read, "customers per unit time, in place of load"),
    batch=Parameter(PARAMETERS["batch"].read, "the most customers served together"),
)
def gi_mb_1_n(
    *,
    load: float | None = None,
    arrival_rate: float | None = None,
    batch: int | str = 1,
    interarrival: TimeLike = "M",
    service_mean: float | None = None,
    capacity: int | None = None,
    target_loss: float | None = None,
) -> Loss:
    """GI/M^b/1/m: single arrivals, served b at a time, room for m (Van Houdt 5 and 6).

    A completion removes min(b, n) customers, and arrivals join a service under way. The load
    is arrival_rate × service_mean / b. The result also has ``pmf_in_system``.

    >>> round(gi_mb_1_n(load=0.8, batch=2, interarrival="E3", capacity=7).p_loss, 10)
    0.0672742883
    """
    return _solve(read(gi_mb_1_n, locals()))
