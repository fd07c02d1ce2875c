"""Where the approximate buffers of Tijms's Table 3.1 depart from (3.1)."""

import math
from collections.abc import Iterator
from fractions import Fraction

from queue_lib.models.mx_g_1_n import mx_g_1_n
from queue_lib.papers.claims import Evidence, Printed, claim, equal
from queue_lib.papers.tijms.formulas import lagrange


@claim(
    "Table 3.1 (our diagnosis)",
    r"Where an approximate buffer is not (3.1) rounded up, either (3.1) is a whole number and one "
    r"more is printed, or the value follows from an $E_2$ buffer that is one too large.",
    "(3.1) in rationals, with that slip, against each such printed value.",
    tolerance=0,
)
def pattern_of_approximate_buffers(table: list[Printed]) -> Iterator[Evidence]:
    for cell in (cell for cell in table if cell.case.method == "interpolated"):
        load, target, batch = cell.case.load, cell.case.target_loss, cell.case.batch.label
        first, second = (
            mx_g_1_n(
                load=load, batch=batch, service=shape, target_loss=target, admission="whole"
            ).min_capacity
            or 0
            for shape in ("E1", "E2")
        )
        scv = Fraction(cell.case.service.scv).limit_denominator(100)
        line, raised = (
            lagrange({Fraction(1): Fraction(first), Fraction(1, 2): Fraction(n)}, scv)
            for n in (second, second + 1)
        )
        if math.ceil(line) != Fraction(cell.published):
            where = {"load": load, "batch": batch, "target_loss": target}
            found = {"E1": first, "E2": second, "(3.1)": float(line)}
            slipped = line + 1 if line.denominator == 1 else math.ceil(raised)
            yield equal(where | found, slipped, Fraction(cell.published))
