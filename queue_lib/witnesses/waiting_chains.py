"""Chains for the queues with unlimited room, cut off where their mass is negligible."""

import math
from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import expm_multiply

from queue_lib.case import Queue
from queue_lib.distributions.base import Floats
from queue_lib.distributions.times import Deterministic, Gamma, Time
from queue_lib.witnesses.chain import (
    MAX_STATES,
    TooLarge,
    generator,
    occupancy,
    solve,
    stationary,
)
from queue_lib.witnesses.reference import Reference
from queue_lib.witnesses.servers import Servers

_MAX_DENSE = 2_500


def _exceeding(case: Queue, chances: Floats, room: Floats) -> float:
    """The probability that a batch is larger than the room of the state that it finds."""
    return float(chances @ np.exp(case.batch.log_over(np.maximum(room, 0).astype(np.int64))))


def _share(part: float, whole: float) -> float:
    return part / whole if part else 0.0


def _cut_off(
    case: Queue, found: Callable[[Servers], Floats], most: int, negligible: float
) -> tuple[Servers, Floats, float]:
    """Enlarge the room until its last level holds a negligible share of the queue's mass.

    ``found`` gives the law that a batch finds. The queue may have drained by then, so the last
    level is weighed both before and after the batch has entered.
    """
    queue = 16 + math.ceil(3 * case.batch.mean / (1 - case.load))
    queue += 0 if case.batch.ratio else case.batch.reach
    while True:
        pool = Servers(case.service, case.servers, case.servers + queue, most)
        chances = found(pool)
        free, idle = pool.room - pool.present, case.servers - pool.present
        last, busy = chances[free == 0].sum(), chances[idle <= 0].sum()
        filled = _exceeding(case, chances, free - 1)
        share = max(_share(last, busy), _share(filled, _exceeding(case, chances, idle)))
        if share <= negligible:
            return pool, chances, filled
        wanted = math.log(negligible) / math.log(min(share, 0.5))
        queue = math.ceil(queue * min(1.05 * wanted + 0.1, 12))


def _waits(case: Queue, pool: Servers, found: Floats) -> dict[str, float]:
    """Follow one customer from the state that its batch finds until a server is free for it."""
    batch, step = case.batch, pool.filling.T
    if batch.ratio:
        ahead = solve(sparse.eye_array(len(found)) - batch.ratio * step, found) / batch.mean
    else:
        ahead = np.zeros_like(found)
        for position in range(batch.reach):
            ahead += found * batch.head[position:].sum() / batch.mean
            found = step @ found
    blocked = np.flatnonzero(pool.present >= case.servers)
    clearing = generator(pool.serving)[blocked][:, blocked]
    wait = float(ahead[blocked] @ solve(-clearing, np.ones(len(blocked)))) * case.service_mean
    values = {
        "p_wait": float(ahead[blocked].sum()),
        "mean_wait": wait,
        "mean_sojourn": wait + case.service_mean,
    }
    if case.wait_over is not None:
        elapsed = clearing * (case.wait_over / case.service_mean)
        if -elapsed.diagonal().min() * elapsed.nnz < 1e9:
            values["p_wait_over"] = float(expm_multiply(elapsed.T, ahead[blocked]).sum())
    return values


def mx_ph_c(case: Queue) -> Reference:
    """M^X/PH/c in continuous time."""
    rate = case.arrival_rate * case.service_mean
    pool, chances, mass = _cut_off(
        case, lambda pool: pool.under_poisson(rate, case.batch), MAX_STATES, 1e-16
    )
    queue = occupancy(np.maximum(pool.present - case.servers, 0), chances)
    values = {
        **_waits(case, pool, chances),
        **occupancy(pool.present, chances),
        "p_batch_wait": float(chances[pool.present >= case.servers].sum()),
        "mean_in_queue": queue["mean_in_system"],
        "var_in_queue": queue["var_in_system"],
    }
    return Reference("chain", values, {"p_wait_over": 1e-13 * values["p_wait"]}, mass)


def _over_time(moves: Floats, time: Time) -> Floats:
    """E[exp(moves · A)] for a random time A."""
    if isinstance(time, Deterministic):
        return np.asarray(linalg.expm(moves), dtype=float)
    eye = np.eye(len(moves))
    if isinstance(time, Gamma):
        return np.asarray(
            linalg.fractional_matrix_power(eye - moves / time.shape, -time.shape).real
        )
    start, phases, exits = time.phases
    both = sparse.kron(phases, sparse.csr_array(eye)) + sparse.kron(
        sparse.eye_array(len(start)), sparse.csr_array(moves)
    )
    ends = solve(-both, np.kron(exits[:, None], eye).astype(float))
    return np.asarray(np.tensordot(start, ends.reshape(len(start), *eye.shape), axes=1))


def found_by_batches(case: Queue) -> tuple[Servers, Floats, float]:
    """GI^X/PH/1 just before arrivals: its states, their probabilities and the mass cut off."""

    def found(pool: Servers) -> Floats:
        moves = generator(pool.serving).toarray() / (case.arrival_rate * case.service_mean)
        steps = pool.batch_enters(case.batch, whole=False) @ _over_time(moves, case.interarrival)
        return stationary(sparse.csr_array(np.maximum(steps, 0)))

    return _cut_off(case, found, _MAX_DENSE, 1e-14)


def gix_g_1(case: Queue) -> Reference:
    """GI^X/PH/1, customer by customer, at arrivals."""
    if case.method != "exact":
        raise TooLarge("an approximation has no chain")
    pool, chances, mass = found_by_batches(case)
    values = _waits(case, pool, chances)
    values["mean_in_system"] = case.arrival_rate * case.batch.mean * values["mean_sojourn"]
    # Matrix functions are accurate absolutely, not relatively.
    floor = {"p_wait": 1e-13, "p_wait_over": 1e-13, "mean_wait": 1e-13 * case.service_mean}
    return Reference("chain", values, floor, mass)
