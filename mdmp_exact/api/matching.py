"""A checked certificate beside the problem that it should be about, for ``verify --problem``."""

from __future__ import annotations

import warnings
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ..conversions import to_fraction
from ..errors import CertificateError, InputError, as_rejection
from ..inputs.labels import read_parameter_values
from ..inputs.parameters import values_text
from ..inputs.unused import without_unused
from ..trusted.certificate import Accepted
from ..trusted.meaning.reading import parse_problem
from ..trusted.statement import require_same
from .problem import Problem, is_scan, naming, stated_of
from .unused import unused_note

_ABOUT_THE_COUNT = (
    "It is about the given problem with its events counted: its bounds hold for the given probabilities, but are sharp "
    "only for their sums. Solve the problem again for its own bounds."
)


def compared(
    accepted: Accepted, document: dict[str, Any], stated: Problem, doubles: bool
) -> tuple[bool, list[str], tuple[tuple[str, Fraction], ...]]:
    """Tell whether the proof is about the whole problem, and give notes on that and the values of the parameters."""
    meaning, proof = accepted.problem, accepted.proof
    listed, stated = stated.parameters, _at_its_values(stated, document)
    with naming(stated.source):
        whole = stated_of(stated)
        used = whole if meaning.support.names == whole.meaning.support.names else without_unused(whole)
        if (
            (ours := meaning.decisions)
            and (theirs := used.meaning.decisions)
            and ours.allowed.names == theirs.allowed.names
        ):
            with as_rejection():
                used = used.at_decision(ours.chosen)
        given = used.meaning if doubles else parse_problem(used.to_json(), use_doubles=False)
        unused = [name for name in whole.meaning.support.names if name not in given.support.names]
        try:
            is_whole, note = require_same(meaning, given)
        except CertificateError:
            if proof.feasible or not _is_its_count(accepted, stated, doubles):
                raise
            is_whole, note = False, _ABOUT_THE_COUNT
    if proof.feasible and not is_whole:
        raise CertificateError(f"its law is shown to fit the given problem only up to order {meaning.order}")
    values = stated_of(stated).parameters
    if any(to_fraction(value) not in listed[name] for name, value in values.items()):
        note = note.replace("the given problem", "the given problem with other values of its parameters")
    notes = [note, *([f"The parameters are {values_text(values)}."] if values else []), *stated.notes]
    notes += [unused_note(unused)] if unused else []
    return is_whole, notes, tuple((name, to_fraction(value)) for name, value in values.items())


def _is_its_count(accepted: Accepted, stated: Problem, doubles: bool) -> bool:
    """Tell whether a proof is about the given problem with its events counted, as a release did by default."""
    with suppress(InputError, CertificateError), warnings.catch_warnings(action="ignore"):
        return bool(
            stated._counted and require_same(accepted.problem, parse_problem(stated._counted().to_dict(), doubles))
        )
    return False


def _at_its_values(problem: Problem, document: dict[str, Any]) -> Problem:
    """Give a problem's parameters the values that a certificate names. Comparing the two then tests those."""
    with as_rejection():
        values = read_parameter_values(document)
    if problem._template is None:
        return problem
    if values.keys() != problem.parameters.keys():
        if is_scan(problem):
            raise CertificateError("it does not say at which values of the given problem's parameters it is")
        return problem
    for name, given in problem._template.parameters.items():
        if values[name] not in given and (len(given) == 1 or name in problem._template.settled):
            shown = values_text({name: values[name]})
            raise CertificateError(f"it is about another problem: it has {shown}. If that is meant, give it by --set")
    return problem.at(**values)
