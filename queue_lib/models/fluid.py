"""The fluid M/D/1 and D/M/1 queues (Van Houdt 7).

Both rest on the workload of M/D/1 at some load x. It has an atom of weight 1 at zero and, at
n + u with 0 <= u < 1, the density

    x Σ_{j <= n} d_{n-j} Poisson(j; x (1 − u)),

where d_i is the weight of i customers waiting. That is the derivative of Van Houdt's ξ (25),
written in positive terms only. A capacity cuts the workload off and changes nothing below.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from queue_lib.case import FluidQueue
from queue_lib.distributions.base import Floats, log, log_sum
from queue_lib.distributions.batches import SINGLE
from queue_lib.distributions.times import Deterministic
from queue_lib.errors import QueueError, verify
from queue_lib.formats import values
from queue_lib.markov.cut_equations import CutEquations, check_size
from queue_lib.markov.roots import crossing
from queue_lib.models.capacity import check_capacity, least_capacity
from queue_lib.models.declaring.declaration import Model
from queue_lib.models.declaring.parameters import (
    MAX_CAPACITY,
    Parameter,
    limited,
    required,
)
from queue_lib.models.declaring.results import Lossy, Points, loss_fields, measure, pointwise


@lru_cache(maxsize=16)
def _gauss(points: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


class _Workload:
    """Logarithms of integrals of the workload's law, up to one common constant."""

    def __init__(self, chain: CutEquations, load: float, top: float) -> None:
        logs = chain.log_weights(math.floor(top) + 1, None)
        self.load, self.log_atom = load, float(logs[0])
        self._waiting = np.append(np.logaddexp(logs[0], logs[1]), logs[2:])
        # The integrands vary like exp(steepness · u), which bounds the terms and nodes needed.
        steepness = load + max(chain.decay, 0)
        self._terms = np.arange(math.ceil(steepness + 10 * math.sqrt(steepness) + 30))
        self._nodes = _gauss(24 + 8 * math.ceil(math.sqrt(steepness)))
        self._log_factorials = np.array([math.lgamma(j + 1) for j in self._terms])

    def _kernel(self, width: float, high: float, at_low: float, at_high: float) -> Floats:
        """For each j, log ∫ x Poisson(j; x(1 − u)) w(u) du from high − width to high, w linear."""
        nodes, weights = self._nodes
        mean = self.load * ((1 - high) + width * (1 - nodes))
        scale = self.load * width * weights * (at_low * (1 - nodes) + at_high * nodes)
        logs = self._terms[:, None] * np.log(np.maximum(mean, 1e-320)) - mean + log(scale)
        return np.asarray(np.logaddexp.reduce(logs, axis=1) - self._log_factorials)

    def integral(self, low: float, high: float, at_low: float = 1, at_high: float = 1) -> float:
        """log ∫ w(y) density(y) dy from low to high, for a linear w >= 0 with these end values."""

        def weight(y: float) -> float:
            return (at_low * (high - y) + at_high * (y - low)) / (high - low)

        parts = []
        first, last = math.ceil(low), math.floor(high)
        for start, end in [(low, high)] if first > last else [(low, first), (last, high)]:
            if start < end:
                n = math.floor(start)
                kernel = self._kernel(end - start, end - n, weight(start), weight(end))[: n + 1]
                parts.append(log_sum(self._waiting[n::-1][: len(kernel)] + kernel))
        if first < last:
            units = np.arange(first, last + 1)
            ends = log((at_low * (high - units) + at_high * (units - low)) / (high - low))
            padded = np.append(np.full(len(self._terms), -np.inf), self._waiting)
            left, right = self._kernel(1, 1, 1, 0), self._kernel(1, 1, 0, 1)
            for j in self._terms:
                waiting = padded[len(self._terms) + first - j :][: last - first]
                parts.append(log_sum(waiting + ends[:-1]) + left[j])
                parts.append(log_sum(waiting + ends[1:]) + right[j])
        return log_sum(np.array(parts))

    def below(self, top: float, depth: float) -> float:
        """log of the weight from top − depth to top, without rounding that difference."""
        parts: list[float] = []
        while depth > 0 and len(parts) < 2:
            n = math.ceil(top) - 1
            width = min(depth, top - n)
            kernel = self._kernel(width, top - n, 1, 1)[: n + 1]
            parts.append(log_sum(self._waiting[n::-1][: len(kernel)] + kernel))
            top, depth = n, min(depth - width, n)
        return log_sum(
            np.array([*parts, self.integral(top - depth, top) if depth > 0 else -np.inf])
        )

    def up_to(self, y: float) -> float:
        """log of the weight of [0, y]: Van Houdt's ξ_y, as a sum of positive terms."""
        n = math.floor(y)
        mean = self.load * (n + 1 - y)
        terms = self._terms[: n + 1]
        below = log_sum(self._waiting[: n - len(terms) + 1])
        totals = np.logaddexp.accumulate(np.append(below, self._waiting[n - terms[::-1]]))[:0:-1]
        return log_sum(totals + terms * math.log(mean) - mean - self._log_factorials[terms])

    def spilled(self, top: float) -> float:
        """log of the fluid that a unit jump carries over ``top``."""
        low = max(top - 1, 0)
        parts = [self.integral(low, top, max(1 - top, 0), 1)]
        if top < 1:
            parts.append(self.log_atom + math.log1p(-top))
        return log_sum(np.array(parts))


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fluid(Lossy):
    """The measures of a fluid queue."""

    mean_level: float = measure("mean amount of fluid present")
    _workload: _Workload
    _capacity: float
    _mirrored: bool

    def level_cdf(self, y: Points) -> Points:
        """P(level <= y), at a level or an array of them."""
        return pointwise(self._at_most, "y", values.number, y)

    def _at_most(self, y: float) -> float:
        top, workload = self._capacity, self._workload
        if not 0 <= y < top:
            return float(y >= top)
        part = workload.below(top, y) if self._mirrored else workload.up_to(y)
        return min(math.exp(part - workload.up_to(top)), 1.0)


