"""What made the constant-batch blocks of Baba's Table 1 wrong."""

from collections.abc import Iterator
from decimal import Decimal

from queue_lib.papers.baba import algorithm
from queue_lib.papers.claims import Evidence, Printed, claim, equal


def _breaks_little(cell: Printed, table: list[Printed]) -> bool:
    """Whether a printed mean wait contradicts the mean number printed beside it."""
    row = {other.measure: float(other.published) for other in table if other.case == cell.case}
    implied = row["mean_in_system"] / (cell.case.load * cell.case.servers) - 1
    return cell.measure == "mean_wait" and abs(implied - row["mean_wait"]) > 1e-4


@claim(
    "Table 1 (our diagnosis)",
    r"The constant-batch blocks were computed from $H = B + CH + DH$ in place of (2.10).",
    "His algorithm with that slip against every printed value, in units of the last digit. "
    "A mean wait that contradicts its own row by Little's law is a misprint, and is left out.",
    tolerance=0.5,
)
def cause_of_constant_blocks(table: list[Printed]) -> Iterator[Evidence]:
    for cell in table:
        if not cell.case.batch.ratio and not _breaks_little(cell, table):
            value = algorithm.measures(cell.case, powerless=True)[cell.measure]
            where = {"service": cell.case.service, "load": cell.case.load, "measure": cell.measure}
            digit = 10.0 ** int(Decimal(cell.published).as_tuple().exponent)
            yield equal(where, value, float(cell.published), unit=digit)
