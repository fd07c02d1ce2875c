"""Questions: the fewest servers, the least capacity or the most load that meets some targets."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from queue_lib.case import FluidQueue, Queue
from queue_lib.errors import QueueError, QueueWarning, heard
from queue_lib.formats import values
from queue_lib.models.asking.monotone import LOSSES, monotone_measures
from queue_lib.models.asking.search import Search, greatest_load, least_count
from queue_lib.models.declaring.declaration import AnyModel, Values
from queue_lib.models.declaring.parameters import MAX_CAPACITY, MAX_SERVERS, Parameter
from queue_lib.models.declaring.results import Measure, Result
from queue_lib.models.declaring.traffic import erlangs

ANSWERS = {"servers": "min_servers", "capacity": "min_capacity", "load": "max_load"}
MEASURES = {
    "min_servers": Measure("fewest servers that meet the targets", "find", added=True),
    "min_capacity": Measure("least capacity that meets the targets", "find", added=True),
    "max_load": Measure("greatest load that meets the targets", "find", added=True),
}


def target_parameters(model: AnyModel) -> dict[str, Parameter]:
    """``target_MEASURE`` for each measure of the queue itself."""
    special = {"log10_p_loss": values.number, "wait_at_quantile": values.non_negative}
    return {
        "target_loss" if name == "p_loss" else f"target_{name}": Parameter(
            values.fraction
            if name.startswith("p_") or name == "utilisation"
            else special.get(name, values.positive),
            f"with find: the most {name} may be",
        )
        for name in model.measures
        if name not in MEASURES and not name.endswith("_margin")
    }


def bounded(target: str) -> str:
    """The measure that a target bounds."""
    return "p_loss" if target == "target_loss" else target.removeprefix("target_")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Answer(Result):
    """The result at the answer, with the answer as one more measure."""

    _result: Result
    _found: dict[str, float]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._found[name] if name in self._found else getattr(self._result, name)

    def __dir__(self) -> list[str]:
        return sorted({*dir(self._result), *self._found})

    def measures(self) -> dict[str, float]:
        return self._found | self._result.measures()

    def _rows(self) -> list[tuple[str, str, str]]:
        found = [(name, f"{x:.10g}", MEASURES[name].help) for name, x in self._found.items()]
        return found + self._result._rows()


@dataclass(frozen=True)
class Question:
    """A case that lacks its ``unknown`` parameter, and upper bounds on its measures.

    If ``tied``, the capacity is the number of servers.
    """

    model: AnyModel
    given: Values
    unknown: str
    targets: Mapping[str, float]
    tied: bool = False

    def case(self, x: float) -> Any:
        """The plain case with this value of the unknown."""
        tie = {"capacity": x} if self.tied else {}
        return self.model.case(**self.given | {self.unknown: x} | tie)

    def answered(self, result: Result) -> Any:
        """The plain case at the answer that this result holds."""
        return self.case(getattr(result, ANSWERS[self.unknown]))

    @cached_property
    def _grows(self) -> bool:
        """Whether the traffic grows with the servers."""
        return self.unknown == "servers" and "load" in self.given

    @cached_property
    def _limited(self) -> bool:
        return self.tied or self.unknown == "capacity" or _is_finite(self.given.get("capacity"))

    @cached_property
    def _range(self) -> tuple[int, int]:
        """The counts that make sense: stable, and with room for the servers and for a batch."""
        given = self.given
        whole = "batch" in given and (given.get("admission") == "whole" or "sources" in given)
        batch = given["batch"].smallest if whole else 1
        if self.unknown == "capacity":
            return max(batch, given.get("servers", 1), given.get("min_batch", 1)), MAX_CAPACITY
        if self._limited or self._grows:
            most = min(given.get("capacity", math.inf), MAX_SERVERS)
            # The servers must be able to carry what is not lost.
            carried = erlangs(given) * (1 - self._loss) if self._loss and not self._grows else 0
            return max(batch if self.tied else 1, min(math.floor(carried), most)), most
        # A load that is one but for the rounding of its factors is unstable too.
        traffic = erlangs(given)
        if (least := math.floor(traffic * (1 + 1e-12)) + 1) > MAX_SERVERS:
            raise QueueError(
                f"{traffic:g} erlangs need more servers than the limit of {MAX_SERVERS:,}"
            )
        return least, MAX_SERVERS

    @cached_property
    def _first(self) -> Any:
        """A case that shows what kind of queue this is."""
        with heard():
            return self.case(0.5 if self.unknown == "load" else self._range[0])

    def check(self) -> None:
        """Refuse what is wrong with the question itself, without solving."""
        for key in self.unknown, *["arrival_rate"] * (self.unknown == "load"):
            if key in self.given:
                raise QueueError(f"find={self.unknown} works out {key}; do not give it", key)
        if not self.targets:
            example = "target_loss=0.01" if self._limited else "target_mean_wait=2"
            raise QueueError(f"find={self.unknown} needs a target, such as {example}", "find")
        if self._grows and self.given["load"] >= 1:
            raise QueueError(_PER_SERVER, "load")
        if (
            "capacity" in self.model.parameters
            and not self._limited
            and self.targets.keys() <= LOSSES
        ):
            raise QueueError(
                "with unlimited room nobody is lost; give a capacity, as in M/M/c/c", "target_loss"
            )
        case = self._first
        available = self.model.columns({k: [v] for k, v in self.given.items()} | {self.unknown: []})
        for name in (name for name in self.targets if name not in available):
            need = self.model.measures[name].needs
            need = need if need and need not in self.given else "method=exact"
            raise QueueError(f"a target on {name} needs {need}", f"target_{name}")
        if isinstance(case, FluidQueue) and self.unknown == "capacity" and not self._loss:
            raise QueueError("without target_loss, any capacity is beaten by a smaller", "find")
        if isinstance(case, Queue) and case.unlimited and not self._grows:
            self._check_floors(case)

    def _check_floors(self, case: Queue) -> None:
        """What is left of some measures when nobody waits."""
        floors = {"mean_sojourn": case.service_mean}
        if self.unknown == "servers":
            busy = case.load * case.servers
            floors |= {"mean_in_system": busy, "throughput": busy / case.service_mean}
        for name, floor in floors.items():
            if self.targets.get(name, math.inf) < floor * (1 - 1e-12):
                raise QueueError(
                    f"{name} <= {self.targets[name]:g} cannot be met: the best, "
                    f"where nobody waits, is {floor:.6g}",
                    f"target_{name}",
                )

    @property
    def _loss(self) -> float:
        """The target on the loss in either form, or 0."""
        loss = min(self.targets.get("p_loss", 1), 10 ** min(self.targets.get("log10_p_loss", 0), 0))
        return loss if loss < 1 else 0.0

    def solve(self) -> Answer:
        """Search for the answer."""
        simulated = self.given.get("method") == "simulated"
        from_loss = self.unknown == "capacity" and self._loss and not simulated
        steady = frozenset() if self._grows or from_loss else monotone_measures(self._first)
        search = Search(
            self.unknown,
            lambda x: self.model.solve(self.case(x)),
            self.targets,
            [name for name in self.targets if name in steady],
        )
        if self.unknown == "load":
            unlimited = isinstance(self._first, Queue) and self._first.unlimited
            x = greatest_load(search, unlimited, 1e-3 if simulated else 1e-11)
        elif from_loss:
            x = self._from_least_capacity(search)
        else:
            x = least_count(search, *self._range)
        doubts = [_PER_SERVER] * self._grows + _within_margins(search, x)
        for message in search.at(x).warnings + doubts:
            warnings.warn(message, QueueWarning, stacklevel=4)
        result = search.results.get(x) or search.solve(x)
        return Answer(_result=result, _found={ANSWERS[self.unknown]: x})

    def _from_least_capacity(self, search: Search) -> float:
        """The model knows the least capacity for a loss, below which nothing need be tried."""
        with heard():
            least = self.model.solve(self.model.case(**self.given, target_loss=self._loss))
        if not isinstance(self._first, FluidQueue):
            return least_count(search, least.min_capacity, MAX_CAPACITY)
        # More room never lowers the level of a fluid.
        if not search.meets(least.min_capacity, self.targets.keys() - LOSSES):
            raise search.failure(least.min_capacity, "of any size")
        return float(least.min_capacity)


_PER_SERVER = (
    "load is per server, so under find=servers the traffic grows with each server added; "
    "for a fixed traffic give arrival_rate, which with service_mean=1 is in erlangs"
)


def _is_finite(capacity: float | None) -> bool:
    return capacity is not None and capacity < math.inf


def _within_margins(search: Search, x: float) -> list[str]:
    """A warning if a simulation cannot tell the answer from its neighbour."""
    near = {point: search.trials[point].measures for point in (x, x - 1) if point in search.trials}
    return [
        f"{ANSWERS[search.unknown]} is an estimate: with {search.unknown}={point:.10g}, {name} is "
        f"{one[name]:.4g} ± {margin:.2g}, so the target {bound:g} lies within the margin"
        for name, bound in search.targets.items()
        for point, one in near.items()
        if abs(one.get(name, 0) - bound) < (margin := one.get(f"{name}_margin", 0))
    ]
