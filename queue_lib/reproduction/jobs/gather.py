"""Join a grid's chunks into one file."""

import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from queue_lib.errors import screenful
from queue_lib.formats.files import csv_text, read_rows, write_text
from queue_lib.grids.layout import REFUSED, WARNING, remarks, results


def main(folder: str, names: str, output: str, *for_results: str) -> None:
    """Write the rows of the chunks with these names, and clear out the other chunks."""
    chunks = [Path(folder, f"{name}.csv") for name in names.split(",")]
    rows = _results(chunks, *for_results) if for_results else _rows(chunks)
    write_text(Path(output), csv_text(rows))
    kept = {chunk.stem for chunk in chunks}
    for path in Path(folder).iterdir():
        if path.stem not in kept and path.is_file():
            path.unlink()


def _rows(chunks: list[Path]) -> Iterator[list[str]]:
    for index, chunk in enumerate(chunks):
        yield from islice(read_rows(chunk), bool(index), None)


def _results(
    chunks: list[Path], warnings: str, keep_refused: str, source: str, proofs: str = ""
) -> Iterator[list[str]]:
    """The rows for the user. The warnings go to their file, and with a ``source`` to the screen."""
    warned = remarks(_rows(chunks), WARNING)
    write_text(Path(warnings), csv_text([("case", WARNING), *warned]))
    for line in screenful([f"{source}, case {n}: {text}" for n, text in warned if source]):
        print(f"queue-lib: warning: {line}", file=sys.stderr)
    refusals = keep_refused == "True" or bool(remarks(_rows(chunks), REFUSED))
    return results(_rows(chunks), refusals, read_rows(Path(proofs)) if proofs else ())
