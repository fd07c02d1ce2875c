"""The tail of a time that consists of a random number J of exponential steps."""

import math
from collections.abc import Callable

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError
from queue_lib.markov.numerics import threshold

MAX_STEPS = 2**20

Survival = Callable[[int], tuple[Floats, Floats]]
"""Gives P(J > k) for all k below its argument, and a bound on the error of each."""


class UniformisedTail:
    """P(W > t) = Σ_k Poisson(k; rate · t) P(J > k), as in Tijms (2.5).

    P(J > k) falls like exp(−decay · k) in the end. Terms are computed as far as t needs
    them, or until they follow that law to rounding error; the rest has a closed form.
    """

    def __init__(self, survival: Survival, rate: float, decay: float) -> None:
        self._survival, self._rate, self._decay = survival, float(rate), decay
        self._terms = self._errors = np.zeros(0)
        self._settled = False

    def __call__(self, t: float) -> float:
        """P(W > t)."""
        value, error = self._evaluate(t)
        if error > 1e-8 * value + 1e-300:
            raise QueueError(
                f"P(wait > {t:g}) is below {value + error:.1e}, too small to resolve in this case"
            )
        return value

    def quantile(self, q: float) -> float:
        """The least t with P(W <= t) >= q."""
        if self(0) <= 1 - q:
            return 0.0
        t = threshold(lambda t: self._evaluate(t)[0] > 1 - q, 1 / self._rate)
        self(t)  # refuses if the tail is not resolved there
        return t

    def _evaluate(self, t: float) -> tuple[float, float]:
        from scipy import special

        mean = min(self._rate * t, 1e300)
        needed = mean + 10 * math.sqrt(mean) + 40
        while len(self._terms) < needed and not self._settled:
            self._extend()
        steps = np.arange(int(min(needed, len(self._terms))))
        chances = np.exp(special.xlogy(steps, mean) - mean - special.gammaln(steps + 1))
        value = float(chances @ self._terms[steps])
        last = len(steps) - 1
        if needed > len(self._terms) and self._terms[last] > 0:
            beyond = float(special.gammainc(last + 1, mean * math.exp(-self._decay)))
            if beyond > 0:
                exponent = self._decay * last + mean * math.expm1(-self._decay)
                value += math.exp(math.log(self._terms[last]) + exponent + math.log(beyond))
        return min(value, 1.0), float(chances @ self._errors[steps])

    def _extend(self) -> None:
        size = max(64, 2 * len(self._terms))
        if size > MAX_STEPS:
            raise QueueError(f"the wait's tail needs more than the limit of {MAX_STEPS:,} terms")
        self._terms, self._errors = self._survival(size)
        half = self._terms[size // 2 :]
        if half[-1] + self._errors[-1] < 1e-305:
            self._terms[-1], self._settled = 0, True
        elif half.min() > 0:
            self._settled = bool(np.ptp(np.log(half) + self._decay * np.arange(len(half))) < 1e-10)
