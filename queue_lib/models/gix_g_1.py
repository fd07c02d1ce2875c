"""GI^X/G/1: renewal batches, one server and unlimited room (Tijms, section 2)."""

import math
import warnings
from dataclasses import dataclass, replace

from queue_lib.case import Queue
from queue_lib.distributions import fits
from queue_lib.distributions.batches import SINGLE
from queue_lib.distributions.times import Time
from queue_lib.errors import QueueError, QueueWarning
from queue_lib.models.declaring.declaration import Model
from queue_lib.models.declaring.parameters import BatchLike, TimeLike, one_of
from queue_lib.models.declaring.results import EXACT, Waiting, measure, waiting_fields
from queue_lib.models.declaring.traffic import first_come
from queue_lib.models.fcfs import choice
from queue_lib.models.fcfs.lindley import never_queued
from queue_lib.models.fcfs.solution import Solution, decay_rate
from queue_lib.models.fcfs.tijms import PhaseChain

_EXTRAPOLATED_FROM = (0.5, 0.75, 1.0)
"""The squared coefficients of variation at which Tijms applies (2.21)."""
_ADVICE = "gix_g_c takes it with method=simulated, and method=two_moment gives a rough mean"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SingleServer(Waiting):
    """The measures of GI^X/G/1."""

    tail_decay_rate: float | None = measure("θ in P(wait > t) ~ δ exp(-θt)", methods=EXACT)
    tail_constant: float | None = measure("δ in the same", methods=EXACT)


def _batch_time(case: Queue) -> tuple[float, float]:
    """The second and third moments of the time T to serve a whole batch, scaled to mean one."""
    b1, b2, b3 = (case.batch.moment(k) for k in (1, 2, 3))
    variance = case.service.scv
    skew = case.service.moment(3) - 3 * variance - 1
    return (b1 * variance + b2) / b1**2, (b1 * skew + 3 * b2 * variance + b3) / b1**3


def _coxians(case: Queue) -> list[tuple[float, Time]]:
    """The Coxian-2 times that stand for T, each with its weight in the approximation."""
    second, third = _batch_time(case)
    if (scv := second - 1) < 0.5 - 1e-12:
        nodes = _EXTRAPOLATED_FROM
        weights = [math.prod((scv - k) / (i - k) for k in nodes if k != i) for i in nodes]
        return list(zip(weights, map(fits.coxian_two_moments, nodes), strict=True))
    if case.method == "two_moment":
        return [(1.0, fits.coxian_two_moments(max(scv, 0.5)))]
    return [(1.0, fits.coxian_three_moments(second, third))]


class _Approximation(Solution):
    """Tijms's section 2.2: a batch waits like one customer with a Coxian service, and (2.20)
    adds the wait within the batch."""

    def __init__(self, case: Queue) -> None:
        super().__init__(case)
        size, waits, wait = case.batch.mean, 0.0, 0.0
        for weight, shape in _coxians(case):
            single = replace(
                case, batch=SINGLE, service=shape, service_mean=case.service_mean * size
            )
            queue = PhaseChain(single)
            waits, wait = (
                waits + weight * queue.p_first_waits,
                wait + weight * queue.mean_first_wait,
            )
        self.p_wait, self.mean_wait = (size - 1 + waits) / size, wait * size + case.batch.mates()[0]
        if not (self.mean_wait >= 0 and 0 <= self.p_wait <= 1):
            raise QueueError(
                f"the extrapolation (2.21) breaks down here, with mean wait "
                f"{self.mean_wait * case.service_mean:.3g} and p_wait {self.p_wait:.3g}; "
                "use method=exact",
                "method",
            )
        self._check_bounds(waits, wait)

    def _check_bounds(self, waits: float, wait: float) -> None:
        """The first of a batch obeys Kingman's bounds (11.1) on the mean wait, in units of E[T].
        It waits with a probability of 0 or more."""
        case = self.case
        load, scv = case.load, _batch_time(case)[0] - 1
        least = max((load * (scv + 1) - 2) / (2 * case.slack), 0)
        most = (case.interarrival.scv / load + load * scv) / (2 * case.slack)
        nearest = min(max(wait, least), most)
        if abs(wait - nearest) > 1e-9 * nearest + 1e-12:
            bound = (self.mean_wait + (nearest - wait) * case.batch.mean) * case.service_mean
            side = "less" if wait < nearest else "more"
            problem = (
                f"a mean wait of {self.mean_wait * case.service_mean:.4g}, "
                f"but no such queue waits {side} than {bound:.4g}"
            )
        elif waits < -1e-12:
            floor = 1 - 1 / case.batch.mean
            problem = f"p_wait {self.p_wait:.4g}, but in no such queue is it less than {floor:.4g}"
        else:
            return
        warnings.warn(
            f"method={case.method} gives {problem}; use method=exact", QueueWarning, stacklevel=5
        )

    def wait_over(self, t: float) -> float:
        raise QueueError("the distribution of the wait needs method=exact")

    def wait_quantile(self, q: float) -> float:
        return self.wait_over(q)


def _solve(case: Queue) -> SingleServer:
    decay = constant = None
    solution = choice.solve(case, _ADVICE) if case.method == "exact" else _Approximation(case)
    if isinstance(solution, PhaseChain):
        decay, constant = solution.decay_rate / case.service_mean, solution.tail_constant()
    elif case.method == "exact" and (case.interarrival.order or not never_queued(case)):
        decay = decay_rate(case) / case.service_mean or None
    return SingleServer(**waiting_fields(solution), tail_decay_rate=decay, tail_constant=constant)


def _describe(
    *,
    load: float | None = None,
    arrival_rate: float | None = None,
    batch: BatchLike = 1,
    interarrival: TimeLike = "M",
    service: TimeLike = "M",
    service_mean: float | None = None,
    method: str = "exact",
    wait_over: float | None = None,
    wait_quantile: float | None = None,
) -> Queue:
    """GI^X/G/1: renewal batches, one server, unlimited room (Tijms, section 2).

    ``exact`` needs Poisson batches, or phase-type or constant service. It also gives
    ``pmf_in_system``, ``wait_tail(t)`` and
    ``wait_quantile(q)``. ``two_moment`` and ``three_moment`` are Tijms's approximations by
    the Coxian-2 fits (2.17) and (2.16), for any service.

    >>> round(gix_g_1(load=0.8, batch=2, interarrival="D", service="E2").mean_wait, 3)
    1.137
    """
    case = first_come(
        load,
        arrival_rate,
        batch=batch,
        interarrival=interarrival,
        service=service,
        service_mean=service_mean,
        method=method,
        wait_over=wait_over,
        wait_quantile=wait_quantile,
    )
    if case.method != "exact":
        for name, value in ("wait_over", wait_over), ("wait_quantile", wait_quantile):
            if value is not None:
                raise QueueError(f"{name} needs method=exact, not {case.method}", name)
        _coxians(case)
    else:
        choice.method_for(case, _ADVICE)
    return case


gix_g_1 = Model(
    "gix_g_1",
    _describe,
    _solve,
    SingleServer,
    method=one_of("method", "exact", "two_moment", "three_moment"),
)
