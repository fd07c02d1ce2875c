"""GI^X/G/1: renewal batches, one server and unlimited room (Tijms, section 2)."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from queue_lib.case import Queue
from queue_lib.distributions import fits
from queue_lib.distributions.base import Complexes, log1p
from queue_lib.distributions.batches import SINGLE, Batch, Finite
from queue_lib.distributions.times import ErlangMixture, Gamma, Time
from queue_lib.errors import QueueError
from queue_lib.markov.lindley import MAX_POINTS, Lindley
from queue_lib.markov.numerics import threshold
from queue_lib.markov.uniformised import UniformisedTail
from queue_lib.models.declaration import Model
from queue_lib.models.parameters import (
    BatchLike,
    TimeLike,
    one_of,
)
from queue_lib.models.results import EXACT, Waiting, measure
from queue_lib.models.traffic import first_come

_EXTRAPOLATED_FROM = (0.5, 0.75, 1.0)
"""The squared coefficients of variation at which Tijms applies (2.21)."""


def _phase_count(service: Time) -> tuple[float, Finite | None]:
    """The rate μ of (2.1), and the law of a customer's number of phases if it is bounded.

    Any other phase-type time is an unbounded mixture, by uniformisation.
    """
    if isinstance(service, ErlangMixture):
        return service.counts.mean, service.counts
    if isinstance(service, Gamma):
        return service.shape, Finite({service.shape: 1})
    return -1.25 * float(service.phases[1].diagonal().min()), None


class _Queue:
    """Tijms's chain (2.4) of the phases that a batch finds, with mean service time one.

    From one arrival to the next it gains the phases of a batch (2.7) and loses a mixed
    Poisson number (2.8), so its step has the generating function of (2.10).
    """

    def __init__(self, load: float, batch: Batch, interarrival: Time, service: Time) -> None:
        self.batch, self.interarrival, self.service = batch, interarrival, service
        self.pace, self.counts = _phase_count(service)
        self.served = self.pace * batch.mean / load
        self.chain = Lindley(self._step, self._steps, self.pace * batch.mean)
        self.p_first_waits = -math.expm1(self.chain.log_empty) + 0.0
        self.mean_first_wait = self.chain.mean / self.pace
        self.decay = -self.pace * math.expm1(-self.chain.decay)

    def _step(self, w: float) -> float:
        if self.counts:
            customer = self.counts.cumulant(w)
        else:
            customer = self.service.cumulant(-self.pace * math.expm1(-w))
        lost = self.interarrival.cumulant(self.served * math.expm1(-w))
        return self.batch.cumulant(customer) + lost

    def _customers(self, w: Complexes) -> Complexes:
        if self.counts:
            return self.counts.cumulants(w)
        return self.service.cumulants(-self.pace * np.expm1(-w))

    def _gains(self, w: Complexes) -> Complexes:
        return self.batch.cumulants(self._customers(w))

    def _losses(self, w: Complexes) -> Complexes:
        return self.interarrival.cumulants(self.served * np.expm1(-w))

    def _steps(self, w: Complexes) -> Complexes:
        return np.asarray(self._gains(w) + self._losses(w))

    def _batch_mates(self, customer: Complexes) -> Complexes:
        """The log transform of those ahead in one's own batch (2.3), from that of one of them."""
        if self.batch.largest == 1:
            return np.zeros_like(customer)
        whole = _log_expm1(self.batch.cumulants(customer))
        return np.asarray(whole - _log_expm1(customer) - math.log(self.batch.mean))

    def _own_batch(self, w: Complexes) -> Complexes:
        return self._batch_mates(self._customers(w))

    def wait(self, service_mean: float) -> UniformisedTail:
        """The wait of an arbitrary customer: (2.5) and (2.6)."""
        survival = partial(self.chain.survival, extra=self._own_batch)
        return UniformisedTail(survival, self.pace / service_mean, self.chain.decay)

    def tail_constant(self) -> float | None:
        """δ of (2.12), or None where it exceeds the largest double.

        It is the residue at the root of (2.10): C (G − 1) / ((Q − 1) E[B] U′), in units of time.
        In light traffic that root may lie within rounding of a pole of G. So log G is taken
        from (2.10) itself, and G′ from the power law that G follows near its pole.
        """
        near = self.chain.decay * (1 - np.array([0, 1e-13, 1e-11])) + 1e-40j  # a complex step
        loss, gains = self._losses(near[:1])[0], self._gains(near[1:])
        log_g, slopes = float(-loss.real), np.log(gains.imag * 1e40)
        excess = log_g - slopes[0]  # log(G / (log G)′)
        if slopes[0] - slopes[1] > 1e-7:
            order = max(1, round((gains[0] - gains[1]).real / (slopes[0] - slopes[1])))
            excess = log_g * (1 - 1 / order) + gains[0].real / order - slopes[0]
        excess -= math.log1p(loss.imag * 1e40 * math.exp(excess - log_g))
        log_q = threshold(lambda s: self.batch.cumulant(s) < log_g)
        mates = math.expm1(-log_g) / math.expm1(-log_q) / self.batch.mean
        scale = math.log(mates * self.pace / self.decay) - self.chain.decay
        exponent = excess - log_q + self.chain.log_residue() + scale
        return None if exponent > 709 else math.exp(exponent)


