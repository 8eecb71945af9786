"""What a figure shows, in LaTeX."""

from __future__ import annotations

from collections.abc import Sequence

from ...results.records import ResultRecord
from ...trusted.quantities import Quantile, Shortfall
from ..appendix.captions import Captions
from ..bounds import moving_parameters
from ..cells import Written
from .bounds import leading_parameter
from .couplings import pairs_in
from .scenarios import marks_failures
from .subjects import Kind, comparison_in, kind_of, subject_of, tail_in


def caption(results: Sequence[ResultRecord], asked: str) -> Written:
    """``asked`` is the objective with its parameters, if it has any."""
    captions = Captions(next(result for result in results if result._certificate))
    if len(results) == 1:
        return Written(_of_a_proof(captions))
    against = captions.asked(leading_parameter(results)) if moving_parameters(results) else "the order of the moments"
    return Written(f"Bounds on {captions.asked(asked)}, against {against}.")


def _of_a_proof(captions: Captions) -> str:
    problem, result, sheet = captions.problem, captions.result, captions.sheet
    if result._decided:
        names = "each decision, at the trials of the search" if result._decided.values[1:] else "the decision"
        return (
            f"The {result.sides[0].side} bound on {captions.asked()}, against {names}. The large dot is the one chosen."
        )
    kind, support = kind_of(problem, result), sheet.prose.math(sheet.support)
    if kind == Kind.REFUTING_CURVE:
        return f"No {sheet.law} fits. This function is nonnegative on {support}, but the facts give it a negative mean."
    if kind == Kind.REFUTING_TERMS:
        case = " for the first case" * bool(captions.proof.refuted)
        return (
            f"No {sheet.law} fits. The bars show the most that each fact adds to the mean of the proof's "
            f"nonnegative function{case}. Their sum is negative."
        )
    has_both = len(result.sides) > 1
    laws = f"the {sheet.law} of {'each' if has_both else 'the'} bound"
    start = f"{'The bounds' if has_both else f'The {result.sides[0].side} bound'} on {captions.asked()}."
    if kind == Kind.COUPLINGS:
        pooled = " The other variables are pooled." * any(up[1:] for _, up in pairs_in(problem))
        return (
            f"{start} The dependence under {laws}: each variable is its quantile function at a level from 0 to 1, and "
            f"a darker place has more mass, on a logarithmic scale.{pooled}"
        )
    if kind == Kind.SCENARIOS:
        verb = "does not occur" if marks_failures(result) else "occurs"
        return (
            f"{start} The scenarios of {laws} lie side by side, each as wide as its mass, and a row marks where an "
            f"event {verb}. The rest of the mass has no mark."
        )
    subject = subject_of(problem)
    shown = "numerator" if subject.beside else "event" if subject.is_event else "objective"
    if kind == Kind.CURVES:
        if subject.beside and subject.beside.is_event:
            shown = "function whose mean is taken. The condition is shaded"
        elif not problem.quantity:
            shown += f", and the dual function{'s that enclose' if has_both else ' that bounds'} it"
            shown += " in the mean, under each law of this shape" * result.sides[0]._is_shaped
        return f"{start} Top: the {shown}. Bottom: {laws}."
    if kind == Kind.MAPS:
        shade = "The event is shaded" if subject.is_event else f"The shade shows the {shown}"
        outline = ", and the condition is hatched" * bool(subject.beside and subject.beside.is_event)
        return f"{start} The discs are the atoms of {laws}; a larger disc has more mass. {shade}{outline}."
    event = comparison_in(problem)
    function = sheet.prose.math(event.args[0] if event else sheet.tree(problem.objective))
    if tail_in(problem):
        return f"{start} The mass above each value of {function}, under {laws}. The dotted line is 1 minus the level."
    level = " The dotted line is the level." * isinstance(problem.quantity, Quantile | Shortfall)
    shade = " The event is shaded." * bool(event)
    return f"{start} The distribution function of {function} under {laws}.{shade}{level}"
