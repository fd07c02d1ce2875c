"""What the report says of one paper."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from queue_lib.files import Row, read_csv
from queue_lib.reproduction.findings import Finding
from queue_lib.reproduction.items import digest
from queue_lib.reproduction.outcome import Outcome
from queue_lib.reproduction.paper import Paper
from queue_lib.reproduction.report.tables import Entry, Table

_FEW = 12


@dataclass(frozen=True)
class Statement:
    """A row of the claims, with its cases."""

    row: Row

    @property
    def anchor(self) -> str:
        """Its id in the page."""
        return "claim-" + digest(f"{self.row['paper']}/{self.row['claim']}")

    @cached_property
    def cases(self) -> list[Row]:
        """Its evidence."""
        return read_csv(Path(self.row["file"]))

    def worst(self, column: str = "error") -> list[Row]:
        """The case with the largest error in a column, if any has one."""
        cases = [case for case in self.cases if case[column]]
        return [max(cases, key=lambda case: float(case[column]))] if cases else []

    @property
    def samples(self) -> list[Row]:
        """All cases if they are few, and otherwise the worst."""
        return self.cases if len(self.cases) <= _FEW else self.worst()


@dataclass(frozen=True)
class Erratum:
    """A finding, with the cells and statements that it covers in this run."""

    finding: Finding
    anchor: str
    entries: list[Entry]
    statements: list[Statement]

    @property
    def largest_error(self) -> float:
        """The largest relative error among its cells."""
        return max((abs(entry.relative_error or 0) for entry in self.entries), default=0)


class Section:
    """A paper's part of the report, or that of the users' grids."""

    def __init__(self, paper: Paper, outcome: Outcome) -> None:
        self.paper, self.anchor = paper, "paper-" + digest(paper.name)
        cells = outcome.cells_of(paper)
        self.tables = {item.name: Table(item, cells) for item in paper.items if item.cells}
        self.statements = [Statement(row) for row in outcome.claims_of(paper)]
        self.cell_verdicts = Counter(row["verdict"] for row in cells)
        self.claim_verdicts = Counter(one.row["verdict"] for one in self.statements)
        self.reconstructions = [item for item in paper.items if item.name in paper.reconstructed]
        self.our_figures = [
            item for item in paper.items if item.plot and item.name not in paper.reconstructed
        ]
        entries = [entry for table in self.tables.values() for entry in table.entries]
        self.errata = [
            Erratum(
                finding,
                f"finding-{digest(paper.name)}-{number}",
                [
                    entry
                    for entry in entries
                    if entry.row["verdict"] == "differs"
                    and (entry.row["item"], entry.cell.name) in finding.cells
                ],
                [one for one in self.statements if one.row["claim"] in finding.claims],
            )
            for number, finding in enumerate(paper.findings, start=1)
        ]

    def erratum(self, row: Row) -> Erratum | None:
        """The erratum that a row of the comparison or of the claims refers to."""
        found = [one for one in self.errata if one.finding.id == row["finding"]]
        covering = (one for one in found if (row.get("item"), row.get("cell")) in one.finding.cells)
        return next(covering, found[0] if found else None)

    def judged(self, *verdicts: str) -> list[Statement]:
        """The statements with these verdicts."""
        return [one for one in self.statements if one.row["verdict"] in verdicts]
