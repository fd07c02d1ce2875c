"""Chains for the first-come first-served queues with a capacity."""

from collections.abc import Iterator

import numpy as np

from queue_lib.case import BulkQueue, Queue
from queue_lib.distributions.base import Floats
from queue_lib.distributions.batches import Batch
from queue_lib.witnesses.chain import TooLarge, explore, occupancy, stationary
from queue_lib.witnesses.reference import Reference
from queue_lib.witnesses.servers import Servers


def lost_share(batch: Batch, capacity: int, whole: bool) -> Floats:
    """For each number present, the share of an arriving batch's customers that is lost."""
    sizes = np.arange(1, (capacity + 2 * batch.reach if batch.ratio else batch.reach) + 1)
    chances = batch.between(sizes, sizes)
    lost = np.zeros(capacity + 1)
    for room in range(min(capacity + 1, len(sizes))):
        lost[capacity - room] = chances[room:] @ (sizes[room:] - (0 if whole else room))
    return lost / batch.mean


def loss_measures(present: Floats, chances: Floats, loss: float, throughput: float) -> Reference:
    """The loss measures, from the time spent in each state."""
    values = occupancy(present, chances)
    values |= {
        "p_loss": loss,
        "mean_sojourn": values["mean_in_system"] / throughput,
        "utilisation": float(chances[present > 0].sum()),
        "throughput": throughput,
    }
    return Reference("chain", values)


def arrivals_in_batches(case: Queue) -> tuple[Servers, Floats]:
    """M^X/PH/1/N: its states and the fraction of time in each."""
    pool = Servers(case.service, 1, case.room)
    rate = case.arrival_rate * case.service_mean
    return pool, pool.under_poisson(rate, case.batch, case.admission == "whole")


def mx_g_1_n(case: Queue) -> Reference:
    """M^X/PH/1/N under either admission rule."""
    pool, chances = arrivals_in_batches(case)
    lost = lost_share(case.batch, pool.room, case.admission == "whole")[pool.present.astype(int)]
    moves = pool.serving.tocoo()
    departing = pool.present[moves.col] < pool.present[moves.row]
    throughput = float(chances[moves.row[departing]] @ moves.data[departing]) / case.service_mean
    return loss_measures(pool.present, chances, float(chances @ lost), throughput)


def service_in_batches(case: BulkQueue) -> tuple[Floats, Floats, Floats]:
    """PH/M^b/1/m: for each state the number present, its fraction of time and of arrivals."""
    if case.interarrival.order is None:
        raise TooLarge(f"no finite chain describes {case.interarrival} arrivals")
    start, moves, exits = case.interarrival.phases

    def rule(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int], float]]:
        present, phase = state
        for size in np.flatnonzero(case.batch.head).tolist():
            yield (max(present - size - 1, 0), phase), case.batch.head[size] / case.service_mean
        for new in np.flatnonzero(moves[phase] > 0).tolist():
            yield (present, new), moves[phase, new] * case.arrival_rate
        after = min(present + 1, case.room)
        for new in np.flatnonzero(start).tolist():
            yield (after, new), exits[phase] * start[new] * case.arrival_rate

    states, (rates,) = explore((0, int(start.argmax())), rule)
    chances = stationary(rates)
    present, phases = np.array(states).T
    return present.astype(float), chances, chances * exits[phases]


def gi_mb_1_n(case: BulkQueue) -> Reference:
    """PH/M^b/1/m."""
    present, chances, arrivals = service_in_batches(case)
    loss = float(arrivals[present == case.room].sum())
    admitted = float(arrivals[present < case.room].sum())
    return loss_measures(present, chances, loss, admitted * case.arrival_rate)
