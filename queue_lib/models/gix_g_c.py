"""GI^X/G/c, first come first served, with or without a capacity: exactly, or by simulation."""

from dataclasses import dataclass
from typing import Any

from queue_lib.case import Queue
from queue_lib.errors import QueueError
from queue_lib.models.capacity import check_capacity
from queue_lib.models.declaring.declaration import Model
from queue_lib.models.declaring.parameters import ANY_CAPACITY, BatchLike, TimeLike, one_of
from queue_lib.models.declaring.results import Waiting, loss_fields, measure, waiting_fields
from queue_lib.models.declaring.traffic import first_come
from queue_lib.models.fcfs import choice
from queue_lib.models.fcfs.solution import Solution


def _margin(needs: str | None = None) -> Any:
    return measure(
        "half-width of its 95% interval", needs=needs, methods=("simulated",), added=True
    )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class General(Waiting):
    """The measures of GI^X/G/c. With a capacity, waits are those of admitted customers."""

    mean_in_queue: float = measure("mean number waiting")
    throughput: float = measure("customers served per unit time")
    p_loss: float = measure("fraction of the input that is lost")
    log10_p_loss: float | None = measure("its logarithm, right where p_loss underflows")
    min_capacity: int | None = measure("least capacity for target_loss", needs="target_loss")
    p_wait_margin: float | None = _margin()
    mean_wait_margin: float | None = _margin()
    var_wait_margin: float | None = _margin()
    mean_sojourn_margin: float | None = _margin()
    mean_in_system_margin: float | None = _margin()
    mean_in_queue_margin: float | None = _margin()
    utilisation_margin: float | None = _margin()
    throughput_margin: float | None = _margin()
    p_loss_margin: float | None = _margin()
    log10_p_loss_margin: float | None = _margin()
    p_wait_over_margin: float | None = _margin("wait_over")
    wait_at_quantile_margin: float | None = _margin("wait_quantile")


_ABSENT: dict[str, Any] = dict.fromkeys(General.declared().keys() - General.ON_DEMAND.keys())


class _Simulated(Solution):
    """A simulation gives the values that were asked for, and no distributions."""

    def __init__(self, case: Queue, var_wait: float) -> None:
        super().__init__(case)
        self.var_wait = var_wait / case.service_mean**2

    def wait_over(self, t: float) -> float:
        raise QueueError("with method=simulated, give wait_over or wait_quantile as a parameter")

    def wait_quantile(self, q: float) -> float:
        return self.wait_over(q)


def _solve(case: Queue) -> General:
    if case.method == "simulated":
        from queue_lib.simulation.estimates import estimate

        found: dict[str, Any] = estimate(case)
        solution: Solution = _Simulated(case, found.pop("var_wait"))
        return General(**_ABSENT | found, _solution=solution)
    solution = choice.solve(case)
    served = case.load * case.servers * solution.served
    own: dict[str, Any] = {
        "mean_in_queue": served * solution.mean_wait,
        "throughput": served / case.service_mean,
        "min_capacity": solution.case.capacity if case.target_loss else None,
    }
    losses = loss_fields(solution.log_loss, solution.served)
    return General(**_ABSENT | waiting_fields(solution) | losses | own)


def _describe(
    *,
    load: float | None = None,
    arrival_rate: float | None = None,
    batch: BatchLike = 1,
    interarrival: TimeLike = "M",
    service: TimeLike = "M",
    service_mean: float | None = None,
    servers: int = 1,
    capacity: int | None = None,
    target_loss: float | None = None,
    admission: str | None = None,
    wait_over: float | None = None,
    wait_quantile: float | None = None,
    method: str = "exact",
    seed: int | None = None,
) -> Queue:
    """GI^X/G/c: renewal batches, any service, c servers, unlimited room or a capacity.

    ``exact`` covers phase-type service, Poisson batches at one server, and most queues with
    constant service. It also gives ``pmf_in_system``, ``wait_tail(t)`` and ``wait_quantile(q)``.
    ``simulated`` takes every case, and adds a 95% margin to each measure.

    >>> round(gix_g_c(load=0.8, service="D", servers=2).mean_wait, 10)
    0.9032838794
    """
    case = first_come(
        load,
        arrival_rate,
        batch=batch,
        interarrival=interarrival,
        service=service,
        service_mean=service_mean,
        servers=servers,
        capacity=capacity,
        target_loss=target_loss,
        admission=admission,
        wait_over=wait_over,
        wait_quantile=wait_quantile,
        method=method,
        seed=seed,
    )
    if not case.unlimited:
        check_capacity(case.capacity, target_loss, case.load, case.must_fit)
    if case.capacity and case.capacity < servers:
        raise QueueError(
            f"capacity {case.capacity} is less than the {servers} servers; it counts those in "
            "service, so a queue with no room to wait has as many places as servers",
            "capacity",
        )
    if method == "exact":
        choice.method_for(case)
    elif target_loss is not None:
        raise QueueError(
            "with method=simulated, give a capacity, or add find=capacity to search for the "
            "least that meets target_loss",
            "method",
        )
    return case


gix_g_c = Model(
    "gix_g_c",
    _describe,
    _solve,
    General,
    capacity=ANY_CAPACITY,
    method=one_of("method", "exact", "simulated"),
)
