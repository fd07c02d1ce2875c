"""The one rule for printed values, and the one for statements."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from queue_lib.files import Row, read_csv
from queue_lib.grids.layout import REFUSED
from queue_lib.grids.printed import Cell
from queue_lib.grids.witnessing import confirms, number
from queue_lib.reproduction.findings import Finding, half_unit
from queue_lib.reproduction.items import Item

CLOSE = Decimal("1e-6")

CELL_COLUMNS = (
    *("paper", "item", "cell", "published", "computed", "difference", "verdict", "finding"),
    *("measure", "witness", "witness_kind", "cutoff_mass", "reason"),
)
CLAIM_COLUMNS = (
    *("paper", "claim", "cases", "max_error", "tolerance", "verdict", "finding"),
    *("max_error_as_printed", "where", "statement", "method", "reason", "file"),
)


def closeness(published: str, computed: float, whole: bool = False) -> str | None:
    """``match``, ``close`` or neither. A ``whole`` number is equal or it differs.

    >>> closeness("3.162", 3.1624977), closeness("6978.95779", 6978.95793), closeness("29", 28)
    ('match', 'close', None)
    """
    distance = abs(Decimal(computed) - Decimal(published))
    if distance <= (0 if whole else half_unit(published)):
        return "match"
    return "close" if not whole and distance <= CLOSE * abs(Decimal(computed)) else None


def _judge(
    cell: Cell, solved: Row, witnessed: Row, finding: Finding | None, item: str
) -> tuple[str, str]:
    """A cell's verdict, and the reason if it is unexplained."""
    computed = number(solved[cell.measure])
    if computed is None:
        return (
            "unexplained",
            f"no value was computed: {solved.get(REFUSED) or 'the method has none'}",
        )
    whole = cell.measure == "min_capacity" and computed.is_integer()
    if verdict := closeness(cell.published, computed, whole):
        return verdict, ""
    if finding is None:
        return "unexplained", "no finding covers it"
    record = finding.cells[item, cell.name]
    if not record.covers(cell.published, computed):
        return "unexplained", (
            f"the finding {finding.id} recorded {record.published} against {record.computed}"
        )
    if confirms(solved, witnessed, cell.measure) is False:
        return "unexplained", f"the witness gives {witnessed[cell.measure]}"
    return "differs", ""


def compare(item: Item, findings: list[Finding]) -> Iterator[dict[str, object]]:
    """The item's rows of ``comparison.csv``, with ``difference`` as computed less published."""
    results, testimony = read_csv(item.output()), read_csv(item.testimony)
    for cell in item.cells:
        solved, witnessed = results[cell.index], testimony[cell.index]
        # Where findings overlap, the later one is the more particular.
        finding = next((f for f in reversed(findings) if (item.name, cell.name) in f.cells), None)
        verdict, reason = _judge(cell, solved, witnessed, finding, item.name)
        computed = number(solved[cell.measure])
        yield {
            "paper": item.owner,
            "item": item.name,
            "cell": cell.name,
            "published": cell.published,
            "computed": computed,
            "difference": None if computed is None else computed - float(cell.published),
            "verdict": verdict,
            "finding": finding.id if finding and verdict == "differs" else "",
            "measure": cell.measure,
            "witness": witnessed[cell.measure],
            "witness_kind": witnessed["witness"] if witnessed[cell.measure] else "none",
            "cutoff_mass": witnessed["cutoff_mass"],
            "reason": reason,
        }


def judge_claim(outcome: dict[str, Any], findings: list[Finding]) -> dict[str, object]:
    """A claim's row of ``claims.csv``, from the outcome of its check.

    A finding counts only while the claim has the verdict that the finding recorded.
    """
    tolerance, error = outcome["tolerance"], outcome["max_error"]
    if tolerance is None:
        verdict = "not_checkable"
    elif error is None or error > tolerance:
        verdict = "fails"
    else:
        verdict = (
            "holds_corrected" if (outcome["max_error_as_printed"] or 0) > tolerance else "holds"
        )
    covering = [
        f.id for f in findings if f.claims.get(outcome["claim"]) == verdict and error is not None
    ]
    if verdict == "holds_corrected" and not covering:
        verdict, outcome = "fails", outcome | {"reason": "it fails as printed"}
    return outcome | {"verdict": verdict, "finding": covering[0] if covering else ""}
