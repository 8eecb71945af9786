"""The two halves of a proposition about a decision: that it has its guarantee, and that none has a better one."""

from __future__ import annotations

from collections.abc import Iterator

from ...conversions import to_fmpq
from ...errors import listing
from ...results.records import ResultRecord
from ...trusted.claims import Best
from ...trusted.core.terms import number, variable
from ...trusted.decisions import Game
from ...trusted.real.formulas import Formula
from ..decisions import limit_text
from ..numbers import is_short
from ..prose import Part
from .setting import axis_set
from .sheet import Sheet


def decision_hypotheses(sheet: Sheet) -> Iterator[str]:
    if not (decisions := sheet.problem.decisions):
        return
    prose, allowed = sheet.prose, decisions.allowed
    ranges = (
        prose.math(variable(x), "in", axis_set(sheet, axis))
        for x, axis in zip(allowed.names, allowed.axes, strict=True)
    )
    where = f", with {prose.math(prose.holds(allowed.where.tree))}" if isinstance(allowed.where, Formula) else ""
    yield f"A decision is allowed if {listing(ranges)}{where}."
    yield "Take the decision"
    yield sheet.series([(variable(x), "=", number(y)) for x, y in zip(allowed.names, decisions.chosen, strict=True)])


def _limit(sheet: Sheet, result: ResultRecord) -> Part:
    assert result._decided and result._decided.limit is not None
    limit = result._decided.limit
    is_exact = result.sides[0].exact is not None and is_short(limit)
    return to_fmpq(limit) if is_exact else sheet.prose.decimal(limit_text(result))


def best_claim(sheet: Sheet, result: ResultRecord) -> Iterator[str]:
    if result._decided and result._decided.limit is not None:
        relation = "<=" if result._decided.side.side == "lower" else ">="
        claim = sheet.prose.math(sheet.asked, relation, _limit(sheet, result))
        yield f"No decision guarantees more: for each allowed one, some such {sheet.law} has {claim}."


def best_argument(sheet: Sheet, result: ResultRecord, best: Best) -> Iterator[str]:
    assert result._decided
    prose, count, is_lower = sheet.prose, len(best.rivals), result._decided.side.side == "lower"
    laws = f"{count:,} {sheet.law}s that fit" if count > 1 else f"a {sheet.law} that fits"
    claim = prose.math(sheet.asked, "<=" if is_lower else ">=", _limit(sheet, result))
    yield from [
        "",
        prose.heading("No better decision"),
        f"In {sheet.certificate()} {'are' if count > 1 else 'is'} {laws} the facts.",
    ]
    if best.cover is None:
        decisions = sum(len(rival.against) for rival in best.rivals)
        yield f"For each of the {decisions:,} allowed decisions it names one, under which {claim} is checked directly."
        return
    game = Game(sheet.problem)
    if game.has_threshold:
        t = prose.math(sheet.time)
        yield f"The check shows that for each allowed decision and each {t}, the expression in {t} that defines the "
        yield "shortfall is at least "
        yield f"{prose.math(_limit(sheet, result))} under one of them."
        yield f"As it is convex in {t}, one mixture of them serves for all {t}; and that mixture fits the facts."
        return
    how = "a known function of the decision"
    if game.tail or any(rival.gap for rival in best.rivals):
        how = f"at {'most' if is_lower else 'least'} {how}"
    yield f"Under each, {prose.math(sheet.asked)} is {how}."
    yield f"The check shows that the {'least' if is_lower else 'greatest'} of these functions is at "
    yield f"{'most' if is_lower else 'least'} {prose.math(_limit(sheet, result))} at every allowed decision."
