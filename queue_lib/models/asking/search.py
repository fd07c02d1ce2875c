"""Searches for the least count, or the greatest load, at which a case meets its targets.

Targets on monotone measures are bracketed by doubling steps, and the bracket is closed. That rules
out all on one side; from there the other targets are tried point by point.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from queue_lib.errors import QueueError, heard
from queue_lib.models.declaring.results import Result

SCAN = 100
"""How many counts are tried one by one before doubling steps look whether to go on."""
MAX_SCAN = 10_000
LOAD_STEP = 0.125
"""The step of a scan over loads, in log load, or in log (load / (1 − load)) in unlimited room."""


@dataclass(frozen=True)
class Trial:
    """The outcome at one point: measures and warnings, or a refusal."""

    measures: Mapping[str, float]
    warnings: list[str]
    refusal: QueueError | None = None


@dataclass
class Search:
    """The trials of one question. No point is solved twice."""

    unknown: str
    solve: Callable[[float], Result]
    targets: Mapping[str, float]
    monotone: Collection[str]
    trials: dict[float, Trial] = field(default_factory=dict)
    results: dict[float, Result] = field(default_factory=dict)
    """The result at the best point so far that meets every target; results can be large."""

    def at(self, x: float) -> Trial:
        """Solve at x."""
        if x not in self.trials:
            with heard() as warned:
                try:
                    result = self.solve(x)
                    measures = self._needed(result)
                except QueueError as error:
                    self.trials[x] = Trial({}, [], error)
                    return self.trials[x]
            self.trials[x] = Trial(measures, warned)
            if self.meets(x):
                best = (max if self.unknown == "load" else min)([x, *self.results])
                self.results = {best: self.results.get(best, result)}
        return self.trials[x]

    def _needed(self, result: Result) -> dict[str, float]:
        """Only the measures that the search reads, since some are worked out on demand."""
        names = ["p_loss", "p_wait", *self.targets, *(f"{name}_margin" for name in self.targets)]
        found = {k: value for k in names if (value := getattr(result, k, None)) is not None}
        if found.get("p_loss") == 0:
            found.setdefault("log10_p_loss", -math.inf)
        if lacking := self.targets.keys() - found:
            raise QueueError(f"this case gives no {min(lacking)} to set a target on")
        return found

    def excess(self, x: float, names: Iterable[str]) -> float:
        """The logarithm of the worst ratio of a measure to its target; a refusal counts as far."""
        if (trial := self.at(x)).refusal:
            return 1e3
        ratios = (
            (trial.measures[k] - self.targets[k]) * math.log(10)
            if k.startswith("log10")
            else math.log(trial.measures[k] + 1e-320) - math.log(self.targets[k] + 1e-320)
            for k in names
        )
        return max([-1e3, *ratios])

    def meets(self, x: float, names: Iterable[str] | None = None) -> bool:
        """At a whole number, a measure that equals its target to rounding error meets it."""
        names = self.targets if names is None else names
        if self.unknown != "load":
            return self.excess(x, names) <= 1e-12
        trial = self.at(x)
        return not trial.refusal and all(trial.measures[k] <= self.targets[k] for k in names)

    def settled(self, x: float, before: float) -> bool:
        """Whether all that fails is as it was, in a queue too roomy to change any further."""
        now, then = self.at(x).measures, self.at(before).measures
        if not now or not then:
            return False
        pressure = now.get("p_loss", 0) + now.get("p_wait", 0) * (self.unknown == "servers")
        roomy = x < 1e-6 if self.unknown == "load" else pressure < 1e-12
        failing = (k for k in self.targets if not self.meets(x, [k]))
        stuck = any(math.isclose(now[k], then[k], rel_tol=1e-10) for k in failing)
        return stuck and (roomy or self._overloaded(now, then))

    def _overloaded(self, now: Mapping[str, float], then: Mapping[str, float]) -> bool:
        """Whether more room no longer lowers the loss."""
        losses = now.get("p_loss", 0), then.get("p_loss", 1)
        return self.unknown == "capacity" and math.isclose(*losses, rel_tol=1e-12)

    def failure(self, x: float, scope: str = "") -> QueueError:
        """The refusal of a search that ended at x, with the best that it met."""
        wanted = " and ".join(f"{k} <= {bound:g}" for k, bound in self.targets.items())
        reason = self.trials[x].refusal
        solved = [point for point, trial in self.trials.items() if not trial.refusal]
        if reason and not solved:
            return QueueError(f"with {self.unknown}={x:.10g}: {reason}", reason.parameter)
        best = min(solved, key=lambda point: self.excess(point, self.targets))
        best = next(iter(self.results), best)
        met = " and ".join(f"{k} {self.trials[best].measures[k]:.6g}" for k in self.targets)
        found = f"the best found is {met}, with {self.unknown}={best:.10g}"
        if reason:
            return QueueError(
                f"the search for {wanted} stops, since {self.unknown}={x:.10g} is refused: "
                f"{reason}; {found}",
                "find",
            )
        return QueueError(f"{wanted} cannot be met with {self.unknown} {scope}; {found}", "find")


def _doubling(start: int, step: int, most: int) -> Iterator[int]:
    while start < most:
        start, step = min(start + step, most), 2 * step
        yield start


def least_count(search: Search, least: int, most: int) -> int:
    """The least whole number in this range that meets the targets."""
    start = _least_monotone(search, least, most) if search.monotone else least
    end = min(start + SCAN, most)
    for n in range(start, min(start + MAX_SCAN, most) + 1):
        if search.meets(n):
            return n
        if search.at(n).refusal or (n > start and search.settled(n, n - 1)):
            break
        if n == end < most:
            end = _look_ahead(search, n, most)
            if not search.meets(end):
                raise search.failure(n, f"up to {n:,}, nor at doubling steps up to {end:,}")
    raise search.failure(n, f"up to {n:,}" + ", where the queue has settled" * (n < end))


def _look_ahead(search: Search, start: int, most: int) -> int:
    """The first of some larger counts that meets the targets, or the last that can be solved."""
    last = start
    for n in _doubling(start, SCAN, min(start + MAX_SCAN, most)):
        if search.meets(n) or search.settled(n, last):
            return n
        if search.at(n).refusal:
            break
        last = n
    return last


def _least_monotone(search: Search, least: int, most: int) -> int:
    """The least count that meets the monotone targets, or is refused."""

    def enough(n: int) -> bool:
        return bool(search.at(n).refusal) or search.meets(n, search.monotone)

    low = least - 1
    # The servers needed beyond the traffic grow like its square root.
    for high in _doubling(low, math.isqrt(least) // 2 + 1, most):
        if enough(high):
            break
        if high == most or (low >= least and search.settled(high, low)):
            raise search.failure(high, f"up to {high:,}")
        low = high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def greatest_load(search: Search, unlimited: bool, tolerance: float) -> float:
    """The greatest load that meets the targets, to a relative ``tolerance``."""

    def load(u: float) -> float:
        return 1 / (1 + math.exp(-u)) if unlimited else math.exp(u)

    def edge(low: float, high: float, names: Collection[str]) -> float:
        """The last point that meets these targets, between one that does and one that does not."""
        from scipy.optimize import brentq

        for _ in range(6):
            if search.at(load(high)).refusal:
                middle = (low + high) / 2
                low, high = (middle, high) if search.meets(load(middle), names) else (low, middle)
        met = [low]

        def excess(u: float) -> float:
            if search.at(load(u)).refusal:
                raise search.failure(load(u))
            size = max(abs(search.excess(load(u), names)), 1e-300)
            met.extend([u] * search.meets(load(u), names))
            return -size if u in met else size

        brentq(excess, low, high, xtol=tolerance, maxiter=200)
        return max(met)

    def downward(start: float, steps: Iterable[float], names: Collection[str]) -> float:
        """The edge next to the first of these points below ``start`` that meets the targets."""
        high, first = start, start
        for low in (start - step for step in steps):
            if search.meets(load(low), names):
                return edge(low, high, names)
            light = bool(search.at(load(low)).refusal) and low < 0
            if light or search.settled(load(low), load(high)) or low < -220:
                break
            high = low
        scope = f"down to {load(low):.3g}" + f" from {load(first):.6g}" * (names != search.monotone)
        raise search.failure(load(low), scope)

    outward = [0.5 * 2**k for k in range(9)] + [225.0]
    top = math.log(1e6 if search.monotone else 1e3)
    if unlimited and not search.monotone and not search.meets(load(math.log(99))):
        top = math.log(99)  # heavier loads are slow to solve
    if search.monotone and not search.meets(load(0), search.monotone):
        top = downward(0, outward, search.monotone)
    elif search.monotone:
        low = 0.0
        for high in [*(u for u in outward if u < top), top]:
            if not search.meets(load(high), search.monotone):
                top = edge(low, high, search.monotone)
                break
            low = high
    if not search.meets(load(top)):
        fine = [k * LOAD_STEP for k in range(1, round((max(top, 0) + 5) / LOAD_STEP))]
        top = downward(top, fine + [fine[-1] + u for u in outward[:-1]], search.targets)
    if load(top) == max(search.trials):
        raise QueueError(
            f"the targets are still met at load {load(top):.7g}, so they set no limit", "find"
        )
    _refuse_a_floor(search, load(top))
    return load(top)


def _refuse_a_floor(search: Search, load: float) -> None:
    """A target that is a measure's limit in light traffic is met by rounding alone.

    Only a quantile can truly stay at one value as the load falls.
    """
    above = min(x for x in search.trials if x > load)
    for name in search.targets.keys() - {"wait_at_quantile"}:
        if not search.meets(above, [name]) and abs(search.excess(load / 2, [name])) < 1e-12:
            raise QueueError(
                f"{name} only tends to {search.targets[name]:g} as the load falls to 0; "
                "give a target above that",
                "find",
            )
