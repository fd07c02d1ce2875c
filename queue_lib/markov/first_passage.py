"""The matrix G of a chain that falls one level at a time and rises by batches.

The chain moves within a level by the generator block ``local`` (C, without the rises), falls
by ``down`` (B), and at rate λ rises by a batch with generating function g, keeping its phase.
G[i, j] is the probability of first entering the level below in phase j, and solves

    B + (C − λI) G + λ g(G) G = 0,

which is Baba's (2.10) in continuous time. Both methods here converge quadratically. Both
shift G's eigenvalue 1 away, so that they lose no speed or accuracy near saturation.
"""

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.distributions.batches import Batch, Finite
from queue_lib.errors import QueueError
from queue_lib.markov.numerics import expected_times, inverse, largest, row_sums, solution, solver

_DIRECT_ORDER = 24
_MAX_STEPS = 60


def first_passage(local: Floats, down: Floats, rate: float, batch: Batch) -> Floats:
    """G, for blocks of shape (s, s)."""
    if len(local) == 1:
        return np.ones((1, 1))
    if isinstance(batch, Finite) and batch.largest > 1:
        return _newton(local, down, rate, batch)
    # With g(z) = (1 − p) z / (1 − p z), multiplying by I − pG leaves a quadratic.
    rises = rate * np.eye(len(local))
    ratio = batch.ratio
    return _cyclic_reduction(down, local - rises - ratio * down, rises - ratio * local)


def returns(passage: Floats, batch: Batch) -> Floats:
    """W[:, j, :] = Σ_{k >= 1} P(B = j + k) G^k, for j < K; shape (s, K, s).

    It is the phase on coming back to a level that a batch passed with its j-th member.
    """
    if isinstance(batch, Finite):
        powers = _powers(passage, batch.reach)
        return np.ascontiguousarray(_tails(powers[1:], batch).transpose(1, 0, 2))
    series = solution(np.eye(len(passage)) - batch.ratio * passage, passage)
    return np.maximum(series / batch.mean, 0)[:, None]


def _powers(matrix: Floats, highest: int) -> Floats:
    """The powers from 0 to ``highest``, by doubling."""
    size, done = len(matrix), 1
    powers = np.zeros((highest + 1, size, size))
    powers[0].ravel()[:: size + 1] = 1
    powers[1] = matrix
    stacked = powers[1:].reshape(-1, size)
    while done < highest:
        more = min(done, highest - done)
        stacked[: more * size].dot(powers[done], out=stacked[done * size : (done + more) * size])
        done += more
    return powers


def _tails(powers: Floats, batch: Finite) -> Floats:
    """For each j, the sum of P(B = k) G^(k − j) over those powers that are given."""
    if batch.smallest == batch.largest:
        return powers[::-1].copy()
    tails = np.zeros_like(powers)
    for size, chance in zip(batch.sizes, batch.chances, strict=True):
        terms = len(powers) - batch.reach + size
        tails[:terms] += chance * powers[terms - 1 :: -1]
    return tails


def _stochastic(matrix: Floats) -> Floats:
    matrix = np.maximum(matrix, 0.0)
    matrix /= row_sums(matrix)[:, None]
    return matrix


def _cyclic_reduction(down: Floats, middle: Floats, up: Floats) -> Floats:
    """Solve down + middle G + up G² = 0 by shifted cyclic reduction (He, Meini and Rhee)."""
    size = len(down)
    first = down = down - row_sums(down)[:, None] / size
    middle = middle + row_sums(up)[:, None] / size
    outer = middle.copy()
    scale = row_sums(np.abs(middle))
    solve, before = solver(middle), 1.0
    for _ in range(_MAX_STEPS):
        falls = solve(down)
        change = up.dot(falls)
        outer -= change
        now = largest(row_sums(np.abs(change)) / scale)
        # Each change is about the square of the last; estimate the next from the last two.
        following = now * min(now / before, 1) ** 2
        if following < 1e-16 and now < 1e-6:
            return _stochastic(1 / size - solution(outer, first))
        rises = solve(up)
        if following * now > 1e-17:  # or else the last change is too small to feel this one
            middle -= change + down.dot(rises)
            solve = solver(middle)
        down, up, before = -down.dot(falls), -up.dot(rises), now
    raise QueueError("cyclic reduction did not converge")


def _newton(local: Floats, down: Floats, rate: float, batch: Finite) -> Floats:
    """Newton's method. With V_j = Σ_{k >= j} P(B = k) G^(k − j), the step X solves

    (C/λ − I + V_0) X + Σ_{j >= 1} V_j X G^j = −B/λ − (C/λ − I + V_0) G.
    """
    size = len(local)
    passage = expected_times(local + rate / size, row_sums(down)).dot(down)
    rest, falls = local / rate - np.eye(size), down / -rate
    before = 1.0
    for _ in range(_MAX_STEPS):
        right = _powers(passage, batch.reach)
        left = _tails(right, batch)
        left[0] += rest
        right[1:] -= 1 / size  # the shift; it leaves X G^j as it is, since X's rows sum to zero
        step = _solve_step(left, right, falls - left[0].dot(passage))
        passage, now = _stochastic(passage + step), largest(step)
        if now < 1e-9 or (now < 1e-7 and now * (now / before) ** 2 < 1e-17):
            return passage
        before = now
    raise QueueError("Newton's method did not converge")


def _solve_step(left: Floats, right: Floats, residual: Floats) -> Floats:
    """Solve Σ_j left[j] X right[j] = residual, where right[0] is the identity."""
    size, unknowns = len(residual), residual.size
    if size <= _DIRECT_ORDER:
        products = left.reshape(-1, unknowns).T.dot(right.reshape(-1, unknowns))
        system = products.reshape((size,) * 4).transpose(1, 2, 0, 3).reshape(unknowns, unknowns)
        return solution(system.T, residual.ravel()).reshape(size, size)

    from scipy.sparse.linalg import LinearOperator, gmres

    preconditioner = inverse(left[0])
    others = preconditioner @ left[1:].transpose(1, 0, 2).reshape(size, -1)
    target = preconditioner @ residual

    def apply(vector: Floats) -> Floats:
        spread = (vector.reshape(size, size) @ right[1:]).reshape(-1, size)
        return vector + (others @ spread).ravel()

    # A tolerance that shrinks with the residual keeps the convergence quadratic.
    step, unfinished = gmres(
        LinearOperator((unknowns, unknowns), matvec=apply, dtype=np.float64),
        target.ravel(),
        rtol=min(1e-3, max(largest(target), 1e-10)),
        atol=1e-17,
        restart=min(400, max(20, 50_000_000 // unknowns)),
        maxiter=10,
    )
    if unfinished:
        raise QueueError("a step of Newton's method did not converge")
    return np.asarray(step, dtype=np.float64).reshape(size, size)
