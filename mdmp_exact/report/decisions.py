"""A decision, and how far from the best it can be, in words."""

from __future__ import annotations

from ..results.records import ResultRecord
from ..trusted.core.claims import SIDES
from .numbers import plain_text, rounded_text


def values_text(result: ResultRecord) -> str:
    return ", ".join(f"{name} = {plain_text(value)}" for name, value in (result.decision or {}).items())


def limit_text(result: ResultRecord) -> str:
    """Round the guarantee that no decision passes, so that this stays true."""
    assert result._decided and result._decided.limit is not None
    return rounded_text(result._decided.limit, result.digits, SIDES[result._decided.side.side])


def decision_lines(result: ResultRecord, at_order: str = "") -> list[str]:
    if not (decided := result._decided):
        return []
    (side,) = result.sides
    if side.exact is not None:
        return [f"A best decision{at_order} is {values_text(result)}."]
    way = "a lower bound above" if side.side == "lower" else "an upper bound below"
    limit = "" if decided.limit is None else f" No allowed decision has {way} {limit_text(result)}."
    return [f"The bound{at_order} holds with the decision {values_text(result)}.{limit}"]
