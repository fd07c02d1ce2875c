"""A grid in a sheet: one case in each row."""

import re
from functools import cache, partial
from pathlib import Path

from queue_lib import models
from queue_lib.errors import Mistakes, QueueError, unknown
from queue_lib.formats import values
from queue_lib.formats.documents import Node
from queue_lib.formats.files import is_guessed
from queue_lib.grids.grid import SWITCHES, Block, Grid, all_measures
from queue_lib.grids.spreadsheet import INDEX, read_sheet
from queue_lib.models.asking.named import NamedModel

_PRINTED = "printed_"
_LABELS = re.compile(rf"(note|remark|comment|description|label|name|id)s?|{INDEX}|#.*", re.DOTALL)
"""Columns for the reader. Any other unknown column may be a mistyped parameter, and is refused."""


def from_sheet(path: Path, mistakes: Mistakes) -> Grid:
    """The grid, less the rows that are noted as mistakes."""
    sheet = read_sheet(path, "model", _LABELS, mistakes)
    labels = [name for name in sheet.header if _LABELS.fullmatch(name)]
    published = [name for name in sheet.header if name.startswith(_PRINTED)]
    parameters = [k for k in sheet.header if k not in ("model", *SWITCHES, *labels, *published)]

    find = cache(models.find)
    blocks, printed, switches = [], [], set()
    misplaced: set[tuple[str, str]] = set()
    for row in sheet.rows:
        with mistakes.noted():
            if "model" not in (cells := row.mapping()):
                raise row.refusal("`model` is missing")
            model = cells["model"].read(find)
            given = {name: cells[name] for name in parameters if name in cells}
            axes: dict[str, list[object]] = {name: [] for name in given}
            for name, cell in given.items():
                if model.meaning(name):
                    with mistakes.noted():
                        axes[name].append(cell.read(partial(model.value, name)))
                elif (model.name, name) not in misplaced:
                    misplaced.add((model.name, name))
                    mistakes.add(_not_a_parameter(model, name, cell))
            texts = {name: [cell.text()] for name, cell in given.items()}
            named = {name: cells[name].text() for name in labels if name in cells}
            blocks.append(Block(model, axes, texts, {}, row.place, named))
            switches |= {k for k in SWITCHES if k in cells and cells[k].read(values.switch, k)}
            for name in (name for name in published if name in cells):
                entry = {"measure": name.removeprefix(_PRINTED), "position": str(len(blocks))}
                nodes = {key: Node(text, row.place) for key, text in entry.items()}
                printed.append(Node(nodes | {"published": cells[name]}, row.place))

    for name in parameters:
        if not any(name in row.mapping() for row in sheet.rows):
            with mistakes.noted():
                _check_empty_column(name, sheet.header[name])
    notices = sheet.notices
    if not all(text.isascii() for b in blocks for text in b.labels.values()) and is_guessed(path):
        notices = [f"{path}: labels were read as Windows-1252; if they look wrong, save as UTF-8"]
    return Grid(
        path,
        blocks,
        all_measures(blocks),
        title=sheet.title,
        names_model=True,
        labels=labels,
        keep_refused="keep_refused" in switches,
        witness="witness" in switches,
        prove="prove" in switches,
        extras={"printed": Node(printed, str(path))} if printed else {},
        notices=notices,
    )


def _as_label(name: str) -> str:
    return f". To keep the column as a label, name it #{name[:40]}"


def _not_a_parameter(model: NamedModel, name: str, cell: Node) -> QueueError:
    """The model's own refusal, which may know where the parameter belongs."""
    problem = unknown("column", name, model.parameters)
    try:
        model.value(name, cell.text())
    except QueueError as error:
        problem = error
    return cell.refusal(f"{problem}{_as_label(name)}")


def _check_empty_column(name: str, node: Node) -> None:
    if not any(models.find(model).meaning(name) for model in models.MODULES):
        known = {key for model in map(models.find, models.MODULES) for key in model.parameters}
        problem = unknown("column", name, sorted({"model", *SWITCHES, *known}))
        raise node.refusal(f"{problem}{_as_label(name)}")
