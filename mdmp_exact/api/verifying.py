"""`verify`, the one road from a certificate to a `Result`."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal, cast

from flint import fmpq

from ..errors import CertificateError, InputError, brief, located, printable
from ..inputs.files import PathLike, read_text
from ..inputs.problem_file import parse_json
from ..report.bounds import claim_lines
from ..report.proofs import infeasibility_lines
from ..trusted import limits, work
from ..trusted.expressions.function import Function, Table
from ..trusted.numbers import Real, ends, midpoint, precision, to_fraction
from ..trusted.problem.facts import MASS
from ..trusted.problem.problem import Model
from ..trusted.proof.checker import Accepted, check, have_common_digits
from ..trusted.proof.dual import least_expectation, named_facts
from ..trusted.proof.statement import BRIEF, claim_line, problem_lines, zero_within
from .claims import audited
from .problem import Problem, load, model_of, naming
from .result import Bound, Infeasibility, Multipliers, Result


def verify(
    certificate: PathLike | Mapping[str, Any] | Result, problem: Problem | PathLike | None = None, *, effort: float = 1
) -> Result:
    """Check a certificate without solving, and return what it proves. Raise `CertificateError` if any claim fails.

    With a ``problem``, the certificate must also be about that one, at its own order or at a lower one. Past the limit
    on work, which grows with the certificate and with ``effort``, `WorkLimitError` is raised.
    """
    return verified(certificate, problem, effort)[0]


def verified(
    certificate: PathLike | Mapping[str, Any] | Result, problem: Problem | PathLike | None, effort: float
) -> tuple[Result, list[str]]:
    """Verify, and also state in words what is proved."""
    if not (isinstance(effort, int | float) and effort > 0):
        raise InputError(f"effort: expected a positive number, not {brief(effort)}")
    stated = problem if problem is None or isinstance(problem, Problem) else load(problem)
    refusal = "checking is past the limit on work, so nothing is proved or refuted; to allow more, raise --effort"
    with work.allowance(effort * limits.STEPS_FOR_A_FILE, refusal, effort):
        data, source = _data(certificate)
        _restore_axis_order(data)
        accepted = check(data)
        result, model, notes = described(accepted, data), accepted.model, []
        is_whole = not model.listed_facts()[1]
        if stated is not None:
            with naming(stated.source):
                is_whole, note = _require_same(model, model_of(stated))
            notes = [note, *stated.notes]
        if claims := model.document.get("claims"):
            if is_whole:
                result = audited(result, claims)
            else:
                notes.append("Its claims were not judged, as its order leaves out some facts.")
        result = replace(result, source=source, notes=tuple(notes))
        return result, _statement(accepted, result)


def _data(certificate: PathLike | Mapping[str, Any] | Result) -> tuple[Any, str | None]:
    if not isinstance(certificate, Result | Mapping):
        return _read(certificate), str(certificate)
    data = certificate.certificate if isinstance(certificate, Result) else copy.deepcopy(dict(certificate))
    work.grant(limits.STEPS_FOR_A_BYTE * _size(data))
    return data, None


def _size(data: object) -> int:
    """Count about as many bytes as a file of some JSON data has."""
    if isinstance(data, dict | list):
        return sum(_size(part) + 4 for part in ([*data, *data.values()] if isinstance(data, dict) else data))
    return len(data) if isinstance(data, str) else 0


def _statement(accepted: Accepted, result: Result) -> list[str]:
    model, certificate = accepted.model, accepted.certificate
    lines = problem_lines(model)
    lines += [claim_line(model, side, proof, certificate.digits) for side, proof in certificate.sides.items()]
    if result.infeasibility:
        lines.append("proved: " + "\n    ".join(infeasibility_lines(result.infeasibility)[:2]))
    return [*lines, *map(printable, [*claim_lines(result), *result.notes])]


def _restore_axis_order(data: Any) -> None:
    """Tools may sort the keys of a JSON file. The certificate's list of variables holds the order of its axes."""
    with suppress(KeyError, TypeError):  # The checker names what is malformed.
        support, names = data["problem"]["support"], data["variables"]
        if isinstance(support, dict) and sorted(support) == sorted(names):
            data["problem"]["support"] = {name: support[name] for name in names}


def _read(path: PathLike) -> Any:
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError(f"expected a certificate or its file name, not {brief(path)}")
    with located(brief(path, 200)):
        text = read_text(path)
    try:
        return parse_json(text)
    except InputError as error:
        raise CertificateError(str(error)) from None


