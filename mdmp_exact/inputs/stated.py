"""A problem as it leaves the reader: its meaning, and the text that a certificate carries for it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from ..errors import InputError, brief, located
from ..trusted.expressions.constants import rational_constant
from ..trusted.expressions.syntax import check_name
from ..trusted.numbers import read_rational
from ..trusted.problem.computed import Computed
from ..trusted.problem.facts import read_order
from ..trusted.problem.objective import with_objective
from ..trusted.problem.problem import MomentProblem
from ..trusted.problem.reading import parse_problem
from ..trusted.proof.parts import SIDES
from .notation.hints import hinting
from .parameters import Values
from .reading import Keys, Reading
from .review import review_objective

_LONGEST_NAME = 200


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

    def at_order(self, order: int | None) -> StatedProblem:
        """Give the problem at another order. The two share their support and whatever moments are computed."""
        if read_order(order, "order") in (None, self.meaning.asked_order):
            return self
        meaning, changes = replace(self.meaning, asked_order=order), dict[str, object](order=order)
        # A variance may rest on computed moments that this order lacks, and its text could then not be read.
        spreads = [fact for fact in meaning.stated if fact.said and fact.said.is_spread and meaning.cuts(fact)]
        unfounded = {fact.label for fact in spreads if fact.said and fact.said.order > meaning.order}
        if unfounded and isinstance(meaning.source, Computed):
            changes["moments"] = {key: own for key, own in self.to_json()["moments"].items() if key not in unfounded}
        return replace(self, meaning=meaning, text=self._text_with(**changes))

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
        return replace(stated, text=stated._text_with(parameters={name: str(own) for name, own in values.items()}))

    @property
    def parameters(self) -> Values:
        return read_values(self.to_json())

    @property
    def has_notation(self) -> bool:
        """Tell whether a reader of the first three certificate formats would not know all that the problem uses."""
        meaning = self.meaning
        has_keys = not self.to_json().keys().isdisjoint(("mass", "marginals", "define", "parameters", "name"))
        return has_keys or bool(meaning.quantity or meaning.notation) or any(fact.said for fact in meaning.stated)

    def with_rounding(self) -> StatedProblem:
        return parse_stated(self.to_json() | {"rounded": True})

    def _text_with(self, **changes: object) -> str:
        """Set some keys; None removes one."""
        return json.dumps({key: value for key, value in (self.to_json() | changes).items() if value is not None})


def parse_stated(document: Keys) -> StatedProblem:
    return StatedProblem(parse_problem(document), json.dumps(document), read_claims(document), read_name(document))


def read_name(document: Mapping[str, Any]) -> str | None:
    """A whole number is taken as its digits."""
    name = document.get("name")
    name = brief(name, _LONGEST_NAME + 2) if isinstance(name, Integral) and not isinstance(name, bool) else name
    if name is not None and not (isinstance(name, str) and name.strip() and len(name) <= _LONGEST_NAME):
        raise InputError(f'name: expected a text of 1 to {_LONGEST_NAME} characters, not "{brief(name)}"')
    return name and str(name)


def read_values(document: Keys) -> Values:
    """Read the values that were written into a document for its parameters."""
    entry = document.get("parameters", {})
    if not isinstance(entry, dict) or not all(
        isinstance(own, str) and read_rational(own) is not None for own in entry.values()
    ):
        raise InputError("[parameters]: expected one number for each")
    return {check_name(name): rational_constant(text) for name, text in entry.items()}


def read_claims(document: Keys) -> tuple[tuple[str, str], ...]:
    entry = document.get("claims", {})
    if not isinstance(entry, dict) or not all(
        side in SIDES and isinstance(figure, str) and read_rational(figure) is not None
        for side, figure in entry.items()
    ):
        raise InputError("[claims]: expected a number for lower, for upper, or for both")
    return tuple(entry.items())
