"""Times and batches from their written forms. Each label reads back as the same law."""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

from queue_lib import values
from queue_lib.distributions import fits
from queue_lib.distributions.batches import MAX_SIZE, Batch, Finite, Geometric
from queue_lib.distributions.times import (
    EXPONENTIAL,
    MAX_ORDER,
    Deterministic,
    ErlangMixture,
    Gamma,
    PhaseType,
    Time,
)
from queue_lib.errors import QueueError, located, quoted, unknown

_CALL = re.compile(r"([a-z]\w*)\((?:(\w+)=)?([^()]*)\)")
_TIMES = ("M", "D", "E3", "H2(scv=2)", "C2(scv=0.75)", "gamma(scv=4)")
_BATCHES = ("3", "constant(3)", "geometric(8)", "{1: 0.5, 4: 0.5}")


def _gamma(scv: float) -> Gamma:
    shape = 1 / scv
    if math.isclose(shape, round(shape), rel_tol=1e-14):
        shape = float(round(shape))
    return Gamma(shape, f"gamma(scv={values.label(scv)})")


_FAMILIES: dict[str, Callable[[float], Time]] = {
    "h2": fits.balanced_hyperexponential,
    "c2": fits.coxian_two_moments,
    "gamma": _gamma,
}


def time(value: object) -> Time:
    """The shape of a time, from text, a mapping or an (alpha, T) pair.

    >>> time("h2( SCV = 2.0 )")
    H2(scv=2)
    """
    if isinstance(value, Time):
        return value
    if isinstance(value, tuple | list) and len(value) == 2 and not isinstance(value[0], str):
        return PhaseType(*value)
    if not isinstance(value, Mapping):
        return _time_from_text(str(value).strip())
    fields = {values.name(key): item for key, item in value.items()}
    if len(value) == 2 and fields.keys() == {"alpha", "t"}:
        return PhaseType(fields["alpha"], fields["t"])
    if len(value) == 1 and fields.keys() == {"erlang_mixture"}:
        return ErlangMixture(fields["erlang_mixture"])
    raise QueueError(
        "a general time is {alpha: [1, 0], T: [[-2, 2], [0, -2]]} "
        f"or {{erlang_mixture: {{1: 0.5, 3: 0.5}}}}, not {quoted(value)}"
    )


@lru_cache(maxsize=1024)
def _time_from_text(text: str) -> Time:
    if text.startswith("{"):
        return time(_mapping(text))
    if values.NUMBER.fullmatch(text):
        raise QueueError(
            f"a bare {text} could be a rate or a mean; give a shape such as M or E2 here, "
            "and the scale as service_mean, load or arrival_rate"
        )
    compact = _compact(text)
    if compact in ("m", "d"):
        return EXPONENTIAL if compact == "m" else Deterministic()
    if erlang := re.fullmatch(r"e([0-9]+)", compact):
        with located("the number of phases"):
            order = values.count(erlang[1], MAX_ORDER)
        return Gamma(float(order), f"E{order}")
    call = _CALL.fullmatch(compact)
    if not call or call[1] not in _FAMILIES:
        raise unknown("shape", text, _TIMES)
    if call[2] != "scv":
        raise QueueError(
            f"write {text.partition('(')[0]}(scv=...), not {quoted(text)}: "
            "scv is the squared coefficient of variation, so cv=2 is scv=4"
        )
    with located("scv"):
        scv = values.positive(call[3])
        if not 1e-6 <= scv <= 1e6:
            raise QueueError(f"must lie between 1e-6 and 1e6, not {scv:g}")
    return _FAMILIES[call[1]](scv)


def batch(value: object) -> Batch:
    """A batch size, from a number, text or a mapping of sizes to probabilities.

    >>> batch("Geometric(8.0)"), batch({4: 0.5, 1: 0.5}).mean
    (geometric(8), 2.5)
    """
    if isinstance(value, Batch):
        return value
    return Finite(value) if isinstance(value, Mapping) else _batch_from_text(str(value).strip())


@lru_cache(maxsize=1024)
def _batch_from_text(text: str) -> Batch:
    if text.startswith("{"):
        return batch(_mapping(text))
    if values.NUMBER.fullmatch(text):
        size = values.count(text, MAX_SIZE)
        return Finite({size: 1}, str(size))
    call = _CALL.fullmatch(_compact(text))
    if call and call[1] == "constant" and call[2] in (None, "size"):
        size = values.count(call[3], MAX_SIZE)
        return Finite({size: 1}, f"constant({size})")
    if call and call[1] == "geometric" and call[2] in (None, "mean"):
        mean = values.number(call[3])
        if not 1 <= mean <= MAX_SIZE:
            raise QueueError(f"geometric takes the mean size, 1 to {MAX_SIZE:,}, not {mean:g}")
        return Geometric(mean) if mean > 1 else Finite({1: 1}, "geometric(1)")
    raise unknown("batch", text, _BATCHES)


def _compact(text: str) -> str:
    """Lower case, without the spaces around brackets and signs; ``1 0`` stays two numbers."""
    return re.sub(r" ?([()=]) ?", r"\1", " ".join(text.lower().split()))


def _mapping(text: str) -> object:
    from queue_lib import documents

    return documents.parse(text).plain()