def checked(data: dict[str, Any], model: Model) -> Result:
    """Have the checker accept a certificate about a model, and describe what it proves."""
    return described(check(data, model), data)


def described(accepted: Accepted, data: dict[str, Any]) -> Result:
    certificate, model = accepted.certificate, accepted.model
    names, objective = model.support.names, model.objective
    result = Result("infeasible", model.order, certificate.digits, names, objective.text, _certificate=data)
    result = replace(result, _shown=objective.shown, _account=tuple(problem_lines(model, BRIEF)))
    if (dual := certificate.infeasible) is not None:
        with precision(4 * certificate.precision):
            expectation = to_fraction(-ends(least_expectation(model, dual, -1))[0])
        conflict = tuple(str(fact) for _, fact in named_facts(model, dual) if fact.label != MASS)
        return replace(result, infeasibility=Infeasibility(_multipliers(dual), expectation, conflict, _variables=names))
    sides = {side: _bound(side, accepted) for side in certificate.sides}
    is_sharp = all(side.status == "sharp" for side in sides.values())
    return replace(result, status="sharp" if is_sharp else "valid", lower=sides.get("lower"), upper=sides.get("upper"))


def _multipliers(dual: Mapping[str, fmpq]) -> Multipliers:
    return tuple((label, to_fraction(value)) for label, value in dual.items() if value)


def _bound(side: str, accepted: Accepted) -> Bound:
    proof, digits, names = accepted.certificate.sides[side], accepted.certificate.digits, accepted.certificate.variables
    value = to_fraction(proof.bound)
    found = Bound(
        cast(Literal["lower", "upper"], side), "valid", value, None, None, _multipliers(proof.dual), _variables=names
    )
    if proof.witness is None or proof.attained is None:
        return found
    low, high = sorted((value, to_fraction(proof.attained)))
    weights = map(partial(_shown_weight, digits=digits), proof.witness.weights, accepted.weights[side])
    atoms = tuple(zip((tuple(map(to_fraction, point)) for point in proof.witness.points), weights, strict=True))
    radius = zero_within(proof, digits)
    return replace(
        found,
        status="sharp",
        enclosure=(low, high),
        exact=low if low == high else None,
        zero_within=None if radius is None else to_fraction(radius),
        _atoms=atoms,
        _is_corrected=bool(proof.witness.corrected_atoms),
    )


def _shown_weight(stated: fmpq, checked: Real, digits: int) -> Fraction:
    """Show the stated weight only if it has the digits of the one that was checked."""
    return to_fraction(stated if have_common_digits(stated, midpoint(checked), digits) else midpoint(checked))


def _require_same(proved: Model, stated: Model) -> tuple[bool, str]:
    """Compare two problems by meaning: spacing, the order of facts and the spelling of numbers do not count.

    Tell whether the proof is about the whole problem, and say so.
    """
    own, wanted = proved.document.get("order"), stated.document.get("order")
    if own is not None and wanted is not None and own > wanted:
        raise CertificateError(f"it uses moments up to order {own}, and the given problem has order {wanted}")
    cut = stated.at_order(own)
    ours, theirs = _meaning(proved), _meaning(cut)
    for part, meaning in ours.items():
        if meaning != theirs[part]:
            raise CertificateError(f"it is about another problem: the {part} differ from those given")
    is_open = wanted is None and stated.has_every_order
    if any(map(cut.cuts, cut.stated)) if is_open else _meaning(stated) != theirs:
        return (
            False,
            f"It is about the given problem cut to order {own}: for the whole, its bounds hold but may be loose.",
        )
    return True, f"It is about the given problem{f', at order {own}' if is_open else ''}."


def _meaning(model: Model) -> dict[str, object]:
    support = model.support
    axes = [(axis.size, axis.start, axis.step if axis.size > 1 else 0, axis.listed) for axis in support.axes]
    return {
        "points of its support": (
            support.names,
            axes,
            support.where,
            support.listed is None or support.listed.tolist(),
        ),
        "values of its objective": _function_key(model.objective),
        "facts": {(_function_key(fact.function), fact.low, fact.high) for fact in model.facts},
    }


def _function_key(function: Function) -> Hashable:
    if isinstance(function, Table):
        return tuple(function.values)
    return function.node if function.polynomial is None else frozenset(function.terms.items())
