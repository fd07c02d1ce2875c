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
from typing import Any

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.distributions.batches import Batch
from queue_lib.errors import QueueError
from queue_lib.markov.first_passage import first_passage, returns
from queue_lib.markov.numerics import expected_times, inverse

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


class LevelChain:
    """Solves the chain whose levels 1 to c are ``levels``; level 0 has a single phase.

    Above c, rises keep the phase, and a fall is that of level c followed by its entry.
    """

    def __init__(self, levels: Sequence[Level], rate: float, batch: Batch) -> None:
        self.rate, self.batch = rate, batch
        top = levels[-1]
        self.down = dense(top.down @ top.entry)
        self.local = dense(top.local).copy()
        self.local -= np.diag(self.local.sum(axis=1) + top.exits)
        passage = first_passage(self.local, self.down, rate, batch)
        self._returns = returns(passage, batch)
        self._times = expected_times(self.local + rate * self._returns[:, 0], top.exits)
        residual = np.abs(self._times @ self.down - passage).max()
        if not residual < 1e-11:
            raise QueueError(f"the matrix G misses its equation by {residual:.1e}")

        boundary, window = self._climb(levels, self._eliminate(levels))
        self._prepare_sums()
        moments = self.sums(window, 3).sum(axis=1)
        total = boundary.sum() + moments[0]
        self.boundary: Floats = boundary / total
        """The probabilities of levels 0 to c − 1."""
        self.moments: Floats = moments / total
        """E[C(N − c, m); N >= c] for m = 0, 1, 2."""
        self.window: Floats = window / total
        """The window at level c."""

    def _eliminate(self, levels: Sequence[Level]) -> list[tuple[Floats, Floats]]:
        """For levels 1 to c: the return phases, and the expected times before falling."""
        head, ratio = self.batch.head, self.batch.ratio
        back, times = self._returns, self._times
        result = [(back, times)]
        for n in range(len(levels) - 1, 0, -1):
            above, level = levels[n], levels[n - 1]
            passage = times @ above.down
            size, width = len(passage), min(len(head), n + 1)
            stack = passage[:, None, :] * head[:width, None]
            if ratio:
                stack[:, 0] += ratio * back[:, 0] @ passage
            elif (later := back[:, 1 : width + 1]).size:
                stack[:, : later.shape[1]] += later @ passage
            back = (above.entry @ stack.reshape(size, -1)).reshape(-1, width, passage.shape[1])
            times = expected_times(self.rate * back[:, 0] + level.local, level.exits)
            # Only a geometric batch needs the returns of a whole batch again.
            result.append((back if ratio or width > 1 else back[:, :0].copy(), times))
        return result[::-1]

    def _climb(
        self, levels: Sequence[Level], eliminated: list[tuple[Floats, Floats]]
    ) -> tuple[Floats, Floats]:
        """The weights of the levels below c, and the window at c, on a common scale."""
        weights = np.zeros(len(levels))
        weights[0] = 1
        window = np.zeros((1, len(self.batch.head)))
        window[0, 0] = 1
        for n, level in enumerate(levels[:-1], start=1):
            back, times = eliminated[n - 1]
            window = level.entry.T @ window
            vector = self._inflow(window, back) @ times
            window = self.shifted(window, vector)
            weights[n] = vector.sum()
            if weights[n] > 1e100:
                window /= weights[n]
                weights /= weights[n]
        return weights, levels[-1].entry.T @ window

    def _inflow(self, window: Floats, back: Floats) -> Floats:
        """The rate of reaching a level from below, at once or after overshooting it."""
        inflow = window @ self.batch.head
        if self.batch.ratio:
            inflow += self.batch.ratio * window[:, 0] @ back[:, 0]
        elif back.shape[1] > 1:
            inflow += np.einsum("ij,ijk->k", window[:, : back.shape[1] - 1], back[:, 1:])
        return self.rate * inflow

    def shifted(self, window: Floats, vector: Floats) -> Floats:
        """The window one level up, once ``vector`` is the probability of the present level."""
        result = np.empty_like(window)
        result[:, 0], result[:, 1:] = vector, window[:, :-1]
        if self.batch.ratio:
            result += self.batch.ratio * window
        return result

    def level(self, window: Floats) -> Floats:
        """The probabilities of the level, c or higher, that has this window."""
        return self._inflow(window, self._returns) @ self._times

    def _spread(self, window: Floats, orders: int) -> list[Floats]:
        """Σ_i C(i, m) × (the window i levels on, had nothing been added), for m < orders."""
        scale = self.batch.mean if self.batch.ratio else 1.0
        sums = [window.cumsum(axis=1) * scale]
        while len(sums) < orders:
            sums.append(self.shifted(sums[-1], np.zeros(len(window))).cumsum(axis=1) * scale)
        return sums

    def _prepare_sums(self) -> None:
        """The Taylor coefficients at z = 1 of R(z) = Σ_j R_j z^j, where x_n = Σ_j x_{n-j} R_j."""
        head, ratio, back = self.batch.head, self.batch.ratio, self._returns
        weights = np.concatenate(self._spread(np.eye(1, len(head)), 3))
        weights[1:] += weights[:-1].copy()
        later = ratio * weights @ back if ratio else weights[:, :-1] @ back[:, 1:]
        inflows = later.transpose(1, 0, 2) + (weights @ head)[:, None, None] * np.eye(len(back))
        self._inflows = self.rate * inflows
        self._total = inverse(np.eye(len(back)) - self._inflows[0] @ self._times)

    def sums(self, window: Floats, orders: int = 1) -> Floats:
        """Σ_i C(i, m) x_{n+i} for m < orders, where level n has this window; shape (orders, s)."""
        result = np.empty((orders, len(window)))
        for m, spread in enumerate(self._spread(window, orders)):
            inflow = self._inflow(spread, self._returns)
            for k in range(m):
                inflow += result[k] @ self._inflows[m - k]
            result[m] = inflow @ self._times @ self._total
        return np.maximum(result, 0)
