"""The limit of values on lattices whose step is halved each time: (9.3)."""

import math
from collections.abc import Callable
from itertools import count, pairwise

from queue_lib.markov.progress import watched


def _aitken(values: list[float]) -> list[float]:
    """Takes out an error that shrinks by any constant factor."""
    steps = [b - a for a, b in pairwise(values)]
    return [
        value + second**2 / (first - second) if abs(second) < 0.9 * abs(first) else value
        for value, (first, second) in zip(values[2:], pairwise(steps), strict=True)
    ]


def extrapolated(
    at: Callable[[int], tuple[float, float] | None], tolerance: float
) -> tuple[float, float]:
    """The limit, and its error as the last three estimates show it.

    ``at(i)`` gives the value on lattice i and its rounding error, or None past the finest. For
    smooth laws the error is a series in h², whose first term Richardson's rule takes out. Kinks
    and singular densities add other powers, which Aitken's rule finds by itself.
    """
    values: list[float] = []
    best = 0.0, math.inf
    for level in watched(count(), "lattices"):
        if (found := at(level)) is None:
            break
        values.append(found[0])
        richardson = [b + (b - a) / 3 for a, b in pairwise(values)]
        for estimates in values, richardson, _aitken(values), _aitken(richardson):
            if len(estimates) >= 3:
                a, b, c = estimates[-3:]
                error = max(abs(c - b), abs(b - a) / 4) + 2 * found[1]
                best = min(best, (c, error), key=lambda pair: pair[1])
        if best[1] <= tolerance / 10 * abs(best[0]) + 4 * found[1]:
            break
    return best
