"""The time until j + 1 completions, from a random j and phase: the wait behind j others.

Busy servers move by C and complete by D. Of the customers still waiting at time t, the share
a_j(t) has j others ahead, by phase, and

    a_j′ = a_j C + a_{j+1} D.                                                         (3.2)

With finite room the a_j end. With unlimited room they obey a_n = Σ_j a_{n-j} R_j at every t,
so the first K of them carry the rest. Either way P(W > t) = a exp(Tt) h for a finite T.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError
from queue_lib.markov.linear import Block, dense, identity, row_sums, solver
from queue_lib.markov.progress import watched
from queue_lib.markov.squaring import Squaring
from queue_lib.markov.tails import Tail
from queue_lib.markov.uniformisation import Terms, Uniformised

_MAX_WORK = 4e10
_MAX_DENSE = 1_500


@dataclass(frozen=True)
class Recurrence:
    """How a sequence goes on: R_1 to R_K, z = (I − Σ_j R_j)⁻¹ 1, and the tail's decay rate."""

    R: Floats
    z: Floats
    decay: Callable[[], float]


class Clearing:
    """``ahead`` holds the a_j at time 0, one a row. C has its diagonal."""

    def __init__(self, ahead: Floats, C: Block, D: Block, onward: Recurrence | None = None) -> None:
        if onward is None:
            ahead = ahead[: max(np.flatnonzero(ahead.max(axis=1) > 1e-305), default=0) + 1]
        self.ahead, self._C, self._D, self._onward = ahead, C, D, onward
        self._rate = -1.05 * float(C.diagonal().min())
        self._state, self._values = ahead, list[float]()
        # Row j of _R takes a_j to a_K, and _beyond is the mass that a_j stands for from K on.
        self._R = onward.R[::-1] if onward else np.zeros((0, *C.shape))
        self._beyond = (self._R @ onward.z).cumsum(axis=0) if onward else np.zeros(ahead.shape)

    def mass(self, rows: Floats) -> float:
        """The sum of a sequence that starts with these rows: a · h."""
        return float(rows.sum() + np.vdot(rows, self._beyond[: len(rows)]))

    def _next(self, rows: Floats) -> Floats:
        """a_K."""
        return np.asarray(np.einsum("ji,jik->k", rows, self._R))

    def moments(self) -> tuple[float, float]:
        """E[W] and E[W²], from v (−T) = a and the same again: (3.3)."""
        solve: Any = solver(-self._C.T)
        D, count = self._D.T, len(self.ahead)

        def substituted(y: Floats, v: Floats) -> Floats:
            """v_j = (y_j + v_{j+1} D)(−C)⁻¹, from v_K down."""
            rows = np.empty_like(y)
            for j in range(count - 1, -1, -1):
                v = rows[j] = solve(y[j] + D @ v)
            return rows

        zero = np.zeros(self.ahead.shape[1])
        if self._onward:
            # v_K = Σ_j v_{K-j} R_j is nearly singular near saturation. Adding the flow balance
            # v_K D 1 = Σ_{j >= K} y_j 1 to each of its equations makes it regular.
            step, closure = solve(dense(D)).T, np.zeros(D.shape)
            for R in self._R:
                closure = step.dot(closure + R)
            flows = row_sums(dense(self._D)) / self._rate / len(zero)
            close = solver((identity(len(zero)) - closure + flows[:, None]).T)

        def integrated(y: Floats) -> Floats:
            if not self._onward:
                return substituted(y, zero)
            beyond = np.vdot(y, self._beyond) / self._rate / len(zero)
            return substituted(y, close(self._next(substituted(y, zero)) + beyond))

        first = integrated(self.ahead)
        return self.mass(first), 2 * self.mass(integrated(first))

    def tail(self, mean: float) -> Tail:
        """By squaring or by uniformisation, whichever costs less for times near the mean wait."""
        size, mass = self.ahead.size, self.mass(self.ahead)
        scale = mean / mass if mean and mass else 1.0
        steps = 8 * self._rate * max(scale, self._slowest()) + 100
        if size <= _MAX_DENSE and size**3 < steps * (5_000 + 2 * size):
            decay = self._onward.decay if self._onward else None
            return Squaring(
                self.ahead.ravel(), self._generator(), 1 + self._beyond.ravel(), decay, scale
            )
        return Uniformised(self._terms, self._rate, self._per_step, scale)

    def _slowest(self) -> float:
        return -1 / float(self._C.diagonal().max())

    def _generator(self) -> Floats:
        """T of (3.2), whose block (j, i) takes a_j to a_i′."""
        (count, size), C, D = self.ahead.shape, dense(self._C), dense(self._D)
        T, j = np.zeros((count, size, count, size)), np.arange(count)
        T[j, :, j] = C
        T[j[1:], :, j[:-1]] = D
        if self._onward:
            T[:, :, -1] += self._R @ D
        return T.reshape(count * size, -1)

    @cached_property
    def _per_step(self) -> float:
        return -math.log1p(-self._onward.decay() / self._rate) if self._onward else 0.0

    def _terms(self, count: int) -> Terms:
        """a P^k h for k < count, where P = I + T/Λ."""
        start, done = self._state, len(self._values)
        if (count - done) * (10 * start.size + self._R.size) > _MAX_WORK:
            raise QueueError("the wait's tail is past the limit of work; ask for a shorter time")
        # Transposed, since a sparse matrix multiplies fastest from the left.
        C, D, a = self._C.T / self._rate, self._D.T / self._rate, start.T.copy()
        h = (1 + self._beyond).T.copy()
        for _ in watched(range(count - done), "the wait's tail"):
            self._values.append(float(np.vdot(a, h)))
            moved = a + C @ a
            moved[:, :-1] += (D @ a)[:, 1:]
            if self._onward:
                moved[:, -1] += D @ self._next(a.T)
            a = moved
        self._state, values = a.T, np.array(self._values)
        errors = 2e-16 * np.arange(2, count + 2) * values
        if not self._onward:
            return Terms(values, errors)
        # P has no negative entry, so what every entry did over this stretch bounds the next.
        expected = start * math.exp(-self._per_step * (count - done))
        gap = float((np.abs(a.T - expected) / np.maximum(np.maximum(a.T, expected), 1e-290)).max())
        return Terms(values, errors, gap, gap / (count - done))
