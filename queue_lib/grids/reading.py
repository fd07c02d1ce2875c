"""Grid files, in YAML or as a spreadsheet."""

import math
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from queue_lib import documents, models, values
from queue_lib.documents import Node, text_of
from queue_lib.errors import Mistakes, QueueError, unknown
from queue_lib.grids.grid import MAX_CASES, Block, Grid
from queue_lib.grids.ranges import Range, is_range, read_range
from queue_lib.grids.spreadsheet import read_sheet
from queue_lib.models.declaration import AnyModel
from queue_lib.models.parameters import PARAMETERS

SUFFIXES = (".yaml", ".yml", ".csv")
MAX_CHUNKS = 5_000

_SWITCHES = ("keep_refused", "witness")
_EXTRAS = ("plot", "printed", "findings")
_KEYS = (
    "model",
    "parameters",
    "measures",
    "title",
    "description",
    "chunk_size",
    *_SWITCHES,
    *_EXTRAS,
)
_PRINTED = "printed_"
_NOTES = re.compile(r"(note|remark|comment|description|label|name|id)s?|#.*")
"""Columns for the reader. Any other unknown column may be a mistyped parameter, and is refused."""


def read_grid(path: Path) -> Grid:
    """The grid in a file, with every value read. ``Grid.check`` looks at their combinations."""
    if path.suffix.lower() not in SUFFIXES:
        raise QueueError(f"{path}: a grid file's name must end in {', '.join(SUFFIXES)}")
    return _from_sheet(path) if path.suffix.lower() == ".csv" else _from_yaml(path)


def _from_yaml(path: Path) -> Grid:
    fields = documents.load(path).fields(_KEYS, required=("model", "parameters"))
    model = fields["model"].read(models.find)
    written = [(node, node.fields()) for node in fields["parameters"].items()]
    spans = [{name: _spans(node) for name, node in block.items()} for _, block in written]
    size = sum(math.prod(sum(map(_size, axis)) for axis in block.values()) for block in spans)
    if not 0 < size <= MAX_CASES:
        shown = f"{size:,}" if size < 10**18 else f"about 1e{math.log10(size):.0f}"
        raise fields["parameters"].refusal(f"{shown} cases; a grid has 1 to {MAX_CASES:,}")

    blocks = []
    for (node, given), block in zip(written, spans, strict=True):
        axes = {name: _axis(model, name, given[name], axis) for name, axis in block.items()}
        blocks.append(Block(model, axes, {k: v.place for k, v in given.items()}, node.place))
    grid = Grid(
        path,
        blocks,
        _measures(blocks, fields.get("measures")),
        title=text_of(fields, "title"),
        description=text_of(fields, "description"),
        keep_refused=_switch(fields, "keep_refused"),
        witness=_switch(fields, "witness"),
        extras={key: fields[key] for key in _EXTRAS if key in fields},
    )
    if "chunk_size" in fields:
        grid = replace(grid, chunk_size=fields["chunk_size"].read(values.count, "chunk_size"))
        if size > MAX_CHUNKS * (grid.chunk_size or 1):
            raise fields["chunk_size"].refusal(f"chunk_size gives more than {MAX_CHUNKS:,} jobs")
    return grid


def _switch(fields: dict[str, Node], key: str) -> bool:
    return key in fields and fields[key].read(values.switch, key)


def _spans(node: Node) -> list[Node | Range]:
    if not node.items():
        raise node.refusal("the list is empty; give at least one value")
    return [read_range(item) if is_range(item) else item for item in node.items()]


def _size(span: Node | Range) -> int:
    return span.size if isinstance(span, Range) else 1


def _axis(model: AnyModel, name: str, node: Node, spans: list[Node | Range]) -> list[object]:
    axis: list[object] = []
    for span in spans:
        if isinstance(span, Node):
            axis.append(span.read(partial(model.value, name)))
        else:
            try:
                axis.extend(model.value(name, value) for value in span)
            except QueueError as error:
                hint = "; `round: true` rounds a range" if "whole number" in str(error) else ""
                raise node.refusal(f"{error}{hint}") from None
    return axis


def _measures(blocks: list[Block], wanted: Node | None) -> list[str]:
    kinds = {(b.model.name, *b.axes, *b.axes.get("method", ())): b for b in blocks}.values()
    available = list(dict.fromkeys(name for block in kinds for name in block.measures()))
    if wanted is None:
        return available
    declared, chosen = blocks[0].model.measures, []
    for node in wanted.items():
        name = node.read(partial(values.choice, "measure", known=declared))
        if name not in available:
            lacking = declared[name].needs
            need = lacking if lacking and lacking not in blocks[0].axes else "method: exact"
            raise node.refusal(f"the measure {name} needs `{need}` among the parameters")
        if name in chosen:
            raise node.refusal(f"the measure {name} is repeated; give it once")
        chosen.append(name)
    if not chosen:
        raise wanted.refusal("measures is empty; leave it out to get them all")
    return chosen


def _from_sheet(path: Path) -> Grid:
    mistakes = Mistakes()
    sheet = read_sheet(path, "model", _NOTES, mistakes)
    mistakes.refuse()
    found: dict[str, AnyModel] = {}
    blocks, printed, switches = [], [], set()
    for row in sheet.rows:
        cells = {k: v for k, v in row.fields(required=["model"]).items() if not _NOTES.fullmatch(k)}
        name = cells.pop("model")
        if name.text() not in found:
            found[name.text()] = name.read(models.find)
        switches |= {key for key in _SWITCHES if _switch(cells, key)}
        given = {
            k: v for k, v in cells.items() if k not in _SWITCHES and not k.startswith(_PRINTED)
        }
        model = found[name.text()]
        axes = {key: [cell.read(partial(model.value, key))] for key, cell in given.items()}
        blocks.append(Block(model, axes, {}, row.place))
        for key, cell in cells.items():
            if key.startswith(_PRINTED):
                entry = {"measure": Node(key.removeprefix(_PRINTED), row.place), "published": cell}
                position = {"position": Node(str(len(blocks)), row.place)}
                printed.append(Node(entry | position, row.place))

    known = {"model", "method", *_SWITCHES, *PARAMETERS}
    for column, node in sheet.header.items():
        if not (column in known or column.startswith(_PRINTED) or _NOTES.fullmatch(column)):
            raise node.refusal(unknown("column", column, sorted(known)))
    return Grid(
        path,
        blocks,
        _measures(blocks, None),
        title=sheet.title,
        names_model=True,
        keep_refused="keep_refused" in switches,
        witness="witness" in switches,
        extras={"printed": Node(printed, str(path))} if printed else {},
    )
