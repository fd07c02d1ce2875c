"""Finding a job's chunk in its grid."""

from pathlib import Path

from queue_lib.errors import QueueError
from queue_lib.grids.grid import Grid
from queue_lib.grids.reading import read_grid


def chunk_of(source: str, curve: str, name: str, typed: bool = False) -> tuple[Grid, range]:
    """The grid and the chunk's rows, if the file still says what it did when the run began."""
    grid = read_grid(Path(source)).tabulating(curve)
    chunks = dict(zip(grid.fingerprints(grid.chunks, typed), grid.chunks, strict=True))
    if name not in chunks:
        raise QueueError(f"{source} changed during the run; run again")
    return grid, chunks[name]
