"""The checker's way in. It reads a certificate, and hands each claim to the check for its kind."""

import json
from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from ..errors import CertificateError, InputError, UndecidedError, as_rejection, brief, rejected_at
from .claims import Proof, SideProof, Unbounded, read_proof
from .core.checker import check_attained, check_defined, check_infeasible, check_side
from .core.claims import SIDES, Tree
from .core.numbers import Real, precision
from .core.statement import check_sharp
from .decisions import check_best
from .meaning.problem import MomentProblem
from .meaning.reading import parse_problem
from .real.correction import check_witness
from .reductions import check_cases, check_reduced
from .unbounded import check_unbounded

FORMAT = "mdmp-certificate/5"
MOST_PRECISION_FACTOR = 4
_DEFINED: WeakKeyDictionary[MomentProblem, Tree | None] = WeakKeyDictionary()
"""The problems whose functions have been proved to have values, each with the tree that did it."""


class Accepted(NamedTuple):
    """A problem, a proof about it that holds, and the weights of each law as they were checked."""

    problem: MomentProblem
    proof: Proof
    weights: dict[str, list[Real]]


def parse_json(text: str) -> Any:
    """Read JSON, with each decimal or huge integer as text, so that no digit is lost."""
    numbers: dict[str, Any] = {"parse_float": str, "parse_int": lambda k: int(k) if len(k) < 4000 else k}
    numbers["parse_constant"] = lambda word: word.lower().removesuffix("inity")
    try:
        return json.loads(text, object_pairs_hook=_table, **numbers)
    except (json.JSONDecodeError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"not valid JSON: {cause}") from None


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, of which a person might read the other one."""
    if len(found := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f'the key "{brief(key)}" appears twice')
    return found


def read_certificate(data: object, use_doubles: bool = True) -> tuple[MomentProblem, Proof]:
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        found = f'; its format is "{brief(data["format"])}"' if isinstance(data, dict) and "format" in data else ""
        raise CertificateError(f"this is no file of a format from mdmp-certificate/1 to /5{found}")
    proof = read_proof(data)
    return read_problem(data, use_doubles), proof


def read_problem(data: dict[str, Any], use_doubles: bool = True) -> MomentProblem:
    """Tools may sort the keys of a JSON file. The certificate's list of variables holds the order of its axes."""
    keys, names = data["problem"], data["variables"]
    with suppress(KeyError, TypeError):  # The parser names what is malformed.
        if isinstance(support := keys["support"], dict) and sorted(support) == sorted(names):
            keys = keys | {"support": {name: support[name] for name in names}}
    with as_rejection():
        problem = parse_problem(keys, use_doubles)
    if names != list(problem.support.names):
        raise CertificateError("its variables are not those of its problem, in the same order")
    return problem


def require_defined(problem: MomentProblem, tree: Tree | None) -> None:
    if _DEFINED.get(problem, ()) != tree:
        check_defined(problem, tree)
        _DEFINED[problem] = tree


def check(problem: MomentProblem, proof: Proof) -> Accepted:
    """Return only if every claim of the proof holds for the problem."""
    with as_rejection():
        require_defined(problem, proof.defined)
        for factor in (1, 2):  # Another version of flint may give wider balls than the one that wrote the proof.
            with suppress(UndecidedError), precision(proof.precision * factor):
                return Accepted(problem, proof, _check_claims(problem, proof))
        with precision(proof.precision * MOST_PRECISION_FACTOR):
            return Accepted(problem, proof, _check_claims(problem, proof))


def _check_claims(problem: MomentProblem, proof: Proof) -> dict[str, list[Real]]:
    weights = {}
    assert problem.quantity or not problem.all_unknowns, "a plain law would be checked against a relaxation"
    with rejected_at("feasible" if proof.feasible else "infeasible"):
        if proof.infeasible:
            check_infeasible(problem, proof.infeasible)
        if proof.refuted:
            check_cases(problem, proof.refuted, None, 1)
        if proof.feasible:
            weights["feasible"] = check_witness(problem.at(proof.unknowns), proof.feasible).weights
    for name, side in proof.sides.items():
        with rejected_at(name):
            if (problem.quantity is None) != (side.reduction is None):
                raise CertificateError("a side has a reduction just if its problem is not about one plain expectation")
            weights[name] = (_check_plain if side.reduction is None else check_reduced)(problem, side, SIDES[name])
            if isinstance(side, SideProof):
                check_sharp(side, proof.digits)
    if (decisions := problem.decisions) and proof.sides:
        if [SIDES[name] for name in proof.sides] != [decisions.sign]:
            raise CertificateError("it must have just the side that the goal is about")
        if not decisions.allowed.contains(decisions.chosen):
            raise CertificateError("its decision is not allowed")
    with rejected_at("best"):
        if proof.best:
            check_best(problem, proof.best)
    return weights


def _check_plain(problem: MomentProblem, side: SideProof | Unbounded, sign: int) -> list[Real]:
    if isinstance(side, SideProof):
        check_side(problem, side, sign)
    if side.witness is None or side.attained is None:
        return []
    check_attained(problem, law := check_witness(problem, side.witness), side.attained, sign)
    if isinstance(side, Unbounded) and side.status == "sharp":
        check_unbounded(problem, law, side, sign)
    return law.weights
