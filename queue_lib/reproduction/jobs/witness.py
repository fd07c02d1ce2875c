"""Ask a witness about one chunk of a grid."""

from pathlib import Path

from queue_lib.formats.files import csv_text, write_text
from queue_lib.grids.witnessing import witness_columns, witnessed_rows
from queue_lib.reproduction.scheduling.chunks import chunk_of


def main(source: str, curve: str, name: str, output: str) -> None:
    """Write the chunk's rows."""
    grid, rows = chunk_of(source, curve, name)
    write_text(Path(output), csv_text([witness_columns(grid), *witnessed_rows(grid, rows)]))
