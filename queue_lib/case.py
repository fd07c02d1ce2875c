"""One case of each kind of queue: what a solver or a witness is asked, read and checked.

A queue with a ``target_loss`` has no ``capacity`` yet.
"""

from dataclasses import dataclass
from fractions import Fraction

from queue_lib.distributions.batches import SINGLE, Batch
from queue_lib.distributions.times import EXPONENTIAL, Time
from queue_lib.errors import QueueError


@dataclass(frozen=True, kw_only=True)
class _Customers:
    """What all queues of customers have."""

    batch: Batch = SINGLE
    service_mean: float = 1.0
    capacity: int | None = None
    target_loss: float | None = None

    @property
    def room(self) -> int:
        """The capacity, where there has to be one."""
        if self.capacity is None:
            raise QueueError("this needs a capacity", "capacity")
        return self.capacity


@dataclass(frozen=True, kw_only=True)
class Queue(_Customers):
    """GI^X/G/c, first come first served. With no capacity and no target, room is unlimited."""

    load: float
    arrival_rate: float
    rate_is_given: bool = False
    interarrival: Time = EXPONENTIAL
    service: Time = EXPONENTIAL
    servers: int = 1
    admission: str = "whole"
    method: str = "exact"
    wait_over: float | None = None
    wait_quantile: float | None = None
    seed: int | None = None

    @property
    def must_fit(self) -> int:
        """The smallest batch that has to fit whole; none has to with partial admission."""
        return self.batch.smallest if self.admission == "whole" else 0

    @property
    def unlimited(self) -> bool:
        """Whether nobody is ever turned away."""
        return self.capacity is None and self.target_loss is None

    @property
    def poisson(self) -> bool:
        """Whether batches arrive in a Poisson stream."""
        return self.interarrival.order == 1

    @property
    def rate(self) -> float:
        """Batches per mean service time."""
        return self.load * self.servers / self.batch.mean

    @property
    def slack(self) -> float:
        """1 − load, without the rounding of a load that was worked out from the arrival rate."""
        if not self.rate_is_given or self.load < 0.999:
            return 1 - self.load
        work = Fraction(self.batch.mean) * Fraction(self.service_mean) / self.servers
        return float(1 - Fraction(self.arrival_rate) * work)


@dataclass(frozen=True, kw_only=True)
class BulkQueue(_Customers):
    """GI/M^X/1/m: a completion removes a batch, and the server needs ``min_batch`` to work."""

    load: float
    arrival_rate: float
    interarrival: Time = EXPONENTIAL
    min_batch: int = 1


@dataclass(frozen=True, kw_only=True)
class SourceQueue(_Customers):
    """Finitely many sources of batches, served last come first served."""

    sources: int
    think_mean: float


@dataclass(frozen=True, kw_only=True)
class FluidQueue:
    """Fluid that rises by unit jumps and drains steadily or, if not ``jumps_up``, the reverse."""

    load: float
    jumps_up: bool
    capacity: float | None = None
    target_loss: float | None = None
