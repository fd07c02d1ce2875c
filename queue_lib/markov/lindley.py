"""The stationary law of X' = max(X + Y, 0) for a whole-numbered step Y with negative mean.

With U(z) = E[z^Y], Spitzer's identity gives log E[z^X] = Σ_{k >= 1} c_k (z^k − 1), where the
c_k are the Laurent coefficients of −log(1 − U(z)) between z = 1 and the root z = 1/τ of
U(z) = 1. One FFT yields them. It is taken on the circle where U is least, on which even a
tiny P(X > 0) keeps its relative accuracy. In heavy traffic the two zeros close in on that
circle; they are then divided out, so that the geometric tail τ^j is carried exactly.

All points are written as w = log z.
"""

import math
from collections.abc import Callable

import numpy as np

from queue_lib.distributions.base import Complexes, Floats, log1p
from queue_lib.errors import QueueError
from queue_lib.markov.numerics import threshold

MAX_POINTS = 2**23

Transform = Callable[[Complexes], Complexes]
"""The logarithm of a generating function, as a function of w."""


def _circle(radius: float, points: int) -> Complexes:
    """The upper half of ``points`` nodes, set half a step off the real axis."""
    return radius + 2j * np.pi * (np.arange(points // 2) + 0.5) / points


def _coefficients(upper: Complexes) -> Floats:
    """The real series with these values on ``_circle``; negative powers come last."""
    points = 2 * len(upper)
    spectrum = np.fft.fft(np.concatenate([upper, upper[::-1].conj()])) / points
    return np.asarray((spectrum * np.exp(-1j * np.pi * np.fft.fftfreq(points))).real)


def _series(coefficients: Floats, points: int) -> Complexes:
    """Σ_k coefficients[k] exp(ikθ) at the angles of ``_circle``."""
    turned = coefficients * np.exp(1j * np.pi * np.arange(len(coefficients)) / points)
    folded = np.pad(turned, (0, -len(turned) % points)).reshape(-1, points).sum(axis=0)
    return np.asarray(np.fft.ifft(folded)[: points // 2] * points)


def _log_one_minus_exp(x: Complexes) -> Complexes:
    result: Complexes = np.log(-np.expm1(x))
    small = x.real < -1
    result[small] = log1p(-np.exp(x[small]))
    return result


class Lindley:
    """Solves the chain from log U(e^w), given for real w and for complex arrays.

    ``spread`` is about the number of values that Y commonly takes.
    """

    def __init__(self, real: Callable[[float], float], step: Transform, spread: float) -> None:
        self._step = step
        self.decay = threshold(lambda w: real(w) < 0)
        """log(1/τ): P(X > j) falls like exp(−decay · j)."""
        if self.decay == 0:
            raise QueueError("the load is too near 1 for double precision")
        self._saddle = threshold(
            lambda w: w < 0.999 * self.decay and real(w * (1 + 1e-3)) < real(w), self.decay / 2
        )
        self._heavy = real(self._saddle) > -0.5
        points = 1 << max(6, math.ceil(math.log2(8 * spread)))
        if real(self._saddle) < -745:  # P(X > 0) is below the smallest double
            self._rising = self._falling = np.zeros(1)
        else:
            self._factorise(points)
        plain = self._rising * np.exp(-self._saddle * np.arange(len(self._rising)))
        self.log_empty = -float(plain.sum())
        """log P(X = 0)."""
        self.mean = float(plain @ np.arange(len(plain)))
        if self._heavy:
            self.log_empty += math.log(-math.expm1(-self.decay))
            self.mean += math.exp(-self.decay) / -math.expm1(-self.decay)

    def _smooth(self, w: Complexes) -> Complexes:
        """−log(1 − U), less the two zeros in heavy traffic."""
        result = -_log_one_minus_exp(self._step(w))
        if self._heavy:
            result += _log_one_minus_exp(-w) + _log_one_minus_exp(w - self.decay)
        return result

    def _factorise(self, points: int) -> None:
        """Double the nodes until the middle of the spectrum, the residual, is rounding noise."""
        while points <= MAX_POINTS:
            values = self._smooth(_circle(self._saddle, points))
            series = _coefficients(values)
            residual = np.abs(series[3 * points // 8 : 5 * points // 8]).max()
            if residual <= 1e-14 * np.abs(values).max() + 1e-320:
                self._rising = np.append(0.0, series[1 : points // 2])
                self._falling = np.append(series[0], series[: points // 2 : -1])
                return
            points *= 2
        raise QueueError(f"the embedded chain needs more than the limit of {MAX_POINTS:,} terms")

    def log_residue(self) -> float:
        """log C, where E[exp(wX)] behaves like C / (1 − U) at its first pole."""
        powers = np.exp((self._saddle - self.decay) * np.arange(len(self._falling)))
        falling = float(self._falling @ powers)
        if self._heavy:
            falling -= math.log(-math.expm1(-self.decay))
        return self.log_empty - falling

    def _log_generating(self, radius: float, points: int) -> Complexes:
        """log E[z^X] on a circle. Each half of the series is used where it converges."""
        w = _circle(radius, points)
        damping = np.exp(-abs(radius - self._saddle) * np.arange(len(self._rising)))
        if radius <= self._saddle:
            rising = _series(self._rising * damping, points)
        else:
            rising = self._smooth(w) - _series(self._falling * damping, points).conj()
        if self._heavy:
            rising -= _log_one_minus_exp(w - self.decay)
        return rising + self.log_empty

    def survival(self, size: int, extra: Transform) -> tuple[Floats, Floats]:
        """P(X + Z > k) for k < size and its error, for an independent Z with transform ``extra``.

        Each term is read off the circle, of several, on which it stands furthest above the noise.
        """
        points = 8 * size
        top = min(self.decay, 600) - 40 / points
        radii = [top]
        if top * size > 5:  # or else one circle serves all terms alike
            radii = np.geomspace(1 / size, top, 3 + min(int(2 * top), 12)).tolist()
            radii += np.linspace(min(self._saddle, top), top, 4)[:-1].tolist()
        terms, errors = np.zeros(size), np.full(size, np.inf)
        for radius in radii:
            w = _circle(radius, points)
            exponent = self._log_generating(radius, points) + extra(w)
            if exponent.real.max() > 600:
                continue
            values = np.expm1(exponent) / np.expm1(w)
            scale = np.exp(-radius * np.arange(size))
            noise = 1e-14 * float(np.abs(values).mean()) * scale
            better = noise < errors
            terms[better] = (_coefficients(values)[:size] * scale)[better]
            errors[better] = noise[better]
        return np.clip(terms, 0, 1), np.minimum(errors, 1)
