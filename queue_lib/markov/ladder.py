"""A finite chain that rises by Poisson batches and falls one level when a timer runs out.

The timer restarts at each fall. All that matters of it is how many Poisson epochs it lasts, a
discrete phase-type count, so a deterministic timer is treated like any other. Equating the
flows across each cut gives a level from those below it, without subtraction.

Far from the top the recursion does not depend on the capacity, and soon turns geometric. That
part is computed once, for all capacities, and is continued in closed form once it has settled.
Levels are kept as logarithms, so nothing overflows or underflows.
"""

import math
from functools import cached_property
from itertools import accumulate

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.distributions.batches import Batch
from queue_lib.distributions.times import MAX_ORDER, Time
from queue_lib.errors import QueueError
from queue_lib.markov.numerics import expected_times, row_sums, threshold

_MAX_WORK = 5e10


def check_size(timer: Time, rate: float, batch: Batch, levels: float) -> None:
    """Refuse a chain that is too large to solve, before anything is allocated."""
    order = timer.order or _count_limit(rate + 20)
    if order > MAX_ORDER:
        raise QueueError(
            f"{rate:.6g} events in one deterministic time need more than the limit of "
            f"{MAX_ORDER:,} phases; the load is too extreme"
        )
    width = len(batch.head)
    top = min(levels, batch.reach) * (order**3 if batch.ratio else 0)
    if min(levels, 40 * width) * order * (width + order) + top > _MAX_WORK:
        raise QueueError(
            f"batches of {batch} with {timer} times are past the limit of work at this capacity"
        )


def _count_limit(mean: float) -> int:
    """A Poisson count of this mean stays below the result, to rounding error."""
    return math.ceil(mean + 10 * math.sqrt(mean) + 30)


