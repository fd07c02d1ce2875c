"""A model's declaration, which grids, the command line and the reference all read.

The public function supplies most of it: its signature lists the parameters, and the first
line of its docstring is the help.
"""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from queue_lib.case import PARAMETERS, Case, Parameter
from queue_lib.distributions.batches import SINGLE
from queue_lib.distributions.times import PhaseType, Time
from queue_lib.errors import QueueError, unknown
from queue_lib.models.results import Measure, Result

P = ParamSpec("P")
R = TypeVar("R")

TimeLike = str | Time | Mapping[str, Any] | tuple[Any, Any]
BatchLike = int | str | Mapping[int, float]
Values = dict[str, Any]


@dataclass(frozen=True)
class Model:
    """What is known of a model without solving it."""

    name: str
    help: str
    parameters: dict[str, Parameter]
    defaults: dict[str, object]
    measures: dict[str, Measure]
    describe: Callable[[Values], Case]
    """Checks the parameters against each other and the limits, at no cost worth naming."""
    solve: Callable[[Case], Result]

    def value(self, name: str, given: object) -> object:
        """One parameter, read."""
        if name not in self.parameters:
            raise unknown(f"parameter of {self.name}", name, self.parameters)
        try:
            return self.parameters[name].read(given)
        except QueueError as error:
            raise QueueError(f"{name}: {error}", name) from None

    def read(self, given: Mapping[str, object]) -> Case:
        """The case with these parameters; None counts as not given."""
        return self.describe({k: self.value(k, v) for k, v in given.items() if v is not None})


def declare(
    result: type[Result],
    describe: Callable[[Values], Case],
    solve: Callable[[Case], Result],
    **own: Parameter,
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Attach a ``model`` to its public function. ``own`` overrides shared parameters."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        signature = inspect.signature(function).parameters
        model = Model(
            name=function.__name__,
            help=(function.__doc__ or "").partition("\n")[0],
            parameters={name: (PARAMETERS | own)[name] for name in signature},
            defaults={k: p.default for k, p in signature.items() if p.default is not None},
            measures=result.declared(),
            describe=describe,
            solve=solve,
        )

        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            if args:
                raise QueueError(f"{model.name} takes its parameters by name, as in load=0.8")
            for name in kwargs.keys() - signature.keys():
                raise unknown(f"parameter of {model.name}", name, signature)
            return function(*args, **kwargs)

        checked.model = model  # type: ignore[attr-defined]
        return checked

    return decorate


def read(function: Callable[..., object], given: Mapping[str, object]) -> Case:
    """The case for a call of a declared function."""
    case: Case = function.model.read(given)  # type: ignore[attr-defined]
    return case


def require(given: Values, names: Iterable[str]) -> None:
    """Refuse unless all these parameters are given."""
    for name in names:
        if name not in given:
            raise QueueError(f"{name} is missing: {PARAMETERS[name].help}", name)


def require_one(given: Values, first: str, second: str) -> None:
    """Refuse unless exactly one of two parameters is given."""
    if (first in given) == (second in given):
        problem = "not both" if first in given else "one of them is needed"
        raise QueueError(f"give {first} or {second}: {problem}", second)


def with_traffic(given: Values, work: float | None = None) -> Case:
    """The case with both load and arrival rate, from whichever is given.

    ``work`` is the number of mean service times per server that one arrival brings.
    """
    require_one(given, "load", "arrival_rate")
    if work is None:
        work = given.get("batch", SINGLE).mean / given.get("servers", 1)
    work *= given.get("service_mean", 1.0)
    if "load" in given:
        return Case(**given, arrival_rate=given["load"] / work)
    service = given.get("service")
    mean = service.given_mean if isinstance(service, PhaseType) else 1.0
    if abs(mean - 1) > 1e-9 and "service_mean" not in given:
        raise QueueError(
            f"service gives only a shape, but its matrix has mean {mean:.12g}; "
            "with arrival_rate, state the mean that is meant as service_mean",
            "service",
        )
    load = given["arrival_rate"] * work
    if not 1e-100 <= load <= 1e100:
        raise QueueError(
            f"the load must lie between 1e-100 and 1e100, not {load:g}", "arrival_rate"
        )
    return Case(**given, load=load)


def require_stable(case: Case) -> None:
    """Refuse a queue without a capacity that grows for ever."""
    if case.load >= 1:
        raise QueueError(
            f"load {case.load:.12g} is unstable: with unlimited room the load must be below 1",
            "load",
        )
