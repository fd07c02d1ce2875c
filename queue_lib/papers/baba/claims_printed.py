"""What made the constant-batch blocks of Baba's Table 1 wrong."""

from collections.abc import Iterator
from decimal import Decimal

from queue_lib.papers.baba import algorithm
from queue_lib.papers.claims import Evidence, Printed, diagnosis, equal


def _last_digit(cell: Printed) -> float:
    return 10.0 ** int(Decimal(cell.published).as_tuple().exponent)


def _breaks_little(cell: Printed, table: list[Printed]) -> bool:
    """Whether a printed mean wait contradicts the mean number printed beside it."""
    row = {other.measure: float(other.published) for other in table if other.case == cell.case}
    implied = row["mean_in_system"] / (cell.case.load * cell.case.servers) - 1
    return cell.measure == "mean_wait" and abs(implied - row["mean_wait"]) > 1e-4


@diagnosis(
    "Table 1",
    r"The constant-batch blocks were computed from $H = B + CH + DH$ in place of (2.10).",
    "His algorithm with that slip against every printed value, in units of the last digit. "
    "A mean wait that contradicts its own row by Little's law is a misprint, and is left out.",
    tolerance=0.5,
)
def cause_of_constant_blocks(table: list[Printed]) -> Iterator[Evidence]:
    for cell in table:
        if not cell.case.batch.ratio and not _breaks_little(cell, table):
            value = algorithm.measures(cell.case, power=1)[cell.measure]
            where = {"service": cell.case.service, "load": cell.case.load, "measure": cell.measure}
            yield equal(where, value, float(cell.published), unit=_last_digit(cell))


@diagnosis(
    "Table 1",
    r"Of the means and variances there, no other power of $H$ that we tried regenerates any. "
    r"$P(W > 0)$ comes out right whatever the power, and so is no evidence.",
    "The number of printed values that his algorithm regenerates with each power. The right power "
    "is 9. With the power 1 it must be all but those that contradict Little's law.",
    tolerance=0,
)
def only_that_power_fits(table: list[Printed]) -> Iterator[Evidence]:
    constant = [cell for cell in table if not cell.case.batch.ratio]
    for power in (1, 2, 3, 8, 9):
        rows = {c: algorithm.measures(c, power=power) for c in {cell.case for cell in constant}}
        for part in ("means and variances", "chances to wait"):
            is_chance = part == "chances to wait"
            cells = [cell for cell in constant if (cell.measure == "p_wait") == is_chance]
            errors = (
                abs(rows[cell.case][cell.measure] - float(cell.published)) / _last_digit(cell)
                for cell in cells
            )
            fitting = sum(is_chance or (power == 1 and not _breaks_little(c, table)) for c in cells)
            where = {"power": power, "part": f"{len(cells)} {part}"}
            yield equal(where, sum(error <= 0.5 for error in errors), fitting)
