"""The results of a run, and everything in them that fails it: one line for each problem."""

from collections.abc import Iterator
from functools import cached_property

from queue_lib.files import Row, read_csv
from queue_lib.grids.grid import REFUSED
from queue_lib.grids.witnessing import Agreement, agreement
from queue_lib.reproduction.paper import Paper
from queue_lib.reproduction.project import CLAIMS, COMPARISON, Project


class Outcome:
    """The results of a run, read back."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self.cells, self.claims = read_csv(COMPARISON), read_csv(CLAIMS)
        self.results = {key: read_csv(item.output()) for key, item in project.items.items()}

    @cached_property
    def agreements(self) -> dict[str, Agreement]:
        """How each witnessed item stands to its witness."""
        return {
            key: agreement(item.grid, self.results[key], read_csv(item.testimony))
            for key, item in self.project.items.items()
            if item.grid and "witness" in item.stages
        }

    def cells_of(self, paper: Paper) -> list[Row]:
        """A paper's rows of the comparison."""
        return [row for row in self.cells if row["paper"] == paper.name]

    def claims_of(self, paper: Paper) -> list[Row]:
        """A paper's rows of the claims."""
        return [row for row in self.claims if row["paper"] == paper.name]

    @cached_property
    def problems(self) -> list[str]:
        """Empty if the run passes."""
        stale = (line for paper in self.project.owners for line in self._stale_findings(paper))
        return [*self._unexplained(), *self._failed(), *self._disputed(), *stale]

    def _unexplained(self) -> Iterator[str]:
        for row in self.cells:
            if row["verdict"] == "unexplained":
                yield (
                    f"unexplained: {row['paper']} {row['item']} cell {row['cell']}: printed "
                    f"{row['published']}, computed {row['computed'] or 'nothing'}; {row['reason']}"
                )

    def _failed(self) -> Iterator[str]:
        for row in self.claims:
            if row["verdict"] == "fails" and not row["finding"]:
                why = row["reason"] or f"error {row['max_error']}, tolerance {row['tolerance']}"
                yield f"fails without a finding: {row['paper']} claim {row['claim']}: {why}"

    def _disputed(self) -> Iterator[str]:
        for key, item in self.project.items.items():
            if item.grid and not item.grid.keep_refused:
                for number, row in enumerate(self.results[key], start=1):
                    if row.get(REFUSED):
                        yield f"refused: {key} case {number}: {row[REFUSED]}"
        for key, found in self.agreements.items():
            yield from (f"witness disagrees: {key} {dispute}" for dispute in found.disputes)

    def _stale_findings(self, paper: Paper) -> Iterator[str]:
        cells = {(row["item"], row["cell"]): row["verdict"] for row in self.cells_of(paper)}
        claims = {row["claim"]: row["verdict"] for row in self.claims_of(paper)}
        for finding in paper.findings:
            start = f"stale finding: {paper.name} {finding.id} covers"
            for item, cell in finding.cells:
                if (now := cells.get((item, cell), "missing")) not in ("differs", "unexplained"):
                    yield f"{start} {item} cell {cell}, whose verdict is now: {now}"
            for claim, recorded in finding.claims.items():
                if (now := claims.get(claim, "missing")) not in (recorded, "fails"):
                    yield f"{start} claim {claim}, whose verdict is now: {now}"
