"""A grid: blocks of cases, each the product of its parameters' values."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, product
from pathlib import Path

from queue_lib.documents import Node
from queue_lib.errors import QueueError
from queue_lib.models.declaration import AnyModel, Values
from queue_lib.values import label

MAX_CASES = 1_000_000
REFUSED = "refused"
"""The column that holds the reason why a row has no measures."""


@dataclass(frozen=True, slots=True)
class Block:
    """``axes`` holds each parameter's values, already read; ``places`` says where it stands."""

    model: AnyModel
    axes: dict[str, list[object]]
    places: dict[str, str]
    place: str

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def cases(self, skip: int = 0) -> Iterator[Values]:
        """The cases in the order of the product: the last parameter varies fastest."""
        combinations = islice(product(*self.axes.values()), skip, None)
        return (dict(zip(self.axes, combination, strict=True)) for combination in combinations)

    def measures(self) -> list[str]:
        """The measures that at least one case has."""
        return self.model.columns(self.axes)


@dataclass(frozen=True)
class Grid:
    """What a grid file asks for. ``extras`` are its parts that do not affect the results."""

    path: Path
    blocks: list[Block]
    measures: list[str]
    title: str = ""
    description: str = ""
    names_model: bool = False
    keep_refused: bool = False
    witness: bool = False
    chunk_size: int | None = None
    extras: dict[str, Node] = field(default_factory=dict)

    @cached_property
    def size(self) -> int:
        """The number of cases."""
        return sum(map(len, self.blocks))

    @cached_property
    def parameters(self) -> list[str]:
        """The columns that describe a case. A spreadsheet's come in the models' own order."""
        given = dict.fromkeys(name for block in self.blocks for name in block.axes)
        if not self.names_model:
            return list(given)
        used = {block.model.name: block.model for block in self.blocks}
        declared = dict.fromkeys(name for key in sorted(used) for name in used[key].parameters)
        return ["model", *(name for name in declared if name in given)]

    @property
    def columns(self) -> list[str]:
        """The columns of the results."""
        return [*self.parameters, *self.measures, REFUSED]

    @cached_property
    def chunks(self) -> list[range]:
        """The rows of each job. They depend on the grid alone, never on the number of cores."""
        size = self.chunk_size or min(max(math.ceil(self.size / 8), 250), 2500)
        return [range(start, min(start + size, self.size)) for start in range(0, self.size, size)]

    @cached_property
    def fingerprint(self) -> str:
        """Changes when the results would, and not with a title, a plot or a printed value."""
        blocks = [(block.model.name, block.axes) for block in self.blocks]
        return hashlib.sha256(repr((blocks, self.columns, self.chunks[0])).encode()).hexdigest()[
            :12
        ]

    def cases(self, rows: range | None = None) -> Iterator[tuple[Block, Values]]:
        """The cases in these rows, or all."""
        rows = range(self.size) if rows is None else rows
        start = 0
        for block in self.blocks:
            end = start + len(block)
            if end > rows.start:
                skip, wanted = (
                    max(rows.start - start, 0),
                    min(end, rows.stop) - max(start, rows.start),
                )
                yield from ((block, case) for case in islice(block.cases(skip), wanted))
            if (start := end) >= rows.stop:
                return

    def labels(self, block: Block, case: Values) -> list[str]:
        """A case as the first cells of its row."""
        return [label(block.model.name if k == "model" else case.get(k)) for k in self.parameters]

    def check(self) -> None:
        """Refuse the grid, before any work, if a case would be refused and is not to be kept."""
        first = None
        for block, case in self.cases():
            try:
                block.model.describe(case)
            except QueueError as error:
                shown = ", ".join(f"{name}={label(value)[:60]}" for name, value in case.items())
                place = block.places.get(error.parameter or "", block.place)
                first = first or f"{place}: {error} (in the case {shown})"
                if not self.keep_refused:
                    hint = (
                        "; keep_refused keeps such rows, with the reason" if self.size > 1 else ""
                    )
                    raise QueueError(first + hint) from None
            else:
                if self.keep_refused:
                    return
        if first:
            raise QueueError(f"{first}; every case is refused")
