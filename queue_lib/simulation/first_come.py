"""One long run of GI^X/G/c, first come first served. The unit of time is the mean service."""

import numpy as np

from queue_lib.case import Queue
from queue_lib.distributions.base import Floats
from queue_lib.simulation.compiling import compiled

TOTALS = 13
TIME, PRESENT, PRESENT_SQUARED, BUSY, QUEUED, BATCHES, OFFERED, LOST = range(8)
STARTED, WAITED, WAIT, WAIT_SQUARED, OVER = range(8, TOTALS)

TIE = 1e-12
"""Instants that differ by less than this share of the clock are the same but for rounding."""


class Run:
    """A queue that starts empty, and is played on by one stretch after another."""

    def __init__(self, case: Queue, rng: np.random.Generator) -> None:
        self._case, self._rng = case, rng
        self._room = case.capacity or 2**62
        self._ends = np.full(min(case.servers, self._room) + 1, np.inf)
        self._line = np.empty((0, 2))
        self._first = self._last = self._busy = 0
        self._clock = np.zeros(2)
        self._sums = np.zeros((3, 4))

    def play(self, batches: int) -> tuple[Floats, Floats]:
        """The totals over the next ``batches`` arrivals, and the waits that ended meanwhile."""
        case, rng = self._case, self._rng
        gaps, sizes = case.interarrival.sample(rng, batches), case.batch.sample(rng, batches)
        services = case.service.sample(rng, int(np.minimum(sizes, self._room).sum()))
        for sums, draws in zip(self._sums, (gaps, sizes, services), strict=True):
            squares = draws * draws
            sums += np.array([len(draws), draws.sum(), squares.sum(), squares @ draws])
        if self._last + len(services) > len(self._line):
            waiting = self._line[self._first : self._last]
            self._line = np.concatenate([waiting, np.empty((len(waiting) + len(services), 2))])
            self._first, self._last = 0, len(waiting)
        totals, waits = np.zeros(TOTALS), np.empty(self._last - self._first + len(services))
        self._first, self._last, self._busy = _play(
            (gaps / case.rate, sizes, services),
            (self._room, case.admission == "whole", (case.wait_over or 0.0) / case.service_mean),
            (self._clock, self._ends, self._line, self._first, self._last, self._busy),
            totals,
            waits,
        )
        return totals, waits[: int(totals[STARTED])]

    def drawn(self, k: int) -> Floats:
        """The k-th moments of the gaps, batches and services drawn, as shares of the true ones."""
        laws = self._case.interarrival, self._case.batch, self._case.service
        return np.asarray(self._sums[:, k] / self._sums[:, 0] / [law.moment(k) for law in laws])


@compiled
def _push(heap: Floats, size: int, value: float) -> None:
    at = size
    while at and heap[(at - 1) // 2] > value:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at] = value


@compiled
def _pop(heap: Floats, size: int) -> None:
    """Remove the least of ``size`` values. Unused places hold infinity."""
    value, heap[size - 1] = heap[size - 1], np.inf
    at, child = 0, 1
    while child < size - 1:
        child += heap[child + 1] < heap[child]
        if value <= heap[child]:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    if size > 1:
        heap[at] = value


@compiled
def _play(
    draws: tuple[Floats, Floats, Floats],
    rules: tuple[int, bool, float],
    state: tuple[Floats, Floats, Floats, int, int, int],
    totals: Floats,
    waits: Floats,
) -> tuple[int, int, int]:
    """The event loop. A departure precedes an arrival at the same instant.

    ``ends`` is a heap of the ``busy`` servers' completion times. ``line[first:last]`` holds the
    arrival and service times of those who wait. To keep ties exact, gaps are summed with Kahan's
    compensation, a tied departure is moved onto the arrival, and an empty queue resets the clock.
    """
    (gaps, sizes, services), (room, whole, patience) = draws, rules
    clock, ends, line, first, last, busy = state
    now, rounding, servers, admitted = clock[0], clock[1], len(ends) - 1, 0
    for batch in range(len(gaps)):
        gap = gaps[batch] - rounding
        arrival = now + gap
        rounding, tie, arrived = (arrival - now) - gap, TIE * arrival, False
        while not arrived:
            arrived = ends[0] > arrival + tie
            event = ends[0] if ends[0] < arrival - tie else arrival
            present, time, now = busy + last - first, event - now, event
            totals[TIME] += time
            totals[PRESENT] += time * present
            totals[PRESENT_SQUARED] += time * present * present
            totals[BUSY] += time * busy
            totals[QUEUED] += time * (last - first)
            if arrived:
                if not present:
                    now = rounding = tie = 0.0
                size = int(sizes[batch])
                taken = size if present + size <= room else 0 if whole else room - present
                totals[BATCHES] += 1
                totals[OFFERED] += size
                totals[LOST] += size - taken
                for _ in range(taken):
                    line[last, 0], line[last, 1] = now, services[admitted]
                    last, admitted = last + 1, admitted + 1
            else:
                _pop(ends, busy)
                busy -= 1
            while busy < servers and first < last:
                wait = waits[int(totals[STARTED])] = now - line[first, 0]
                totals[STARTED] += 1
                if not arrived:
                    totals[WAITED] += 1
                    totals[WAIT] += wait
                    totals[WAIT_SQUARED] += wait * wait
                    totals[OVER] += patience == 0 or wait > patience + TIE * now
                if line[first, 1] > 0:
                    _push(ends, busy, now + line[first, 1])
                    busy += 1
                first += 1
    clock[0], clock[1] = now, rounding
    return first, last, busy
