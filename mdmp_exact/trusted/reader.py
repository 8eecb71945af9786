"""The strict reading of a certificate: its text, its problem, and its claims."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from .. import limits
from ..errors import CertificateError, InputError, as_rejection, brief, rejected_at
from .claims import INFINITE, Case, Proof, Ray, Reduction, SideProof, Unbounded, UnboundedProof
from .core.claims import SIDES
from .core.reader import (
    DUAL_KEYS,
    RULES,
    Reader,
    read_count,
    read_items,
    read_key,
    read_list,
    read_number,
    read_point,
    read_precision,
    read_table,
    read_witness,
)
from .meaning.problem import MomentProblem
from .meaning.reading import parse_problem
from .real.paths import Path
from .real.sandwich import Enclose

FORMAT = "mdmp-certificate/5"
ALL_RULES = RULES | {"enclose": Enclose}
_ANSWERS = ("infeasible", "refuted", "feasible")


def parse_json(text: str) -> Any:
    """Read JSON, with decimals as text. Refuse a repeated key, of which a person might read the other one."""

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f'the key "{brief(key)}" appears twice')
            found[key] = value
        return found

    try:
        return json.loads(text, parse_float=str, parse_int=_whole, parse_constant=_constant, object_pairs_hook=table)
    except (json.JSONDecodeError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"not valid JSON: {cause}") from None


def _whole(digits: str) -> int | str:
    return int(digits) if len(digits) < 4000 else digits


def _constant(word: str) -> str:
    return word.lower().removesuffix("inity")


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


def read_proof(data: dict[str, Any], rules: Mapping[str, Any] = ALL_RULES) -> Proof:
    read_table(data, ("format", "problem", "variables", "digits", "precision"), ("defined", *SIDES, *_ANSWERS))
    with as_rejection():
        return _ClaimsReader(len(read_items(data, "variables", str)), rules).proof(data)


@dataclass(frozen=True)
class _ClaimsReader(Reader):
    def proof(self, data: dict[str, Any]) -> Proof:
        if (count := any(side in data for side in SIDES) + sum(key in data for key in _ANSWERS)) != 1:
            raise CertificateError("it claims two answers" if count else "it claims nothing")
        digits, bits = (
            read_key(data, "digits", lambda n: read_count(n, 1, limits.DIGITS)),
            read_key(data, "precision", read_precision),
        )
        assert digits and bits
        sides = {}
        for side in filter(data.__contains__, SIDES):
            with rejected_at(side):
                sides[side] = self._side(data[side], INFINITE[side])
        refuted = read_items(data, "refuted", self._case)
        if "refuted" in data and not (refuted and all(case.refutation for case in refuted)):
            raise CertificateError("refuted: expected cases that are all infeasible")
        fit = read_key(data, "feasible", lambda entry: read_table(entry, ("distribution",), ("modes",))) or {}
        law, modes = read_key(fit, "distribution", read_witness), read_items(fit, "modes", read_count)
        infeasible, defined = read_key(data, "infeasible", self.whole_dual), read_key(data, "defined", self.tree)
        return Proof(digits, bits, sides, infeasible, refuted, law, modes, defined)

    def _side(self, data: object, infinite: str) -> SideProof | Unbounded:
        if not isinstance(data, dict) or data.get("status") not in ("sharp", "valid"):
            raise CertificateError('expected a table whose status is "sharp" or "valid"')
        is_sharp, is_finite = data["status"] == "sharp", data.get("bound") != infinite
        law = ("attained", "distribution") if is_sharp or "attained" in data else ()
        way = "reduction" if "reduction" in data else "dual" if is_finite else "growth" if "growth" in data else "ray"
        needed = [way] if way == "reduction" or is_finite or is_sharp else []
        read_table(data, ("status", "bound", *law, *needed), (*DUAL_KEYS, "unattained") if way == "dual" else ())
        attained, witness = read_key(data, "attained", read_number), read_key(data, "distribution", read_witness)
        keys = ("cases",) if is_finite else ("escape",) if is_sharp else (), ("modes", "at") if law else ()
        reduction = read_key(data, "reduction", lambda entry: self._reduction(read_table(entry, *keys)))
        if not is_finite:
            return replace(_way(data), attained=attained, reduction=reduction)
        unattained, is_loose = read_key(data, "unattained", self.whole_dual), bool(law) and not is_sharp
        return SideProof(
            read_number(data["bound"]), self.dual(data), attained, witness, is_loose, unattained, reduction
        )

    def _reduction(self, data: dict[str, Any]) -> Reduction:
        cases, modes = read_items(data, "cases", self._case), read_items(data, "modes", read_count)
        return Reduction(cases, modes, read_items(data, "at", read_number), read_key(data, "escape", _unbounded_proof))

    def _case(self, entry: object) -> Case:
        is_refuted = isinstance(entry, dict) and "infeasible" in entry
        data = read_table(
            entry, *((("infeasible",), ("modes",)) if is_refuted else (("bound", "steps"), ("modes", "at")))
        )
        ranges = read_items(data, "modes", lambda ends: read_list(ends, read_count))
        if any(len(ends) != 2 for ends in ranges):
            raise CertificateError("a range of modes has a first and a last place")
        steps = read_items(data, "steps", lambda step: read_table(step, ("bound", "dual"), DUAL_KEYS))
        return Case(
            tuple((first, last) for first, last in ranges),
            read_number(data.get("bound", "0")),
            read_items(data, "at", read_number),
            tuple(SideProof(read_number(step["bound"]), self.dual(step)) for step in steps),
            read_key(data, "infeasible", self.whole_dual),
        )


def _way(data: dict[str, Any]) -> Unbounded:
    paths = read_items(data, "ray", lambda entry: read_table(entry, ("start", "rate", "power", "weight")))
    moving = [
        Path(read_point(path["start"]), read_point(path["rate"]), read_count(path["power"], -1, 1)) for path in paths
    ]
    ray = Ray(moving, [read_number(path["weight"]) for path in paths]) if "ray" in data else None
    return Unbounded(None, read_key(data, "distribution", read_witness), ray, read_key(data, "growth", read_witness))


def _unbounded_proof(entry: object) -> UnboundedProof:
    data = read_table(entry, ("kind", "distribution"), ("at", "ray", "growth"))
    if data["kind"] not in ("guarded", "pole", "vanishing"):
        raise CertificateError(f'the kind "{brief(data["kind"])}" is unknown')
    return UnboundedProof(data["kind"], read_items(data, "at", read_number), _way(data))
