"""The appendix of a result: a proposition, its proof, and its tables."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from ...conversions import to_fmpq
from ...errors import InputError, brief
from ...exports.certificate import certificate_text
from ...inputs.certificates import open_certificate
from ...results.records import BoundRecord, ResultRecord
from ...trusted.claims import Proof, SideProof, Unbounded
from ...trusted.core.claims import SIDES
from ...trusted.core.numbers import precision
from ...trusted.couplings.support import Couplings
from .. import latex
from ..numbers import enclosure_of, is_short, outward, plain_text, rounded_text
from ..prose import Part
from ..tables import paragraph
from .couplings import opening_lines
from .decisions import best_argument, best_claim, decision_hypotheses
from .duals import bound_argument, refutation_argument
from .laws import law_table, ray_lines
from .quantities import cases_argument, meaning, unbounded_argument
from .setting import hypotheses
from .sheet import Sheet

STYLES = ("text", "markdown", "latex")
_LARGEST_SIMPLE_DENOMINATOR = 10**6


class Appendix(NamedTuple):
    text: str
    cites_certificate: bool = False
    has_proposition: bool = False


def appendix(result: ResultRecord, style: str) -> Appendix:
    if style not in STYLES:
        raise InputError(f'a proof can be stated in text, markdown or latex, not in "{brief(style)}"')
    sides = [result._decided.side] if result._decided else list(result.sides)
    sides = [side for side in sides if isinstance(side.bound, Fraction) or side.status == "sharp"]
    if not (sides or result.infeasibility or result._law):
        reason = result.reason or next((side.reason for side in result.sides if side.reason), "no bound was found")
        return Appendix(paragraph(f"Nothing is proved: {reason}.", style))
    problem, proof = open_certificate(result._certificate)
    sheet = Sheet(problem, style, latex.label_of([result]), tuple(result.parameters))
    with precision(proof.precision):
        statement = [*hypotheses(sheet), *(decision_hypotheses(sheet) if sides else ()), *meaning(sheet)]
        statement += [*_claim(sheet, result, sides), *best_claim(sheet, result)]
        argument = list(_argument(sheet, result, sides, proof))
        argument += best_argument(sheet, result, proof.best) if proof.best and result._decided else ()
    if sheet.cites_certificate:
        digest = hashlib.sha256(certificate_text(result._certificate).encode()).hexdigest()
        argument += ["", "The certificate is a JSON file that the program mdmp checks. Its SHA-256 hash is"]
        argument.append(sheet.prose.lines([sheet.prose.either(digest, rf"\small\texttt{{{digest}}}").text]))
    return Appendix(_laid_out(sheet, _title(sheet, result), statement, argument), sheet.cites_certificate, True)


def _title(sheet: Sheet, result: ResultRecord) -> str:
    values = [f"{name} = {plain_text(value)}" for name, value in result._values]
    return sheet.prose.words(", ".join([*filter(None, [result.name]), *values]))


def _paragraphs(lines: Sequence[str]) -> str:
    """A line that ends in a space goes on with the next, and an empty one ends a paragraph."""
    return "".join(line if line.endswith(" ") else f"{line}\n" for line in lines).rstrip()


def _laid_out(sheet: Sheet, title: str, statement: Sequence[str], argument: Sequence[str]) -> str:
    style = sheet.prose.style
    if style == "latex":
        start = r"\begin{proposition}" + (f"[{{{title}}}]" if title else "") + rf"\label{{prop:{sheet.label}}}"
        parts = [
            "\n".join([start + latex.LOOSE_LINES, _paragraphs(statement), r"\end{proposition}"]),
            "\n".join([r"\begin{proof}" + latex.LOOSE_LINES, _paragraphs(argument), r"\end{proof}"]),
            *(latex.table(table.header, table.rows, table.title, table.label, ()) for table in sheet.tables),
        ]
        return latex.with_needs("\n\n".join(parts))
    mark = "**" if style == "markdown" else ""
    parts = [
        f"{mark}Proposition{title and f' ({title})'}.{mark} {_paragraphs(statement)}",
        f"{mark}Proof.{mark} {_paragraphs(argument)}",
    ]
    return "\n\n".join([*parts, *(table.render(style) for table in sheet.tables)])


def _is_attained_as_printed(side: BoundRecord) -> bool:
    return side.exact is not None and is_short(side.exact)


def _level(sheet: Sheet, side: BoundRecord, digits: int) -> Part:
    """Give a finite bound exactly if it is short, and else rounded outward."""
    assert isinstance(side.bound, Fraction)
    is_simple = is_short(side.bound) and side.bound.denominator <= _LARGEST_SIMPLE_DENOMINATOR
    is_exact = _is_attained_as_printed(side) or (is_simple and side.zero_within is None)
    return to_fmpq(side.bound) if is_exact else sheet.prose.decimal(outward(side, digits))


def _claim(sheet: Sheet, result: ResultRecord, sides: Sequence[BoundRecord]) -> Iterator[str]:
    prose = sheet.prose
    if not sides:
        yield f"Such a {sheet.law} exists." if result._law else f"No {sheet.law} meets all these conditions."
        return
    levels = {side.side: _level(sheet, side, result.digits) for side in sides if isinstance(side.bound, Fraction)}
    if levels:
        yield "Then"
        below = [levels["lower"], "<="] if len(levels) == 2 else []
        last = ["<=", levels["upper"]] if "upper" in levels else [">=", levels["lower"]]
        yield prose.display(*below, sheet.asked, *last, end=".")
    if len(sides) == 2 and all(map(_is_attained_as_printed, sides)):
        yield "Both bounds are attained."
        return
    for side in sides:
        yield _quality(sheet, side, result.digits, "But" if levels else "Then" if side is sides[0] else "Also,")


def _quality(sheet: Sheet, side: BoundRecord, digits: int, opening: str) -> str:
    prose, name = sheet.prose, f"The {side.side} bound"
    if not isinstance(side.bound, Fraction):
        return f"{opening} {prose.math(sheet.asked)} has no finite {side.side} bound."
    if _is_attained_as_printed(side):
        return f"{name} is attained."
    if side.attained is None:
        return f"{name} is not claimed to be the best."
    ends = enclosure_of(side, digits)
    limit = ends[side.side == "lower"] if ends else rounded_text(side.attained, digits, SIDES[side.side])
    way = "raised above" if side.side == "lower" else "lowered below"
    text = f"{name} cannot be {way} {prose.math(prose.decimal(limit))}"
    if side.is_attained is False and isinstance(_level(sheet, side, digits), fmpq):
        return f"{text}, but no {sheet.law} attains the bound itself."
    return f"{text}."


def _argument(sheet: Sheet, result: ResultRecord, sides: Sequence[BoundRecord], proof: Proof) -> Iterator[str]:
    laws = [law._boxes for law in (*sides, result._law) if law and law._boxes]
    yield from ["Suppose that one does."] * (proof.infeasible is not None)
    yield from opening_lines(sheet, laws, not result._law)
    if result._law:
        yield f"Take the {law_table(sheet, result._law, 'fitting', 'fits the facts', True)}."
    elif proof.infeasible is not None:
        yield from refutation_argument(sheet, sheet.problem, proof.infeasible, "refutation")
    elif proof.refuted:
        yield from cases_argument(sheet, proof.refuted, 1, "refutation")
    for side in sides:
        yield from [""] * (side is not sides[0] or isinstance(sheet.problem.support, Couplings))
        if len(sides) > 1:
            yield sheet.prose.heading(f"{side.side.title()} bound")
        side_proof = proof.sides[side.side]
        yield from (
            _unbounded(sheet, side, side_proof)
            if isinstance(side_proof, Unbounded)
            else _bounded(sheet, result, side, side_proof)
        )


def _bounded(sheet: Sheet, result: ResultRecord, side: BoundRecord, proof: SideProof) -> Iterator[str]:
    sign, role, level = SIDES[side.side], f"{side.side}-bound", _level(sheet, side, result.digits)
    if proof.reduction:
        yield from cases_argument(sheet, proof.reduction.cases, sign, role)
    else:
        yield from bound_argument(sheet, sheet.problem, proof, sign, level, role)
    if side._atoms or side._boxes:
        is_exact = side.exact is not None
        if _is_attained_as_printed(side):
            purpose, outcome = f"attains the {side.side} bound", "attains the bound"
        else:
            purpose = f"{'is optimal for' if is_exact else 'comes close to'} the {side.side} bound"
            purpose = purpose if side.status == "sharp" else f"limits how far the {side.side} bound can be improved"
            outcome = "shows the limit on improving the bound"
        yield f"The {law_table(sheet, side, role, purpose, is_exact)} fits the facts, and {outcome}."
    if proof.unattained and isinstance(level, fmpq):
        yield f"That no {sheet.law} attains the bound itself is shown by further functions in {sheet.certificate()}."


def _unbounded(sheet: Sheet, side: BoundRecord, proof: Unbounded) -> Iterator[str]:
    law = law_table(sheet, side, f"{side.side}-bound", "fits the facts", True)
    yield f"The {law} fits the facts."
    if proof.reduction and proof.reduction.unbounded:
        yield from unbounded_argument(sheet, proof.reduction.unbounded, SIDES[side.side])
    elif proof.ray:
        yield from ray_lines(sheet, proof.ray, sheet.prose.math(sheet.asked))
    else:
        yield f"Any multiple of a second measure, which {sheet.certificate()} gives, can be added to it."
        yield f"That keeps every fact, and moves {sheet.prose.math(sheet.asked)} as far as one likes."
