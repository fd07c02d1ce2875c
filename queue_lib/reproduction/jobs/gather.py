"""Join a grid's chunks into one file."""

import shutil
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from queue_lib.files import csv_text, read_rows, write_text


def main(last_chunk: str, keep_reasons: str, output: str) -> None:
    """Drop the last column unless it is kept or holds a reason, and clear out older chunks."""
    chunks, count = Path(last_chunk).parent, int(Path(last_chunk).stem) + 1

    def rows() -> Iterator[list[str]]:
        for index in range(count):
            yield from islice(read_rows(chunks / f"{index}.csv"), bool(index), None)

    keep = keep_reasons == "True" or sum(bool(row[-1]) for row in rows()) > 1
    write_text(Path(output), csv_text(row if keep else row[:-1] for row in rows()))
    stage = chunks.name.partition("-")[0]
    for older in set(chunks.parent.glob(f"{stage}-*")) - {chunks}:
        shutil.rmtree(older)
