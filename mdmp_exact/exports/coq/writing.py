"""One file for Coq: the statement, the parts of the library that its proof uses, and that proof."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from importlib.resources import files
from typing import NamedTuple

from ...trusted.claims import Proof, SideProof
from ...trusted.core.claims import Irrational
from ...trusted.core.numbers import precision
from ...trusted.meaning.problem import MomentProblem
from .claims import Claim, Claims
from .domains import domain_of
from .duals import Duals
from .expressions import IRRATIONAL
from .laws import BITS, TooWideError, ranges_of, rational_law
from .literals import comment, refusal
from .quantities import quantity_of
from .statement import Statement

LIBRARY = (
    *("basics", "small_numbers", "big_numbers", "numbers", "expressions", "exact_signs", "interval_signs", "axes"),
    *("bounds", "mean", "ratio", "quantile", "variance", "confinement", "cases", "polynomials", "visit", "sweep"),
    *("regions", "resolve", "boxes", "changes", "separate"),
)
"""Each part rests only on those before it."""
_ALWAYS = ("basics", "numbers", "expressions", "axes", "bounds")
_MOST_SMALL_WORK = 500_000
"""So many operations on numbers of 32 bits take the standard library's rationals a second or two."""
_MUCH_WORK, _SLOW = 10**8, "it has so many points or facts that Coq may need from many minutes to hours."
_MORE_DIGITS = (5, 15, 30, 60, 120)
_HEAD = """(** * The statement

Read as far as `Definition claim`. All that follows is its proof: if `coqc` accepts this file, the claim is true. *)
"""
_WIDENED = (
    "irrational fact(s) are widened a little, to rational ranges. Coq takes it as given that those hold the true "
    "values. A bound is proved for every law within them. A listed law is only proved to lie within them."
)
_NO_LAW = "no law is listed, so it is not proved that any law fits the facts."
_NEEDS = (
    "it needs Coq and its standard library alone (Debian's coq).",
    "it needs Coq and the library Bignums (Debian's coq and libcoq-bignums).",
    "it needs Coq and the libraries Bignums and Interval (Debian's coq, libcoq-bignums and libcoq-interval).",
)


class CoqFile(NamedTuple):
    """It ``is_exact`` unless a fact was widened to a range. The ``notes`` stand in its first comments too."""

    text: str
    is_exact: bool
    notes: list[str]


def library_text(part: str) -> str:
    return (files(__package__) / "library" / f"{part}.v").read_text(encoding="utf-8")


class Theorem:
    """Making one refuses what Coq cannot state, so that can come before any search."""

    def __init__(self, problem: MomentProblem) -> None:
        self.problem, self.statement = problem, Statement(problem)
        self.quantity = quantity_of(self.statement)
        self.objectives = self.quantity.functions if self.quantity else []
        self.enclosed = {fact for fact, f in self.statement.functions.items() if IRRATIONAL in f.has}
        self.irrational = self.enclosed | {
            fact for fact in problem.facts if isinstance(fact.low, Irrational) or isinstance(fact.high, Irrational)
        }

    def file(self, proof: Proof, notes: Sequence[str]) -> CoqFile:
        infinite = [name for name, side in proof.sides.items() if not isinstance(side, SideProof)]
        if infinite and len(infinite) == len(proof.sides):
            raise refusal(f"no finite {' or '.join(infinite)} bound is proved, and the library has no rule for a ray")
        notes = [*notes, *(f"no finite {name} bound is proved, so that side is left out." for name in infinite)]
        listed = {name: side.witness for name, side in proof.sides.items() if name not in infinite}
        for digits in (proof.digits + more for more in _MORE_DIGITS):
            with suppress(TooWideError), precision(proof.precision + 8 * digits):
                laws = {
                    name: rational_law(self.problem, law, self.irrational, digits)
                    for name, law in (listed | {"fitting": proof.feasible}).items()
                    if law
                }
                ranges = ranges_of(self.problem, laws.values() if self.irrational else (), self.enclosed, digits)
                return self._file(
                    Claims(Duals(self.statement, ranges, self.objectives), self.quantity, laws), proof, notes
                )
        raise refusal("its dual is too tight for any rational ranges around the irrational facts")

    def _file(self, claims: Claims, proof: Proof, notes: Sequence[str]) -> CoqFile:
        proved, data = list(claims.of(proof)), claims.duals.data
        if domain := domain_of(
            self.statement.trees, lambda node: IRRATIONAL in self.statement.expressions.of(node).has
        ):
            proved.insert(0, claims.has_values(domain))
        interval = any(IRRATIONAL in f.has for f in (*self.statement.functions.values(), *self.objectives))
        work = data.operations
        bignums = interval or work * (1 + data.bits / 32) ** 2 > _MOST_SMALL_WORK
        parts = {*_ALWAYS, *data.parts, *([self.quantity.part] if self.quantity else ())}
        parts |= {"big_numbers" if bignums else "small_numbers", "interval_signs" if interval else "exact_signs"}
        widened, has_a_law = claims.duals.widened, claims.laws or not proof.sides
        notes = [*notes, *[f"{len(widened):,} {_WIDENED}"] * bool(widened), *[_NO_LAW] * (not has_a_law)]
        notes += [*[_SLOW] * (work > _MUCH_WORK), _NEEDS[bignums + interval]]
        lines = [
            _HEAD,
            *(comment(f"Note: {note}") for note in notes),
            "",
            *self._statement(claims.duals, proved, parts),
        ]
        lines += ["(** * The lemmas *)\n", *(library_text(part) for part in LIBRARY if part in parts)]
        return CoqFile("\n".join([*lines, *self._proof(claims.duals, proved)]), not widened, notes)

    def _statement(self, duals: Duals, proved: Sequence[Claim], parts: Collection[str]) -> Iterator[str]:
        """The lists of the laws come after all that a referee must read, but for the claims about them."""
        yield from map(library_text, ["words", *["concentration"] * ("confinement" in parts)])
        yield "Module Statement.\nLocal Open Scope conditions.\n"
        yield from self.statement.lines(duals.ranges, duals.widened)
        if self.quantity and proved[-1].name != "infeasible":
            yield f"\n{comment(f'That v is {self.problem.asked}.')}"
            yield from self.quantity.lines()
        yield ""
        yield from (f"Definition {claim.name} := {claim.text}." for claim in proved if not claim.law)
        yield from [BITS] * any(" bits " in claim.law for claim in proved)
        yield from (f"\n{claim.law}\nDefinition {claim.name} := {claim.text}." for claim in proved if claim.law)
        whole = " /\\ ".join(claim.name for claim in proved)
        yield f"\nDefinition claim := {whole}.\nEnd Statement.\nDefinition claim := Statement.claim.\n"

    def _proof(self, duals: Duals, proved: Sequence[Claim]) -> Iterator[str]:
        yield f"(** * The proof *)\n\n{library_text('computed')}"
        yield from self.statement.data(duals.ranges)
        yield from (f"Definition objective{place} := {f.data}." for place, f in enumerate(self.objectives))
        yield from (f"Definition {name} : {text}." for text, name in duals.data.texts.items())
        for claim in proved:
            yield f"\nLemma {claim.name}_holds : Statement.{claim.name}.\nProof.\n{claim.proof}\nQed."
        whole = f"{proved[-1].name}_holds"
        for claim in reversed(proved[:-1]):
            whole = f"(conj {claim.name}_holds {whole})"
        yield f"\nTheorem main : claim.\nProof. exact {whole}. Qed.\n"
