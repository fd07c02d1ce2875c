"""Excel workbooks, read as text and written with numbers as numbers."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Sequence
from datetime import datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

from queue_lib.errors import QueueError
from queue_lib.formats.files import plain, read_bytes, replacing
from queue_lib.formats.values import NUMBER, label

MAX_UNPACKED = 200_000_000
MAX_CELLS = 20_000_000
_MAX_ROWS = 1_048_576


def read_workbook(path: Path) -> dict[str, list[list[str]]]:
    """The rows of each sheet that has any. A formula gives its stored value, or else itself."""
    data = read_bytes(path)
    try:
        if sum(one.file_size for one in zipfile.ZipFile(io.BytesIO(data)).filelist) > MAX_UNPACKED:
            raise QueueError(f"{path}: unpacks to more than {MAX_UNPACKED // 10**6} MB; use CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            stored, typed = (
                openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (True, False)
            )
    except QueueError:
        raise
    except Exception:  # a damaged file raises whatever its zip or XML parser does
        raise QueueError(
            f"{path}: not a workbook that can be read; save it as .xlsx, without a password"
        ) from None
    sheets = {one.title: _rows(path, one, typed[one.title]) for one in stored.worksheets}
    return {name: rows for name, rows in sheets.items() if rows}


def _rows(path: Path, stored: Any, typed: Any) -> list[list[str]]:
    # The public iterators would make a cell for every place up to the last that has a style.
    cells = {at: _text(cell, typed.cell(*at)) for at, cell in stored._cells.items()}
    for merged in stored.merged_cells.ranges:
        value = cells.get((merged.min_row, merged.min_col), "")
        cells |= dict.fromkeys(merged.left, value)
    filled = [at for at, text in cells.items() if text]
    height, width = (max((at[axis] for at in filled), default=0) for axis in (0, 1))
    if height * width > MAX_CELLS:
        raise QueueError(f"{path}: the sheet {stored.title!r} spans over {MAX_CELLS:,} cells")
    return [[cells.get((r, c), "") for c in range(1, width + 1)] for r in range(1, height + 1)]


def _text(stored: Any, typed: Any) -> str:
    value = stored.value
    if value is None:
        unsaved = typed.data_type == "f" and stored.data_type == "n"
        return "=" + str(getattr(typed.value, "text", typed.value)).lstrip("=") if unsaved else ""
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return plain(str(value)).strip()
    # The zeros that a format shows are digits of a printed value, or part of a label.
    text, shown = label(value), re.fullmatch(r"(0+)(?:\.(0+))?(%?)", stored.number_format)
    if not shown or not NUMBER.fullmatch(text):
        return text
    whole, _, decimals = f"{Decimal(text):f}".partition(".")
    decimals = decimals.ljust(len(shown[2] or "") + 2 * len(shown[3]), "0")
    return f"{whole.zfill(len(shown[1]))}.{decimals}".removesuffix(".")


def write_workbook(path: Path, rows: Sequence[Sequence[object]], texts: Collection[str]) -> None:
    """Write a header and its rows atomically. The columns ``texts`` hold no numbers."""
    if len(rows) > _MAX_ROWS:
        raise QueueError(f"{path}: a sheet holds {_MAX_ROWS:,} rows, not {len(rows):,}; use CSV")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "A2"

    def cell(column: object, text: str) -> object:
        number = column not in texts and NUMBER.fullmatch(text)
        result = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
        # Left to guess, openpyxl makes =1+1 a formula, and cuts a number to 16 digits.
        result.data_type = "n" if number else "s"
        return result if text else None

    for row in rows:
        sheet.append([cell(name, label(one)) for name, one in zip(rows[0], row, strict=True)])
    with replacing(path) as scratch:
        book.save(scratch)
