"""The way in: bounds for one case of a model, or the reason why there are none."""

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext

from flint import ctx

from queue_lib.errors import QueueError, quoted
from queue_lib.proofs import coxian_fits, finite_room, many_servers, one_server
from queue_lib.proofs.balls import (
    FIRST_BITS,
    Imprecise,
    Number,
    Unproved,
    decimal_bounds,
    is_sharp,
)
from queue_lib.proofs.exact_case import ExactCase, read
from queue_lib.proofs.laws import ZERO

MAX_BITS = 16_384
ACCURACY = Decimal("1e-9")
"""The relative error that the solvers are allowed."""

_COMMON = {"load", "arrival_rate", "batch", "service", "service_mean"}
_WAITS = {"wait_over", "wait_quantile"}
_ROOM = {"capacity", "target_loss", "admission"}
_PARAMETERS = {
    "mx_ph_c": _COMMON | _WAITS | {"servers"},
    "gix_g_1": _COMMON | _WAITS | {"interarrival", "method"},
    "mx_g_1_n": _COMMON | _ROOM | {"method"},
    "gix_g_c": _COMMON | _WAITS | _ROOM | {"servers", "interarrival", "method", "seed"},
}


@dataclass(frozen=True)
class Proof:
    """Decimal bounds on the true value of each measure, and what is not proved and why.

    ``bounds`` may hold measures of the queue that the model does not report.
    """

    bounds: dict[str, tuple[str, str]]
    reason: str = ""


def enclose(model_name: str, parameters: Mapping[str, str], max_bits: int = MAX_BITS) -> Proof:
    """Bounds within 1e-20 of each other, relatively, for as many measures as can be proved.

    The precision is doubled until they are that sharp, but not past ``max_bits``.

    >>> enclose("mx_g_1_n", {"load": "1", "target_loss": "0.01"}).bounds["min_capacity"]
    ('99', '99')
    >>> enclose("fluid_md1", {"load": "0.5", "capacity": "2"})
    Proof(bounds={}, reason='no prover covers fluid_md1')
    """
    if model_name not in _PARAMETERS:
        return Proof({}, f"no prover covers {model_name}")
    given = {name: text for name, value in parameters.items() if (text := str(value).strip())}
    if unknown := sorted(given.keys() - _PARAMETERS[model_name]):
        return Proof({}, f"no prover of {model_name} knows the parameter {quoted(unknown[0])}")
    proof, bits = Proof({}), min(FIRST_BITS, max_bits)
    while True:
        try:
            with ctx.workprec(bits):
                found = _measures(model_name, read(given))
                bounds = {k: decimal_bounds(x) for k, x in found.items() if _is_proved(x)}
        except (Unproved, QueueError) as obstacle:
            return Proof(proof.bounds, "; ".join(filter(None, [proof.reason, str(obstacle)])))
        except (Imprecise, ZeroDivisionError):  # FLINT's word for a ball that may be singular
            proof = Proof(proof.bounds, f"{bits} bits of precision were too few")
        else:
            left = [name for name, x in found.items() if x is None]
            wide = [name for name in found if name not in bounds and name not in left]
            reasons = [f"no prover gives {', '.join(left)} for this queue"] * bool(left)
            reasons += [f"{bits} bits of precision were too few for {', '.join(wide)}"] * bool(wide)
            proof = Proof(bounds, "; ".join(reasons))
            if not wide:
                return proof
        if (bits := 2 * bits) > max_bits:
            return proof


def disputes(value: float, lower: str, upper: str, load: float = 0) -> bool:
    """Whether a solver's value is further from its enclosure than 1e-9, relatively.

    Doubles lose their digits below 2.2e-308, so that much is allowed besides. Above a ``load`` of
    0.9999 the rounding of the parameters counts, and the limit is 1e-13/(1 − load).

    >>> disputes(0.5 + 1e-10, "0.5", "0.5"), disputes(0.5 + 1e-9, "0.5", "0.5")
    (False, True)
    """
    if not math.isfinite(value):
        return True
    with localcontext(Context(40, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        nearest = min(max(Decimal(value), Decimal(lower)), Decimal(upper))
        allowed = max(ACCURACY, Decimal(1e-13 / (1 - load) if load < 1 else 0))
        return abs(Decimal(value) - nearest) > allowed * abs(nearest) + Decimal(sys.float_info.min)


def _is_proved(x: Number) -> bool:
    return x is not None and is_sharp(x)


def _measures(model: str, case: ExactCase) -> dict[str, Number]:
    """The measures in the case's unit of time, with None for those that its prover lacks."""
    found = _prover(model, case)(case)
    if case.method == "exact":
        if model != "mx_g_1_n":
            found.setdefault("var_wait", None)
        if case.wait_over is not None:
            found.setdefault("p_wait_over", None)
        if case.wait_quantile is not None:
            found.setdefault("wait_at_quantile", None)
    if not (case.capacity or case.target_loss):
        served = case.load * case.servers
        found |= {"utilisation": case.load, "throughput": served, "p_loss": ZERO}
        found["mean_sojourn"] = found["mean_wait"] + 1
        found["mean_in_queue"] = served * found["mean_wait"]
        found["mean_in_system"] = served * found["mean_sojourn"]
    powers = {"mean_wait": 1, "mean_sojourn": 1, "wait_at_quantile": 1, "var_wait": 2}
    for name, power in (powers | {"throughput": -1, "tail_decay_rate": -1}).items():
        if found.get(name) is not None:
            found[name] *= case.service_mean**power
    return found


def _prover(model: str, case: ExactCase) -> Callable[[ExactCase], dict[str, Number]]:
    is_poisson = case.interarrival.erlang == 1
    if case.capacity or case.target_loss:
        if case.servers > 1 or not is_poisson:
            raise Unproved("with a capacity, proofs need Poisson arrivals and one server")
        if case.method == "exact":
            return finite_room.measures
        if (model, case.method) == ("mx_g_1_n", "interpolated"):
            return finite_room.interpolated
    elif model == "mx_g_1_n":
        raise Unproved("capacity or target_loss is missing")
    elif case.load >= 1:
        raise Unproved("the queue is unstable")
    elif case.method == "exact":
        if model != "mx_ph_c" and case.servers == 1 and case.service.erlang:
            return one_server.measures
        if not is_poisson:
            raise Unproved("without Poisson arrivals, proofs need one server and Erlang service")
        return many_servers.measures
    elif model == "gix_g_1" and case.method in ("two_moment", "three_moment"):
        return coxian_fits.measures
    raise Unproved(f"no prover covers the method {quoted(case.method)} here")