def _log_expm1(x: Complexes) -> Complexes:
    large = x.real > 1
    result = np.empty_like(x)
    result[large] = x[large] + log1p(-np.exp(-x[large]))
    result[~large] = np.log(np.expm1(x[~large]))
    return result


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SingleServer(Waiting):
    """The measures of GI^X/G/1."""

    tail_decay_rate: float | None = measure("θ in P(wait > t) ~ δ exp(-θt)", methods=EXACT)
    tail_constant: float | None = measure("δ in the same", methods=EXACT)
    _wait: UniformisedTail | None

    def _tail(self) -> UniformisedTail:
        if self._wait is None:
            raise QueueError("the distribution of the wait needs method=exact")
        return self._wait


class _SuperCustomer:
    """The time T to serve a whole batch, scaled to mean one, and the Coxians fitted to it."""

    def __init__(self, case: Queue) -> None:
        b1, b2, b3 = (case.batch.moment(k) for k in (1, 2, 3))
        variance = case.service.scv
        skew = case.service.moment(3) - 3 * variance - 1
        self.second = (b1 * variance + b2) / b1**2
        self.third = (b1 * skew + 3 * b2 * variance + b3) / b1**3
        self.method = case.method

    @cached_property
    def fits(self) -> list[tuple[float, Time]]:
        """Coxian-2 times, each with its weight in the approximation."""
        scv = self.second - 1
        if scv < 0.5 - 1e-12:
            nodes = _EXTRAPOLATED_FROM
            weights = [math.prod((scv - k) / (i - k) for k in nodes if k != i) for i in nodes]
            return list(zip(weights, map(fits.coxian_two_moments, nodes), strict=True))
        if self.method == "two_moment":
            return [(1.0, fits.coxian_two_moments(max(scv, 0.5)))]
        return [(1.0, fits.coxian_three_moments(self.second, self.third))]


def _solve(case: Queue) -> SingleServer:
    batch, unit = case.batch, case.service_mean
    wait = decay = constant = None
    if case.method == "exact":
        queue = _Queue(case.load, batch, case.interarrival, case.service)
        first_waits, first_wait = queue.p_first_waits, queue.mean_first_wait
        wait, decay, constant = queue.wait(unit), queue.decay / unit, queue.tail_constant()
    else:
        first_waits = first_wait = 0.0
        for weight, shape in _SuperCustomer(case).fits:
            queue = _Queue(case.load, SINGLE, case.interarrival, shape)
            first_waits += weight * queue.p_first_waits
            first_wait += weight * queue.mean_first_wait * batch.mean

    # Tijms (2.20): a customer waits for the start of the batch, then for those ahead in it.
    p_wait = (batch.mean - 1 + first_waits) / batch.mean
    mean_wait = first_wait + (batch.moment(2) / batch.mean - 1) / 2
    if case.method != "exact" and not (mean_wait >= 0 and 0 <= p_wait <= 1):
        raise QueueError(
            f"the extrapolation (2.21) breaks down here, with mean wait {mean_wait * unit:.3g} "
            f"and p_wait {p_wait:.3g}; use method=exact, with phase-type service",
            "method",
        )
    t, q = case.wait_over, case.wait_quantile
    return SingleServer(
        p_wait=p_wait,
        mean_wait=mean_wait * unit,
        mean_sojourn=(mean_wait + 1) * unit,
        mean_in_system=(mean_wait + 1) * case.load,
        tail_decay_rate=decay,
        tail_constant=constant,
        p_wait_over=None if wait is None or t is None else wait(t),
        wait_at_quantile=None if wait is None or q is None else wait.quantile(q),
        _wait=wait,
    )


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

    ``exact`` needs phase-type service, and also gives ``wait_tail(t)`` and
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
        _ = _SuperCustomer(case).fits
    elif case.service.order is None:
        raise QueueError(
            f"service {case.service} is not of phase type, which method=exact needs; "
            "choose an Erlang such as E100 yourself, or method=two_moment for a rough mean",
            "service",
        )
    elif case.service.order * case.batch.mean > MAX_POINTS / 64:
        raise QueueError(
            f"a batch of {case.batch} brings more than the limit of {MAX_POINTS // 64:,} phases",
            "batch",
        )
    return case


gix_g_1 = Model(
    "gix_g_1",
    _describe,
    _solve,
    SingleServer,
    method=one_of("method", "exact", "two_moment", "three_moment"),
)
