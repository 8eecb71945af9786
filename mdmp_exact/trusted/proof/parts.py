"""The parts of a proof, as values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from flint import fmpq

from ..expressions.function import Point
from ..numbers import ZERO
from ..supports.cover import Cover
from ..supports.support import Path

SIDES = {"lower": 1, "upper": -1}
"""Each side, with the sign that turns it into a minimum."""
INFINITE = {"lower": "-inf", "upper": "inf"}
Confined: TypeAlias = Sequence[Mapping[str, fmpq]]
"""The multipliers of functions that, one after the other, confine every law that fits to their zeros."""


@dataclass(frozen=True)
class Witness:
    """A distribution. If some facts are irrational, the weights are near ones that fit, and a correction is named.

    The correction changes the weights of the ``corrected_atoms`` (places in ``points``) so that the
    ``corrected_facts`` (labels of as many equalities) hold exactly.
    """

    points: list[Point]
    weights: list[fmpq]
    corrected_facts: list[str] = field(default_factory=list)
    corrected_atoms: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class SideProof:
    """The claim that ``bound`` holds for every distribution, and that the ``witness`` reaches ``attained``.

    Unless it ``is_loose``, the two agree. ``unattained`` proves that no law reaches the bound itself: its last
    function shows infeasibility, and the others confine. For a quantity, the ``reduction`` takes the dual's place.
    """

    bound: fmpq
    dual: dict[str, fmpq]
    attained: fmpq | None = None
    witness: Witness | None = None
    is_loose: bool = False
    confined: Confined = ()
    unattained: Confined = ()
    cover: Cover | None = None
    reduction: Reduction | None = None

    @property
    def status(self) -> str:
        return "valid" if self.witness is None or self.is_loose else "sharp"


@dataclass(frozen=True)
class Ray:
    """Atoms that move along ``paths``, each with a fixed weight."""

    paths: list[Path]
    weights: list[fmpq]


@dataclass(frozen=True)
class Unbounded:
    """A side whose bound is infinite. That is always valid.

    No finite bound holds if there is a ``ray``; or ``growth``, a law of which any multiple may be added to the masses;
    or, for a quantity, a ``reduction`` with an escape.
    """

    attained: fmpq | None = None
    witness: Witness | None = None
    ray: Ray | None = None
    growth: Witness | None = None
    reduction: Reduction | None = None

    @property
    def dual(self) -> dict[str, fmpq]:
        return {}

    @property
    def status(self) -> str:
        has_way = self.ray or self.growth or (self.reduction and self.reduction.escape)
        return "sharp" if has_way and self.witness is not None and self.attained is not None else "valid"


@dataclass(frozen=True)
class Refutation:
    """Multipliers that prove some facts infeasible."""

    dual: dict[str, fmpq]
    confined: Confined = ()
    cover: Cover | None = None


@dataclass(frozen=True)
class Case:
    """A proof for the laws whose unknown modes lie in some ``ranges`` of places: a ``refutation``, or else ``steps``.

    Those are ordinary bounds, one for each claim that the quantity needs for this ``bound`` and the choice ``at``.
    """

    ranges: tuple[tuple[int, int], ...] = ()
    bound: fmpq = ZERO
    at: Point = ()
    steps: tuple[SideProof, ...] = ()
    refutation: Refutation | None = None


@dataclass(frozen=True)
class Escape:
    """Why a quantity has no finite bound, by one of the `ESCAPES`."""

    kind: str
    at: Point
    proof: Unbounded


ESCAPES = ("guarded", "pole", "vanishing")


@dataclass(frozen=True)
class Reduction:
    """The ``cases`` prove a quantity's bound. The side's law has these ``modes``, and ``at`` shows its value."""

    cases: tuple[Case, ...] = ()
    modes: tuple[int, ...] = ()
    at: Point = ()
    escape: Escape | None = None


@dataclass(frozen=True)
class Proof:
    """All of a certificate but its problem. It has one of four things.

    They are ``sides``; multipliers that prove the facts ``infeasible``; ``refuted`` cases that cover all the unknown
    modes; or a ``feasible`` law, which has these ``modes``.
    """

    digits: int
    precision: int
    sides: dict[str, SideProof | Unbounded] = field(default_factory=dict)
    infeasible: dict[str, fmpq] | None = None
    confined: Confined = ()
    cover: Cover | None = None
    refuted: tuple[Case, ...] = ()
    feasible: Witness | None = None
    modes: tuple[int, ...] = ()
