"""PH^X/PH/c with unlimited room and large levels, by iteration on the sparse chain (section 5)."""

import math
from functools import cached_property, partial

import numpy as np

from queue_lib.case import Queue
from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError
from queue_lib.markov.clearing import Clearing, Geometric
from queue_lib.markov.linear import solver
from queue_lib.markov.tails import Perturbed, Refined, Tail
from queue_lib.models.fcfs import phase_type
from queue_lib.models.fcfs.listed import Listed, ahead
from queue_lib.models.fcfs.servers import busy_blocks, queue_levels, server_levels, stiffness
from queue_lib.models.fcfs.solution import decay_rate, level_decay

MAX_PHASES = 25_000
_MAX_SERVERS = 100
_MAX_STIFFNESS = 300
_MAX_LEVELS = 2_000_000


def feasible(case: Queue) -> bool:
    """A sweep is worth about one completion, so the phases must mix within a few hundred."""
    size = phase_type.level_size(case)
    if size > MAX_PHASES or case.servers > _MAX_SERVERS or not case.unlimited:
        return False
    levels = max(8 * case.servers, 20 * len(case.batch.head), 40)
    if size * levels > 2_000_000 or case.slack * _MAX_LEVELS < 40 * case.batch.mean:
        return False
    return stiffness(case.service) * stiffness(case.interarrival) <= _MAX_STIFFNESS


def _guess(case: Queue) -> list[Floats]:
    """The shapes if each server, and the gap, were in equilibrium by itself."""
    from scipy import sparse

    start, T, _ = case.interarrival.phases
    gap, shapes = np.linalg.solve(-T.T, start), [np.ones(1)]
    for level in server_levels(case.service, case.servers)[1:-1]:
        A1 = sparse.csr_array(level.A1)
        stay = solver((sparse.diags_array(A1.sum(axis=1) + level.exits) - A1).T)
        shape = stay(shapes[-1] @ level.E)
        shapes.append(shape / shape.sum())
    return [np.kron(gap, shape).astype(float) for shape in (*shapes, shapes[-1])]


class Iterated(Listed):
    """The levels that the iteration lists, and its geometric tail."""

    def __init__(self, case: Queue) -> None:
        from queue_lib.markov.takahashi_takami import takahashi_takami

        if 40 / (decay := level_decay(case)) > _MAX_LEVELS:
            raise QueueError(f"the queue spans more than the limit of {_MAX_LEVELS:,} levels")
        levels, rises = queue_levels(case, sparse=True)
        listed = takahashi_takami(levels, rises, case.batch, decay, _guess(case))
        self._count, self._ratio, further = (
            len(listed.found),
            math.exp(-decay),
            math.ceil(40 / decay),
        )
        listed.found += listed.found[-1:] * further
        listed.times += listed.times[-1:] * further
        listed.scales += (listed.scales[-1] - decay * np.arange(1, further + 1)).tolist()
        super().__init__(case, listed)
        self.boundary, queue = self.times[: case.servers], self.times[case.servers :]
        waiting = np.arange(len(queue), dtype=float)
        self.moments = [
            float(queue @ f) for f in (waiting**0, waiting, waiting * (waiting - 1) / 2)
        ]

    @cached_property
    def _clearing(self) -> Clearing:
        case = self.case
        rows = ahead(case, self.found(self._count)) / case.batch.mean
        onward = Geometric(self._ratio, partial(decay_rate, case))
        return Clearing(rows, *busy_blocks(case.service, case.servers), onward)

    @cached_property
    def tail(self) -> Tail:
        quick = Perturbed(self.listed_tail(), 5e-10, 1e-14 * self.p_wait)
        return quick if phase_type.too_large(self.case) else Refined(quick, self._far)

    def _far(self, t: float) -> Tail:
        return self._dense.tail

    @cached_property
    def _dense(self) -> phase_type.Unlimited:
        return phase_type.Unlimited(self.case)


def too_large(case: Queue) -> str | None:
    """What the case needs beyond the limits of both the dense and the sparse method."""
    need = phase_type.too_large(case)
    if need and case.unlimited and (size := phase_type.level_size(case)) > MAX_PHASES:
        return (
            f"{size:,} states per level, past the limit of {MAX_PHASES:,}" if size < 1e9 else need
        )
    return None if need and feasible(case) else need


def unlimited(case: Queue) -> phase_type.Unlimited | Iterated:
    """By whichever method is faster; the dense one takes over if the iteration fails."""
    size, depth = phase_type.level_size(case), len(case.batch.head)
    work = size**3 * (1 if depth == 1 else 4 * depth)
    if work > 2e7 * max(case.servers, 10) and feasible(case):
        try:
            return Iterated(case)
        except QueueError:
            if phase_type.too_large(case):
                raise
    return phase_type.Unlimited(case)
