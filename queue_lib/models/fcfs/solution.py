"""What every exact method gives of a first-come first-served queue."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from queue_lib.case import Queue
from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError
from queue_lib.markov.roots import crossing
from queue_lib.markov.tails import Tail

MAX_TERMS = 25_000_000


class Solution:
    """Waits are those of admitted customers. What costs more than the means is found on demand."""

    p_wait: float
    mean_wait: float
    log_loss = -math.inf
    served = 1.0
    """The share of customers that is admitted, which is accurate even where it is small."""

    def __init__(self, case: Queue) -> None:
        self.case = case

    @cached_property
    def var_wait(self) -> float | None:
        """The variance of the wait; None if the method has none."""
        return None

    @cached_property
    def tail(self) -> Tail:
        """P(wait > t)."""
        raise QueueError(
            "the wait's distribution is not solved for this queue; use method=simulated"
        )

    @cached_property
    def pmf(self) -> Floats:
        """The fraction of time with 0, 1, ... present."""
        raise QueueError("the distribution of the number present is not solved for this queue")

    def wait_over(self, t: float) -> float:
        """P(wait > t), in the case's own unit of time."""
        return float(self.tail(t / self.case.service_mean))

    def wait_quantile(self, q: float) -> float:
        """The least t with P(wait <= t) >= q, in the same."""
        return float(self.tail.quantile(q)) * self.case.service_mean


def trimmed(pmf: Floats) -> Floats:
    """A distribution on 0, 1, ... up to where less than 1e-16 remains."""
    return pmf[: np.count_nonzero(pmf[::-1].cumsum() > 1e-17)]


def check_terms(terms: float) -> None:
    """Refuse a distribution that is too long to hold."""
    if terms > MAX_TERMS:
        raise QueueError(f"the distribution has more than the limit of {MAX_TERMS:,} terms")


def decay_rate(case: Queue) -> float:
    """γ of (3.6), at which P(wait > t) falls in the end; 0 if it falls more slowly than any."""
    batch, gap, service, servers, rate = (
        case.batch,
        case.interarrival,
        case.service,
        case.servers,
        case.rate,
    )
    if service.heavy_tailed:
        return 0.0

    def excess(s: float) -> float:
        return (batch.cumulant(service.cumulant(s / servers)) + gap.cumulant(-s / rate)) / s

    if case.slack < 1e-4 and (root := _near_saturation(case, excess)):
        return root
    if case.slack < 1e-7:
        raise QueueError("the load is too near 1 for double precision, with times this variable")
    return crossing(excess, case.slack * servers / batch.mean)[0]


def _near_saturation(case: Queue, excess: Callable[[float], float]) -> float | None:
    """The two terms of (3.6) all but cancel, so solve its Taylor series (3.6a). Three
    coefficients come from the moments, and the fourth from a point where enough digits are left.
    """
    laws, servers, rate = (case.batch, case.service, case.interarrival), case.servers, case.rate
    (b1, b2, b3), (_, s2, s3), (_, t2, t3) = (
        (m1, m2 - m1**2, m3 - 3 * m1 * m2 + 2 * m1**3)
        for m1, m2, m3 in ([law.moment(k) for k in (1, 2, 3)] for law in laws)
    )
    first = case.slack / rate
    second = ((b1 * s2 + b2) / servers**2 + t2 / rate**2) / 2
    third = ((b1 * s3 + 3 * b2 * s2 + b3) / servers**3 - t3 / rate**3) / 6
    further = max(10 * case.slack, 1e-4) / rate / second
    fourth = (excess(further) + first - (second + third * further) * further) / further**3
    if not abs(fourth) * further**2 < 1e-5 * second:
        return None
    s = first / second
    for _ in range(6):
        s = first / (second + (third + fourth * s) * s)
    return s


def level_decay(case: Queue) -> float:
    """θ of (3.6): far up, each number present is exp(−θ) times as likely as the one below."""
    return case.service.cumulant(decay_rate(case) / case.servers)
