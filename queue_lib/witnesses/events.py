"""Compiled event loops. Each plays out pre-drawn times and returns totals.

The first tenth of the arrivals warms the queue up and is not counted.
"""

import numpy as np
from numba import njit

from queue_lib.distributions.base import Floats

_TOTALS = 14
TIME, AREA, SQUARES, BUSY, OFFERED, LOST, SERVED = range(7)
WAIT, WAITED, OVER, TRIES, REFUSED, SOURCES, EMPTIED = range(7, _TOTALS)


@njit(cache=True, inline="always")
def _spend(totals: Floats, present: int, time: float) -> None:
    totals[TIME] += time
    totals[AREA] += present * time
    totals[SQUARES] += present * present * time
    totals[BUSY] += time if present else 0.0


@njit(cache=True)
def first_come(
    gaps: Floats, sizes: Floats, services: Floats, servers: int, room: int, whole: bool, t: float
) -> Floats:
    """Batches at ``servers`` servers; OVER counts the waits longer than t."""
    totals = np.zeros(_TOTALS)
    arrived = np.empty(len(services))
    ends = np.full(servers + 1, np.inf)  # the completion times, in ascending order
    now = arrival = 0.0
    busy = admitted = started = 0
    for batch in range(len(gaps)):
        if batch == len(gaps) // 10:
            totals[:] = 0
        arrival += gaps[batch]
        pending = True
        while pending:
            present = busy + admitted - started
            if ends[0] <= arrival:
                _spend(totals, present, ends[0] - now)
                now = ends[0]
                for i in range(busy):
                    ends[i] = ends[i + 1]
                busy -= 1
            else:
                _spend(totals, present, arrival - now)
                now, pending, size = arrival, False, int(sizes[batch])
                taken = size if present + size <= room else 0 if whole else room - present
                totals[OFFERED] += size
                totals[LOST] += size - taken
                for _ in range(taken):
                    arrived[admitted] = now
                    admitted += 1
            while busy < servers and started < admitted:
                wait, end, at = now - arrived[started], now + services[started], busy
                totals[SERVED] += 1
                totals[WAIT] += wait
                totals[WAITED] += wait > 0
                totals[OVER] += wait > t
                while at and ends[at - 1] > end:
                    ends[at] = ends[at - 1]
                    at -= 1
                ends[at] = end
                busy += 1
                started += 1
    return totals


@njit(cache=True)
def bulk_service(gaps: Floats, services: Floats, size: int, room: int) -> Floats:
    """Single arrivals, who may join the service under way."""
    totals = np.zeros(_TOTALS)
    now, end = 0.0, np.inf
    present = started = 0
    for customer in range(len(gaps)):
        if customer == len(gaps) // 10:
            totals[:] = 0
        arrival = now + gaps[customer]
        while end <= arrival:
            _spend(totals, present, end - now)
            totals[SERVED] += min(present, size)
            now, end, present = end, np.inf, max(present - size, 0)
            if present:
                end = now + services[started]
                started += 1
        _spend(totals, present, arrival - now)
        now = arrival
        totals[OFFERED] += 1
        totals[LOST] += present == room
        if not present:
            end = now + services[started]
            started += 1
        present = min(present + 1, room)
    return totals


@njit(cache=True)
def fluid(gaps: Floats, slope: float, jump: float, room: float) -> Floats:
    """A level between 0 and ``room`` that moves at ``slope`` and by ``jump`` after each gap."""
    totals = np.zeros(_TOTALS)
    level = 0.0
    for event in range(len(gaps)):
        if event == len(gaps) // 10:
            totals[:] = 0
        gap = gaps[event]
        free = level + slope * gap
        held = min(max(free, 0.0), room)
        moving = (held - level) / slope
        totals[TIME] += gap
        totals[AREA] += (level + held) / 2 * moving + held * (gap - moving)
        totals[OFFERED] += max(slope, 0.0) * gap + max(jump, 0.0)
        totals[LOST] += max(free - room, 0.0) + max(held + jump - room, 0.0)
        level = min(max(held + jump, 0.0), room)
    return totals


@njit(cache=True)
def last_come(thinks: Floats, sizes: Floats, services: Floats, sources: int, room: int) -> Floats:
    """Finite sources; the newest batch interrupts the job in service, which later resumes."""
    totals = np.zeros(_TOTALS)
    wakes = thinks[:sources].copy()
    owner, jobs = np.zeros(sources, np.int64), np.zeros(sources, np.int64)
    work = np.zeros(sources)  # what remains of each batch's current job
    now, drawn = 0.0, sources
    piled = present = started = 0
    for batch in range(len(sizes)):
        if batch == len(sizes) // 10:
            totals[:] = 0
        while True:
            source, top = wakes.argmin(), piled - 1
            completes = piled > 0 and now + work[top] <= wakes[source]
            time = work[top] if completes else wakes[source] - now
            _spend(totals, present, time)
            totals[SOURCES] += piled * time
            now += time
            if piled:
                work[top] -= time
            if not completes:
                break
            totals[SERVED] += 1
            present -= 1
            jobs[top] -= 1
            if jobs[top]:
                work[top] = services[started]
                started += 1
            else:
                wakes[owner[top]] = now + thinks[drawn]
                drawn += 1
                piled -= 1
                totals[EMPTIED] += piled == 0
        size = int(sizes[batch])
        totals[TRIES] += 1
        totals[OFFERED] += size
        if present + size <= room:
            owner[piled], jobs[piled], work[piled] = source, size, services[started]
            wakes[source] = np.inf
            started += 1
            piled += 1
            present += size
        else:
            totals[REFUSED] += 1
            totals[LOST] += size
            wakes[source] = now + thinks[drawn]
            drawn += 1
    return totals
