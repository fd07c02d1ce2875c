"""A model: a function that describes a case, one that solves it, and the type of its result.

Python, grids and the command line all go through it. The signature of the describing function
lists the parameters, and its docstring is the model's.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar

from queue_lib.errors import QueueError
from queue_lib.models.declaring import synonyms
from queue_lib.models.declaring.arithmetic import guarded
from queue_lib.models.declaring.parameters import PARAMETERS, Parameter
from queue_lib.models.declaring.results import Result
from queue_lib.models.declaring.traffic import doubt_load

P = ParamSpec("P")
C = TypeVar("C")
R = TypeVar("R", bound=Result)

Values = dict[str, Any]


class Model(Generic[P, C, R]):
    """Calling a model solves one case. ``own`` parameters replace or add to the shared ones.

    ``describe`` checks the parameters against each other and against the limits. It must be
    cheap: it runs on every case of a grid before any is solved.
    """

    def __init__(
        self,
        name: str,
        describe: Callable[P, C],
        solve: Callable[[C], R],
        result: type[R],
        **own: Parameter,
    ) -> None:
        signature = inspect.signature(describe)
        self.name = self.family = name
        self.help = (describe.__doc__ or "").partition("\n")[0]
        self.parameters = {key: (PARAMETERS | own)[key] for key in signature.parameters}
        self.defaults = {
            key: one.default for key, one in signature.parameters.items() if one.default is not None
        }
        self.measures = result.declared()
        self.solve: Callable[[C], R] = partial(guarded, solve)
        self.case: Callable[..., C] = describe
        # To help(), inspect and pickle it is the function that users take it for.
        self.__name__ = self.__qualname__ = name
        self.__module__, self.__doc__ = describe.__module__, describe.__doc__
        self.__signature__ = signature.replace(return_annotation=result)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if args:
            raise QueueError(f"{self.name} takes its parameters by name, as in load=0.8")
        return self.solve(self.read(kwargs))

    def __reduce__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<model {self.name}: {self.help}>"

    def meaning(self, name: str) -> str | None:
        """The parameter that a name stands for, if any: ``rho`` is the load."""
        return name if name in self.parameters else synonyms.meaning(name, self.parameters)

    def value(self, name: str, given: object) -> object:
        """One parameter, read. None counts as not given."""
        simulated = isinstance(given, str) and given.strip().lower() == "simulated"
        if simulated and name.lower() == "method" and "seed" not in self.parameters:
            raise QueueError(
                f"{self.name} has no method=simulated; only gix_g_c does, also written as M/D/3",
                name,
            )
        if not (key := self.meaning(name)):
            raise synonyms.refusal(self.name, name, self.parameters)
        try:
            return None if given is None else self.parameters[key].read(given)
        except QueueError as error:
            raise QueueError(f"{name}: {error}", name) from None

    def resolved(self, values: Mapping[str, object]) -> Values:
        """The values that are given, under the parameters' own names."""
        given = {name: one for name, one in values.items() if one is not None}
        return (
            given
            if given.keys() <= self.parameters.keys()
            else synonyms.renamed(given, self.meaning)
        )

    def describe(self, values: Mapping[str, object]) -> C:
        """The case with these parameters, which are already read."""
        given = self.resolved(values)
        case = self.case(**given)
        doubt_load(given)
        return case

    def read(self, given: Mapping[str, object]) -> C:
        """The case with these parameters, as a user writes them."""
        return self.describe({key: self.value(key, one) for key, one in given.items()})

    def columns(self, axes: Mapping[str, Sequence[object]]) -> list[str]:
        """The measures that some case has, where each parameter takes the values given."""
        methods = set(axes.get("method", ["exact"]))
        return [
            name
            for name, measure in self.measures.items()
            if (measure.needs is None or measure.needs in axes)
            and (not measure.methods or not methods.isdisjoint(measure.methods))
        ]


AnyModel = Model[..., Any, Any]
