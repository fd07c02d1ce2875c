"""A witness's values for a grid's cases, and whether the results agree with them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from queue_lib.errors import QueueError, heard
from queue_lib.formats.values import label
from queue_lib.grids.grid import Grid
from queue_lib.grids.layout import Rows
from queue_lib.witnesses.reference import UNCHECKED, agrees, relative_difference

Record = Mapping[str, object]


def witness_columns(grid: Grid) -> list[str]:
    """The columns of a witness's file."""
    pairs = [column for name in grid.measures for column in (name, f"{name}_margin")]
    return [*grid.parameters, "witness", "cutoff_mass", *pairs]


def witnessed_rows(grid: Grid, rows: range) -> Rows:
    """These rows of the witness's file. A measure on which it is silent stays empty."""
    from queue_lib.witnesses.choice import reference_for
    from queue_lib.witnesses.labels import WrongDistribution

    result: Rows = []
    for block, case in grid.cases(rows):
        try:
            with heard():  # the solved rows have the warnings
                said = reference_for(block.model.family, block.model.settled(case), grid.measures)
        except WrongDistribution:
            raise
        except QueueError:
            said = UNCHECKED
        cells = [cell for k in grid.measures for cell in (said.values.get(k), said.margins.get(k))]
        result.append(
            [*grid.cells(block, case), said.kind, *map(label, [said.cutoff_mass, *cells])]
        )
    return result


def number(cell: object) -> float | None:
    """A cell's value, or None if it is empty."""
    return None if cell in (None, "") else float(str(cell))


def confirms(solved: Record, witnessed: Record, measure: str) -> bool | None:
    """Whether the witness confirms one value; None if either side has none."""
    ours, theirs = number(solved[measure]), number(witnessed[measure])
    if ours is None or theirs is None:
        return None
    return agrees(ours, theirs, number(witnessed[f"{measure}_margin"]) or 0.0)


@dataclass
class Agreement:
    """How a grid's results stand to the witness."""

    rows: dict[str, int] = field(default_factory=dict)
    """The number of rows by kind of witness; ``none`` counts those left unchecked."""
    unchecked: Counter[str] = field(default_factory=Counter)
    """For each measure, the rows in which a witness checked other measures but not this one."""
    worst: float = 0.0
    """The largest relative difference from a chain."""
    cutoff_mass: float = 0.0
    disputes: list[str] = field(default_factory=list)


def agreement(grid: Grid, results: Sequence[Record], references: Sequence[Record]) -> Agreement:
    """Compare every value that both sides have."""
    found = Agreement()
    for index, (solved, witnessed) in enumerate(zip(results, references, strict=True), start=1):
        verdicts = {name: confirms(solved, witnessed, name) for name in grid.measures}
        checked = [name for name, verdict in verdicts.items() if verdict is not None]
        kind = str(witnessed["witness"]) if checked else "none"
        found.rows[kind] = found.rows.get(kind, 0) + 1
        if checked:
            found.unchecked.update(k for k in grid.measures if solved[k] and k not in checked)
        found.cutoff_mass = max(found.cutoff_mass, number(witnessed["cutoff_mass"]) or 0.0)
        for name in checked:
            ours, theirs = float(str(solved[name])), float(str(witnessed[name]))
            floor = (number(witnessed[f"{name}_margin"]) or 1e-300) * 1e8
            if kind == "chain" and abs(theirs) > floor:
                found.worst = max(found.worst, relative_difference(ours, theirs))
            if not verdicts[name]:
                found.disputes.append(
                    f"case {index}: {name} is {ours:.10g}, but the {kind} gives {theirs:.10g}"
                )
    return found
