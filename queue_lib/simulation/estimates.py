"""The measures of GI^X/G/c from one long run, with intervals by the method of batch means.

The run is cut into stretches, of which the first fifth warms the queue up. It is doubled until
neighbouring stretches are nearly uncorrelated. Groups of stretches then count as independent,
and the jackknife over them gives each measure's standard error.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

from queue_lib.case import Queue
from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError, QueueWarning
from queue_lib.simulation import SEED
from queue_lib.simulation import first_come as fc

STRETCHES, WARM_UP = 200, 40
FIRST_LENGTH, DOUBLINGS = 16_384, 3
"""Customers in a stretch at first, and how often that may be doubled."""
_GROUPS = {0.2: 20, 0.4: 10, 0.75: 5}
"""Up to each correlation between neighbouring stretches, the groups that are nearly independent."""
_KEPT_WAITS = 32_768
"""The most waits of a stretch that are kept for a quantile."""
_SKEW = 3
"""How fast an interval is widened as it nears the size of its estimate. Chosen on M/M/1."""
_ROUNDING = 1e-9

_POWER_OF_TIME = {
    "mean_wait": 1,
    "var_wait": 2,
    "mean_sojourn": 1,
    "wait_at_quantile": 1,
    "throughput": -1,
}


@dataclass(frozen=True)
class Intervals:
    """Estimates and half-widths by name. They can be trusted only if the run has ``settled``."""

    values: dict[str, float]
    margins: dict[str, float]
    settled: bool


def estimate(case: Queue) -> dict[str, float]:
    """Each measure and its ``MEASURE_margin``, the half-width of a 95% interval."""
    found = intervals(case)
    if not found.settled:
        warnings.warn(
            "the simulation had not settled when it reached its longest run, so the estimates may "
            "be further off than their margins say; the usual causes are a load near 1, a large "
            "room that fills slowly, and very variable times or batches",
            QueueWarning,
            stacklevel=2,
        )
    names = [name for name in found.values if name != "var_in_system"]
    return {name: found.values[name] for name in names} | {
        f"{name}_margin": found.margins[name] for name in names
    }


def intervals(case: Queue, miss: float = 0.05, length: int = FIRST_LENGTH) -> Intervals:
    """Intervals that each miss the truth with probability ``miss``."""
    if case.target_loss is not None:
        raise QueueError("a simulation needs a capacity, not a target_loss", "target_loss")
    rng = np.random.default_rng(SEED if case.seed is None else case.seed)
    run = fc.Run(case, rng)
    batches = math.ceil(length / min(case.batch.mean, case.capacity or math.inf))
    totals: Floats = np.empty((0, fc.TOTALS))
    waits: list[Floats] = []

    def thinned(some: Floats) -> Floats:
        if case.wait_quantile is None:
            return np.empty(0)
        return some.copy() if len(some) <= _KEPT_WAITS else rng.choice(some, _KEPT_WAITS)

    for doubling in range(DOUBLINGS + 1):
        totals = totals[::2] + totals[1::2]
        waits = [thinned(np.concatenate(waits[i : i + 2])) for i in range(0, len(waits), 2)]
        while len(totals) < STRETCHES:
            more, ended = run.play(batches << doubling)
            totals = np.vstack([totals, more])
            waits.append(thinned(ended))
        memory = _correlation(totals[WARM_UP:]) if _representative(case, run, totals) else 1.0
        count = next((n for most, n in _GROUPS.items() if memory < most), min(_GROUPS.values()))
        groups = totals[WARM_UP:].reshape(count, -1, fc.TOTALS).sum(axis=1)
        quantile = _quantile(case, groups, waits[WARM_UP:], miss)
        if memory < min(_GROUPS) and (quantile or case.wait_quantile is None):
            break
    if not groups[:, [fc.STARTED, fc.TIME]].all():
        raise QueueError(
            "too few customers are served for a simulation: nearly every arrival is lost", "method"
        )
    values, margins = _jackknife(case, groups, miss)
    # The variance of the wait rests on third moments, which long tails are slow to show.
    margins["var_wait"] += values["var_wait"] * max(1 / run.drawn(3)[1:].min() - 1, 0)
    if quantile:
        values["wait_at_quantile"], margins["wait_at_quantile"] = quantile
    elif case.wait_quantile is not None:
        raise QueueError(
            f"wait_quantile {case.wait_quantile:.12g} lies further out than a simulation of this "
            "queue can see",
            "wait_quantile",
        )
    for name in values.keys() & _POWER_OF_TIME.keys():
        values[name] *= case.service_mean ** _POWER_OF_TIME[name]
        margins[name] *= case.service_mean ** _POWER_OF_TIME[name]
    margins = {name: float(margin) for name, margin in margins.items()}
    return Intervals(values, margins, memory < max(_GROUPS))


def _representative(case: Queue, run: fc.Run, totals: Floats) -> bool:
    """Whether the run has shown what is known beforehand: moments, turnover and overflow."""
    return bool(
        abs(run.drawn(1)[0] - 1) < 0.05
        and run.drawn(2)[1:].min() > 0.9
        and totals[:WARM_UP, fc.TIME].sum() > 5 * case.service.moment(2)
        and (case.load <= 1 or totals[:WARM_UP, fc.LOST].any())
    )


def _correlation(totals: Floats) -> float:
    """The correlation between the mean contents of neighbouring stretches."""
    content = totals[:, fc.PRESENT].sum() / totals[:, fc.TIME].sum()
    excess = totals[:, fc.PRESENT] - content * totals[:, fc.TIME]
    if excess.std() <= 1e-5 * totals[:, fc.PRESENT].mean():  # only rounding, or a fixed cycle
        return 0.0
    return float(excess[1:] @ excess[:-1] / (excess @ excess))


def _measures(case: Queue, totals: Floats) -> dict[str, Floats]:
    """The measures, for each row of totals."""
    per_time, per_customer = totals.T / totals[:, fc.TIME], totals.T / totals[:, fc.STARTED]
    over = {} if case.wait_over is None else {"p_wait_over": per_customer[fc.OVER]}
    return over | {
        "p_wait": per_customer[fc.WAITED],
        "mean_wait": per_customer[fc.WAIT],
        "var_wait": np.maximum(per_customer[fc.WAIT_SQUARED] - per_customer[fc.WAIT] ** 2, 0),
        "mean_in_system": per_time[fc.PRESENT],
        "var_in_system": np.maximum(per_time[fc.PRESENT_SQUARED] - per_time[fc.PRESENT] ** 2, 0),
        "mean_in_queue": per_time[fc.QUEUED],
        "utilisation": np.minimum(per_time[fc.BUSY] / case.servers, 1),
        "throughput": per_time[fc.STARTED],
        "p_loss": totals[:, fc.LOST] / totals[:, fc.OFFERED],
    }


def _half_width(value: float, error: float, groups: int, miss: float) -> float:
    """Student's, and a second-order term: a run that sees too little also varies too little."""
    student = float(special.stdtrit(groups - 1, 1 - miss / 2)) * error
    return student * (1 + min(_SKEW * student / value, 1.5)) if value > 0 else student


