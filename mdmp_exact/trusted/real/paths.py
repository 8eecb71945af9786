"""Atoms that run off along a path, and how a function grows there.

A *scale* is ``log(t)^a * t^b * exp(c*t + d*t^2 + ...)``, held as the polynomial with the coefficients a, b, c, d, ...
Scales multiply as these add. The ratio of two tends to 0 just if their difference has a negative leading coefficient.
"""

from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from ... import work
from ...errors import CertificateError
from ..core.functions import Function, Term, as_term, combination
from ..core.numbers import ONE, Point, sign_of
from ..core.polynomials import Quotient, as_node, as_quotient, ring
from ..core.region import Axis, Region
from ..core.terms import Node, natural, number, product, total, variable
from .enclose import Interval, NotEnclosedError, X, sandwich, terms_of
from .formulas import formula_of
from .ties import ARGUMENT, DEFINITIONS

_TIME = ("#t",)
"""No variable of a problem has this name."""


class Path(NamedTuple):
    """The atom ``start + rate * t^power``, for whole t that grow without end. Coordinates may differ in their power."""

    start: Point
    rate: Point
    power: int | tuple[int, ...]

    @property
    def powers(self) -> tuple[int, ...]:
        return (self.power,) * len(self.start) if isinstance(self.power, int) else self.power


class Growth(NamedTuple):
    """For all large t, v has a value, and ``|v| <= C*most``. If the ``sign`` is not 0, ``sign*v >= least/C`` too."""

    sign: int = 0
    least: fmpq_poly = fmpq_poly()
    most: fmpq_poly = fmpq_poly()

    def outgrows(self, other: "Growth") -> bool:
        return self.sign != 0 and _is_lower(other.most, self.least)

    def plus(self, other: "Growth") -> "Growth":
        least, most = (b if _is_lower(a, b) else a for a, b in zip(self[1:], other[1:], strict=True))
        both = Growth(self.sign if self.sign == other.sign else 0, least, most)
        return self if self.outgrows(other) else other if other.outgrows(self) else both


class Trend(NamedTuple):
    """For all large t, a value is a ``quotient`` in t plus the ``rest``: exactly, or else to within a constant."""

    quotient: Quotient
    is_exact: bool = True
    rest: tuple[Node, ...] = ()

    def growth(self) -> Growth:
        top, bottom = (as_node(part, _TIME) for part in self.quotient)
        found = _growth(total(product(top, _inverse(bottom)) if self.quotient.top else number(0), *self.rest))
        return found if self.is_exact else found.plus(Growth())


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
    t = variable(*_TIME)
    times = (Node("pow", (t if power > 0 else _inverse(t), number(abs(power)))) for power in path.powers)
    moving = [total(number(a), product(number(c), time)) for a, c, time in zip(*path[:2], times, strict=True)]

    def on_the_path(term: Term) -> Node:
        node = _written_out(term.node, dict(zip(region.names, moving, strict=True)))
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


def _written_out(node: Node, values: Mapping[str, Node]) -> Node:
    """Put in the ``values`` of the variables, the names of `[define]`, and the formulas for cosh and its like."""
    work.spend(5)
    if node.op == "variable" or node.definition:
        return _written_out(node.definition.body, values) if node.definition else values[node.name]
    node = replace(node, args=tuple(_written_out(arg, values) for arg in node.args))
    return _written_out(DEFINITIONS[node.op], {ARGUMENT: node.args[0]}) if node.op in DEFINITIONS else node


def _final_signs(node: Node) -> Set[int]:
    with suppress(NotEnclosedError):
        if (sign := _growth(node).sign) or as_quotient(node, _TIME):
            return {sign}
    return _far(node).signs(node)


def _growth(node: Node) -> Growth:
    """Take the better of its range and of the growth of its parts. Raise `NotEnclosedError` if neither is known."""
    if quotient := as_quotient(node, _TIME):
        scale = X * int(quotient.top.total_degree() - quotient.bottom.total_degree())
        return Growth(sign_of(quotient.top.leading_coefficient() * quotient.bottom.leading_coefficient()), scale, scale)
    ranged = None
    with suppress(NotEnclosedError):
        low, high, power = _far(node).enclose(node)
        ranged = Growth((low > 0) - (high < 0), power * X, power * X) if low.is_finite() and high.is_finite() else None
        found = ranged if ranged and ranged.sign else _by_parts(node)
        return ranged if ranged and _is_lower(ranged.most, found.most) else found
    return ranged or _by_parts(node)


def _by_parts(node: Node) -> Growth:
    op, args = node.op, [_growth(arg) for arg in node.args if node.op != "add" or arg != number(0)]
    sign, least, most = args[0] if args else Growth()
    if op in ("add", "positive", "floor", "ceil"):  # Rounding adds something bounded.
        return reduce(Growth.plus, args + [Growth()] * (op in ("floor", "ceil")))
    if op == "mul":
        return reduce(lambda a, b: Growth(a.sign * b.sign, a.least + b.least, a.most + b.most), args)
    if op == "neg" or (op == "inv" and sign):
        return Growth(-sign, least, most) if op == "neg" else Growth(sign, -most, -least)
    if op == "mod" and args[1].sign:
        return args[1]._replace(sign=0)
    if op == "pow" and (power := node.args[1].value) > 0 and (sign > 0 or natural(node.args[1])):
        return Growth(sign if power.p % 2 else abs(sign), least * power, most * power)
    if op == "exp" or (op == "pow" and sign > 0):
        exponent = node.args[0] if op == "exp" else product(node.args[1], Node("log", node.args[:1]))
        below, above, _ = sandwich(combination([(ONE, formula_of(exponent, _TIME, "ray"))], 1), _TIME, _far(exponent))
        if below is not None and above is not None:
            return Growth(1, below // X * X**2, above // X * X**2)
    for way, *scales in ((1, least, most), (-1, -most, -least)) if op == "log" and sign > 0 else ():
        if scales[0].degree() > 0 and scales[0].leading_coefficient() > 0:  # The log of t^b is b*log(t), and so on.
            return Growth(way, *(X * (scale.degree() - 1) or X**0 for scale in scales))
    raise NotEnclosedError


def _is_lower(first: fmpq_poly, second: fmpq_poly) -> bool:
    return bool((first - second).leading_coefficient() < 0)


def _far(node: Node) -> Interval:
    return Interval(fmpq(2) ** (64 + 4 * _longest_number(node)), None)


def _longest_number(node: Node) -> int:
    work.spend(2)
    return max([node.value.height_bits(), *map(_longest_number, node.args)])
