"""Shifted cyclic reduction (He, Meini and Rhee) for the stochastic solution G of

    A0 + A1 G + A2 G² = 0.                                                            (2.3)

Each step drops every other level of the chain and leaves an equation of the same form in G²,
so the error is squared. The shift G − 1u, with u uniform, moves the eigenvalue 1 to 0, and so
keeps that speed and the accuracy near saturation.
"""

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError
from queue_lib.markov.linear import largest, row_sums, solver, stochastic
from queue_lib.markov.progress import watched

MAX_STEPS = 60


def cyclic_reduction(A0: Floats, A1: Floats, A2: Floats) -> Floats:
    """G, for blocks of shape (s, s) whose sum has zero row sums."""
    u = 1 / len(A0)
    first = A0 = A0 - u * row_sums(A0)[:, None]
    A1 = A1 + u * row_sums(A2)[:, None]
    A1_hat = A1.copy()  # the same block for the lowest level, which has no neighbour below
    scale = row_sums(np.abs(A1))
    solve, before = solver(A1), 1.0
    for _ in watched(range(MAX_STEPS), "cyclic reduction"):
        falls = solve(A0)
        change = A2.dot(falls)
        A1_hat -= change
        now = largest(row_sums(np.abs(change)) / scale)
        # Each change is about the square of the last; estimate the next from the last two.
        following = now * min(now / before, 1) ** 2
        if following < 1e-16 and now < 1e-6:
            return stochastic(u - solver(A1_hat)(first))
        rises = solve(A2)
        if following * now > 1e-17:  # or else the last change is too small to feel this one
            A1 -= change + A0.dot(rises)
            solve = solver(A1)
        A0, A2, before = -A0.dot(falls), -A2.dot(rises), now
    raise QueueError("cyclic reduction did not converge")
