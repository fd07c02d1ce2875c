"""What the name of a model stands for: a declared model, under a notation, open to questions."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from queue_lib import models
from queue_lib.errors import QueueError
from queue_lib.formats import values
from queue_lib.models.asking.notation import Notation
from queue_lib.models.asking.questions import (
    ANSWERS,
    MEASURES,
    Question,
    bounded,
    target_parameters,
)
from queue_lib.models.declaring import synonyms
from queue_lib.models.declaring.declaration import AnyModel, Model, Values
from queue_lib.models.declaring.parameters import Parameter, is_unlimited
from queue_lib.models.declaring.traffic import doubt_load
from queue_lib.written import parsing


class NamedModel(Model[..., Any, Any]):
    """It describes the same cases as the ``declared`` model does, and with ``find`` a Question."""

    def __init__(self, declared: AnyModel, notation: Notation | None = None) -> None:
        vars(self).update(vars(declared))
        self.declared, self._notation, self.solve = declared, notation, self._solve
        self.fixed = notation.fixed if notation else {}
        """The parameters that the name itself sets, as texts."""
        self.settings = notation.settings if notation else {}
        """The same as read, with those that it implies."""
        self.name = notation.name if notation else declared.name
        unknowns = [key for key in ANSWERS if key in declared.parameters]
        find = Parameter(
            partial(_unknown, declared), f"{' or '.join(unknowns)}, to meet each target_MEASURE"
        )
        asking = {"find": find} | target_parameters(declared)
        self.parameters = _extended(declared.parameters, asking)
        answers = {ANSWERS[key]: MEASURES[ANSWERS[key]] for key in unknowns}
        self.measures = _extended(declared.measures, answers)

    def __reduce__(self) -> tuple[Any, ...]:  # type: ignore[override]
        return models.find, (self.name,)

    def meaning(self, name: str) -> str | None:
        return (self._notation and self._notation.parameter(name)) or super().meaning(name)

    def describe(self, values: Mapping[str, object]) -> Any:
        given = self.resolved(values)
        unknown = given.pop("find", None)
        targets = {key: given.pop(key) for key in list(given) if key.startswith("target_")}
        # A model finds the least capacity for a loss by itself.
        own = unknown is None or (unknown == "capacity" and given.get("method") != "simulated")
        if own and targets.keys() == {"target_loss"}:
            if unknown and "capacity" in given:
                raise QueueError("find=capacity works out capacity; do not give it", "capacity")
            if "target_loss" in self.declared.parameters:
                return self.declared.describe(self._completed(given | targets, unknown))
        if unknown is None and targets:
            target = next(key for key in targets if len(targets) == 1 or key != "target_loss")
            raise QueueError(f"{target} needs find={self.parameters['find'].help}", target)
        given = self._completed(given, unknown)
        if unknown is None:
            return self.declared.describe(given)
        tied = bool(self._notation and self._notation.tied and unknown == "servers")
        bounds = {bounded(key): bound for key, bound in targets.items()}
        question = Question(self.declared, given, unknown, bounds, tied)
        question.check()
        doubt_load(given)
        return question

    def settled(self, values: Mapping[str, object]) -> Any:
        """The plain case with these parameters. A question is solved for that."""
        case = self.describe(values)
        return case.answered(case.solve()) if isinstance(case, Question) else case

    def _completed(self, given: Values, sought: str | None) -> Values:
        return self._notation.completed(given, sought) if self._notation else given

    def _solve(self, case: object) -> Any:
        return case.solve() if isinstance(case, Question) else self.declared.solve(case)

    def columns(self, axes: Mapping[str, Sequence[object]]) -> list[str]:
        known = {k: [v] for k, v in self.settings.items() if v != math.inf} | {
            self.meaning(name) or name: list(axis) for name, axis in axes.items()
        }
        if self._notation and self._notation.tied:
            known["capacity"] = []
        asked = [key for key in ANSWERS if key in known.get("find", ())]
        if asked:
            known = {key: axis for key, axis in known.items() if key != "target_loss"}
        own = self.declared.columns(known | {key: [] for key in asked})
        return own + [ANSWERS[key] for key in asked]

    def plain_texts(self, texts: Mapping[str, str]) -> dict[str, str]:
        """A case in the declared model's own words, with every number exactly as it was typed."""
        plain = {}
        for name, text in [*texts.items(), *self.fixed.items()]:
            key, text = self.meaning(name) or name, values.without_percent(text)
            if synonyms.is_reciprocal(name):
                text = str(1 / values.exact(text))
            elif key in ("service", "interarrival") and not text.startswith("{"):
                text = "M" if values.name(text) == "poisson" else parsing.spelled(text)
            plain[key] = text
        if self._notation and self._notation.tied and "servers" in plain:
            plain["capacity"] = plain["servers"]
        if plain.get("find", "").lower() == "capacity" and "target_loss" in plain:
            del plain["find"]
        return {k: text for k, text in plain.items() if k != "capacity" or not is_unlimited(text)}


def _extended(own: dict[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    return own | {name: one for name, one in more.items() if name not in own}


def _unknown(model: AnyModel, value: object) -> str:
    name = values.name(value)
    name = {answer: key for key, answer in ANSWERS.items()}.get(name, name)
    key = values.choice("quantity to find", synonyms.meaning(name, ANSWERS) or value, ANSWERS)
    if key not in model.parameters:
        raise synonyms.refusal(model.name, key, model.parameters)
    return key
