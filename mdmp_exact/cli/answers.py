"""What `solve` prints: the table, and for each result its formulas and its proof."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ..errors import InputError, MdmpError, TimeLimitError
from ..report.tables import paragraph
from . import common
from .common import Exit

if TYPE_CHECKING:
    from ..api.deadlines import Deadline
    from ..api.formulas import Inequality
    from ..api.result import Result
    from ..report.appendix.proposition import Appendix
    from ..report.slopes import Slopes

_NO_SLOPES = "Time ran out before the slopes were found."
_UNSAVED = "note: the proof cites its certificate. To save that file, run this again with --certificate PATH."


@dataclass(frozen=True)
class Answer:
    """``formulas`` has one for each side or for the infeasibility, or the reason why there is none."""

    result: Result
    formulas: dict[str, Inequality | MdmpError] = field(default_factory=dict)
    proof: Appendix | None = None
    slopes: dict[str, Slopes] = field(default_factory=dict)
    is_late: bool = False

    def line(self) -> dict[str, Any]:
        from ..report.slopes import slope_texts

        line = self.result.to_dict()
        for name, slopes in self.slopes.items():
            line[name]["sensitivity"] = slope_texts(slopes)
        if self.is_late:
            line["notes"] = [*line.get("notes", []), _NO_SLOPES]
        for name, formula in self.formulas.items():
            line[name]["formula"] = {"error": str(formula)} if isinstance(formula, MdmpError) else formula.to_dict()
        return line


def answer_to(result: Result, options: Namespace, deadline: Deadline) -> Answer:
    """Write what the options ask for beside the bounds, in the time that the result has left."""
    from ..api.unused import as_proved

    proved, names = (
        as_proved(result),
        ["infeasibility"] if result.infeasibility else [side.side for side in result.sides],
    )
    formulas = {name: _formula(proved, name, deadline) for name in names if options.formula}
    answer = Answer(result, formulas, _proof(proved, options.format, deadline) if options.proof else None)
    return _with_slopes(answer, deadline) if options.sensitivity else answer


def _with_slopes(answer: Answer, deadline: Deadline) -> Answer:
    from ..api.deadlines import WRITING

    try:
        with deadline.watching("finding the slopes", WRITING):
            return replace(answer, slopes={side.side: side.sensitivity for side in answer.result.sides})
    except TimeLimitError:
        return replace(answer, is_late=True)


def _formula(result: Result, name: str, deadline: Deadline) -> Inequality | MdmpError:
    from ..api.deadlines import OPTIONAL, WRITING
    from ..api.formulas import inequality

    side, for_the_region = None if result.infeasibility else name, partial(deadline.watching, None, OPTIONAL)
    try:
        with deadline.watching("writing the formula", WRITING):
            return inequality(result, side, for_the_region)
    except (InputError, TimeLimitError) as error:
        return error


def _proof(result: Result, style: str, deadline: Deadline) -> Appendix:
    from ..api.deadlines import WRITING
    from ..report.appendix.proposition import Appendix, appendix

    try:
        with deadline.watching("writing the proof", WRITING):
            return appendix(result, style)
    except TimeLimitError as error:
        return Appendix(paragraph(f"The proof is in the certificate alone: {error}.", style), cites_certificate=True)


def has_plot(results: Sequence[Result]) -> bool:
    return any(result.sides for result in results) or (len(results) == 1 and results[0].status == "infeasible")


def print_answers(answers: Sequence[Answer], asked: str, options: Namespace) -> None:
    from ..report import bounds, latex
    from ..report.slopes import slopes_table

    results, proofs = [answer.result for answer in answers], [answer.proof for answer in answers if answer.proof]
    style, moving = options.format, bounds.moving_parameters(results)
    has_propositions = sum(proof.has_proposition for proof in proofs) == len(results)
    parts = [bounds.table(results, style, asked, has_propositions).render(style)]
    for answer in answers:
        place = bounds.place_text(answer.result, results, moving)
        parts += [slopes_table(answer.slopes, place).render(style)] if answer.slopes else []
        parts += [paragraph(_NO_SLOPES, style)] * answer.is_late
        parts += _formula_paragraphs(answer, place, style)
        parts += [answer.proof.text] if answer.proof else []
    if options.plot and style == "latex" and has_plot(results):
        from ..report.drawing.captions import caption

        parts.append(latex.with_needs(latex.figure(options.plot, caption(results, asked), latex.label_of(results))))
    common.print_tables("\n\n".join(filter(None, parts)), options)
    notes = [_UNSAVED] * (any(proof.cites_certificate for proof in proofs) and not options.certificate)
    if style == "latex":  # It goes to a file, and nobody should first learn from the page how the input was read.
        notes += [f"note: {note}" for result in results for note in result.notes]
    for note in bounds.notes(results) if style == "csv" else dict.fromkeys(notes):
        common.complain(note, Exit.DONE)


def _formula_paragraphs(answer: Answer, place: str, style: str) -> Iterator[str]:
    for name, formula in answer.formulas.items():
        title = "The facts break this inequality" if name == "infeasibility" else f"The {name} bound as a formula"
        lines = [f"  none: {formula}"] if isinstance(formula, MdmpError) else formula.lines
        if style == "latex":
            from ..report.appendix.captions import Captions  # It loads SymPy.

            lines = list(map(Captions(answer.result).inequality, lines))
        yield ("\n" if style == "text" else "\n\n").join(
            paragraph(line, style) for line in [f"{title}{place}:", *lines]
        )
