"""Solving a grid's cases, on one core or several, always to the same rows."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

from queue_lib.errors import QueueError
from queue_lib.grids.grid import Grid
from queue_lib.grids.reading import read_grid
from queue_lib.values import label

Rows = list[list[object]]
Stage = Callable[[Grid, range], Rows]


def solved_rows(grid: Grid, rows: range) -> Rows:
    """These rows of the results. A refused case has no measures, and the reason instead."""
    result: Rows = []
    for block, case in grid.cases(rows):
        try:
            measures, reason = block.model.solve(block.model.describe(case)).measures(), ""
        except QueueError as error:
            measures, reason = {}, str(error)
        result.append(
            [
                *grid.labels(block, case),
                *(label(measures.get(name)) for name in grid.measures),
                reason,
            ]
        )
    return result


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS to one thread: cores are shared out by case, and sums keep their order."""
    import scipy.linalg  # noqa: F401 - loads SciPy's own BLAS, so that the limit reaches it
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield


def _in_worker(stage: Stage, path: Path, rows: range) -> Rows:
    with one_thread():
        return stage(_worker_grid(path), rows)


_worker_grid = cache(read_grid)


def all_rows(
    grid: Grid, stage: Stage = solved_rows, cores: int = 1, progress: bool = False
) -> Rows:
    """Every row of a stage, in order. With ``progress``, a terminal shows a bar."""
    from tqdm import tqdm

    size = min(max(grid.size // (32 * cores), 1), 250)
    pieces = [range(start, min(start + size, grid.size)) for start in range(0, grid.size, size)]
    rows: Rows = []
    with _mapper(grid, stage, min(cores, len(pieces))) as results:
        done = results(pieces)
        quiet = None if progress else True
        with tqdm(total=grid.size, unit="case", disable=quiet, leave=False) as bar:
            for piece in done:
                rows += piece
                bar.update(len(piece))
    return rows


@contextmanager
def _mapper(
    grid: Grid, stage: Stage, cores: int
) -> Iterator[Callable[[list[range]], Iterator[Rows]]]:
    with one_thread():
        if cores == 1:
            yield partial(map, partial(stage, grid))
            return
        pool = ProcessPoolExecutor(cores)
        try:
            yield partial(pool.map, partial(_in_worker, stage, grid.path))
        finally:
            pool.shutdown(cancel_futures=True)


def table(grid: Grid, rows: Rows) -> Rows:
    """The header and the rows. The reasons are kept only if the grid asks to keep refusals."""
    if grid.keep_refused:
        return [list(grid.columns), *rows]
    for number, row in enumerate(rows, start=1):
        if row[-1]:
            raise QueueError(
                f"{grid.path}, case {number}: {row[-1]}; "
                "keep_refused keeps such rows, with the reason"
            )
    return [list(grid.columns[:-1]), *(row[:-1] for row in rows)]
