"""The claims of a certificate as a whole, and their strict reading."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from flint import fmpq

from .. import limits
from ..errors import CertificateError, as_rejection, brief, rejected_at
from .core.claims import SIDES, BoundProof, Dual, Tree, Witness
from .core.numbers import ZERO, Point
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
from .real.enclose import Enclose
from .real.paths import Path

INFINITE = {"lower": "-inf", "upper": "inf"}
ALL_RULES = RULES | {"enclose": Enclose}
_ANSWERS = ("infeasible", "refuted", "feasible")


@dataclass(frozen=True)
class SideProof(BoundProof):
    """For a quantity, the ``reduction`` takes the place of the dual."""

    reduction: Reduction | None = None


class Ray(NamedTuple):
    paths: list[Path]
    weights: list[fmpq]


@dataclass(frozen=True)
class Unbounded:
    """An infinite bound, which is always valid. A ``ray``, ``growth`` or the ``reduction`` may show that it is sharp."""

    attained: fmpq | None = None
    witness: Witness | None = None
    ray: Ray | None = None
    growth: Witness | None = None
    reduction: Reduction | None = None

    @property
    def status(self) -> str:
        has_way = self.ray or self.growth or (self.reduction and self.reduction.unbounded)
        return "sharp" if has_way and self.witness is not None and self.attained is not None else "valid"


class Case(NamedTuple):
    """For unknown modes in some ``ranges``: a ``refutation``, or ``steps`` for the needs of a quantity's ``bound``."""

    ranges: tuple[tuple[int, int], ...] = ()
    bound: fmpq = ZERO
    at: Point = ()
    steps: tuple[SideProof, ...] = ()
    refutation: Dual | None = None


class UnboundedProof(NamedTuple):
    """Why a quantity has no finite bound. Its ``kind`` is guarded, pole or vanishing."""

    kind: str
    at: Point
    proof: Unbounded


class Reduction(NamedTuple):
    """The ``cases`` prove a quantity's bound. The side's law has these ``modes``, and ``at`` shows its value."""

    cases: tuple[Case, ...] = ()
    modes: tuple[int, ...] = ()
    at: Point = ()
    unbounded: UnboundedProof | None = None


@dataclass(frozen=True)
class Proof:
    """``sides``; or a dual that shows the facts ``infeasible``; or ``refuted`` modes; or a ``feasible`` law."""

    digits: int
    precision: int
    sides: dict[str, SideProof | Unbounded] = field(default_factory=dict)
    infeasible: Dual | None = None
    refuted: tuple[Case, ...] = ()
    feasible: Witness | None = None
    modes: tuple[int, ...] = ()
    defined: Tree | None = None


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
