"""The data of our figure on Van Dijk's queue."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from queue_lib.papers.van_dijk.formulas import MIXED
from queue_lib.papers.van_dijk.think_times import MIXTURES, chain


def figure_insensitivity() -> Iterator[dict[str, object]]:
    """The loss by the full chain over that with exponential think times, for two disciplines."""
    for discipline, newest_first in (("last-come", True), ("first-come", False)):
        for think in MIXTURES:
            for sigma in (Fraction(2) ** power for power in range(-1, 6)):
                facility = replace(MIXED, sigma=sigma)
                loss, base = (
                    chain(facility, shape, newest_first).reference().values["p_loss"]
                    for shape in (think, "exponential")
                )
                yield {
                    "discipline": discipline,
                    "think_time": think,
                    "think_mean": float(sigma),
                    "p_loss": loss,
                    "loss_ratio": loss / base,
                }
