"""Solve one chunk of a grid."""

from pathlib import Path

from queue_lib.errors import QueueError
from queue_lib.files import csv_text, write_text
from queue_lib.grids.evaluation import solved_rows
from queue_lib.grids.grid import Grid
from queue_lib.grids.reading import read_grid


def chunk_of(source: str, fingerprint: str, index: str) -> tuple[Grid, range]:
    """The grid and the chunk's rows, if the file still says what it did when the run began."""
    grid = read_grid(Path(source))
    if grid.fingerprint != fingerprint:
        raise QueueError(f"{source} changed during the run; run again")
    return grid, grid.chunks[int(index)]


def main(source: str, fingerprint: str, index: str, output: str) -> None:
    """Write the chunk's rows."""
    grid, rows = chunk_of(source, fingerprint, index)
    write_text(Path(output), csv_text([grid.columns, *solved_rows(grid, rows)]))
