"""The load and the arrival rate of a queue, from whichever of them is given."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

from queue_lib.case import Queue
from queue_lib.distributions.times import PhaseType, Time
from queue_lib.errors import QueueError, QueueWarning
from queue_lib.models.declaring.parameters import BatchLike, TimeLike, require_one
from queue_lib.written import parsing


def traffic(
    load: float | None, arrival_rate: float | None, gap: Time, work: float
) -> tuple[float, float]:
    """Both, where an arrival brings ``work`` to each server. Measured gaps have their own rate."""
    if load is None and arrival_rate is None and gap.measured_mean:
        arrival_rate = 1 / gap.measured_mean
    require_one(load=load, arrival_rate=arrival_rate)
    if arrival_rate is None:
        assert load is not None
        return load, load / work
    if not 1e-100 <= (load := arrival_rate * work) <= 1e100:
        raise QueueError(
            f"the load must lie between 1e-100 and 1e100, not {load:g}", "arrival_rate"
        )
    return load, arrival_rate


def doubt_load(given: Mapping[str, Any]) -> None:
    """Warn of a load that looks like a percentage. A finite room can take any load."""
    if 10 <= (load := given.get("load", 0)) <= 200:
        warnings.warn(
            f"load {load:g} is {load:g} times the work that can be served; "
            f"for {load:g} percent write {load:g}% or {load / 100:g}"
            + ". The load is per server, not in erlangs"
            * (given.get("servers", 1) > 1),
            QueueWarning,
            stacklevel=5,
        )


def erlangs(given: Mapping[str, Any]) -> float:
    """The work offered to all servers together, for parameters that include no load."""
    names = ("batch", "interarrival", "service", "service_mean")
    own = {name: given[name] for name in names if name in given}
    return first_come(None, given.get("arrival_rate"), **own, capacity=1, admission="partial").load


def first_come(
    load: float | None,
    arrival_rate: float | None,
    *,
    batch: BatchLike = 1,
    interarrival: TimeLike = "M",
    service: TimeLike = "M",
    service_mean: float | None = None,
    servers: int = 1,
    capacity: float | None = None,
    admission: str | None = None,
    **rest: Any,
) -> Queue:
    """A first-come first-served queue; the ``rest`` are further fields of it."""
    if capacity is not None:
        require_one(capacity=capacity, target_loss=rest.get("target_loss"))
    sizes, gap, shape = parsing.batch(batch), parsing.time(interarrival), parsing.time(service)
    mean = service_mean or shape.measured_mean or 1.0
    both = traffic(load, arrival_rate, gap, sizes.mean / servers * mean)
    scaled = isinstance(shape, PhaseType) and abs(shape.given_mean - 1) > 1e-9
    if scaled and load is None and not (service_mean or shape.measured_mean):
        assert isinstance(shape, PhaseType)
        raise QueueError(
            f"service gives only a shape, but its matrix has mean {shape.given_mean:.12g}; "
            "with arrival_rate, state the mean that is meant as service_mean",
            "service",
        )
    queue = Queue(
        load=both[0],
        arrival_rate=both[1],
        rate_is_given=load is None,
        batch=sizes,
        interarrival=gap,
        service=shape,
        service_mean=mean,
        servers=servers,
        capacity=None if capacity in (None, math.inf) else int(capacity or 0),
        admission=admission or "whole",
        **rest,
    )
    if queue.unlimited and (queue.load >= 1 or queue.slack <= 0):
        raise QueueError(
            f"load {queue.load:.12g} is unstable: with unlimited room the load must be below 1"
            + (f"; for {load:g} percent write {load:g}%" if load and 5 <= load < 100 else ""),
            "load",
        )
    if not queue.unlimited and sizes.largest > 1 and admission is None:
        raise QueueError(
            "admission is missing: say whole (a batch that does not fit is lost, as in Tijms) "
            "or partial (it fills the room, as in Van Houdt)",
            "admission",
        )
    return queue
