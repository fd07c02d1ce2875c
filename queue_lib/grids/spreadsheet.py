"""CSV as spreadsheets save it: any common separator, decimal commas, a title, empty rows."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from queue_lib import values
from queue_lib.documents import Node
from queue_lib.errors import QueueError, quoted
from queue_lib.files import MAX_BYTES, read_text

_SEPARATORS = ",;\t|"
_DECIMAL = re.compile(r"[+-]?(\d*)([.,])(\d+)([eE][+-]?\d+)?")
_ARGUMENT = re.compile(r"[^{(]*\((?:[^=]*=)?\s*([^()]*?)\s*\)")


@dataclass(frozen=True)
class Sheet:
    """The rows under a header. A row holds its filled cells, by column."""

    title: str
    header: dict[str, Node]
    rows: list[Node]


def read_sheet(path: Path, key: str, verbatim: re.Pattern[str]) -> Sheet:
    """The table whose header names the column ``key``; ``verbatim`` columns hold no numbers."""
    lines = read_text(path).split("\n")
    start, separator = _find_header(path, lines, key)
    csv.field_size_limit(MAX_BYTES)
    stream = io.StringIO("\n".join(line.rstrip(" ") for line in lines[start:]))
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    names = [values.name(cell) for cell in next(reader)]
    header: dict[str, Node] = {}
    for name in filter(None, names):
        if name in header:
            raise header[name].refusal(f"the column {quoted(name)} is repeated; give it once")
        header[name] = Node(name, f"{path}, row {start + 1}")

    rows = []
    for number, cells in enumerate(reader, start=start + 2):
        place, cells = f"{path}, row {number}", [cell.strip() for cell in cells]
        if not any(cells) or cells[0].startswith("#"):
            continue
        if any(cell for i, cell in enumerate(cells) if i >= len(names) or not names[i]):
            raise QueueError(
                f"{place}: a cell stands under no column name; "
                f"put a value that holds {separator!r} in double quotes"
            )
        rows.append({k: Node(cell, place) for k, cell in zip(names, cells, strict=False) if cell})
    if not rows:
        raise QueueError(f"{path}: there is no row under the header")
    _use_decimal_points(rows, separator, verbatim)
    above = (line.strip(f'{_SEPARATORS}"# ') for line in lines[:start])
    title = next((line for line in above if line and not line.lower().startswith("sep=")), "")
    return Sheet(title, header, [Node(row, next(iter(row.values())).place) for row in rows])


def _find_header(path: Path, lines: list[str], key: str) -> tuple[int, str]:
    for number, line in enumerate(lines[:100]):
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            cells = [values.name(cell.strip(' "')) for cell in line.split(separator)]
            if key in cells and len(list(filter(None, cells))) > 1:
                return number, separator
    raise QueueError(
        f"{path}: no header found; one of the first rows must name the columns, `{key}` among "
        "them, separated by commas, semicolons or tabs"
    )


def _use_decimal_points(rows: list[dict[str, Node]], separator: str, skip: re.Pattern[str]) -> None:
    """Rewrite decimal commas. 1,000 and 1.000 are read only where the file shows its habit."""
    numbers = []
    for row in rows:
        for column, cell in row.items():
            argument = _ARGUMENT.fullmatch(cell.text())
            found = _DECIMAL.fullmatch(argument[1] if argument else cell.text())
            if found and not skip.fullmatch(column):
                whole, mark, decimals, exponent = found.groups()
                grouped = 0 < len(whole) < 4 and whole[0] != "0" and len(decimals) == 3
                numbers.append((row, column, mark, grouped and not exponent))
    habits = {mark for _, _, mark, grouped in numbers if not grouped}
    if not habits and separator == ",":
        habits = {"."}
    for row, column, mark, grouped in numbers:
        cell = row[column]
        if grouped and habits != {mark}:
            raise cell.refusal(
                f"{column}: {cell.content} could be a decimal or have a thousands separator; "
                "drop the separator, or add a trailing 0 to the decimal"
            )
        if mark == ",":
            row[column] = Node(cell.text().replace(",", "."), cell.place)
