"""M^X/G/1/N with N infinite: the result of ``gix_g_c``, and the one measure that it lacks."""

from dataclasses import dataclass, fields

from queue_lib.case import Queue
from queue_lib.models.declaring.results import measure
from queue_lib.models.gix_g_c import General, gix_g_c


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class UnlimitedBuffer(General):
    """The measures of M^X/G/1."""

    var_in_system: float = measure("variance of the number present")


def solve(case: Queue) -> UnlimitedBuffer:
    """The number present has the generating function (1 − ρ)(1 − z) A(z) / (A(z) − z).

    A counts the customers who arrive in one service, and has factorial moments ρ, a2 and a3.
    With w = a2 / (2 (1 − ρ)), the variance is a3 / (3 (1 − ρ)) + w (1 + w) + a2 + ρ (1 − ρ).
    """
    load, rate, service = case.load, case.rate, case.service
    b1, b2, b3 = (case.batch.moment(k) for k in (1, 2, 3))
    a2 = load**2 * service.moment(2) + rate * (b2 - b1)
    a3 = load**3 * service.moment(3) + 3 * load * rate * (b2 - b1) * service.moment(2)
    a3 += rate * (b3 - 3 * b2 + 2 * b1)
    waiting = a2 / (2 * case.slack)
    variance = a3 / (3 * case.slack) + waiting * (1 + waiting) + a2 + load * case.slack
    result = gix_g_c.solve(case)
    own = {field.name: getattr(result, field.name) for field in fields(result)}
    return UnlimitedBuffer(**own, var_in_system=variance)
