"""The cells of a table as people save it: text with any common separator, or a workbook."""

import csv
import re
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from queue_lib.errors import QueueError, quoted
from queue_lib.formats.files import MAX_BYTES, read_text

SEPARATORS = ",;\t|"
MISSING = ("na", "n/a", "<na>")
"""How R, people and pandas mark an empty cell."""

NUMERIC = re.compile(r"[-+−]?[.,]?\d[\d.,/]*(?:[eE][-+]?\d+)? ?%?")
"""A cell that is meant as a number, whether or not it can be read."""

_MEASURED = re.compile(
    r"[-+−]?[.,]?\d[\d.,/:]*(?:[eE][-+]?\d+)? ?\S{0,3}|[-+]?inf|nan|=.*|#\S*[!?]"
)
_DECIMAL_COMMA = re.compile(r"[-+−]?\d*,\d+(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_ROW_NUMBERS = re.compile(r"|#|unnamed: 0|i|idx|index|row|nr\.?|no\.?|(.*[ _])?id", re.IGNORECASE)
_FREQUENCIES = re.compile(
    r"n|(.*[ _])?(count|freq|frequenc(y|ie)|weight|occurrence|prob|probabilit(y|ie)|share|percent)"
    r"s?([ _(].*)?",
    re.IGNORECASE,
)
_SUMMARY = re.compile(r"(grand |sub-?)?(totals?|sum|average|avg|mean|median)\b.*", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Rows of text. ``source`` names the file, and the sheet if there are several."""

    source: str
    rows: list[list[str]]
    first: int = 1
    separator: str = ","
    quoted: bool = False
    """Whether the cells were cut from text, where a quote may have gone astray."""

    def place(self, index: int) -> str:
        """Where a row stands, numbered as a spreadsheet shows it."""
        return f"{self.source}, row {self.first + index}"


def is_workbook(path: Path) -> bool:
    """Whether a file is read with ``sheets`` rather than with ``split``."""
    return path.suffix.lower() == ".xlsx"


def sheets(path: Path) -> list[Table]:
    """The sheets of a workbook that are not empty."""
    from queue_lib.formats.workbooks import read_workbook

    found = read_workbook(path)
    return [
        Table(f"{path}, sheet {name!r}" if len(found) > 1 else str(path), rows)
        for name, rows in found.items()
    ]


def cells_of(line: str, separator: str) -> list[str]:
    """The cells of one line, taken alone."""
    csv.field_size_limit(MAX_BYTES)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def split(path: Path, lines: list[str], separator: str, start: int = 0) -> Table:
    """The lines from ``start`` on as cells. A quote that is never closed is refused."""
    csv.field_size_limit(MAX_BYTES + 2)
    # No text file holds a NUL, so this last line is a row of its own unless a quote is open.
    ended = [*(line.rstrip(" ") + "\n" for line in lines[start:]), "\0"]
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    # A line end stays in its cell, where it may be the only sign of a stray quote.
    *rows, last = ([cell if "\n" in cell else cell.strip() for cell in row] for row in reader)
    table = Table(str(path), rows, start + 1, separator, quoted=True)
    if last != ["\0"]:
        raise QueueError(f'{table.place(len(rows))}: a quote (") opens here and is never closed')
    return table


def is_comment(cell: str) -> bool:
    """Whether a first cell starts with #, and is not a spreadsheet's error such as #N/A."""
    return cell.startswith("#") and not re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", cell)


def read_column(path: Path) -> list[tuple[str, str]]:
    """One column of measurements: the place and the text of each, with decimal points.

    A title, a header, columns of names, and row numbers that are headed as such are left out. A
    missing value between the first and the last measurement is an empty text.
    """
    tables = _with_numbers(path)
    if len(tables) != 1:
        problem = f"{len(tables)} sheets hold" if tables else "no row holds"
        raise QueueError(f"{path}: {problem} numbers; give one column of measurements")
    (table,) = tables
    kept = [(i, row) for i, row in enumerate(table.rows) if not _is_remark(row)]
    start = next((k for k, (_, row) in enumerate(kept) if _is_data(row)), 0)
    if start + 1 < len(kept) and kept[start][1] == ["", "0"] and kept[start + 1][1][:1] == ["0"]:
        start += 1  # the header that pandas gives a series without a name
    if start > 1 and any(kept[start - 2][1]) and _mentions_number(kept[start - 1][1]):
        start -= 1  # under a header, "about 12" is a bad measurement and no second header
    kept = kept[start : 1 + max(k for k, (_, row) in enumerate(kept) if any(row))]
    if len(kept) > 3 and not any(any(row) for _, row in kept[1::2]):
        kept = kept[::2]  # doubled line ends, as Python's csv module leaves them on Windows
    for index, row in kept:
        if summary := next(filter(_SUMMARY.fullmatch, row), None):
            raise QueueError(
                f"{table.place(index)}: {quoted(summary)} marks a summary and no measurement; "
                "delete the row"
            )
    header = next((row for row in reversed(table.rows[: kept[0][0]]) if any(row[1:])), [])
    cells = _measured_column(table, header, [row for _, row in kept])
    column = [(table.place(index), cell) for (index, _), cell in zip(kept, cells, strict=True)]
    return _with_points([(at, "" if cell.lower() in MISSING else cell) for at, cell in column])


def is_one_column(path: Path) -> bool:
    """Whether a file holds numbers, and never two cells in a row."""
    rows = [row for table in _with_numbers(path) for row in table.rows if not _is_remark(row)]
    return bool(rows) and all(sum(map(bool, row)) < 2 for row in rows)


def _with_numbers(path: Path) -> list[Table]:
    tables = sheets(path) if is_workbook(path) else [_measurements(path)]
    return [table for table in tables if any(map(_has_number, table.rows))]


def _has_number(row: list[str]) -> bool:
    return not _is_remark(row) and any(_MEASURED.fullmatch(cell.lower()) for cell in row)


def _mentions_number(row: list[str]) -> bool:
    return any(NUMERIC.fullmatch(word) for cell in row for word in cell.split())


def _is_data(row: list[str]) -> bool:
    return _has_number(row) or any(cell.lower() in (*MISSING, "#n/a") for cell in row)


def _is_remark(row: list[str]) -> bool:
    return bool(row) and is_comment(row[0]) and not any(map(NUMERIC.fullmatch, row[1:]))


def _measurements(path: Path) -> Table:
    """A text file's cells. Commas separate columns unless they all look like decimal marks."""
    lines = read_text(path).split("\n")
    start = next(
        (i for i, line in enumerate(lines) if any(_is_data(cells_of(line, s)) for s in SEPARATORS)),
        0,
    )
    body = [line.strip() for line in lines[start:] if line.strip() and not is_comment(line)]
    separator = next((s for s in ";\t|" if any(s in line for line in lines[start:][:9])), ",")
    commas = [line for line in body if "," in line]
    named = start and len(cells_of(lines[start - 1], ",")) > 1
    if separator == "," and not named and all(map(_DECIMAL_COMMA.fullmatch, commas)):
        if commas == body and _counts_rows([line.partition(",")[0] for line in body]):
            raise QueueError(
                f"{path}: the commas could be decimal marks or follow row numbers; "
                "use decimal points, or head a column of row numbers `id`"
            )
        separator = ";"
    table = split(path, lines, separator, start)
    return replace(
        table, rows=[cells_of(one, separator) for one in lines[:start]] + table.rows, first=1
    )


def _counts_rows(cells: list[str]) -> bool:
    numbered = ([str(first + i) for i in range(len(cells))] for first in (0, 1))
    return len(cells) > 1 and cells in numbered


def _measured_column(table: Table, header: list[str], rows: list[list[str]]) -> list[str]:
    columns = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    names = dict(enumerate(header))
    numeric = [k for k, cells in enumerate(columns) if _has_number(["", *cells])]
    several = sum(map(any, columns)) > 1
    for name in (names.get(k, "") for k in numeric):
        if several and _FREQUENCIES.fullmatch(name):
            raise QueueError(
                f"{table.source}: the column {quoted(name)} makes this a table of frequencies; "
                "save the measurements alone, one in each row, or write batch sizes with their "
                "probabilities, as in {1: 0.6, 2: 0.4}"
            )
    # 1, 2, 3 may as well be the values of a table of frequencies, so the header must tell.
    numbered = several and numeric and _counts_rows([cell for cell in columns[numeric[0]] if cell])
    if numbered and numeric[0] in names and _ROW_NUMBERS.fullmatch(names[numeric[0]]):
        numeric, numbered = numeric[1:], False
    if len(numeric) != 1:
        raise QueueError(
            f"{table.source}: {len(numeric)} columns hold numbers that may be measurements; "
            "save the measurements alone, one in each row"
            + ". If the first only numbers the rows, head it `id`"
            * bool(numbered)
        )
    return columns[numeric[0]]


def _with_points(column: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """1,250 is read only where other values show that the comma is the decimal mark."""
    commas = [(place, cell) for place, cell in column if _DECIMAL_COMMA.fullmatch(cell)]
    points = any("." in cell for _, cell in column)
    if commas and (points or all(_GROUPED.fullmatch(cell) for _, cell in commas)):
        place, cell = commas[0]
        raise QueueError(
            f"{place}: {cell} could be a decimal or have a thousands separator; "
            "write decimal points, and no separators"
        )
    return [(at, c.replace(",", ".") if _DECIMAL_COMMA.fullmatch(c) else c) for at, c in column]
