"""The levels of a pool of identical phase-type servers.

A state of level n counts how many of the n busy servers are in each phase: Baba's (2.1).
"""

from functools import lru_cache

import numpy as np

from queue_lib.distributions.base import Floats, Integers
from queue_lib.distributions.times import Time
from queue_lib.markov.levels import Block, Level

_DENSE_ORDER = 100


@lru_cache(maxsize=16)
def server_levels(service: Time, servers: int) -> tuple[Level, ...]:
    """Levels 1 to ``servers``. They do not depend on the load, so a sweep builds them once."""
    start, generator, exits = service.phases
    leaves, enters = np.nonzero(generator > 0)
    counts = np.zeros((1, len(start)), dtype=np.int64)
    levels = []
    for _ in range(servers):
        above, joined = _one_more(counts)
        # Each move of one server is a state below, with that server added before and after.
        below = np.broadcast_to(np.arange(len(counts))[:, None], joined.shape)
        alike, size = counts + 1, len(above)
        moves = alike[:, leaves] * generator[leaves, enters]
        levels.append(
            Level(
                local=_block(joined[:, leaves], joined[:, enters], moves, (size, size)),
                down=_block(joined, below, alike * exits, (size, len(counts))),
                entry=_block(below, joined, np.ones_like(alike) * start, (len(counts), size)),
                exits=above @ exits,
            )
        )
        counts = above
    return tuple(levels)


def _one_more(counts: Integers) -> tuple[Integers, Integers]:
    """The states with one more busy server, and which arises from each state and phase."""
    order = counts.shape[1]
    states = (counts[:, None] + np.eye(order, dtype=np.int64)).reshape(-1, order)
    index: dict[tuple[int, ...], int] = {}
    joined = [index.setdefault(state, len(index)) for state in map(tuple, states.tolist())]
    return np.array(list(index)), np.array(joined).reshape(-1, order)


def _block(rows: Integers, columns: Integers, rates: Floats, shape: tuple[int, int]) -> Block:
    if max(shape) <= _DENSE_ORDER:
        block = np.zeros(shape)
        block[rows, columns] = rates
        return block

    from scipy.sparse import csr_array

    used = rates > 0
    return csr_array((rates[used], (rows[used], columns[used])), shape=shape)


def as_block(matrix: Floats) -> Block:
    """A matrix in whichever form multiplies faster."""
    rows, columns = np.nonzero(matrix)
    return _block(rows, columns, matrix[rows, columns], (len(matrix), len(matrix)))
