"""`verify`: a saved certificate is read, checked, and stated in words."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..errors import CertificateError, InputError, brief, located, printable
from ..inputs.files import PathLike, read_text
from ..inputs.parameters import values_text
from ..inputs.problem_file import parse_json
from ..inputs.stated import read_claims, read_name, read_values
from ..report.bounds import claim_lines
from ..report.proofs import infeasibility_lines, law_text
from ..trusted import limits, work
from ..trusted.conversions import to_fraction
from ..trusted.problem.comparison import require_same
from ..trusted.problem.reading import parse_problem
from ..trusted.proof.certificate import read_certificate
from ..trusted.proof.checker import Accepted, check
from ..trusted.proof.statement import claim_line, problem_lines, reduction_lines
from ..trusted.proof.verdict import as_rejection
from .claims import audited
from .describing import described
from .problem import Problem, is_scan, load, meaning_of, naming, stated_of
from .result import Result


def verify(
    certificate: PathLike | Mapping[str, Any] | Result,
    problem: Problem | PathLike | None = None,
    *,
    effort: float = 1,
    doubles: bool = True,
) -> Result:
    """Check a certificate without solving, and return what it proves. Raise `CertificateError` if any claim fails.

    With a ``problem``, the certificate must also be about that one, at its own order or at a lower one. Past the limit
    on work, which grows with the certificate and with ``effort``, `WorkLimitError` is raised. If ``doubles`` is False,
    every point is evaluated in flint: that is slower, and trusts neither floating point nor BLAS.
    """
    return verified(certificate, problem, effort, doubles)[0]


def verified(
    certificate: PathLike | Mapping[str, Any] | Result, problem: Problem | PathLike | None, effort: float, doubles: bool
) -> tuple[Result, list[str]]:
    """Verify, and also state in words what is proved."""
    if not (isinstance(effort, int | float) and effort > 0):
        raise InputError(f"effort: expected a positive number, not {brief(effort)}")
    stated = problem if problem is None or isinstance(problem, Problem) else load(problem)
    refusal = "checking is past the limit on work, so nothing is proved or refuted; to allow more, raise --effort"
    with work.allowance(effort * limits.STEPS_FOR_A_FILE, refusal, effort):
        data, source = _data(certificate)
        data = _with_axes_in_order(data)
        meaning, proof = read_certificate(data, doubles)
        with as_rejection():
            claims, name = dict(read_claims(data["problem"])), read_name(data["problem"])
        accepted = check(meaning, proof)
        result, notes = described(accepted, data), []
        is_whole = not meaning.listed_facts()[1]
        if stated is not None:
            listed, stated = stated.parameters, _at_its_values(stated, data["problem"])
            with naming(stated.source):
                given = meaning_of(stated) if doubles else parse_problem(stated.to_dict(), use_doubles=False)
                is_whole, note = require_same(meaning, given)
            if proof.feasible and not is_whole:
                raise CertificateError(f"its law is shown to fit the given problem only up to order {meaning.order}")
            values = stated_of(stated).parameters
            if any(to_fraction(value) not in listed[name] for name, value in values.items()):
                note = note.replace("the given problem", "the given problem with other values of its parameters")
            notes = [note, *([f"The parameters are {values_text(values)}."] if values else []), *stated.notes]
            result = replace(result, _values=tuple((name, to_fraction(own)) for name, own in values.items()))
        if claims:
            if is_whole:
                result = audited(result, claims)
            else:
                notes.append("Its claims were not judged, as its order leaves out some facts.")
        result = replace(result, name=name, source=source, notes=(*result.notes, *notes))
        return result, _statement(accepted, result)


def _at_its_values(problem: Problem, document: dict[str, Any]) -> Problem:
    """Give a problem's parameters the values that a certificate names. Comparing the two then tests those."""
    with as_rejection():
        values = read_values(document)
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


def _data(certificate: PathLike | Mapping[str, Any] | Result) -> tuple[Any, str | None]:
    if not isinstance(certificate, Result | Mapping):
        return _read(certificate), str(certificate)
    try:
        data = certificate.certificate if isinstance(certificate, Result) else copy.deepcopy(dict(certificate))
        work.grant(limits.STEPS_FOR_A_BYTE * _size(data))
    except RecursionError:
        raise CertificateError("it is nested too deeply") from None
    return data, None


def _size(data: object) -> int:
    """Count about as many bytes as a file of some JSON data has."""
    if isinstance(data, dict | list):
        return sum(_size(part) + 4 for part in ([*data, *data.values()] if isinstance(data, dict) else data))
    return len(data) if isinstance(data, str) else 0


def _statement(accepted: Accepted, result: Result) -> list[str]:
    meaning, proof = accepted.problem, accepted.proof
    lines = problem_lines(meaning)
    for side, own in proof.sides.items():
        lines += [
            claim_line(meaning, side, own, proof.digits),
            *(f"  {line}" for line in reduction_lines(meaning, side, own)),
        ]
    if result.infeasibility:
        lines.append("proved: " + "\n    ".join(infeasibility_lines(result.infeasibility)[:2]))
    if result._law:
        lines.append(f"proved: this law fits: {law_text(result._law, result.variables)}")
    return [*lines, *map(printable, [*claim_lines(result), *result.notes])]


def _with_axes_in_order(data: Any) -> Any:
    """Tools may sort the keys of a JSON file. The certificate's list of variables holds the order of its axes."""
    with suppress(KeyError, TypeError):  # The checker names what is malformed.
        support, names = data["problem"]["support"], data["variables"]
        if isinstance(support, dict) and sorted(support) == sorted(names):
            return data | {"problem": data["problem"] | {"support": {name: support[name] for name in names}}}
    return data


def _read(path: PathLike) -> Any:
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError(f"expected a certificate or its file name, not {brief(path)}")
    with located(brief(path, 200)):
        text = read_text(path)
    try:
        return parse_json(text)
    except InputError as error:
        raise CertificateError(str(error)) from None
