"""The claims of a certificate as a whole, with those that go beyond one plain expectation."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpq

from .core.claims import BoundProof, Dual, Tree, Witness
from .core.numbers import ZERO, Point
from .real.paths import Path

INFINITE = {"lower": "-inf", "upper": "inf"}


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
