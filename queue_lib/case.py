"""One case of one queue: the parameters that all models draw on, read and checked."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from queue_lib import values
from queue_lib.distributions import parsing
from queue_lib.distributions.batches import SINGLE, Batch
from queue_lib.distributions.times import EXPONENTIAL, Time


@dataclass(frozen=True, slots=True)
class Case:
    """What a solver or a witness is asked. Fields that a model lacks keep their defaults."""

    load: float = 0.0
    arrival_rate: float = 0.0
    batch: Batch = SINGLE
    interarrival: Time = EXPONENTIAL
    service: Time = EXPONENTIAL
    service_mean: float = 1.0
    servers: int = 1
    sources: int = 1
    think_mean: float = 1.0
    capacity: float = 0.0
    target_loss: float | None = None
    admission: str = "whole"
    method: str = "exact"
    wait_over: float | None = None
    wait_quantile: float | None = None


@dataclass(frozen=True)
class Parameter:
    """How a parameter is read, and what it means."""

    read: Callable[[object], object]
    help: str


def one_of(kind: str, *names: str) -> Parameter:
    """A parameter that takes one of a few names."""
    return Parameter(partial(values.choice, kind, known=names), " or ".join(names))


PARAMETERS = {
    "load": Parameter(values.positive, "offered work per server"),
    "arrival_rate": Parameter(values.positive, "batches per unit time, in place of load"),
    "batch": Parameter(parsing.batch, "size of an arriving batch"),
    "interarrival": Parameter(parsing.time, "shape of the time between arrivals"),
    "service": Parameter(parsing.time, "shape of the service time"),
    "service_mean": Parameter(values.positive, "mean service time (default 1)"),
    "servers": Parameter(partial(values.count, most=100_000), "number of servers"),
    "sources": Parameter(partial(values.count, most=100_000), "number of sources"),
    "think_mean": Parameter(values.positive, "mean time that a source stays idle"),
    "capacity": Parameter(
        partial(values.count, most=10_000_000), "room for customers, those in service included"
    ),
    "target_loss": Parameter(values.fraction, "in place of capacity: the most p_loss may be"),
    "admission": one_of("admission", "whole", "partial"),
    "wait_over": Parameter(values.non_negative, "a time t; adds p_wait_over"),
    "wait_quantile": Parameter(values.fraction, "a probability q; adds wait_at_quantile"),
}
