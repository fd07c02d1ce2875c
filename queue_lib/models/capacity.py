"""A capacity that is given, or the least one that meets a target loss."""

import math
from collections.abc import Callable

from queue_lib.errors import QueueError
from queue_lib.models.parameters import MAX_CAPACITY, require_one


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


def least_capacity(
    target_loss: float, log_loss: Callable[[int], float], least: int = 1, most: int = MAX_CAPACITY
) -> int:
    """The least capacity from ``least`` on that meets the target.

    The loss falls as the capacity grows, and its logarithm nearly in a line, so secants find
    it in a few steps. A loss that equals the target to rounding error meets it: M/M/1/99 at
    load 1 loses exactly 0.01.
    """
    target = math.log(target_loss) + 1e-12
    low, high = least - 1, most + 1
    guess, before, steps = min(least + 7, most), (low, 0.0), 0
    while high - low > 1:
        reached = log_loss(guess)
        low, high = (guess, high) if reached > target else (low, guess)
        if low == most:
            raise QueueError(
                f"target_loss {target_loss:g} needs a capacity past the limit of {most:,}, "
                f"where the loss is still {math.exp(reached):.3g}",
                "target_loss",
            )
        slope = (reached - before[1]) / (guess - before[0])
        before, steps = (guess, reached), steps + 1
        if -math.inf < slope < 0 and steps < 10:
            aim = guess + (target - reached) / slope
        else:
            aim = (low + high) / 2 if high <= most else 4 * guess
        guess = math.ceil(min(max(aim, low + 1), high - 1, 8 * guess))
    return high
