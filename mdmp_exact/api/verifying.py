"""`verify`: a saved certificate is read, checked, and stated in words."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .. import limits, work
from ..errors import CertificateError, InputError, as_rejection, brief, located, printable
from ..inputs.certificates import accepted_certificate
from ..inputs.files import PathLike, read_text
from ..inputs.labels import read_claims, read_name
from ..report.bounds import claim_lines
from ..report.proofs import infeasibility_lines
from ..report.reasons import reduction_lines
from ..trusted.certificate import Accepted, parse_json
from ..trusted.statement import BRIEF, WHOLE, answer_lines, claim_line, problem_lines
from .claims import audited
from .describing import described
from .result import Result

if TYPE_CHECKING:
    from .problem import Problem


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
    stated = None
    if problem is not None:  # Reading a problem file needs much that a certificate does not.
        from .problem import Problem, load

        stated = problem if isinstance(problem, Problem) else load(problem)
    refusal = "checking is past the limit on work, so nothing is proved or refuted; to allow more, raise --effort"
    with work.allowance(effort * limits.STEPS_FOR_A_FILE, refusal, effort):
        data, source = _data(certificate)
        accepted = accepted_certificate(data, doubles)
        with as_rejection():
            claims, name = dict(read_claims(data["problem"])), read_name(data["problem"])
            if (scope := accepted.problem.scope) and scope.labels:
                from ..inputs.categories import refuse_arithmetic_on_labels

                refuse_arithmetic_on_labels(data["problem"], scope)
        meaning = accepted.problem
        result, notes = described(accepted, data), list[str]()
        is_whole = not meaning.listed_facts()[1]
        if stated is not None:
            from .matching import compared

            is_whole, notes, values = compared(accepted, data["problem"], stated, doubles)
            result = replace(result, _values=values)
        if claims:
            if is_whole:
                result = audited(result, claims)
            else:
                notes.append("Its claims were not judged, as its order leaves out some facts.")
        result = replace(result, name=name, source=source, notes=(*result.notes, *notes))
        is_brief = stated is not None and len(meaning.support.names) > limits.FEW_VARIABLES  # It has been compared.
        return result, _statement(accepted, result, BRIEF if is_brief else WHOLE)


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


def _statement(accepted: Accepted, result: Result, most: int) -> list[str]:
    meaning, proof = accepted.problem, accepted.proof
    lines = problem_lines(meaning, most)
    for side, side_proof in proof.sides.items():
        lines += [
            claim_line(meaning, side, proof),
            *(f"  {line}" for line in reduction_lines(meaning, side, side_proof)),
        ]
    reasons = infeasibility_lines(result.infeasibility)[1:2] if result.infeasibility else []
    lines += ["\n    ".join([line, *reasons]) for line in answer_lines(accepted)]
    return [*lines, *map(printable, [*claim_lines(result), *result.notes])]


def _read(path: PathLike) -> Any:
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError(f"expected a certificate or its file name, not {brief(path)}")
    with located(brief(path, 200)):
        text = read_text(path)
    try:
        return parse_json(text)
    except InputError as error:
        raise CertificateError(str(error)) from None