def _unseen(groups: Floats, miss: float) -> float:
    """The probability that an event can have and still be missed: Poisson's rule of three.

    Events come in clusters, so the trials are not the customers, but as many independent
    looks at the queue as would give its mean content as accurately as the run does.
    """
    total = groups.sum(axis=0)
    mean, square = total[[fc.PRESENT, fc.PRESENT_SQUARED]] / total[fc.TIME]
    error = np.var(groups[:, fc.PRESENT] / groups[:, fc.TIME], ddof=1) / len(groups)
    looks = min((square - mean**2) / error if error else math.inf, total[fc.BATCHES])
    return float(min(-math.log(miss / 2) / max(looks, len(groups)), 1))


def _jackknife(
    case: Queue, groups: Floats, miss: float
) -> tuple[dict[str, float], dict[str, float]]:
    total, count = groups.sum(axis=0), len(groups)
    values, margins = {}, {}
    for name, found in _measures(case, np.vstack([total, total - groups])).items():
        value = values[name] = float(found[0])
        error = float(found[1:].std()) * math.sqrt(count - 1)
        size = min(value, 1 - value) if name.startswith("p_") else value
        size /= 3 if name.startswith("var_") else 1  # squares are the more skewed
        margins[name] = _half_width(size, error, count, miss) + _ROUNDING * value

    def seldom(events: Floats) -> float:
        """What to allow for an event that many groups have not seen."""
        return _unseen(groups, miss) if np.count_nonzero(events) < 0.75 * count else 0.0

    started = groups[:, fc.STARTED]
    if not case.unlimited:
        margins["p_loss"] += seldom(groups[:, fc.LOST])
    if (case.capacity or math.inf) > case.servers:
        wait, rarely = _rare_wait(case), seldom(groups[:, fc.WAITED])
        margins["p_wait"] += rarely + seldom(started - groups[:, fc.WAITED])
        margins["mean_wait"] += rarely * wait
        margins["var_wait"] += rarely * 2 * wait**2 + _ROUNDING * values["mean_wait"] ** 2
        margins["mean_in_queue"] += rarely * wait * values["throughput"]
        if case.wait_over is not None:
            over = groups[:, fc.OVER]
            margins["p_wait_over"] += seldom(over) + seldom(started - over)
    idle = groups[:, fc.TIME] * case.servers * (1 - 1e-6) - groups[:, fc.BUSY]
    margins["utilisation"] += seldom(np.maximum(idle, 0))
    values["mean_sojourn"] = values["mean_wait"] + 1
    margins["mean_sojourn"] = margins["mean_wait"] + _ROUNDING
    if loss := values["p_loss"]:
        # To first order. An interval that reaches zero ends at a large factor instead.
        share = margins["p_loss"] / loss
        values["log10_p_loss"] = math.log10(loss)
        margins["log10_p_loss"] = min(share, math.log(100 * (1 + share))) / math.log(10)
    return values, margins


