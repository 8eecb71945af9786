"""The rule Roots: conditions in one variable, decided by Descartes' rule of signs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

from flint import fmpq, fmpq_poly, fmpz_poly

from ... import work
from ...errors import CertificateError
from .numbers import Point, short_text, sign_of
from .polynomials import univariate
from .region import Axis, Condition, Goal
from .rules import FAILS


@dataclass(frozen=True)
class Roots:
    """The ``cuts`` divide the box into points and open intervals. On none do all of `Region.negative_at` hold.

    At a point, they are evaluated. If their polynomials have at most one root r in an interval, in all, then each has
    one sign below r, one at r and one above r. So three tests settle the interval, even if r is irrational.
    """

    cuts: Point = ()

    def apply(self, goal: Goal) -> list[Goal]:
        side, *others = goal.region.box
        if others or not all(map(side.contains, self.cuts)):
            raise CertificateError("it needs a region in one variable, and cuts that are values of its box")
        tests = Tests(goal.region.negative_at(goal.polynomial))
        points = sorted({*self.cuts, *(end for end in side.ends if end is not None)})
        for point in filter(tests.hold_at, points):
            raise CertificateError(f"{FAILS} at {goal.region.atom_text((point,))}")
        for low, high in pairwise([*[None] * (side.low is None), *points, *[None] * (side.high is None)]):
            if has_a_value_between(side, low, high) and tests.hold_between(low, high) is not False:
                ends = ("an endless end" if end is None else short_text(end) for end in (low, high))
                raise CertificateError("it is not proved between {} and {}".format(*ends))
        return []


def has_a_value_between(side: Axis, low: fmpq | None, high: fmpq | None) -> bool:
    """Return False only if two values of an axis are neighbours."""
    if low is None or high is None:
        return True
    return side.rank(high) - side.rank(low) > 1 if side.listed else high - low > side.step


class Tests:
    """Some ``conditions`` in one variable, with their ``polynomials``. Each ``simple`` one has the same roots, once."""

    def __init__(self, conditions: Sequence[Condition]) -> None:
        self.conditions, self.polynomials = conditions, [univariate(polynomial) for polynomial, _ in conditions]
        self.simple = list(map(without_repeated_roots, self.polynomials))

    def hold_at(self, point: fmpq) -> bool:
        return all(map(Condition.allows, self.conditions, (sign_at(g, point) for g in self.polynomials)))

    def hold_between(self, low: fmpq | None, high: fmpq | None) -> bool | None:
        """Tell whether they all hold at some real point strictly between two others. None is "not known".

        A polynomial is passed over if it may have two roots there; so are all that have one, unless they share it.
        """
        counts = [variations(simple, low, high) for simple in self.simple]
        crossing = [simple for simple, count in zip(self.simple, counts, strict=True) if count == 1]
        shared = reduce(fmpq_poly.gcd, crossing, fmpq_poly())
        most = int(len(crossing) < 2 or sign_beside(shared, low, 1) != sign_beside(shared, high, -1))
        below = at = above = True
        for condition, polynomial, count in zip(self.conditions, self.polynomials, counts, strict=True):
            if count <= most:
                first = sign_beside(polynomial, low, 1)
                below &= condition.allows(first)
                at &= condition.allows(0 if count else first)
                above &= condition.allows(sign_beside(polynomial, high, -1) if count else first)
        return (below or at or above) and (max(counts) <= most or None)


def without_repeated_roots(polynomial: fmpq_poly) -> fmpq_poly:
    work.spend_on_passes(polynomial, passes=10)
    return polynomial // polynomial.gcd(polynomial.derivative()) if polynomial.degree() > 1 else polynomial


def sign_at(polynomial: fmpq_poly, point: fmpq) -> int:
    work.spend_on_passes(polynomial, point)
    return sign_of(polynomial(point))


def sign_beside(polynomial: fmpq_poly, end: fmpq | None, way: int) -> int:
    """Give the sign just above (1) a lower end, or just below (-1) an upper one. None is an endless end."""
    if end is None or not polynomial:
        return sign_of(polynomial.leading_coefficient()) * (-way if polynomial.degree() % 2 else 1)
    while not (sign := sign_at(polynomial, end)):
        polynomial = way * polynomial.derivative()
    return sign


def variations(polynomial: fmpq_poly, low: fmpq | None, high: fmpq | None) -> int:
    """Bound the number of roots strictly between two points. A count of 0 or 1 is exact; a constant has 0.

    The interval is mapped onto t > 0. There, the changes of sign in the coefficients pass the roots by an even number.
    """
    work.spend_on_passes(polynomial, low, high, passes=8 + len(polynomial) / 50)
    if low is not None and high is not None:
        on_unit = polynomial(fmpq_poly([low, high - low])).numer()
        mapped = fmpz_poly(on_unit.coeffs()[::-1])(fmpz_poly([1, 1]))
    elif (end := high if low is None else low) is not None:
        mapped = polynomial(fmpq_poly([end, -1 if low is None else 1])).numer()
    else:
        return 2 * max(0, polynomial.degree())
    return sum(a != b for a, b in pairwise(value > 0 for value in mapped.coeffs() if value))
