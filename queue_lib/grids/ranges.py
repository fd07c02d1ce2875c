"""Ranges of numbers, stepped in decimal so that 0.3 is 0.3."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from queue_lib import values
from queue_lib.documents import Node

_KEYS = ("from", "to", "step", "points", "scale", "round")


@dataclass(frozen=True)
class Range:
    """``size`` values from ``first``, each ``step`` further or, on a log scale, times larger."""

    first: Decimal
    step: Decimal
    size: int
    logarithmic: bool = False
    rounded: bool = False

    def __iter__(self) -> Iterator[float]:
        exact = self._values()
        return iter(dict.fromkeys(float(round(x)) for x in exact)) if self.rounded else exact

    def _values(self) -> Iterator[float]:
        for i in range(self.size):
            value = self.first * self.step**i if self.logarithmic else self.first + i * self.step
            yield float(f"{value:.15g}")


def is_range(node: Node) -> bool:
    """Whether a mapping is meant as a range, rather than as a batch or a time."""
    return isinstance(node.content, dict) and any(values.name(key) in _KEYS for key in node.content)


def read_range(node: Node) -> Range:
    """``{from, to, step}``, or ``{from, to, points}`` with optional ``scale`` and ``round``."""
    fields = node.fields(_KEYS, required=("from", "to"))
    rounded = "round" in fields and fields["round"].read(values.switch, "round")

    def decimal(key: str) -> Decimal:
        return Decimal(repr(fields[key].read(values.number, key)))

    first, last = decimal("from"), decimal("to")
    logarithmic = "scale" in fields and fields["scale"].read(read_scale) == "log"
    if ("step" in fields) == ("points" in fields) or (logarithmic and "step" in fields):
        raise node.refusal(
            "a range takes either `step` or `points`, and `scale: log` takes `points`"
        )
    if "step" in fields:
        step = decimal("step")
        if step == 0 or (last - first) / step < 0:
            raise fields["step"].refusal(f"a step of {step} does not lead from {first} to {last}")
        return Range(first, step, int((last - first) / step) + 1, rounded=rounded)

    points = fields["points"].read(values.count, "points")
    if points < 2:
        raise fields["points"].refusal("points must be 2 or more, to include both ends")
    if not logarithmic:
        return Range(first, (last - first) / (points - 1), points, rounded=rounded)
    if first <= 0 or last <= 0:
        raise node.refusal("both ends of a logarithmic range must be above 0")
    return Range(first, (last / first) ** (Decimal(1) / (points - 1)), points, True, rounded)


def read_scale(value: object) -> str:
    """``linear`` or ``log``."""
    return values.choice("scale", value, ("linear", "log"))
