"""The parameters that models share: how each is read, and what it means."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from queue_lib.distributions.times import Time
from queue_lib.errors import QueueError
from queue_lib.formats import values
from queue_lib.written import measured, parsing

T = TypeVar("T")

TimeLike = str | Time | Mapping[str, Any] | tuple[Any, Any]
BatchLike = int | str | Mapping[int, float]

MAX_CAPACITY = 10_000_000
MAX_SERVERS = 100_000


@dataclass(frozen=True)
class Parameter:
    """How a parameter is read, and what it means."""

    read: Callable[[object], object]
    help: str


def one_of(kind: str, *names: str) -> Parameter:
    """A parameter that takes one of a few names."""
    return Parameter(partial(values.choice, kind, known=names), " or ".join(names))


def _seed(value: object) -> int:
    return 0 if values.number(value) == 0 else values.count(value)


def _gap(value: object) -> Time:
    law = parsing.time("M" if isinstance(value, str) and values.name(value) == "poisson" else value)
    measured.doubt_gaps(law)
    return law


def is_unlimited(value: object) -> bool:
    """Whether a capacity is written as having no limit."""
    words = ("inf", ".inf", "infinite", "infinity", "unlimited", "∞", "oo")
    return isinstance(value, str | float) and values.name(value).removeprefix("+") in words


def limited(value: object) -> object:
    """The capacity of a model that has no unlimited form."""
    if is_unlimited(value):
        raise QueueError("must be finite in this model; gix_g_c is the queue with unlimited room")
    return value


def _room(value: object) -> int:
    return values.count(limited(value), MAX_CAPACITY)


ANY_CAPACITY = Parameter(
    lambda value: math.inf if is_unlimited(value) else _room(value),
    "room for customers, those in service included, or inf",
)

PARAMETERS = {
    "load": Parameter(values.positive, "offered work per server"),
    "arrival_rate": Parameter(values.positive, "batches per unit time, in place of load"),
    "batch": Parameter(parsing.batch, "size of an arriving batch"),
    "interarrival": Parameter(_gap, "shape of the time between arrivals"),
    "service": Parameter(parsing.time, "shape of the service time"),
    "service_mean": Parameter(values.positive, "mean service time (default 1)"),
    "servers": Parameter(partial(values.count, most=MAX_SERVERS), "number of servers"),
    "sources": Parameter(partial(values.count, most=100_000), "number of sources"),
    "think_mean": Parameter(values.positive, "mean time that a source stays idle"),
    "capacity": Parameter(_room, "room for customers, those in service included"),
    "target_loss": Parameter(values.fraction, "in place of capacity: the most p_loss may be"),
    "admission": one_of("admission", "whole", "partial"),
    "wait_over": Parameter(values.non_negative, "a time t; adds p_wait_over"),
    "wait_quantile": Parameter(values.fraction, "a probability q; adds wait_at_quantile"),
    "min_batch": Parameter(
        partial(values.count, most=100_000), "the server works only while so many are present"
    ),
    "seed": Parameter(_seed, "seed of method=simulated"),
}


def required(name: str, value: T | None) -> T:
    """The value of a parameter that has no default."""
    if value is None:
        raise QueueError(f"{name} is missing: {PARAMETERS[name].help}", name)
    return value


def require_one(**pair: object) -> None:
    """Refuse unless exactly one of two parameters is given."""
    (first, one), (second, other) = pair.items()
    if (one is None) == (other is None):
        problem = "one of them is needed" if one is None else "not both"
        raise QueueError(f"give {first} or {second}: {problem}", second)
