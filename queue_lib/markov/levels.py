"""The stationary law of a chain with c boundary levels below a repeating one.

The chain falls one level at a time and rises by batches at rate λ. Levels are eliminated one
by one from c down to 0, and their probabilities then follow upward by Ramaswami's recursion.
Every term is non-negative and nothing is truncated.

A *window* of shape (s, K) holds what came before: column j is the probability of the level
j + 1 below, moved up to the phases of the present one. A geometric batch has no memory, so
its single column holds all lower levels, discounted by its ratio.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.distributions.batches import Batch
from queue_lib.errors import QueueError
from queue_lib.markov.first_passage import first_passage, returns
from queue_lib.markov.numerics import expected_times, inverse, largest, row_sums

Block = Any
"""A dense or a sparse matrix."""


@dataclass(frozen=True)
class Level:
    """The blocks of a level n >= 1, which has s_n phases."""

    local: Block
    """(s_n, s_n): the rates of moving within the level, with a zero diagonal."""
    down: Block
    """(s_n, s_{n-1}): the rates of falling."""
    entry: Block
    """(s_{n-1}, s_n): the probabilities of each phase on rising from below."""
    exits: Floats
    """(s_n,): the total rate of falling."""


def dense(block: Block) -> Floats:
    """A block as an array."""
    return block if isinstance(block, np.ndarray) else np.asarray(block.toarray())


def _spread(window: Floats, orders: int, batch: Batch) -> Floats:
    """Σ_i C(i, m) × (the window i levels on, had nothing been added), for each m < orders."""
    if batch.ratio:
        return np.array([batch.mean * (batch.mean - 1) ** m * window for m in range(orders)])
    sums = np.zeros((orders, *window.shape))
    np.add.accumulate(window, axis=1, out=sums[0])
    for m in range(1, orders):
        np.add.accumulate(sums[m - 1, :, :-1], axis=1, out=sums[m, :, 1:])
    return sums


@lru_cache(maxsize=64)
def _binomials(batch: Batch) -> Floats:
    """C(j, m) for m < 3 and each column j of a window; summed over j for a geometric batch."""
    weights = _spread(np.eye(1, len(batch.head)), 3, batch)[:, 0]
    weights[1:] += weights[:-1].copy()
    return weights


class LevelChain:
    """Solves the chain whose levels 1 to c are ``levels``; level 0 has a single phase.

    Above c, rises keep the phase, and a fall is that of level c followed by its entry.
    Each level has its expected ``times`` before falling, and its ``later``: the phases in
    which it is reached again, for each column of the window whose batches can overshoot it.
    """

    def __init__(self, levels: Sequence[Level], rate: float, batch: Batch) -> None:
        self.rate, self.batch = rate, batch
        top = levels[-1]
        falls, size = top.down @ top.entry, len(top.exits)
        self.down, self.local = dense(falls), dense(top.local).copy()
        self.local.ravel()[:: size + 1] = -row_sums(self.local) - top.exits
        passage = first_passage(self.local, self.down, rate, batch)
        back = returns(passage, batch)
        rates = self.local + rate * back[:, 0]
        self._later, self._times = self._overshoots(back), expected_times(rates, top.exits)
        if not (residual := largest(self._times @ falls - passage)) < 1e-11:
            raise QueueError(f"the matrix G misses its equation by {residual:.1e}")

        # With x_n = Σ_j x_{n-j} V_j · times, these are the Taylor terms of Σ_j V_j z^j at z = 1.
        weights = rate * _binomials(batch)
        self._inflows = (weights[:, : self._later.shape[1]] @ self._later).transpose(1, 0, 2).copy()
        self._inflows.reshape(3, -1)[:, :: size + 1] += weights.dot(batch.head)[:, None]
        rates.ravel()[:: size + 1] -= rate
        self._total = inverse(-(rates + self._inflows[0]))

        boundary, window = self._climb(levels, self._eliminate(levels))
        moments = row_sums(self.sums(window, 3))
        total = row_sums(boundary) + moments[0]
        self.boundary: Floats = boundary / total
        """The probabilities of levels 0 to c − 1."""
        self.moments: Floats = moments / total
        """E[C(N − c, m); N >= c] for m = 0, 1, 2."""
        self.window: Floats = window / total
        """The window at level c."""

    def _overshoots(self, back: Floats) -> Floats:
        return self.batch.ratio * back if self.batch.ratio else back[:, 1:].copy()

    def _eliminate(self, levels: Sequence[Level]) -> list[tuple[Floats, Floats]]:
        """``later`` and ``times`` for the levels from 1 to c − 1."""
        head, later, times = self.batch.head[:, None], self._later, self._times
        result = []
        for n in range(len(levels) - 1, 0, -1):
            above, level = levels[n], levels[n - 1]
            passage = times @ above.down
            stack, size = passage[:, None] * head[: n + 1], passage.shape[1]
            if later.size:
                later = later[:, : n + 1]
                stack[:, : later.shape[1]] += (
                    later.reshape(-1, len(later)).dot(passage).reshape(len(later), -1, size)
                )
            back = (above.entry @ stack.reshape(len(stack), -1)).reshape(size, -1, size)
            later = self._overshoots(back)
            times = expected_times(self.rate * back[:, 0] + level.local, level.exits)
            result.append((later, times))
        return result[::-1]

    def _climb(
        self, levels: Sequence[Level], eliminated: list[tuple[Floats, Floats]]
    ) -> tuple[Floats, Floats]:
        """The weights of the levels below c, and the window at c, on a common scale."""
        weights, window = np.zeros(len(levels)), np.zeros((1, len(self.batch.head)))
        weights[0] = window[0, 0] = 1
        for n, (later, times) in enumerate(eliminated, start=1):
            window = levels[n - 1].entry.T @ window
            vector = self._inflow(window, later).dot(times)
            window = self.shifted(window, vector)
            weights[n] = weight = row_sums(vector)
            if weight > 1e100:
                window /= weight
                weights /= weight
        return weights, levels[-1].entry.T @ window

    def _inflow(self, windows: Floats, later: Floats) -> Floats:
        """The rate of reaching a level from below, at once or after overshooting it."""
        inflow: Floats = windows.dot(self.batch.head)
        if later.size:
            overshooting = windows[..., : later.shape[1]].reshape(*windows.shape[:-2], -1)
            inflow += overshooting.dot(later.reshape(-1, len(later)))
        return self.rate * inflow

    def shifted(self, window: Floats, vector: Floats) -> Floats:
        """The window one level up, once ``vector`` is the probability of the present level."""
        if self.batch.ratio:
            return vector[:, None] + self.batch.ratio * window
        return np.concatenate([vector[:, None], window[:, :-1]], axis=1)

    def level(self, window: Floats) -> Floats:
        """The probabilities of the level, c or higher, that has this window."""
        return self._inflow(window, self._later) @ self._times

    def sums(self, window: Floats, orders: int = 1) -> Floats:
        """Σ_i C(i, m) x_{n+i} for m < orders, where level n has this window; shape (orders, s)."""
        result = self._inflow(_spread(window, orders, self.batch), self._later)
        for m in range(orders):
            for k in range(m):
                result[m] += result[k].dot(self._inflows[m - k])
            result[m] = result[m].dot(self._total)
        return np.maximum(result, 0)