def _rare_wait(case: Queue) -> float:
    """A generous mean for waits too rare to be measured: twice Kingman's, for those who wait."""
    variation = case.service.moment(2) + case.batch.moment(2) / case.batch.mean
    return variation / case.servers / max(1 - case.load, case.servers**-0.5)


def _quantile(
    case: Queue, groups: Floats, waits: list[Floats], miss: float
) -> tuple[float, float] | None:
    """Woodruff's interval: that of the probability at the quantile, mapped back to times.

    There is none if too few waits lie beyond the quantile.
    """
    if case.wait_quantile is None or not groups[:, [fc.STARTED, fc.TIME]].all():
        return None
    level, count = case.wait_quantile, len(groups)
    each = len(waits) // count
    parts = [np.concatenate(waits[i : i + each]) for i in range(0, len(waits), each)]
    pooled = np.concatenate(parts)

    def at(q: float) -> float:
        return float(np.quantile(pooled, min(max(q, 0), 1), method="inverted_cdf"))

    value = at(level)
    sides = np.array([[np.mean(part > value), np.mean(part >= value)] for part in parts])
    error = float(sides.std(axis=0, ddof=1).max()) / math.sqrt(count)
    spread = _half_width(1 - level, error, count, miss) + 1 / len(pooled)
    if (case.capacity or math.inf) <= case.servers:
        return value, 0.0
    if level + spread >= 1 or np.count_nonzero(sides[:, 1]) < count / 2:
        return None
    if (
        value == 0
        and np.count_nonzero(sides[:, 0]) < 0.75 * count
        and level + _unseen(groups, miss) >= 1
    ):
        return value, _rare_wait(case)
    margin = max(at(level + spread) - value, value - at(level - spread))
    return value, margin + fc.TIE * groups[:, fc.TIME].sum() * min(case.load, 1) * (value > 0)
