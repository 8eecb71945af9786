"""A problem as it leaves the reader: its meaning, and the text that a certificate carries for it."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import Any

from ..elaborate.claims import searchable
from ..errors import located
from ..refusals.forms import read_order
from ..traits import is_of_events
from ..trusted.core.numbers import Point
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.reading import at_decision, parse_problem, with_objective
from ..trusted.meaning.sources import Computed
from ..trusted.meaning.spreads import with_unknowns
from .fixed_means import has_derived_facts, keys_above_the_order, rests_on_facts
from .labels import read_claims, read_name, read_parameter_values
from .notation.hints import hinting
from .parameters import Values, as_table
from .reading import Keys, Reading
from .review import review_objective


@dataclass(frozen=True)
class StatedProblem:
    """``text`` is the JSON from which ``meaning`` is parsed. Each method below changes the two alike.

    ``claims`` pair a side with a published figure for it.
    """

    meaning: MomentProblem
    text: str
    claims: tuple[tuple[str, str], ...]
    name: str | None = None

    def to_json(self) -> Any:
        return json.loads(self.text)

    @property
    def shows_count(self) -> bool:
        """Whether a result is to show the law of the count of its events, in place of their own."""
        return '"shows_count": true' in self.text and "shows_count" in self.to_json() and is_of_events(self.meaning)

    def at_order(self, order: int | None) -> StatedProblem:
        """Give the problem at another order. The two share their support and whatever moments are computed."""
        if read_order(order, "order") in (None, self.meaning.asked_order):
            return self
        meaning, document = replace(self.meaning, asked_order=order), self.to_json() | {"order": order}
        if isinstance(meaning.source, Computed) and has_derived_facts(meaning):
            # Which means are fixed depends on the order. A line that rests on one that it lacks could not be read.
            unfounded = keys_above_the_order(meaning)
            document["moments"] = {key: value for key, value in document["moments"].items() if key not in unfounded}
            if meaning.nonlinear or meaning.order > (self.meaning.asked_order or -1):
                meaning = searchable(parse_problem(document))
        if meaning.nonlinear:
            meaning = with_unknowns(meaning)
        if rests_on_facts(meaning):
            meaning = with_objective(meaning, document["objective"], f"objective, at order {order}")
        return replace(self, meaning=meaning, text=json.dumps(document))

    def at_decision(self, point: Point) -> StatedProblem:
        assert self.meaning.decisions
        pairs = [[name, str(value)] for name, value in zip(self.meaning.decisions.allowed.names, point, strict=True)]
        return replace(self, meaning=at_decision(self.meaning, point), text=self._text_with(decision=pairs))

    def without_claims(self) -> StatedProblem:
        return replace(self, text=self._text_with(claims=None), claims=()) if self.claims else self

    def with_objective(self, text: str, place: str = "objective") -> StatedProblem:
        meaning = with_objective(self.meaning, text, place)
        return StatedProblem(meaning, self._text_with(objective=text, claims=None), (), self.name)

    def asking(self, objective: str, values: Values, reading: Reading) -> StatedProblem:
        """Give the problem at other values of parameters that its objective alone uses."""
        assert self.meaning.scope
        with hinting():
            with located("objective"):
                objective = reading.expression(objective, self.meaning.scope.all_names)
            stated = self.with_objective(objective)
            review_objective(objective, stated.meaning, reading)
        return replace(stated, text=stated._text_with(parameters={name: str(value) for name, value in values.items()}))

    @property
    def parameters(self) -> Values:
        return read_parameter_values(self.to_json())

    def with_rounding(self) -> StatedProblem:
        return parse_stated(self.to_json() | {"rounded": True})

    def _text_with(self, **changes: object) -> str:
        """Set some keys; None removes one."""
        return json.dumps({key: value for key, value in (self.to_json() | changes).items() if value is not None})


def parse_stated(document: Keys) -> StatedProblem:
    return StatedProblem(
        searchable(parse_problem(document)), json.dumps(document), read_claims(document), read_name(document)
    )


def with_listed_samples(document: Keys) -> Keys:
    """Write out samples that are in blocks. Programs, and the fingerprints of saved batches, rely on that form."""
    source = as_table(document.get("moments_from"))
    if not (isinstance(samples := source.get("samples"), dict) and "blocks" in samples):
        return document
    from .tables.packing import unpacked

    return document | {"moments_from": {**source, "samples": unpacked(samples)}}
