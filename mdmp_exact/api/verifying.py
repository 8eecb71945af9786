"""`verify`, the one road from a certificate to a `Result`."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, cast

from flint import fmpq

from ..errors import CertificateError, InputError, brief, located
from ..formats.files import PathLike, read_text
from ..formats.problem_file import parse_json
from ..model.facts import MASS
from ..model.function import Function, Table
from ..model.model import Model
from ..model.numbers import ends, precision, to_fraction
from ..proof.certificate import SideProof
from ..proof.checker import check
from ..proof.dual import least_expectation, named_facts
from .problem import Problem, load, model_of, naming
from .result import Bound, Infeasibility, Multipliers, Result


def verify(certificate: PathLike | Mapping[str, Any] | Result, problem: Problem | PathLike | None = None) -> Result:
    """Check a certificate without solving, and return what it proves. Raise `CertificateError` if any claim fails.

    With a ``problem``, the certificate must also be about that one, at its own order or at a lower one.
    """
    if isinstance(certificate, Result):
        data, source = certificate.certificate, None
    elif isinstance(certificate, Mapping):
        data, source = copy.deepcopy(dict(certificate)), None
    else:
        data, source = _read(certificate), str(certificate)
    _restore_axis_order(data)
    result, model = checked(data)
    notes = []
    if problem is not None:
        stated = problem if isinstance(problem, Problem) else load(problem)
        with naming(stated.source):
            notes = [*_require_same(model, model_of(stated)), *stated.notes]
    return replace(result, source=source, notes=tuple(notes))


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


def checked(data: dict[str, Any], model: Model | None = None) -> tuple[Result, Model]:
    """Have the checker accept a certificate, and describe what it proves."""
    certificate, model = check(data, model)
    names = model.support.names
    result = Result("infeasible", model.order, certificate.digits, names, model.objective.text, _certificate=data)
    if (dual := certificate.infeasible) is not None:
        with precision(4 * certificate.precision):
            expectation = to_fraction(-ends(least_expectation(model, dual, -1))[0])
        conflict = tuple(str(fact) for _, fact in named_facts(model, dual) if fact.label != MASS)
        return replace(
            result, infeasibility=Infeasibility(_multipliers(dual), expectation, conflict, _variables=names)
        ), model
    sides = {side: _bound(side, proof, names) for side, proof in certificate.sides.items()}
    is_sharp = all(side.status == "sharp" for side in sides.values())
    return replace(
        result, status="sharp" if is_sharp else "valid", lower=sides.get("lower"), upper=sides.get("upper")
    ), model


def _multipliers(dual: Mapping[str, fmpq]) -> Multipliers:
    return tuple((label, to_fraction(value)) for label, value in dual.items() if value)


def _bound(side: str, proof: SideProof, names: tuple[str, ...]) -> Bound:
    value = to_fraction(proof.bound)
    found = Bound(
        cast(Literal["lower", "upper"], side), "valid", value, None, None, _multipliers(proof.dual), _variables=names
    )
    if proof.witness is None or proof.attained is None:
        return found
    low, high = sorted((value, to_fraction(proof.attained)))
    pairs = zip(proof.witness.points, proof.witness.weights, strict=True)
    atoms = tuple((tuple(map(to_fraction, point)), to_fraction(weight)) for point, weight in pairs)
    return replace(found, status="sharp", enclosure=(low, high), exact=low if low == high else None, _atoms=atoms)


def _require_same(proved: Model, stated: Model) -> list[str]:
    """Compare two problems by meaning: spacing, the order of facts and the spelling of numbers do not count."""
    own, wanted = proved.document.get("order"), stated.document.get("order")
    if own is not None and wanted is not None and own > wanted:
        raise CertificateError(f"it uses moments up to order {own}, and the given problem has order {wanted}")
    ours, theirs = _meaning(proved), _meaning(stated.at_order(own))
    for part, meaning in ours.items():
        if meaning != theirs[part]:
            raise CertificateError(f"it is about another problem: the {part} differ from those given")
    is_open = wanted is None and stated.has_every_order
    if stated.at_order(own).cuts_stated_facts if is_open else _meaning(stated) != theirs:
        return [f"It is about the given problem cut to order {own}: for the whole, its bounds hold but may be loose."]
    return [f"It is about the given problem{f', at order {own}' if is_open else ''}."]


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
