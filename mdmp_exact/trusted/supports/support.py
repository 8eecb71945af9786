"""What every kind of support must answer. The checker knows nothing else about one."""

from __future__ import annotations

from typing import Protocol

from ..expressions.combination import Combination
from ..expressions.function import Point
from ..numbers import Real

NO_POINT = "where: no point of the support satisfies it"


class Support(Protocol):
    """The set of points that a distribution may use. It has two questions for the checker, and a description."""

    @property
    def names(self) -> tuple[str, ...]:
        """The variables, in the order of a point's coordinates."""

    def contains(self, point: Point) -> bool:
        """Return True only if the point is proved to be in the support."""

    def find_negative(self, function: Combination) -> tuple[Point, Real] | None:
        """Return None only if the function is proved to have a value, and a nonnegative one, at every point.

        Otherwise give a point and its value, which is negative or a ball too wide to tell; or raise `InputError`
        where the function has no value.
        """

    def describe(self, most: int) -> str:
        """State the set exactly, but for cutting a list after ``most`` items."""
