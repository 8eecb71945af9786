"""Atoms that run off along a path, and how a function grows there."""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from flint import fmpq

from ... import work
from ...errors import CertificateError, unless_undefined
from ..core.branches import ANY_SIGN
from ..core.functions import Function, Term, as_term
from ..core.numbers import Point, sign_of
from ..core.polynomials import Quotient, as_node, as_quotient, ring
from ..core.region import Axis, Region
from ..core.terms import Node, number, product, total, variable
from .enclose import NotEnclosedError, terms_of
from .growth import Bounds, Tail
from .ties import DEFINITIONS, with_values

_TIME, _T = ("#t",), variable("#t")  # No variable of a problem has this name.


class Path(NamedTuple):
    """The atom ``start + rate * t^power``, for whole t that grow without end. Coordinates may differ in their power."""

    start: Point
    rate: Point
    power: int | tuple[int, ...]

    @property
    def powers(self) -> tuple[int, ...]:
        return (self.power,) * len(self.start) if isinstance(self.power, int) else self.power


class Trend(NamedTuple):
    """For all large t, a value is a ``quotient`` in t plus the ``rest``: exactly, or else to within a constant."""

    quotient: Quotient
    is_exact: bool = True
    rest: tuple[Node, ...] = ()

    @property
    def node(self) -> Node:
        top, bottom = (as_node(part, _TIME) for part in self.quotient)
        return total(product(top, _inverse(bottom)), *self.rest)


def require_on_axes(axes: Sequence[Axis], path: Path) -> None:
    """Return only if each coordinate is a value of its axis for all large whole t. A finite support has no path."""
    for axis, start, rate, power in zip(axes, path.start, path.rate, path.powers, strict=True):
        if rate and power > 0:
            stays = axis.ends[rate > 0] is None and all(axis.floor(x) == x for x in (start, start + rate))
        else:
            stays = axis.contains(start) and not (rate and (axis.step or axis.listed or start == axis.ends[rate > 0]))
        if not stays or all(side.size for side in axes):
            raise CertificateError("the ray leaves an axis")


def trend_along(region: Region, function: Function, path: Path) -> Trend:
    """Put the path into the function, and make each choice that is settled for all large t."""
    require_on_axes(region.axes, path)
    times = (Node("pow", (_T if power > 0 else _inverse(_T), number(abs(power)))) for power in path.powers)
    moving = [total(number(a), product(number(c), time)) for a, c, time in zip(*path[:2], times, strict=True)]

    def on_the_path(term: Term) -> Node:
        node = with_values(term.node, dict(zip(region.names, moving, strict=True)), DEFINITIONS)
        return replace(term, names=_TIME, node=node).resolved(_final_signs).node

    if isinstance(region.where, Term) and on_the_path(region.where.as_truth) != number(1):
        raise CertificateError("the ray is not proved to stay in the support")
    parts = [(part, as_quotient(part, _TIME)) for part in terms_of(on_the_path(as_term(function)))]
    rest = tuple(part for part, quotient in parts if quotient is None)
    return Trend(summed(quotient for _, quotient in parts if quotient), rest=rest)


def summed(quotients: Iterable[Quotient]) -> Quotient:
    return reduce(Quotient.plus, quotients, Quotient(ring(1).constant(0), ring(1).constant(1)))


def _inverse(positive: Node) -> Node:
    return Node("inv", (Node("positive", (positive,)),))


def final_sign(node: Node) -> int:
    """Give the sign that an expression in t has for all large t, or 0 if none is proved."""
    return next(filter(None, ((low.factor > 0) - (high.factor < 0) for ((low, high),) in _far_bounds(node))), 0)


def outgrows(fast: Node, slow: Node) -> bool:
    """Tell whether ``slow / fast`` is proved to tend to 0: both bounds on it are below a bound on the size of fast."""
    for (low, high), sizes in _far_bounds(fast, slow):
        factor, scale = low if low.factor > 0 else -high
        if factor > 0 and all(a == 0 or (a.is_finite() and (b - scale).leading_coefficient() < 0) for a, b in sizes):
            return True
    return False


def _far_bounds(*nodes: Node) -> Iterator[list[Bounds]]:
    """Bound some expressions far out: first as they are, and then with exp(t) for t, where logarithms grow visibly."""
    tail = Tail(fmpq(2) ** (64 + 4 * max(map(_longest_number, nodes))))
    for clock in (_T, Node("exp", (_T,))):
        with unless_undefined(NotEnclosedError):
            yield [tail.bounds(with_values(node, {_T.name: clock})) for node in nodes]


def _final_signs(node: Node) -> Set[int]:
    if quotient := as_quotient(node, _TIME):
        return {sign_of(quotient.top.leading_coefficient() * quotient.bottom.leading_coefficient())}
    return {sign} if (sign := final_sign(node)) else ANY_SIGN


def _longest_number(node: Node) -> int:
    work.spend(2)
    return max([node.value.height_bits(), *map(_longest_number, node.args)])
