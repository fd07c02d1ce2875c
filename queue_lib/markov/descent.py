"""How many uniformised steps a chain needs to fall through a random number of levels."""

from collections.abc import Callable

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError
from queue_lib.markov.levels import Block

_MAX_WORK = 2e10

Starts = Callable[[int], tuple[Floats, Floats]]
"""For at least n levels: the probability of starting in each (level, phase), and of starting
at each level or above."""


class Descent:
    """Each step stays by the block ``stay`` or falls by ``fall``; J steps lead below level 0.

    ``_alive[i]`` is the probability, by phase, that a start at level ``_low + i`` has lasted
    the steps so far. Lower starts have ended and higher ones cannot have, to rounding error,
    so the band is about as wide as the square root of the number of steps.
    """

    def __init__(self, stay: Block, fall: Block, starts: Starts) -> None:
        self._stay, self._fall, self._starts = stay, fall, starts
        self._alive = np.ones((1, stay.shape[0]))
        self._low, self._work = 0, 0.0
        self._terms: list[float] = []

    def __call__(self, steps: int) -> tuple[Floats, Floats]:
        """P(J > k) for k < steps, and no error beyond rounding."""
        at, onward = self._starts(steps + 2)
        while len(self._terms) < steps:
            high = self._low + len(self._alive)
            term = float(np.vdot(at[self._low : high], self._alive) + onward[high])
            self._terms.append(term)
            self._step(term / self._terms[0] if term else 0.0)
        return np.array(self._terms), np.zeros(steps)

    def _step(self, remaining: float) -> None:
        alive = np.vstack([self._alive, np.ones(self._alive.shape[1])])
        moved = (self._stay @ alive.T).T
        moved[1:] += (self._fall @ alive[:-1].T).T
        low, high = 0, len(moved)
        while high > 1 and moved[high - 1].min() > 1 - 1e-15:
            high -= 1
        while low < high - 1 and moved[low].max() < 1e-22 * remaining:
            low += 1
        self._alive, self._low = moved[low:high], self._low + low
        self._work += 10 * moved.size
        if self._work > _MAX_WORK:
            raise QueueError("the wait's tail is past the limit of work; ask for a shorter time")
