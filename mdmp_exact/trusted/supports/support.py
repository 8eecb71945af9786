"""What every kind of support must answer. The checker knows nothing else about one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..expressions.combination import Combination
from ..expressions.function import Function, Point
from ..expressions.quotients import Quotient
from ..numbers import Real
from .cover import Cover

NO_POINT = "where: no point of the support satisfies it"


class Path(NamedTuple):
    """The atom ``start + rate * t^power``, for whole t that grow without end. The power is 1 or -1."""

    start: Point
    rate: Point
    power: int


class Trend(NamedTuple):
    """For all large t, a value is this ``quotient`` of polynomials in t: exactly, or else to within a constant."""

    quotient: Quotient
    is_exact: bool


class Support(Protocol):
    """The atoms of which a distribution may be made. An atom is a point, except beside a shape that has no rows."""

    @property
    def names(self) -> tuple[str, ...]:
        """The variables, in the order of a point's coordinates."""

    def contains(self, atom: Point, /) -> bool:
        """Return True only if the atom is proved to be in the support."""

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        """Give each function (a row each) at each atom (a column each)."""

    def find_negative(self, function: Combination, cover: Cover | None = None, /) -> tuple[Point, Real] | None:
        """Return None only if the function is proved to have a value, and a nonnegative one, at every atom.

        Otherwise give an atom and its value, which is not proved nonnegative; or raise `InputError` where the
        function has no value. A support that follows the ``cover`` raises `CertificateError` where that fails.
        """

    def where_zero(self, function: Combination, /) -> Support:
        """Give a part of the support that holds every atom at which a function is 0. The whole will always do."""

    def along(self, function: Function, path: Path, /) -> Trend:
        """Give a function's value along a path. Raise `CertificateError` unless the path ends in the support."""

    def describe(self, most: int, /) -> str:
        """State the set exactly, but for cutting a list after ``most`` items."""

    def atom_text(self, atom: Point) -> str:
        """Name an atom in a message."""
