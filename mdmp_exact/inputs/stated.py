"""A problem as it leaves the reader: its meaning, and the text that a certificate carries for it."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..trusted.expressions.function import read_formula
from ..trusted.numbers import read_rational
from ..trusted.problem.facts import read_order
from ..trusted.problem.problem import MomentProblem
from ..trusted.problem.reading import parse_problem
from ..trusted.proof.certificate import SIDES
from .reading import Keys


@dataclass(frozen=True)
class StatedProblem:
    """``text`` is the JSON from which ``meaning`` is parsed. Each method below changes the two alike.

    ``claims`` pair a side with a published figure for it.
    """

    meaning: MomentProblem
    text: str
    claims: tuple[tuple[str, str], ...]

    def to_json(self) -> Any:
        return json.loads(self.text)

    def at_order(self, order: int | None) -> StatedProblem:
        """Give the problem at another order. The two share their support and whatever moments are computed."""
        if read_order(order, "order") in (None, self.meaning.asked_order):
            return self
        return replace(self, meaning=replace(self.meaning, asked_order=order), text=self._text_with(order=order))

    def without_claims(self) -> StatedProblem:
        return replace(self, text=self._text_with(claims=None), claims=()) if self.claims else self

    def with_objective(self, text: str, place: str = "objective") -> StatedProblem:
        meaning = replace(self.meaning, objective=read_formula(text, self.meaning.support.names, place))
        return StatedProblem(meaning, self._text_with(objective=text, claims=None), ())

    def with_rounding(self) -> StatedProblem:
        return parse_stated(self.to_json() | {"rounded": True})

    def _text_with(self, **changes: object) -> str:
        """Set some keys; None removes one."""
        return json.dumps({key: value for key, value in (self.to_json() | changes).items() if value is not None})


def parse_stated(document: Keys) -> StatedProblem:
    return StatedProblem(parse_problem(document), json.dumps(document), read_claims(document))


def read_claims(document: Keys) -> tuple[tuple[str, str], ...]:
    entry = document.get("claims", {})
    if not isinstance(entry, dict) or not all(
        side in SIDES and isinstance(figure, str) and read_rational(figure) is not None
        for side, figure in entry.items()
    ):
        raise InputError("[claims]: expected a number for lower, for upper, or for both")
    return tuple(entry.items())
