"""A capacity that is given, or the least one that meets a target loss."""

import math
from collections.abc import Callable

from queue_lib.case import Case
from queue_lib.errors import QueueError
from queue_lib.models.declaration import Values, require_one

MAX_CAPACITY = 10_000_000


def check_capacity(given: Values, case: Case) -> None:
    """Refuse a case without a capacity, or with a target that no capacity reaches."""
    require_one(given, "capacity", "target_loss")
    floor = 1 - 1 / case.load if case.load > 1 else 0.0
    if case.target_loss is not None and case.target_loss <= floor * (1 + 1e-12):
        raise QueueError(
            f"no capacity reaches target_loss {case.target_loss:g}: at load {case.load:g} "
            f"the loss stays above the floor 1 - 1/load = {floor:.6g}",
            "target_loss",
        )
    if case.admission == "whole" and 0 < case.capacity < case.batch.smallest:
        raise QueueError(
            f"capacity {case.capacity:g} holds no batch of {case.batch} whole, so every customer "
            f"is lost; it must be at least {case.batch.smallest}",
            "capacity",
        )


def capacity_for(
    case: Case, log_loss: Callable[[int], float], least: int = 1, most: int = MAX_CAPACITY
) -> int:
    """The case's capacity, or the least from ``least`` on that meets its target.

    The loss falls as the capacity grows, and its logarithm nearly in a line, so secants find
    it in a few steps. A loss that equals the target to rounding error meets it: M/M/1/99 at
    load 1 loses exactly 0.01.
    """
    if case.target_loss is None:
        return int(case.capacity)
    target = math.log(case.target_loss) + 1e-12
    low, high = least - 1, most + 1
    guess, before, steps = min(least + 7, most), (low, 0.0), 0
    while high - low > 1:
        reached = log_loss(guess)
        low, high = (guess, high) if reached > target else (low, guess)
        if low == most:
            raise QueueError(
                f"target_loss {case.target_loss:g} needs a capacity past the limit of {most:,}, "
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
