"""Which exact method solves a case: the table at the top of docs/models.md."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

from queue_lib.case import Queue
from queue_lib.distributions.times import EXPONENTIAL, Deterministic, Gamma
from queue_lib.errors import QueueError
from queue_lib.models.capacity import first_meeting, least_capacity, monotone
from queue_lib.models.fcfs import (
    crommelin,
    finite_buffer,
    lindley,
    phase_type,
    renewal,
    sparse,
    tijms,
)
from queue_lib.models.fcfs.pollaczek import Pollaczek
from queue_lib.models.fcfs.solution import Solution

Method = Callable[[Queue], Solution]
Limit = Callable[[Queue], str | None]


def _no_limit(case: Queue) -> None:
    return None


def _buffer_limit(case: Queue) -> str | None:
    if case.wait_over is not None or case.wait_quantile is not None:
        return "a wait's distribution, of which only the mean is solved in this case"
    try:
        finite_buffer.check(case)
    except QueueError as error:
        return f"more than the limits allow: {error}"
    return None


def _erlang_loss(case: Queue) -> Solution:
    """M/G/c/c depends on the service only through its mean."""
    return phase_type.finite(replace(case, service=EXPONENTIAL))


def _candidates(case: Queue) -> list[tuple[Method, Limit]]:
    """The methods that cover a case, best first."""
    single, phased_gaps = case.servers == 1, bool(case.interarrival.order)
    found: list[tuple[Method, Limit]] = []
    if case.poisson and case.capacity == case.servers and case.batch.largest == 1:
        return [(_erlang_loss, _no_limit)]
    if case.service.order:
        if case.unlimited and single:
            found.append((tijms.PhaseChain, tijms.too_large))
        if phased_gaps:
            found.append(
                (sparse.unlimited, sparse.too_large)
                if case.unlimited
                else (phase_type.finite, phase_type.too_large)
            )
        if not case.poisson:
            found.append((renewal.solve, renewal.too_large))
    elif isinstance(case.service, Deterministic) and case.unlimited:
        if case.poisson:
            found.append((crommelin.Poisson, _no_limit))
        if phased_gaps:
            found.append((crommelin.PhaseType, crommelin.too_large))
        if single and (not phased_gaps or isinstance(case.interarrival, Gamma)):
            found.append((lindley.Rounded, lindley.too_large))
    if case.poisson and single:
        found.append(
            (Pollaczek, _no_limit)
            if case.unlimited
            else (finite_buffer.FiniteBuffer, _buffer_limit)
        )
    return found


def method_for(case: Queue, advice: str = "use method=simulated") -> Method:
    """The best method within its limits, or a refusal that ends with the advice."""
    if case.target_loss is not None:
        smallest = replace(case, capacity=_least(case) + 1, target_loss=None)
        method_for(smallest, advice)
        return partial(_for_target, advice=advice)
    needs = []
    for method, too_large in _candidates(case):
        if not (need := too_large(case)):
            return method
        needs.append(need)
    room = "unlimited room" if case.unlimited else "a capacity"
    servers = f"{case.servers} server{'s' * (case.servers > 1)}"
    queue = f"{case.interarrival} gaps, {case.service} service, {servers} and {room}"
    if needs:
        raise QueueError(f"a queue with {queue} needs {needs[0]}; {advice}", "servers")
    raise QueueError(f"no exact method covers {queue}; {advice}", "service")


def solve(case: Queue, advice: str = "use method=simulated") -> Solution:
    """The solution by the best method. Some limits show only in solving: then the next is tried."""
    best = method_for(case, advice)
    try:
        return best(case)
    except QueueError:
        others = [] if case.target_loss else _candidates(case)
        for method, too_large in others:
            if method is not best and not too_large(case):
                return method(case)
        raise


def _least(case: Queue) -> int:
    return max(case.servers, case.must_fit)


def _for_target(case: Queue, advice: str) -> Solution:
    """The solution at the least capacity that meets the target."""
    target, plain = case.target_loss or 0, replace(case, target_loss=None)
    search = replace(plain, wait_over=None, wait_quantile=None)

    def log_loss(capacity: int, admission: str = case.admission) -> float:
        return solve(replace(search, capacity=capacity, admission=admission), advice).log_loss

    if case.poisson and case.servers == 1:
        capacity = finite_buffer.FiniteBuffer(case).capacity
    elif monotone(case.batch, case.admission):
        capacity = least_capacity(target, log_loss, _least(case))
    else:
        least = least_capacity(target, partial(log_loss, admission="partial"), _least(case))
        capacity = first_meeting(target, map(log_loss, count(least)), least)
    return solve(replace(plain, capacity=capacity), advice)
