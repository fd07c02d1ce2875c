"""Compare every printed value with ours."""

from queue_lib.formats.files import write_csv
from queue_lib.reproduction.contents.papers_and_grids import COMPARISON, Project
from queue_lib.reproduction.judging.verdicts import CELL_COLUMNS, compare


def main(home: str) -> None:
    """Write ``comparison.csv``, whatever the verdicts."""
    tables = [(item, paper) for paper in Project(home).owners for item in paper.items if item.cells]
    rows = [row for item, paper in tables for row in compare(item, paper.findings)]
    write_csv(COMPARISON, rows, CELL_COLUMNS)
