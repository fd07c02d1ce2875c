"""M^X/PH/c: Poisson batches, phase-type service, c servers and unlimited room (Baba)."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from queue_lib.case import Queue
from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError, verify
from queue_lib.markov.descent import Descent
from queue_lib.markov.levels import LevelChain
from queue_lib.markov.numerics import threshold
from queue_lib.markov.uniformised import UniformisedTail
from queue_lib.models.declaration import Model
from queue_lib.models.parameters import (
    BatchLike,
    TimeLike,
)
from queue_lib.models.results import Waiting, measure
from queue_lib.models.server_phases import as_block, server_levels
from queue_lib.models.traffic import first_come

MAX_PHASES = 3_000
MAX_STORED = 250_000_000
MAX_WORK = 10**10
MAX_TERMS = 25_000_000


class _Queue:
    """The solved chain of one case, in units of the mean service time."""

    def __init__(self, case: Queue) -> None:
        self.case = case
        self.rate = case.load * case.servers / case.batch.mean
        self.chain = LevelChain(server_levels(case.service, case.servers), self.rate, case.batch)
        self._window = self.chain.window
        self._present: list[float] = []
        self._ahead: list[Floats] = []

    def _extend(self, levels: int) -> None:
        """Compute levels c to c + levels − 1, and what a customer finds ahead: Baba's (3.24)."""
        _check_terms(levels * len(self._window))
        batch = self.case.batch
        later = np.exp(batch.log_over(np.arange(1, len(batch.head) + 1)))
        while len(self._present) < levels:
            vector = self.chain.level(self._window)
            self._present.append(float(vector.sum()))
            self._ahead.append((vector + self._window @ later) / batch.mean)
            self._window = self.chain.shifted(self._window, vector)

    def _queued_ahead(self, levels: int) -> tuple[Floats, Floats]:
        """The chance, by phase, to wait behind exactly j others, and behind j or more."""
        self._extend(levels)
        ahead = np.array(self._ahead)
        # Customers join behind j others as often as the queue falls from j + 1 to j.
        window = self.chain.shifted(self._window, self.chain.level(self._window))
        falls = float((self.chain.sums(window)[0] @ self.chain.down).sum())
        beyond = falls / (self.rate * self.case.batch.mean)
        return ahead, np.append(ahead.sum(axis=1), beyond)[::-1].cumsum()[::-1]

    @cached_property
    def _decay(self) -> float:
        """The rate γ at which P(wait > t) falls in the end."""
        case = self.case

        def converges(decay: float) -> bool:
            growth = case.batch.cumulant(case.service.cumulant(decay / case.servers))
            return growth < math.log1p(decay / self.rate)

        return threshold(converges)

    @cached_property
    def wait(self) -> UniformisedTail:
        """A customer behind j others waits for j + 1 completions by c busy servers."""
        local = self.chain.local
        pace = -1.05 * local.diagonal().min()
        stay, fall = np.eye(len(local)) + local / pace, self.chain.down / pace
        descent = Descent(as_block(stay), as_block(fall), self._queued_ahead)
        per_step = -math.log1p(-self._decay / pace)
        return UniformisedTail(descent, pace / self.case.service_mean, per_step)

    def pmf(self) -> Floats:
        """P(N = n) until only rounding error remains, in closed form once it is geometric."""
        slope = self.case.service.cumulant(self._decay / self.case.servers)
        self._extend(64)
        rest = np.zeros(0)
        while (remaining := self.chain.sums(self._window).sum()) > 1e-17:
            half = np.array(self._present[len(self._present) // 2 :])
            if np.ptp(np.log(half) + slope * np.arange(len(half))) < 1e-10:
                terms = math.ceil(math.log(remaining / 1e-17) / slope)
                _check_terms(terms)
                rest = half[-1] * np.exp(-slope * np.arange(1, terms + 1))
                break
            self._extend(2 * len(self._present))
        pmf = np.concatenate([self.chain.boundary, self._present, rest])
        return pmf[: np.count_nonzero(pmf[::-1].cumsum() > 1e-17)]


def _check_terms(terms: int) -> None:
    if terms > MAX_TERMS:
        raise QueueError(f"the distribution has more than the limit of {MAX_TERMS:,} terms")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MultiServer(Waiting):
    """The measures of M^X/PH/c."""

    p_batch_wait: float = measure("probability that the first of a batch waits")
    var_in_system: float = measure("variance of the number present")
    mean_in_queue: float = measure("mean number waiting")
    var_in_queue: float = measure("variance of the number waiting")
    _queue: _Queue

    def _tail(self) -> UniformisedTail:
        return self._queue.wait

    @cached_property
    def pmf_in_system(self) -> Floats:
        """The fraction of time with 0, 1, ... present, until less than 1e-16 remains."""
        return self._queue.pmf()


@lru_cache(maxsize=1024)
def _too_large(order: int, servers: int, width: int) -> str | None:
    phases = math.comb(servers + order - 1, order - 1)
    if phases > MAX_PHASES:
        digits = math.log10(phases)
        shown = f"{phases:,}" if digits < 9 else f"about 1e{digits:.0f}"
        return f"{shown} states per level, past the limit of {MAX_PHASES:,}"
    stored = 4 * width * phases**2 + sum(
        math.comb(n + order - 1, order - 1) ** 2 * (1 + min(width, n)) for n in range(servers)
    )
    if stored > MAX_STORED:
        return f"{8 * stored / 1e9:.1f} GB, past the limit of {8 * MAX_STORED / 1e9:g} GB"
    if width > 1 and width * phases**3 > MAX_WORK:
        return f"{phases:,} states per level, past the limit of work for batches of up to {width}"
    return None


def _solve(case: Queue) -> MultiServer:
    queue = _Queue(case)
    servers, batch = case.servers, case.batch
    boundary = queue.chain.boundary
    full, waiting, pairs = queue.chain.moments.tolist()
    present, free = np.arange(float(servers)), np.arange(servers, 0, -1)
    busy = float(boundary.dot(present)) + servers * full
    verify("the mean number of busy servers", busy, case.load * servers)

    mean = busy + waiting
    squares = 2 * pairs + waiting
    above = full * (servers - mean) ** 2 + 2 * (servers - mean) * waiting + squares
    mean_wait = waiting / (case.load * servers) * case.service_mean
    t, q = case.wait_over, case.wait_quantile
    return MultiServer(
        p_wait=full + float(boundary.dot(np.exp(batch.log_excess(free)))) / batch.mean,
        p_batch_wait=full,
        mean_wait=mean_wait,
        mean_sojourn=mean_wait + case.service_mean,
        mean_in_system=mean,
        var_in_system=float(boundary.dot(np.square(present - mean))) + above,
        mean_in_queue=waiting,
        var_in_queue=squares - waiting**2,
        p_wait_over=None if t is None else queue.wait(t),
        wait_at_quantile=None if q is None else queue.wait.quantile(q),
        _queue=queue,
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
            "choose M, an Erlang such as E10, H2, C2 or a matrix yourself",
            "service",
        )
    if need := _too_large(case.service.order, case.servers, len(case.batch.head)):
        raise QueueError(
            f"{case.service.order} service phases with {case.servers} servers need {need}; "
            "use fewer phases, fewer servers or smaller batches",
            "servers",
        )
    return case


mx_ph_c = Model("mx_ph_c", _describe, _solve, MultiServer)
