"""Prove bounds for one chunk of a grid."""

from pathlib import Path

from queue_lib.formats.files import csv_text, write_text
from queue_lib.grids.proving import proof_columns, proved_rows
from queue_lib.reproduction.scheduling.chunks import chunk_of


def main(source: str, curve: str, name: str, output: str) -> None:
    """Write the chunk's rows."""
    grid, rows = chunk_of(source, curve, name, typed=True)
    write_text(Path(output), csv_text([proof_columns(grid), *proved_rows(grid, rows)]))
