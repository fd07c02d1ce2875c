"""Small numerical tools that the chain algorithms share."""

from collections.abc import Callable

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError


def expected_times(rates: Floats, exits: Floats) -> Floats:
    """The expected time in each state before a chain leaves, from each start.

    The diagonal of ``rates`` is ignored and rebuilt as a sum, as Grassmann, Taksar and
    Heyman do. The transpose is dominant by columns, so LAPACK swaps no rows and small
    entries of the inverse keep their relative accuracy.
    """
    matrix = np.negative(rates, order="C")
    diagonal = matrix.reshape(-1)[:: len(matrix) + 1]
    diagonal[:] = 0
    diagonal[:] = exits - matrix.sum(axis=1)
    return inverse(matrix.T).T


def inverse(matrix: Floats) -> Floats:
    """The inverse of a matrix, or a refusal."""
    from scipy.linalg import lapack

    factors, pivots, singular = lapack.dgetrf(matrix)
    if singular:
        raise QueueError("the chain's equations are singular in double precision")
    result: Floats = lapack.dgetri(factors, pivots, lwork=64 * len(matrix), overwrite_lu=True)[0]
    return result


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
