"""A grid file from start to finish, outside the pipeline."""

import sys
from dataclasses import replace
from pathlib import Path

from queue_lib.errors import QueueError
from queue_lib.grids.evaluation import Rows, all_rows, table
from queue_lib.grids.plots import plot_of
from queue_lib.grids.printed import read_printed
from queue_lib.grids.reading import read_grid
from queue_lib.grids.witnessing import Record, agreement, witness_columns, witnessed_rows


def run(path: Path, *, cores: int, keep_refused: bool, progress: bool) -> Rows:
    """Check the whole file, solve it, and hold it to a witness if it asks for one."""
    grid = read_grid(path)
    grid = replace(grid, keep_refused=grid.keep_refused or keep_refused)
    grid.check()
    plot_of(grid)
    if read_printed(grid):
        print(f"{path}: printed values are compared by the pipeline, not here", file=sys.stderr)
    rows = all_rows(grid, cores=cores, progress=progress)
    result = table(grid, rows)
    if grid.witness:
        testimony = all_rows(grid, witnessed_rows, cores, progress)
        found = agreement(
            grid, _records(grid.columns, rows), _records(witness_columns(grid), testimony)
        )
        if found.disputes:
            raise QueueError(f"{path}, {found.disputes[0]} ({len(found.disputes)} such values)")
    return result


def _records(columns: list[str], rows: Rows) -> list[Record]:
    return [dict(zip(columns, row, strict=True)) for row in rows]
