"""Atoms that run off along a path, and how a function grows there."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from flint import fmpq

from ... import work
from ...errors import CertificateError
from ..core.branches import ANY_SIGN
from ..core.functions import Function, Term, as_term, combination
from ..core.numbers import ONE, Point, sign_of
from ..core.polynomials import Quotient, as_quotient, ring
from ..core.region import Axis, Region
from ..core.terms import Node, number, product, total, variable
from .enclose import Interval, sandwich, terms_of
from .ties import with_values

_TIME = ("#t",)
"""No variable of a problem has this name."""


class Path(NamedTuple):
    """The atom ``start + rate * t^power``, for whole t that grow without end. The power is 1 or -1."""

    start: Point
    rate: Point
    power: int


class Trend(NamedTuple):
    """For all large t, a value is this ``quotient`` of polynomials in t: exactly, or else to within a constant."""

    quotient: Quotient
    is_exact: bool = True

    @property
    def growth(self) -> int:
        """The power of t that the quotient grows like. It is negative for the zero quotient."""
        return int(self.quotient.top.total_degree() - self.quotient.bottom.total_degree())

    @property
    def final_sign(self) -> int:
        return sign_of(self.quotient.top.leading_coefficient() * self.quotient.bottom.leading_coefficient())


def require_on_axes(axes: Sequence[Axis], path: Path) -> None:
    """Return only if each coordinate is a value of its axis for all large whole t. A finite support has no path."""
    for axis, start, rate in zip(axes, path.start, path.rate, strict=True):
        if rate and path.power == 1:
            stays = axis.ends[rate > 0] is None and all(axis.floor(x) == x for x in (start, start + rate))
        else:
            stays = axis.contains(start) and not (rate and (axis.step or axis.listed or start == axis.ends[rate > 0]))
        if not stays or all(side.size for side in axes):
            raise CertificateError("the ray leaves an axis")


def trend_along(region: Region, function: Function, path: Path) -> Trend:
    """Put the path into the function. For all large t, a polynomial in t has the sign of its first coefficient."""
    require_on_axes(region.axes, path)
    time = variable(*_TIME) if path.power == 1 else Node("inv", (Node("positive", (variable(*_TIME),)),))
    moving = [total(number(start), product(number(rate), time)) for start, rate in zip(*path[:2], strict=True)]

    def on_the_path(term: Term) -> Term:
        node = with_values(term.node, dict(zip(region.names, moving, strict=True)))
        return replace(term, names=_TIME, node=node).resolved(_final_signs)

    if isinstance(region.where, Term) and on_the_path(region.where.as_truth).node != number(1):
        raise CertificateError("the ray is not proved to stay in the support")
    term = on_the_path(as_term(function))
    parts = [(part, as_quotient(part, _TIME)) for part in terms_of(term.node)]
    if rest := [part for part, quotient in parts if quotient is None]:
        far = Interval(fmpq(2) ** (64 + 4 * _longest_number(term.node)), None)
        below, above, _ = sandwich(combination([(ONE, term.with_node(total(*rest)))], 1), _TIME, far)
        if below is None or above is None or max(below.degree(), above.degree()) > 0:
            raise CertificateError(f"the growth of {function.shown} along the ray is not known")
    return Trend(summed(quotient for _, quotient in parts if quotient), not rest)


def summed(quotients: Iterable[Quotient]) -> Quotient:
    return reduce(Quotient.plus, quotients, Quotient(ring(1).constant(0), ring(1).constant(1)))


def _final_signs(node: Node) -> Set[int]:
    return {Trend(quotient).final_sign} if (quotient := as_quotient(node, _TIME)) else ANY_SIGN


def _longest_number(node: Node) -> int:
    work.spend(2)
    return max([node.value.height_bits(), *map(_longest_number, node.args)])
