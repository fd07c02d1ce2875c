"""A capacity that is given, or the least one that meets a target loss."""

import math
from collections.abc import Callable, Iterable

from queue_lib.distributions.batches import Batch
from queue_lib.errors import QueueError
from queue_lib.models.declaring.parameters import MAX_CAPACITY, require_one


def check_capacity(
    capacity: float | None, target_loss: float | None, load: float = 0, smallest: int = 0
) -> None:
    """Refuse a missing capacity, one below the ``smallest`` batch that must fit whole, and a
    target that no capacity reaches at this load."""
    require_one(capacity=capacity, target_loss=target_loss)
    floor = 1 - 1 / load if load > 1 else 0.0
    if target_loss is not None and target_loss <= floor * (1 + 1e-12):
        raise QueueError(
            f"no capacity reaches target_loss {target_loss:g}: at load {load:g} "
            f"the loss stays above the floor 1 - 1/load = {floor:.6g}",
            "target_loss",
        )
    if capacity is not None and capacity < smallest:
        raise QueueError(
            f"capacity {capacity:g} holds no batch whole, so every customer is lost; "
            f"it must be at least {smallest}",
            "capacity",
        )


def monotone(batch: Batch, admission: str) -> bool:
    """Whether the loss provably falls as the capacity grows (docs/methods.md, section 11).

    Where it need not, the loss with partial admission is a lower bound that does fall.
    """
    return admission == "partial" or batch.smallest == batch.largest


def _level(target_loss: float) -> float:
    """A loss that equals the target to rounding error meets it: M/M/1/99 at load 1 loses 0.01."""
    return math.log(target_loss) + 1e-12


def _out_of_reach(target_loss: float, most: int, log_loss: float) -> QueueError:
    return QueueError(
        f"target_loss {target_loss:g} needs a capacity past the limit of {most:,}, "
        f"where the loss is still {math.exp(log_loss):.3g}",
        "target_loss",
    )


def first_meeting(target_loss: float, log_losses: Iterable[float], least: int) -> int:
    """The first capacity that meets the target, given the losses of each from ``least`` on."""
    capacity, log_loss = least, 0.0
    for capacity, log_loss in enumerate(log_losses, start=least):
        if log_loss <= _level(target_loss):
            return capacity
    raise _out_of_reach(target_loss, capacity, log_loss)


def least_capacity(
    target_loss: float, log_loss: Callable[[int], float], least: int = 1, most: int = MAX_CAPACITY
) -> int:
    """The least capacity from ``least`` on that meets the target.

    The loss must fall as the capacity grows. Its logarithm then falls nearly in a line, so
    secants find it in a few steps.
    """
    target = _level(target_loss)
    low, high = least - 1, most + 1
    guess, before, steps = min(least + 7, most), (low, 0.0), 0
    while high - low > 1:
        reached = log_loss(guess)
        low, high = (guess, high) if reached > target else (low, guess)
        if low == most:
            raise _out_of_reach(target_loss, most, reached)
        slope = (reached - before[1]) / (guess - before[0])
        before, steps = (guess, reached), steps + 1
        if -math.inf < slope < 0 and steps < 10:
            aim = guess + (target - reached) / slope
        else:
            aim = (low + high) / 2 if high <= most else 4 * guess
        guess = math.ceil(min(max(aim, low + 1), high - 1, 8 * guess))
    return high
