"""M^X/PH/c: Poisson batches, phase-type service, c servers and unlimited room (Baba)."""

from dataclasses import dataclass

import numpy as np

from queue_lib.case import Queue
from queue_lib.errors import QueueError
from queue_lib.models.declaring.declaration import Model
from queue_lib.models.declaring.parameters import BatchLike, TimeLike
from queue_lib.models.declaring.results import Waiting, measure, waiting_fields
from queue_lib.models.declaring.traffic import first_come
from queue_lib.models.fcfs import sparse


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MultiServer(Waiting):
    """The measures of M^X/PH/c."""

    p_batch_wait: float = measure("probability that the first of a batch waits")
    var_in_system: float = measure("variance of the number present")
    mean_in_queue: float = measure("mean number waiting")
    var_in_queue: float = measure("variance of the number waiting")


def _solve(case: Queue) -> MultiServer:
    solution = sparse.unlimited(case)
    fields, servers = waiting_fields(solution), case.servers
    full, waiting, pairs = solution.moments
    mean, squares = fields["mean_in_system"], 2 * pairs + waiting
    below = float(solution.boundary.dot(np.square(np.arange(servers) - mean)))
    above = full * (servers - mean) ** 2 + 2 * (servers - mean) * waiting + squares
    return MultiServer(
        **fields,
        p_batch_wait=full,
        var_in_system=below + above,
        mean_in_queue=waiting,
        var_in_queue=squares - waiting**2,
    )


def _describe(
    *,
    load: float | None = None,
    arrival_rate: float | None = None,
    batch: BatchLike = 1,
    service: TimeLike = "M",
    service_mean: float | None = None,
    servers: int = 1,
    wait_over: float | None = None,
    wait_quantile: float | None = None,
) -> Queue:
    """M^X/PH/c: Poisson batches, phase-type service, c servers, unlimited room (Baba).

    Batches are served in order of arrival. The solution is exact and not truncated. Besides
    its measures the result has ``pmf_in_system``, ``wait_tail(t)`` and ``wait_quantile(q)``.

    >>> round(mx_ph_c(load=0.5, servers=2).p_wait, 12)  # Erlang's C formula gives 1/3
    0.333333333333
    """
    case = first_come(
        load,
        arrival_rate,
        batch=batch,
        service=service,
        service_mean=service_mean,
        servers=servers,
        wait_over=wait_over,
        wait_quantile=wait_quantile,
    )
    if case.service.order is None:
        raise QueueError(
            f"service {case.service} is not of phase type, which mx_ph_c needs; "
            "gix_g_c solves or simulates any service, or choose a fit such as PH(scv=0.5)",
            "service",
        )
    if need := sparse.too_large(case):
        raise QueueError(
            f"{case.service.order} service phases with {case.servers} servers need {need}; "
            "use fewer phases, fewer servers or smaller batches, or gix_g_c with method=simulated",
            "servers",
        )
    return case


mx_ph_c = Model("mx_ph_c", _describe, _solve, MultiServer)
