"""One file for Coq: the statement, the parts of the library that its proof uses, and that proof."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from importlib.resources import files
from typing import NamedTuple

from flint import ctx

from ...trusted.claims import Proof, SideProof
from ...trusted.core.claims import Fact, Irrational
from ...trusted.core.numbers import precision
from .claims import Claim, Claims, TooWideError
from .domains import domain_of
from .expressions import IRRATIONAL
from .laws import BITS, ranges_of, rational_law
from .literals import comment, refusal
from .quantities import MeanOf, quantity_of
from .statement import Statement

LIBRARY = (
    *("basics", "small_numbers", "big_numbers", "numbers", "expressions", "exact_signs", "interval_signs", "axes"),
    *("bounds", "mean", "ratio", "quantile", "variance", "confinement", "cases", "polynomials", "visit", "sweep"),
    *("regions", "resolve", "boxes", "changes", "separate"),
)
"""Each part rests only on those before it."""
_ALWAYS = ("basics", "numbers", "expressions", "axes", "bounds")
_MOST_SMALL_WORK = 500_000
"""Up to so many operations on numbers of 32 bits, the standard library's rationals need no more than a second or two."""
_MORE_DIGITS = (5, 15, 30, 60, 120)


class CoqFile(NamedTuple):
    """It ``is_exact`` unless a fact was widened to a range. The ``notes`` stand in its first comment too."""

    text: str
    is_exact: bool
    notes: list[str]


def library_text(part: str) -> str:
    return (files(__package__) / "library" / f"{part}.v").read_text(encoding="utf-8")


class Theorem:
    """Making one refuses what Coq cannot state, before any search."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.quantity = statement, quantity_of(statement)
        self.irrational = [
            fact for fact, f in statement.functions.items() if IRRATIONAL in f.has or _is_irrational(fact)
        ]

    def file(self, proof: Proof, notes: Sequence[str]) -> CoqFile:
        sides = [name for name, side in proof.sides.items() if isinstance(side, SideProof)]
        if proof.sides and not sides:
            raise refusal("the library has no rule for a ray, and no finite bound is proved")
        more = [
            f"there is no finite {name} bound to prove, so that side is left out"
            for name in proof.sides
            if name not in sides
        ]
        for extra in _MORE_DIGITS:
            digits = proof.digits + extra
            with suppress(TooWideError), precision(max(ctx.prec, proof.precision) + 8 * digits):
                claims = self._claims(proof, sides, digits)
                return self._file(claims, list(claims.of(proof, sides)), [*notes, *more])
        raise refusal("its dual is too tight for any rational range around the irrational facts")

    def _claims(self, proof: Proof, sides: Sequence[str], digits: int) -> Claims:
        problem = self.statement.problem
        listed = {name: proof.sides[name].witness for name in sides} | {"fitting": proof.feasible}
        laws = {name: rational_law(problem, law, self.irrational, digits) for name, law in listed.items() if law}
        return Claims(self.statement, self.quantity, ranges_of(problem, laws.values(), self.irrational, digits), laws)

    def _file(self, claims: Claims, proved: list[Claim], notes: list[str]) -> CoqFile:
        statement, quantity = self.statement, self.quantity
        functions = [*statement.functions.values(), *(quantity.functions if quantity else ())]
        functions += [statement.where] if statement.where else []
        if domain := domain_of(statement.trees):
            proved.insert(0, claims.has_values(domain))
        data, needs_interval = claims.data, any(IRRATIONAL in f.has for f in functions)
        needs_bignums = needs_interval or data.operations * (1 + data.bits / 32) ** 2 > _MOST_SMALL_WORK
        parts = {*_ALWAYS, *data.parts, *([quantity.part] if quantity else ())}
        parts |= {"big_numbers" if needs_bignums else "small_numbers"}
        parts |= {"interval_signs" if needs_interval else "exact_signs"}
        notes = [*notes, *_given(self.irrational), _needs(needs_bignums, needs_interval)]
        lines = [*self._statement(claims, proved, parts, notes), *self._proof(claims, proved, parts)]
        return CoqFile("\n".join(lines), not self.irrational, notes)

    def _statement(
        self, claims: Claims, proved: Sequence[Claim], parts: Collection[str], notes: Sequence[str]
    ) -> Iterator[str]:
        problem = self.statement.problem
        yield "(** * The statement\n"
        yield "Read it as far as `Definition claim`. If `coqc` accepts this file, the claim is true: all that follows is its proof. *)\n"
        yield from (comment(f"Note: {note}") for note in notes)
        yield f"\n{library_text('words')}"
        yield from [library_text("concentration")] * ("confinement" in parts)
        yield "Module Statement.\nLocal Open Scope conditions.\n"
        yield from self.statement.lines(claims.ranges, self.irrational)
        if self.quantity and any(claim.name.endswith("_bound") for claim in proved):
            yield f"\n{comment(f'That v is {problem.asked}.')}"
            yield from self.quantity.lines()
        lines = [line for claim in proved for line in claim.lines]
        yield from [BITS] * any(" bits " in line for line in lines)
        yield from ["", *sorted(lines, key=lambda line: "_law" in line.split(":")[0] or "is_law_on" in line)]
        whole = " /\\ ".join(claim.name for claim in proved)
        yield f"\nDefinition claim := {whole}.\nEnd Statement.\nDefinition claim := Statement.claim.\n"

    def _proof(self, claims: Claims, proved: Sequence[Claim], parts: Collection[str]) -> Iterator[str]:
        yield "(** * The lemmas *)\n"
        yield from (library_text(part) for part in LIBRARY if part in parts)
        yield f"(** * The proof *)\n\n{library_text('computed')}"
        yield from self.statement.data(claims.ranges)
        yield from _objectives(self.quantity)
        yield from (f"Definition {name} : {text}." for text, name in claims.data.texts.items())
        for claim in proved:
            yield f"\nLemma {claim.name}_holds : Statement.{claim.name}.\nProof.\n{claim.proof}\nQed."
        whole = f"{proved[-1].name}_holds"
        for claim in reversed(proved[:-1]):
            whole = f"(conj {claim.name}_holds {whole})"
        yield f"\nTheorem main : claim.\nProof. exact {whole}. Qed.\n"


def _objectives(quantity: MeanOf | None) -> Iterator[str]:
    for place, function in enumerate(quantity.functions if quantity else ()):
        yield f"Definition objective{place} := {function.data}."


def _is_irrational(fact: Fact) -> bool:
    return isinstance(fact.low, Irrational) or isinstance(fact.high, Irrational)


def _given(irrational: Sequence[Fact]) -> list[str]:
    note = (
        f"{len(irrational):,} irrational fact(s) are stated as narrow ranges. Coq takes it as given that those hold the "
        "true values. A bound is proved for every law within them, and a listed law is only proved to lie within them."
    )
    return [note] * bool(irrational)


def _needs(bignums: bool, interval: bool) -> str:
    if interval:
        return (
            "it needs Coq with the libraries Bignums and Interval (Debian's coq, libcoq-bignums and libcoq-interval)."
        )
    if bignums:
        return "it needs Coq with the library Bignums (Debian's coq and libcoq-bignums)."
    return "it needs Coq with its standard library alone (Debian's coq)."
