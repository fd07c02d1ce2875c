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
from queue_lib.distributions.batches import Batch
from queue_lib.errors import QueueError
from queue_lib.markov.numerics import expected_times, inverse

_DIRECT_ORDER = 24
_MAX_STEPS = 60


def first_passage(local: Floats, down: Floats, rate: float, batch: Batch) -> Floats:
    """G, for blocks of shape (s, s)."""
    if len(local) == 1:
        return np.ones((1, 1))
    if len(batch.head) > 1:
        return _newton(local, down, rate, batch)
    # With g(z) = (1 − p) z / (1 − p z), multiplying by I − pG leaves a quadratic.
    rises = rate * np.eye(len(local))
    ratio = batch.ratio
    return _cyclic_reduction(down, local - rises - ratio * down, rises - ratio * local)


def returns(passage: Floats, batch: Batch) -> Floats:
    """W[:, j, :] = sum over k >= 1 of P(B = j + k) G^k, for j < K; shape (s, K, s).

    It is the phase on coming back to a level that a batch passed with its j-th member.
    """
    size, head = len(passage), batch.head
    result = np.empty((len(head), size, size))
    result[-1] = head[-1] * passage
    if batch.ratio:
        result[-1] = np.maximum(inverse(np.eye(size) - batch.ratio * passage) @ result[-1], 0)
    for j in range(len(head) - 2, -1, -1):
        np.dot(result[j + 1], passage, out=result[j])
        if head[j]:
            result[j] += head[j] * passage
    return np.ascontiguousarray(result.transpose(1, 0, 2))


def _stochastic(matrix: Floats) -> Floats:
    matrix = np.maximum(matrix, 0)
    matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix


def _cyclic_reduction(down: Floats, middle: Floats, up: Floats) -> Floats:
    """Solve down + middle G + up G² = 0 by shifted cyclic reduction (He, Meini and Rhee)."""
    size = len(down)
    first = down = down - down.sum(axis=1, keepdims=True) / size
    middle = middle + up.sum(axis=1, keepdims=True) / size
    outer = middle.copy()
    scale = np.abs(middle).sum(axis=1)
    before = 1.0
    for _ in range(_MAX_STEPS):
        times = inverse(middle)
        falls = times @ down
        change = up @ falls
        outer -= change
        now = float((np.abs(change).sum(axis=1) / scale).max())
        # Each change is about the square of the last; estimate the next from the last two.
        if now < 1e-17 or (now < 1e-6 and now * (now / before) ** 2 < 1e-16):
            return _stochastic(1 / size - inverse(outer) @ first)
        rises = times @ up
        middle = middle - change - down @ rises
        down, up, before = -(down @ falls), -(up @ rises), now
    raise QueueError("cyclic reduction did not converge")


def _newton(local: Floats, down: Floats, rate: float, batch: Batch) -> Floats:
    """Newton's method. With N = (λI − C − λ g(G))⁻¹, the step X solves

    X − Σ_j λ N V_j X G^j = N B − G,  where V_j = Σ_{k >= j} P(B = k) G^(k − j).
    """
    size, largest = len(local), len(batch.head)
    exits = down.sum(axis=1)
    passage = expected_times(local + rate / size, exits) @ down
    landings = np.eye(size)[:, None, :] * batch.head[:, None]
    powers = np.empty((largest, size, size))
    for _ in range(_MAX_STEPS):
        back = returns(passage, batch)
        times = expected_times(local + rate * back[:, 0], exits)
        residual = times @ down - passage
        error = float(np.abs(residual).max())
        if error < 1e-15:
            return passage
        powers[0], done = passage, 1
        while done < largest:
            more = min(done, largest - done)
            np.matmul(powers[:more], powers[done - 1], out=powers[done : done + more])
            done += more
        tails = landings.copy()
        tails[:, :-1] += back[:, 1:]
        step = _solve_step(rate * times @ tails.reshape(size, -1), powers - 1 / size, residual)
        passage = _stochastic(passage + step)
        if np.abs(step).max() < 1e-9:
            return passage
    raise QueueError("Newton's method did not converge")


def _solve_step(left: Floats, right: Floats, residual: Floats) -> Floats:
    """Solve X − Σ_j L_j X R_j = residual, with ``left`` = [L_1 ... L_K] and ``right[j]`` = R_j."""
    size, terms = len(residual), len(right)
    unknowns = size * size
    if size <= _DIRECT_ORDER:
        products = left.reshape(size, terms, size).transpose(0, 2, 1).reshape(unknowns, terms)
        products = (products @ right.reshape(terms, unknowns)).reshape((size,) * 4)
        system = np.eye(unknowns) - products.transpose(0, 3, 1, 2).reshape(unknowns, unknowns)
        return np.asarray(np.linalg.solve(system, residual.ravel())).reshape(size, size)

    from scipy.sparse.linalg import LinearOperator, gmres

    def apply(vector: Floats) -> Floats:
        spread = (vector.reshape(size, size) @ right).reshape(-1, size)
        return vector - (left @ spread).ravel()

    # A tolerance that shrinks with the residual keeps the convergence quadratic.
    step, unfinished = gmres(
        LinearOperator((unknowns, unknowns), matvec=apply, dtype=np.float64),
        residual.ravel(),
        rtol=min(1e-3, max(float(np.abs(residual).max()), 1e-10)),
        atol=1e-17,
        restart=min(400, max(20, 50_000_000 // unknowns)),
        maxiter=10,
    )
    if unfinished:
        raise QueueError("a step of Newton's method did not converge")
    return np.asarray(step, dtype=np.float64).reshape(size, size)
