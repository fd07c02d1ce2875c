"""Our side of each comparison, and the cases that show how the cost grows."""

from collections.abc import Callable
from functools import partial

import queue_lib
from benchmarks.timing import Work, report


def baba() -> Work:
    """Baba's nine rows of M^8/E2/4."""
    return lambda: [
        queue_lib.mx_ph_c(load=tenths / 10, batch=8, service="E2", servers=4).mean_in_system
        for tenths in range(1, 10)
    ]


def servers() -> Work:
    """M/E3/30 at load 0.9, with nothing kept from the repetition before."""
    from queue_lib.models.fcfs.servers import server_levels

    def work() -> list[float]:
        server_levels.cache_clear()
        return [queue_lib.mx_ph_c(load=0.9, service="E3", servers=30).mean_wait]

    return work


def loss() -> Work:
    """M/E2/1/1000, at a load where the peer can hold the loss in a double."""
    return lambda: [queue_lib.mx_g_1_n(load=0.99, service="E2", capacity=1000).p_loss]


def simulation() -> Work:
    """The mean wait in M^8/E2/4 at load 0.5, and the number of customers simulated."""
    import numpy as np

    from queue_lib.models import find
    from queue_lib.simulation.first_come import STARTED, WAIT, Run

    case = find("mx_ph_c").read({"load": 0.5, "batch": 8, "service": "E2", "servers": 4})

    def work() -> list[float]:
        run = Run(case, np.random.default_rng(1))
        totals = np.sum([run.play(5_000)[0] for _ in range(25)], axis=0)
        return [totals[WAIT] / totals[STARTED], totals[STARTED]]

    work()  # compiles
    return work


def _one_case(model: str, parameters: dict[str, object]) -> Work:
    solve = getattr(queue_lib, model)
    return lambda: [solve(**parameters).mean_in_system]


_BUFFER = {"load": 0.9, "service": "E2", "batch": "geometric(4)", "admission": "whole"}
GROWTH: dict[str, tuple[str, dict[str, object], str, int]] = {
    "servers, M": ("mx_ph_c", {"load": 0.9}, "servers", 100),
    "servers, E2": ("mx_ph_c", {"load": 0.9, "service": "E2"}, "servers", 20),
    "servers, E3": ("mx_ph_c", {"load": 0.9, "service": "E3"}, "servers", 4),
    "batch, M^b/E2/4": ("mx_ph_c", {"load": 0.9, "service": "E2", "servers": 4}, "batch", 50),
    "capacity, M^X/E2/1/N": ("mx_g_1_n", _BUFFER, "capacity", 100_000),
}
"""A model, its fixed parameters, and the parameter that is taken ten times larger."""

SETUPS: dict[str, Callable[[], Work]] = {
    **{setup.__name__: setup for setup in (baba, servers, loss, simulation)},
    **{
        f"{name} x{factor}": partial(_one_case, model, fixed | {grown: size * factor})
        for name, (model, fixed, grown, size) in GROWTH.items()
        for factor in (1, 10)
    },
}

if __name__ == "__main__":
    report(SETUPS)
