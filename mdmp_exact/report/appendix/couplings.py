"""What an appendix says of named marginals: their laws, the means that they give, and a law of boxes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq

from ...errors import listing
from ...results.records import SavedBoxes
from ...trusted.core.claims import Fact
from ...trusted.core.terms import variable
from ...trusted.couplings.marginal import Marginal
from ...trusted.couplings.support import Couplings
from ...trusted.language import mean_of
from ..cells import Cell, Written
from ..couplings import boxes_text
from ..marginals import shown_means
from ..prose import Part
from ..scenarios import in_runs
from .sheet import Sheet

_MOST_LAWS_IN_A_SENTENCE = 8
_TAILS = {"lomax": "(1 + t/scale)^(-shape)", "pareto": "(minimum/t)^shape"}
"""Books differ on these laws."""
_TAILS_IN_LATEX = {
    "lomax": r"(1 + t/\mathrm{scale})^{-\mathrm{shape}}",
    "pareto": r"(\mathrm{minimum}/t)^{\mathrm{shape}}",
}


def shortened(sheet: Sheet, names: Sequence[str]) -> list[Part]:
    """List some variables, with dots in each long run."""
    parts: list[Part] = []
    for run in in_runs(names):
        first, _, last = run.partition("..")
        parts += [variable(first), sheet.prose.either("...", r"\dots"), variable(last)] if last else [variable(first)]
    return parts


def marginal_hypotheses(sheet: Sheet) -> Iterator[str]:
    if not isinstance(support := sheet.problem.support, Couplings):
        return
    prose, owners = sheet.prose, dict[Marginal, list[str]]()
    for name in filter(support.laws.__contains__, support.names):
        owners.setdefault(support.laws[name], []).append(name)
    rows = [
        (prose.math(prose.joined(shortened(sheet, names))), Written(prose.words(str(law))))
        for law, names in owners.items()
    ]
    if len(rows) <= _MOST_LAWS_IN_A_SENTENCE:
        verbs = ("each have" if names[1:] else "has" for names in owners.values())
        yield f"Assume that {listing(f'{x} {verb} the law {law}' for (x, law), verb in zip(rows, verbs, strict=True))}."
    elif sheet.label and len(rows) <= sheet.most:
        cells: list[Sequence[Cell]] = [*rows]
        yield f"Assume the marginal laws in {sheet.table('marginals', ['variables', 'law'], cells, 'The marginals.')}."
    else:
        yield f"Assume the {len(support.laws):,} marginal laws that {sheet.certificate()} names."
    for family in sorted(_TAILS.keys() & {marginal.law.name for marginal in owners}):
        tail = prose.math(prose.either(_TAILS[family], _TAILS_IN_LATEX[family]))
        yield f"The law {family} has the mass {tail} above each of its values {prose.math('t')}."


def opening_lines(sheet: Sheet, laws: Sequence[SavedBoxes], has_dual: bool) -> Iterator[str]:
    """Say once what all parts of the proof use."""
    if not isinstance(support := sheet.problem.support, Couplings):
        return
    if has_dual:
        yield "A marginal gives the mean of any function of its variable, so such means count among the facts."
        yield "They are enclosed in interval arithmetic."
    if not all(map(_is_independent, laws)):
        yield "A law on boxes takes each variable as its quantile function at a level from 0 to 1, and cuts those "
        yield "levels into slices. A box has a weight, and a slice for each variable; in it, the levels are "
        yield "independent and uniform."
        if len(support.laws) < len(support.names):
            yield "A variable whose marginal is not named above has one value in each box instead."
        if any(law.has_shifts for law in laws):
            yield "Where variables share their slices, a box's weight is spread evenly over their cyclic shifts."
        yield "Each slice is as long as the boxes in it weigh, so each marginal is exact."


def _is_independent(law: SavedBoxes) -> bool:
    return law.count == 1 and not law.has_shifts


def law_of_boxes(sheet: Sheet, law: SavedBoxes) -> str:
    """Give the words that name a law."""
    support = sheet.problem.support
    if _is_independent(law) and isinstance(support, Couplings) and len(support.laws) == len(support.names):
        return "law with independent variables" if support.names[1:] else "marginal law itself"
    if _is_independent(law):
        return f"law in {sheet.certificate()} with independent variables"
    return f"law on {boxes_text(law)} that {sheet.certificate()} gives"


def given_means(sheet: Sheet, facts: Iterable[Fact]) -> str | None:
    """State the means that the marginals give to some of the facts' functions, if those are few."""
    prose, formulas = sheet.prose, []
    for fact, value in shown_means(sheet.problem.support, facts):
        about = prose.either("= about", r"\approx")
        rest: list[Part] = ["=", value] if isinstance(value, fmpq) else [about, prose.decimal(value)]
        formulas.append(prose.math(mean_of(sheet.tree(fact.function)), *rest))
    return f"The marginals give {listing(formulas)}." if formulas else None
