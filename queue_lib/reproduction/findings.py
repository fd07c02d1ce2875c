"""Findings: what is wrong in a paper, and exactly which values and statements that covers."""

from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from queue_lib import values
from queue_lib.documents import Node, text_of
from queue_lib.errors import quoted

CAUSES = ("established", "suggested", "unknown")
_PROSE = ("where", "printed", "correct", "evidence", "matters", "explanation", "headline")
_KEYS = ("id", "title", "cause", "cells", "claims", *_PROSE)


@dataclass(frozen=True)
class Record:
    """A cell as it stood when its finding was written."""

    published: str
    computed: str

    def covers(self, published: str, computed: float) -> bool:
        """Whether neither value has moved. Ours is good to its recorded digits, or to 1e-9."""
        slack = max(half_unit(self.computed), abs(Decimal(self.computed)) / 10**9)
        return (
            published == self.published and abs(Decimal(computed) - Decimal(self.computed)) <= slack
        )


@dataclass(frozen=True)
class Finding:
    """``cells`` is keyed by item and cell. ``claims`` gives the verdict that each must have."""

    id: str
    title: str
    cause: str
    prose: dict[str, str]
    cells: dict[tuple[str, str], Record]
    claims: dict[str, str]


def half_unit(printed: str) -> Decimal:
    """Half a unit of the last printed digit.

    >>> half_unit("0.550"), half_unit("1.2e-7")
    (Decimal('0.0005'), Decimal('5E-9'))
    """
    return Decimal(5).scaleb(int(Decimal(printed).as_tuple().exponent) - 1)


def read_findings(node: Node, item: str | None = None) -> list[Finding]:
    """A list of findings. Within a grid file, its ``item`` need not be named."""
    findings: dict[str, Finding] = {}
    for entry in node.items():
        finding = _read_finding(entry, item)
        if finding.id in findings:
            raise entry.refusal(f"the id {quoted(finding.id)} is repeated; give it once")
        findings[finding.id] = finding
    return list(findings.values())


def _read_finding(node: Node, item: str | None) -> Finding:
    fields = node.fields(_KEYS, required=("id", "title"))
    cells: dict[tuple[str, str], Record] = {}
    claims, cause = {}, "unknown"
    if "cells" in fields:
        tables = {item: fields["cells"]} if item else fields["cells"].mapping()
        for table, listed in tables.items():
            cells |= {(table, name): _read_record(cell) for name, cell in listed.mapping().items()}
    if "claims" in fields:
        verdict = partial(values.choice, "verdict", known=("holds", "holds_corrected", "fails"))
        claims = {name: entry.read(verdict) for name, entry in fields["claims"].mapping().items()}
    if "cause" in fields:
        cause = fields["cause"].read(partial(values.choice, "cause", known=CAUSES))
    prose = {key: text_of(fields, key) for key in _PROSE if key in fields}
    return Finding(fields["id"].text(), fields["title"].text(), cause, prose, cells, claims)


def _read_record(node: Node) -> Record:
    fields = node.fields(("published", "computed"), required=("published", "computed"))
    for key, entry in fields.items():
        entry.read(values.printed, key)
    record = Record(*(fields[key].text().replace("−", "-") for key in ("published", "computed")))
    if half_unit(record.computed) > half_unit(record.published):
        raise node.refusal("record the computed value to at least the digits of the published one")
    return record
