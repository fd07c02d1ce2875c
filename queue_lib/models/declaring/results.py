"""What a model returns: frozen measures that print well."""

import html
import math
import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from queue_lib.distributions.base import Floats
from queue_lib.errors import QueueError, QueueWarning, located
from queue_lib.formats import values
from queue_lib.models.declaring.arithmetic import guarded
from queue_lib.models.fcfs.solution import Solution


@dataclass(frozen=True)
class Measure:
    """What a measure means, and when it is there."""

    help: str
    needs: str | None = None
    """A parameter without which the measure is None."""
    methods: tuple[str, ...] = ()
    """The methods that give it, if not all do."""
    added: bool = False
    """Whether it is newer than the model's first release, so that its column comes last."""


def measure(
    help: str, *, needs: str | None = None, methods: tuple[str, ...] = (), added: bool = False
) -> Any:
    """Declare a field of a result as a measure."""
    return field(metadata={"measure": Measure(help, needs, methods, added)})


EXACT = ("exact",)

Points = TypeVar("Points", float, Floats)


def pointwise(
    function: Callable[[float], float], name: str, read: Callable[[object], float], at: Points
) -> Points:
    """A distribution's function at one point, or at each of an array or list."""
    given = np.asarray(at, dtype=object)
    with located(name):
        points = [read(point) for point in given.flat]
    result = np.array([guarded(function, point) for point in points]).reshape(given.shape)
    return cast("Points", result if given.ndim else float(result))


def column_width(names: Iterable[str], least: int) -> int:
    """The width of a printed column that leaves a space after each name."""
    return max([least, *(len(name) + 1 for name in names)])


def _bounds(name: str) -> tuple[float, float]:
    if name == "log10_p_loss":
        return -math.inf, 0
    return 0, 1 if name.startswith("p_") or name == "utilisation" else sys.float_info.max


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    """Measures as attributes. No result holds a NaN, a negative value or a probability over 1."""

    ON_DEMAND: ClassVar[dict[str, Measure]] = {}
    """Measures that are properties, since they cost more than the rest."""

    def __post_init__(self) -> None:
        own = vars(self)
        for name, low, high in self._ranges():
            if own[name] is not None and not low <= own[name] <= high:
                if not 1 == high < own[name] <= 1 + 1e-12:
                    raise QueueError(f"{name} came out as {own[name]:.6g}, which it cannot be")
                own[name] = 1.0
        for name, value in own.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            elif isinstance(value, np.generic):
                own[name] = value.item()

    @classmethod
    @cache
    def declared(cls) -> dict[str, Measure]:
        """Every measure that this kind of result may have; those it always has come first."""
        found = {f.name: f.metadata["measure"] for f in fields(cls) if f.metadata} | cls.ON_DEMAND
        return dict(
            sorted(found.items(), key=lambda item: (item[1].added, item[1].needs is not None))
        )

    @classmethod
    @cache
    def _ranges(cls) -> list[tuple[str, float, float]]:
        return [(name, *_bounds(name)) for name in cls.declared() if name not in cls.ON_DEMAND]

    def measures(self) -> dict[str, float]:
        """The measures that this result has, by name."""
        return {
            name: value for name in self.declared() if (value := getattr(self, name)) is not None
        }

    def _rows(self) -> list[tuple[str, str, str]]:
        return [(k, f"{v:.10g}", self.declared()[k].help) for k, v in self.measures().items()]

    def __repr__(self) -> str:
        rows = self._rows()
        width = column_width((name for name, _, _ in rows), 18)
        return "\n".join(f"{name:<{width}}{value:<18}{help}" for name, value, help in rows)

    def _repr_html_(self) -> str:
        row = "<tr><th>{}</th><td>{}</td><td style='text-align:left'>{}</td></tr>"
        return f"<table>{''.join(row.format(*map(html.escape, r)) for r in self._rows())}</table>"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Waiting(Result):
    """The measures of a queue whose customers wait. A wait excludes the service."""

    ON_DEMAND: ClassVar = {
        "var_wait": Measure("variance of the wait", methods=(*EXACT, "simulated"), added=True)
    }

    p_wait: float = measure("fraction of customers who wait")
    mean_wait: float = measure("mean wait before service")
    mean_sojourn: float = measure("mean wait plus service")
    mean_in_system: float = measure("mean number present")
    p_wait_over: float | None = measure(
        "P(wait > wait_over)", needs="wait_over", methods=(*EXACT, "simulated")
    )
    wait_at_quantile: float | None = measure(
        "least t with P(wait <= t) >= wait_quantile",
        needs="wait_quantile",
        methods=(*EXACT, "simulated"),
    )
    utilisation: float = measure("fraction of time that a server is busy", added=True)
    _solution: Solution

    @cached_property
    def var_wait(self) -> float | None:
        """The variance of the wait. Where it alone is out of reach it is None, with a warning."""
        try:
            variance = guarded(lambda solution: solution.var_wait, self._solution)
        except QueueError as error:
            warnings.warn(f"var_wait is left out: {error}", QueueWarning, stacklevel=3)
            return None
        return (
            None
            if variance is None
            else max(float(variance), 0.0) * self._solution.case.service_mean**2
        )

    @cached_property
    def pmf_in_system(self) -> Floats:
        """The fraction of time with 0, 1, ... present, until less than 1e-16 remains."""
        pmf = guarded(lambda solution: solution.pmf, self._solution)
        pmf.flags.writeable = False
        return pmf

    def wait_tail(self, t: Points) -> Points:
        """P(wait > t) for an arbitrary customer, at a time or an array of them."""
        return pointwise(self._solution.wait_over, "t", values.non_negative, t)

    def wait_quantile(self, q: Points) -> Points:
        """The least t with P(wait <= t) >= q, for a probability or an array of them."""
        return pointwise(self._solution.wait_quantile, "q", values.fraction, q)