def _solve(case: FluidQueue) -> Fluid:
    """Where jumps go down the workload is the free room, and the loss is its atom at zero."""
    mirrored = not case.jumps_up
    load = 1 / case.load if mirrored else case.load
    chain = CutEquations(Deterministic(), load, SINGLE)

    def log_loss(top: float) -> float:
        workload = _Workload(chain, load, top)
        return (workload.log_atom if mirrored else workload.spilled(top)) - workload.up_to(top)

    top = case.capacity or 0.0
    if case.target_loss is not None:
        target, whole = math.log(case.target_loss), least_capacity(case.target_loss, log_loss)

        def surplus(y: float) -> float:
            return -math.inf if y <= whole - 1 else target - log_loss(y) + 1e-12 * (y >= whole)

        top = min(crossing(surplus, whole)[1], whole)

    workload = _Workload(chain, load, top)
    total = workload.up_to(top)
    busy = math.exp(workload.integral(0, top) - total)
    verify(
        "the share drained plus the share spilled",
        busy / load + math.exp(workload.spilled(top) - total),
        1,
    )
    if mirrored:
        level = np.logaddexp(workload.integral(0, top, top, 0), workload.log_atom + math.log(top))
    else:
        level = workload.integral(0, top, 0, top)
    return Fluid(
        **loss_fields(log_loss(top), busy if mirrored else busy / load),
        mean_level=math.exp(level - total),
        min_capacity=top if case.target_loss else None,
        _workload=workload,
        _capacity=top,
        _mirrored=mirrored,
    )


def _room(value: object) -> float:
    room = values.positive(limited(value))
    if room > MAX_CAPACITY:
        raise QueueError(f"{room:g} is past the limit of {MAX_CAPACITY:,}")
    return room


def _describe(
    load: float | None, capacity: float | None, target_loss: float | None, jumps_up: bool
) -> FluidQueue:
    load = required("load", load)
    check_capacity(capacity, target_loss, load)
    check_size(Deterministic(), load if jumps_up else 1 / load, SINGLE, 1)
    return FluidQueue(load=load, jumps_up=jumps_up, capacity=capacity, target_loss=target_loss)


_CAPACITY = Parameter(_room, "room for fluid, in jumps; need not be whole")


def _describe_md1(
    *, load: float | None = None, capacity: float | None = None, target_loss: float | None = None
) -> FluidQueue:
    """Fluid M/D/1: Poisson jumps of one unit, drained at rate 1 (Van Houdt 7).

    Jumps come at rate ``load``; what exceeds the capacity is lost. The result also has
    ``level_cdf(y)``.

    >>> round(fluid_md1(load=1, capacity=1).p_loss, 9)  # 1/e
    0.367879441
    """
    return _describe(load, capacity, target_loss, jumps_up=True)


def _describe_dm1(
    *, load: float | None = None, capacity: float | None = None, target_loss: float | None = None
) -> FluidQueue:
    """Fluid D/M/1: steady inflow, removed in Poisson jumps of one unit (Van Houdt 7).

    Fluid flows in at rate ``load`` and jumps come at rate 1. The result also has
    ``level_cdf(y)``.

    >>> round(fluid_dm1(load=0.5, capacity=1).p_loss, 9)  # exp(-2)
    0.135335283
    """
    return _describe(load, capacity, target_loss, jumps_up=False)


fluid_md1 = Model("fluid_md1", _describe_md1, _solve, Fluid, capacity=_CAPACITY)
fluid_dm1 = Model("fluid_dm1", _describe_dm1, _solve, Fluid, capacity=_CAPACITY)
