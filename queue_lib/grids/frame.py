"""A grid as a pandas DataFrame."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from queue_lib import values
from queue_lib.errors import QueueError, located, quoted
from queue_lib.grids.grid import REFUSED
from queue_lib.grids.running import run

_COUNTS = ("servers", "sources", "capacity", "min_capacity", "batch")


def run_grid(
    path: str | PathLike[str], *, cores: int = 1, keep_refused: bool = False
) -> pd.DataFrame:
    """Solve a YAML or CSV grid: a row per case, with its parameters and then its measures.

    With ``keep_refused`` a case that cannot be solved keeps its row, with the reason in the
    column ``refused``. An empty cell is ``pandas.NA``, never NaN.
    """
    if not isinstance(path, str | PathLike):
        raise QueueError(f"run_grid takes the path of a YAML or CSV file, not {quoted(path)}")
    with located("cores"):
        cores = values.count(cores, 4096)
    header, *rows = run(Path(path), cores=cores, keep_refused=keep_refused, progress=True)
    columns = zip(header, zip(*rows, strict=True), strict=True)
    return pd.DataFrame(
        {name: _column(str(name), list(map(str, cells))) for name, cells in columns}
    )


def _column(name: str, cells: list[str]) -> "pd.Series[Any]":
    """Counts are integers, and other numbers floats; a column with gaps takes a nullable type."""
    filled = [cell for cell in cells if cell]
    gaps = len(filled) < len(cells)
    if name == REFUSED or not all(values.NUMBER.fullmatch(c) or c == "-inf" for c in filled):
        return pd.Series([cell or None for cell in cells], dtype="string")
    whole = name in _COUNTS and all(map(str.isdigit, filled))
    kind, dtype = (int, "Int64") if whole else (float, "Float64")
    return pd.Series(
        [kind(c) if c else None for c in cells], dtype=dtype if gaps else dtype.lower()
    )