def waiting_fields(solution: Solution) -> dict[str, Any]:
    """The measures of ``Waiting``, in the case's own unit of time."""
    case, mean_wait = solution.case, solution.mean_wait
    unit, t, q = case.service_mean, case.wait_over, case.wait_quantile
    utilisation = case.load * solution.served
    return {
        "p_wait": solution.p_wait,
        "mean_wait": mean_wait * unit,
        "mean_sojourn": (mean_wait + 1) * unit,
        "mean_in_system": (mean_wait + 1) * utilisation * case.servers,
        "p_wait_over": None if t is None else solution.wait_over(t),
        "wait_at_quantile": None if q is None else solution.wait_quantile(q),
        "utilisation": utilisation,
        "_solution": solution,
    }


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Lossy(Result):
    """The measures that every queue with a capacity has."""

    p_loss: float = measure("fraction of the input that is lost", methods=EXACT)
    log10_p_loss: float = measure("its logarithm, right where p_loss underflows", methods=EXACT)
    min_capacity: float | None = measure("least capacity for target_loss", needs="target_loss")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Loss(Lossy):
    """The measures of a queue of customers with a capacity."""

    min_capacity: int | None = measure("least capacity for target_loss", needs="target_loss")
    mean_in_system: float = measure("mean number present", methods=EXACT)
    var_in_system: float = measure("variance of the number present", methods=EXACT)
    mean_sojourn: float = measure("mean stay of an admitted customer", methods=EXACT)
    utilisation: float = measure("fraction of time that the server is busy", methods=EXACT)
    throughput: float = measure("customers served per unit time", methods=EXACT)
    pmf_in_system: Floats
    """The fraction of time with 0, 1, ..., capacity present."""


def loss_fields(log_loss: float, served: float) -> dict[str, Any]:
    """The two forms of a loss, from its natural logarithm or, near one, from the share served."""
    log_loss = math.log1p(-served) if served < 0.5 else min(log_loss, 0.0)
    return {"p_loss": math.exp(log_loss), "log10_p_loss": log_loss / math.log(10)}


def occupancy_fields(pmf: Floats, throughput: float, working: int = 1) -> dict[str, Any]:
    """The measures of ``Loss`` that follow from the number present and the throughput.

    The server is busy from ``working`` customers on.
    """
    present = np.arange(len(pmf), dtype=float)
    mean = float(pmf @ present)
    return {
        "mean_in_system": mean,
        "var_in_system": float(pmf @ (present - mean) ** 2),
        "mean_sojourn": mean / throughput if throughput else math.inf,
        "utilisation": float(pmf[working:].sum()),
        "throughput": throughput,
        "pmf_in_system": pmf,
    }
