"""A grid as a pandas DataFrame."""

import io
from os import PathLike
from pathlib import Path

import pandas as pd

from queue_lib import values
from queue_lib.errors import located
from queue_lib.files import csv_text
from queue_lib.grids.grid import REFUSED
from queue_lib.grids.running import run


def run_grid(
    path: str | PathLike[str], *, cores: int = 1, keep_refused: bool = False
) -> pd.DataFrame:
    """Solve a YAML or CSV grid: a row per case, with its parameters and then its measures.

    With ``keep_refused`` a case that cannot be solved keeps its row, with the reason in the
    column ``refused``. An empty cell is ``pandas.NA``, never NaN.
    """
    with located("cores"):
        cores = values.count(cores, 4096)
    rows = run(Path(path), cores=cores, keep_refused=keep_refused, progress=True)
    frame = pd.read_csv(
        io.StringIO(csv_text(rows)), float_precision="round_trip", dtype={REFUSED: "string"}
    )
    for column in frame.columns[frame.isna().any()]:
        frame[column] = frame[column].convert_dtypes(convert_integer=column == "min_capacity")
    return frame
