"""Small numerical tools that the chain algorithms share."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError

_SINGULAR = "the chain's equations are singular in double precision"


@lru_cache(maxsize=256)
def _ones(size: int) -> Floats:
    return np.ones(size)


def row_sums(matrix: Floats) -> Floats:
    """Sums along the last axis. On small blocks a product is several times faster than ``sum``."""
    sums: Floats = matrix.dot(_ones(matrix.shape[-1]))
    return sums


def largest(array: Floats) -> float:
    """The largest magnitude in a vector or matrix; NaN if it holds one."""
    return float(_lapack().dlange("M", array.T))


def expected_times(rates: Floats, exits: Floats) -> Floats:
    """The expected time in each state before a chain leaves, from each start.

    The diagonal of ``rates`` is ignored and rebuilt as a sum, as Grassmann, Taksar and
    Heyman do. The transpose is dominant by columns, so LAPACK swaps no rows and small
    entries of the inverse keep their relative accuracy.
    """
    matrix = np.negative(rates, order="C")
    diagonal = matrix.ravel()[:: len(matrix) + 1]
    diagonal.fill(0)
    np.subtract(exits, row_sums(matrix), out=diagonal)
    return inverse(matrix.T).T


@cache
def _lapack() -> Any:
    """Loaded on first use: reading a grid needs no SciPy, which is slow to import."""
    from scipy.linalg import lapack

    return lapack


def _factors(matrix: Floats) -> tuple[Floats, Floats]:
    factors, pivots, singular = _lapack().dgetrf(matrix)
    if singular:
        raise QueueError(_SINGULAR)
    return factors, pivots


def inverse(matrix: Floats) -> Floats:
    """The inverse of a matrix, or a refusal."""
    result: Floats = _lapack().dgetri(*_factors(matrix), 64 * len(matrix), True)[0]
    return result


def solution(matrix: Floats, right: Floats) -> Floats:
    """The x with ``matrix @ x = right``, or a refusal."""
    _, _, result, singular = _lapack().dgesv(matrix, right)
    if singular:
        raise QueueError(_SINGULAR)
    return np.asarray(result)


def solver(matrix: Floats) -> Callable[[Floats], Floats]:
    """Factorises a matrix, and returns the function that solves with it."""
    factors, pivots = _factors(matrix)
    return lambda right: _lapack().dgetrs(factors, pivots, right)[0]


def threshold(below: Callable[[float], bool], scale: float = 1.0) -> float:
    """The last double x >= 0 with ``below(x)``, which must hold up to a point and no further.

    Bisection asks only for a side, so the function behind it may have a pole next to its root.

    >>> threshold(lambda x: x <= 3)
    3.0
    """
    low, high = 0.0, scale
    while below(high):
        low, high = high, 2 * high
        if high > 1e300:
            raise QueueError("a root lies beyond the range of double precision")
    while low < (middle := (low + high) / 2) < high and high > 1e-30 * scale:
        low, high = (middle, high) if below(middle) else (low, middle)
    return low
