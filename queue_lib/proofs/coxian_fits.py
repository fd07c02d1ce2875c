"""The value of Tijms's approximation for GI^X/G/1, by (2.16) to (2.21) as he prints them."""

import math

from flint import arb, ctx, fmpq

from queue_lib.proofs.balls import Number, Unproved, afford, crossing
from queue_lib.proofs.exact_case import ExactCase
from queue_lib.proofs.laws import ONE, coxian_rates, gamma_like_coxian

_NODES = (fmpq(1, 2), fmpq(3, 4), ONE)


def measures(case: ExactCase) -> dict[str, Number]:
    """The approximate chance to wait and mean wait: (2.20)."""
    mean, square = case.batch.moment(1), case.batch.moment(2)
    empty, wait = arb(0), arb(0)
    for weight, (total, product) in _fits(case):
        first, second = _roots(case, total, product)
        empty += weight * first * second / product  # (2.18)
        wait += weight * (1 / first + 1 / second - total / product)
    return {"p_wait": 1 - empty / mean, "mean_wait": wait * mean + (square / mean - 1) / 2}


def _fits(case: ExactCase) -> list[tuple[Number, tuple[fmpq, fmpq]]]:
    """Coxian-2 times of mean one for a whole batch: a weight, μ1 + μ2 and μ1 μ2 for each."""
    b1, b2, b3 = (case.batch.moment(k) for k in (1, 2, 3))
    variance = case.service.scv
    second = (b1 * variance + b2) / b1**2
    scv = second - 1
    if 2 * scv < 1:  # (2.21)
        return [
            (math.prod((scv - k) / (i - k) for k in _NODES if k != i), gamma_like_coxian(i))
            for i in _NODES
        ]
    if case.method == "two_moment":
        return [(ONE, gamma_like_coxian(scv))]
    if case.service.third_moment is None:
        raise Unproved(f"the provers have no third moment for {case.service.label}")
    skew = case.service.third_moment - 3 * variance - 1
    third = (b1 * skew + 3 * b2 * variance + b3) / b1**3
    if third == second * (2 * second - 1):  # a gamma's; at the exponential's, (2.16) is 0/0
        return [(ONE, gamma_like_coxian(scv))]
    if denominator := 3 * second**2 / 2 - third:
        product = (6 - 3 * second) / denominator
        total = 1 + second * product / 2
        is_branching = product <= total and (total > 2 or 1 - total + product < 0)  # 0 < b <= 1
        if product > 0 and total**2 >= 4 * product and is_branching:
            return [(ONE, (total, product))]
    raise Unproved("no Coxian-2 has these three moments")


def _roots(case: ExactCase, total: fmpq, product: fmpq) -> tuple[arb, arb]:
    """θ1 and θ2 of (2.19), whose left side is negative between them and nowhere else above 0."""
    _, slow = coxian_rates(total, product)

    def left_side(x: arb) -> Number:
        gap = case.interarrival.log_transform(x / case.load).exp()
        return x * x - total * x + product - (product - (total - product) * x) * gap

    afford(100 * ctx.prec)
    first = crossing(left_side, arb(0), slow, ctx.prec)
    return first, crossing(lambda x: -left_side(x), slow, arb(total), ctx.prec)
