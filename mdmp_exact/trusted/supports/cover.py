"""A cover: the steps by which a certificate shows that a function of several variables is negative nowhere.

The *conditions* of a piece are numbered from 1. Condition 0 is that the function is negative, so each step is part of
a proof that they cannot all hold.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq

from ...errors import CertificateError

Multipliers: TypeAlias = Mapping[tuple[int, ...], fmpq]
"""A positive number for each of some products of conditions. The empty product is 1."""


class Tree(NamedTuple):
    """For each box, depth first and lower half first: the axis on which it is halved, or the multipliers that end it.

    The square of each of the ``roots`` is one more condition. A root has a coefficient for each product of variables.
    """

    steps: Sequence[int | Multipliers]
    roots: Sequence[Mapping[tuple[int, ...], fmpq]] = ()


class Cut(NamedTuple):
    """The piece is cut in two: where ``constant + slopes . x`` is at least 0, and where it is less."""

    constant: fmpq
    slopes: tuple[fmpq, ...]


class Turn(NamedTuple):
    """``slopes . x`` takes the place of the first variable in it, so that boxes can lie along its level sets."""

    slopes: tuple[fmpq, ...]


class Squares(NamedTuple):
    """The weighted sum of the conditions is minus a sum of squares."""

    multipliers: Multipliers


class Boxes(NamedTuple):
    """A tree for the box that has a ``reach`` along each endless axis, then one for each such axis's chart."""

    reach: tuple[fmpq, ...]
    trees: Sequence[Tree]


Step: TypeAlias = Cut | Turn | Squares | Boxes
Cover: TypeAlias = Sequence[Step]
"""One step for each piece, in the checker's order. What a cut or a turn makes comes straight after it."""


def require_none(cover: Cover | None) -> None:
    """A cover that is not followed must not stand in a certificate, where a reader would take it as checked."""
    if cover is not None:
        raise CertificateError("this support takes no cover")
