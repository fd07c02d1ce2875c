"""M^X/G/1/N by the cut equations, for any service (section 6)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from queue_lib.case import Queue
from queue_lib.distributions.base import Floats, log_sum
from queue_lib.errors import QueueError, verify
from queue_lib.markov.cut_equations import CutEquations, check_size, most_levels
from queue_lib.models.capacity import first_meeting, least_capacity, monotone
from queue_lib.models.declaring.parameters import MAX_CAPACITY
from queue_lib.models.fcfs.admission import Admission
from queue_lib.models.fcfs.lattice import zero_share
from queue_lib.models.fcfs.solution import Solution


def largest_capacity(case: Queue) -> int:
    """The limit on the capacity."""
    return int(min(most_levels(case.service, case.rate, case.batch), MAX_CAPACITY))


def check(case: Queue) -> None:
    """Refuse a case beyond the limits."""
    if (case.capacity or 0) > (most := largest_capacity(case)):
        raise QueueError(
            f"with {case.service} service the limit on the capacity is {most:,}", "capacity"
        )
    check_size(case.service, case.rate, case.batch, case.capacity or most)


class FiniteBuffer(Solution):
    """At the case's capacity, or at the least one that meets its target."""

    def __init__(self, case: Queue) -> None:
        super().__init__(case)
        self._chain = CutEquations(case.service, case.rate, case.batch)
        self.capacity = case.capacity or self._least_capacity(case.target_loss or 0)
        logs = self._logs(self.capacity, case.admission)
        # Poisson arrivals see time averages: Tijms (3.3), with the lost counted directly.
        self._admission, self._pmf = Admission(case, logs), np.exp(logs)
        self.log_loss = self._admission.log_loss
        self.served = float(self._pmf[1:].sum()) / case.load  # by Little's law for the server
        verify("the share served plus the share lost", self.served + math.exp(self.log_loss), 1)

    def _logs(self, capacity: int, admission: str) -> Floats:
        logs = self._chain.log_weights(capacity, admission)
        return logs - log_sum(logs)

    def _log_loss(self, capacity: int, admission: str) -> float:
        case = replace(self.case, admission=admission)
        return Admission(case, self._logs(capacity, admission)).log_loss

    def _least_capacity(self, target: float) -> int:
        case, batch, most = self.case, self.case.batch, largest_capacity(self.case)
        least = max(case.must_fit, 1)
        if monotone(batch, case.admission):
            return least_capacity(target, lambda n: self._log_loss(n, case.admission), least, most)
        least = least_capacity(target, lambda n: self._log_loss(n, "partial"), least, most)
        losses: Iterator[float]
        if least > 4 * batch.mean * batch.reach:
            losses = (self._log_loss(n, "whole") for n in range(least, most + 1))
        else:
            losses = islice(self._whole_losses(least, most), least - 1, None)
        return first_meeting(target, losses, least)

    def _whole_losses(self, least: int, most: int) -> Iterator[float]:
        done = 0
        while done < most:
            bound = min(2 * max(done, least + self.case.batch.mean), most)
            for log_lost in islice(self._chain.whole_losses(int(bound)), done, None):
                yield log_lost - math.log(self.case.batch.mean)
            done = int(bound)

    @cached_property
    def p_wait(self) -> float:  # type: ignore[override]
        case, share = self.case, self._admission.p_wait()
        if zeros := zero_share(case.service):  # (6.2a)
            ahead = np.arange(1, min(self.capacity, case.batch.reach))
            most = self.capacity if case.admission == "whole" else 2**40
            admitted = case.batch.between(ahead + 1, np.full_like(ahead, most))
            share -= self._pmf[0] * float(admitted @ zeros**ahead) / (self.served * case.batch.mean)
        return share

    @cached_property
    def mean_wait(self) -> float:  # type: ignore[override]
        waiting = float(self._pmf[2:] @ np.arange(1, self.capacity))
        return waiting / (self.case.load * self.served)

    @cached_property
    def pmf(self) -> Floats:
        return self._pmf