class Ladder:
    """The chain for a ``timer`` of mean one and epochs at ``rate``.

    At level 0 the timer waits for the first batch; with ``running`` it runs there as well,
    and restarts without a fall.
    """

    def __init__(self, timer: Time, rate: float, batch: Batch, *, running: bool = False) -> None:
        self._timer, self._rate, self._batch = timer, rate, batch
        self._start, self._onward, self._ends = self._epoch_count()
        self._kernels: dict[float, tuple[Floats, float]] = {}
        self._depths = np.arange(1, len(batch.head) + 1)
        self._weights = np.array([batch.head, np.exp(batch.log_over(self._depths))])
        first = self._start @ self._onward if running else self._start
        self.first_epochs = float(first.sum())
        """With ``running``: the probability that a fresh timer sees an epoch."""
        window = np.zeros((len(batch.head), len(first)))
        window[0] = first / first.sum()
        self._windows = {0: window}
        self._steps: list[float] = []
        self._settled = False

    @cached_property
    def decay(self) -> float:
        """Far from both ends, each level weighs exp(−decay) times the one below."""
        load = self._rate * self._batch.mean
        if load == 1:
            return 0.0
        sign = 1 if load < 1 else -1
        timer, batch, rate = self._timer.cumulant, self._batch.cumulant, self._rate

        def inside(w: float) -> bool:
            growth = batch(sign * w)
            return growth < 700 and timer(rate * math.expm1(growth)) < sign * w

        return sign * threshold(inside)

    def _epoch_count(self) -> tuple[Floats, Floats, Floats]:
        """The timer's phase at its start, from one epoch to the next, and its chance to end."""
        if self._timer.order:
            start, generator, exits = self._timer.phases
            times = expected_times(generator, exits + self._rate)
            return start, self._rate * times, times @ exits
        # The phase counts epochs. It must cover the timers that carry the chain upward,
        # which see `decay` more epochs than an ordinary one.
        size = _count_limit(self._rate + max(self.decay, 0))
        tail = 1.0  # P(count >= k) / P(count = k), by its continued product
        onward, ends = np.zeros(size), np.ones(size)
        for k in range(size - 2, -1, -1):
            more = min(tail * self._rate / (k + 1), 1e300)
            tail = 1 + more
            onward[k], ends[k] = more / tail, 1 / tail
        return np.eye(1, size)[0], np.diag(onward[:-1], 1), ends

    def _kernel(self, accepted: float) -> tuple[Floats, float]:
        """For a level that lets this share of batches in: the log probability that a fresh
        timer ends there, and that probability times the epochs seen there, by phase and in all,
        for a batch that lands on it or passes it in each phase."""
        if accepted not in self._kernels:
            epochs = self._onward
            if accepted < 1:
                leaving = self._ends + accepted * row_sums(epochs)
                epochs = expected_times((1 - accepted) * epochs, leaving).dot(epochs)
            log_stay = self._timer.cumulant(-accepted * self._rate)
            order, fresh = len(epochs), self._start.dot(epochs)
            # Whatever gets above the level comes back to it with a fresh timer.
            kernel = np.empty((2 * order, order + 1))
            kernel[:order, :-1] = math.exp(log_stay) * epochs
            kernel[:order, :-1] += accepted * row_sums(epochs)[:, None] * fresh
            kernel[order:, :-1] = fresh
            kernel[:, -1] = row_sums(kernel[:, :-1])
            if len(self._kernels) * kernel.size > 2e7:
                self._kernels.clear()
            self._kernels[accepted] = kernel, log_stay
        return self._kernels[accepted]

    def _climb(self, window: Floats, weights: Floats, accepted: float) -> tuple[Floats, float]:
        """One level up: its window, and the log of its weight over that of the level below.

        Row j of the window is the level j + 1 below, by phase; a geometric batch keeps all
        lower levels in one row. ``weights`` are each row's chances to land here and to pass.
        """
        kernel, log_stay = self._kernel(accepted)
        seen = weights.dot(window).ravel().dot(kernel)
        total = seen.item(-1)
        if not 1e-300 < total < math.inf or log_stay == -math.inf:
            raise QueueError("the level probabilities leave the range of double precision")
        result, older = seen[None, :-1] / total, math.exp(log_stay) / total
        if self._batch.ratio:
            result += older * self._batch.ratio * window
        elif len(window) > 1:
            result = np.concatenate([result, older * window[:-1]])
        return result, math.log(total) - log_stay

    def _window_at(self, level: int) -> Floats:
        """Run the capacity-free recursion up to ``level``, from the nearest level it has seen."""
        if self._settled:
            level = min(level, len(self._steps))
        at = max(n for n in self._windows if n <= level)
        window = self._windows[at]
        next_check = max(16, 2 * len(window), at + at // 4)
        while at < level:
            window, step = self._climb(window, self._weights, 1.0)
            at += 1
            if at > len(self._steps):
                self._steps.append(step)
                if at >= next_check:
                    next_check = at + at // 4
                    if self._has_settled():
                        break
        self._windows[at] = window
        return window

    def _has_settled(self) -> bool:
        recent = self._steps[-max(len(self._steps) // 4, len(self._depths) + 1) :]
        drift = max(map(abs, accumulate(step + self.decay for step in recent)))
        self._settled = bool(drift < 1e-13 + 1e-15 * len(recent) * (1 + abs(self.decay)))
        return self._settled

    def log_weights(self, capacity: int, overflow: str | None) -> Floats:
        """The log time at levels 0 to ``capacity``, up to a constant that keeps the peak near 0.

        A batch that does not fit is dropped if ``overflow`` is ``whole`` and cut short if it
        is ``partial``. With None these are the first levels of an unlimited chain.
        """
        batch, depths = self._batch, self._depths
        special = {"whole": min(batch.reach, capacity), "partial": 1, None: 0}[overflow]
        free = capacity - special
        window = self._window_at(free)
        known = self._steps[:free]
        # Steps are summed with the geometric trend taken out, lest rounding errors pile up.
        trend = self.decay if capacity > 16 else 0.0
        steps = np.zeros(capacity + 1)
        steps[1 : len(known) + 1] = np.array(known) + trend
        for room in range(special - 1, -1, -1):
            if overflow == "whole":
                weights = np.array([batch.head, batch.between(depths + 1, depths + room)])
                accepted = min(float(batch.between(depths[:1], np.array([room]))[0]), 1.0)
            else:
                weights, accepted = np.array([self._weights.sum(axis=0), 0 * batch.head]), 0.0
            window, step = self._climb(window, weights, accepted)
            steps[capacity - room] = step + trend
        logs = steps.cumsum()
        peak = int((logs - trend * np.arange(capacity + 1)).argmax())
        return np.asarray(logs - logs[peak] - trend * np.arange(-peak, capacity + 1 - peak))
