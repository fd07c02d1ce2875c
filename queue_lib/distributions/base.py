"""What times and batch sizes have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queue_lib.errors import QueueError

Floats = NDArray[np.float64]
Complexes = NDArray[Any]  # NumPy's stubs type many complex expressions as real
Integers = NDArray[np.int64]


class Distribution(ABC):
    """The law of a positive random variable X. Two are equal when they are written alike."""

    label: str

    @abstractmethod
    def moment(self, k: int) -> float:
        """E[X^k], for k up to 3."""

    @abstractmethod
    def cumulant(self, s: float) -> float:
        """log E[exp(sX)], to full relative accuracy near s = 0; infinite where it diverges."""

    @abstractmethod
    def cumulants(self, s: Complexes) -> Complexes:
        """The same for complex arguments within the half-plane of convergence."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Independent draws."""

    @property
    def scv(self) -> float:
        """The squared coefficient of variation."""
        return self.moment(2) / self.moment(1) ** 2 - 1

    def __repr__(self) -> str:
        return self.label

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.label == other.label

    def __hash__(self) -> int:
        return hash(self.label)


def probabilities(weights: Sequence[float]) -> Floats:
    """Weights that must sum to one, with the rounding of their decimals taken out."""
    if min(weights, default=0) < 0:
        raise QueueError(f"probabilities must be 0 or more, not {min(weights):g}")
    total = math.inf if max(weights, default=0) > 1e300 else math.fsum(weights)
    if abs(total - 1) > 1e-9:
        raise QueueError(f"probabilities must sum to 1, not {total:.12g}")
    return np.array([weight / total for weight in weights])


def log1p(z: Complexes) -> Complexes:
    """log(1 + z); NumPy's own loses the digits of a small complex z."""
    from scipy import special

    return np.asarray(special.log1p(z), dtype=np.complex128)


def log_expm1(x: Complexes) -> Complexes:
    """log(exp(x) − 1), without overflow."""
    large = x.real > 1
    result = np.empty_like(x)
    result[large] = x[large] + log1p(-np.exp(-x[large]))
    result[~large] = np.log(np.expm1(x[~large]))
    return result


def log_sum(logs: Floats) -> float:
    """log(sum(exp(logs))), at a twentieth of the call overhead of SciPy's ``logsumexp``."""
    top = float(logs.max(initial=-math.inf))
    return top if math.isinf(top) else top + math.log(np.exp(logs - top).sum())


def log(x: Floats) -> Floats:
    """The logarithm, with minus infinity at zero and no warning."""
    result: Floats = np.full(x.shape, -np.inf)
    np.log(x, out=result, where=x > 0)
    return result


def polynomial(coefficients: Floats, z: Complexes) -> Complexes:
    """Σ_k coefficients[k] z^k, by Horner's rule in z^m over blocks of m ≈ √n terms.

    That leaves nearly all the work to one matrix product (Paterson and Stockmeyer).
    """
    m = math.isqrt(len(coefficients)) + 1
    blocks = np.pad(coefficients, (0, -len(coefficients) % m)).reshape(-1, m)
    result = np.zeros(len(z), dtype=complex)
    for start in range(0, len(z), 1024):
        piece = slice(start, start + 1024)
        powers = np.ones((m + 1, len(z[piece])), dtype=complex)
        for k in range(m):
            np.multiply(powers[k], z[piece], out=powers[k + 1])
        for block in (blocks @ powers[:m].view(float)).view(complex)[::-1]:
            result[piece] = result[piece] * powers[m] + block
    return result
