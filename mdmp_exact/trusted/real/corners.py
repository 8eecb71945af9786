"""The rule Corners: a piecewise linear function of one variable, summed in one pass along the axis."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import pairwise
from typing import TypeAlias

from flint import fmpq, fmpq_poly

from ... import work
from ...errors import CertificateError
from ..core.functions import Term, as_term
from ..core.numbers import ONE, ZERO, short_text
from ..core.polynomials import as_polynomial, ring, univariate
from ..core.region import Condition, Goal, Region
from ..core.roots import sign_at, sign_beside
from ..core.rules import FAILS
from ..core.terms import RELATIONS, Node

Cut: TypeAlias = tuple[int, fmpq, int]
"""(0, a, -1) lies just below a, and (0, a, 1) just above it. So cuts are in the order of their tuples."""
START, END = (-1, ZERO, 0), (1, ZERO, 0)
Broken: TypeAlias = dict[Cut, fmpq_poly]
"""A broken line. Its value at x is the sum, at x, of the polynomials of all the cuts below x."""
_ONE: Broken = {START: fmpq_poly([1])}


@dataclass(frozen=True)
class Corners:
    """Between two cuts, the term is linear and ``where`` is constant. A line is least at an end of its interval."""

    def apply(self, goal: Goal) -> list[Goal]:
        region, term = goal
        if len(region.names) != 1:
            raise CertificateError("it needs a region in one variable")
        parts = [(value, broken(as_term(function).node, region.names)) for value, function in term.others]
        whole = summed([(ONE, {START: univariate(term.polynomial)}), *parts])
        for low, high, (line, is_inside) in cells([whole, broken_where(region)]):
            if is_inside and (part := between(region, low, high)):
                for way, end in zip((1, -1), part.box[0].ends, strict=True):
                    if (sign_beside(line, None, way) if end is None else sign_at(line, end)) < 0:
                        raise CertificateError(f"{FAILS} near {'an endless end' if end is None else short_text(end)}")
        return []


def between(region: Region, low: Cut, high: Cut) -> Region | None:
    x, ends = ring(1).gen(0), ((1, low), (-1, high))
    return region.meeting(
        Condition(way * (x - a), side == way) for way, (is_endless, a, side) in ends if not is_endless
    )


def cells(parts: Sequence[Broken]) -> Iterator[tuple[Cut, Cut, list[fmpq_poly]]]:
    """Give each two neighbouring cuts, with the line that each part follows between them."""
    lines, changes = [fmpq_poly()] * len(parts), dict[Cut, list[tuple[int, fmpq_poly]]]({START: [], END: []})
    for place, part in enumerate(parts):
        for cut, change in part.items():
            changes.setdefault(cut, []).append((place, change))
    for low, high in pairwise(sorted(changes)):
        lines = list(lines)
        for place, change in changes[low]:
            lines[place] = _linear(lines[place] + change)
        yield low, high, lines


def _linear(line: fmpq_poly) -> fmpq_poly:
    work.spend_on_passes(line, passes=5)
    if line.degree() > 1:
        raise CertificateError("it needs a function that is linear piece by piece")
    return line


def summed(parts: Iterable[tuple[fmpq | int, Broken]]) -> Broken:
    found: Broken = {}
    for factor, part in parts:
        for cut, change in part.items():
            found[cut] = _linear(found.get(cut, 0) + factor * change)
    return found


def _joined(lines: dict[Cut, fmpq_poly]) -> Broken:
    """Each of the ``lines`` holds from its cut up to the next one."""
    steps = zip(lines, pairwise([fmpq_poly(), *lines.values()]), strict=True)
    return {cut: after - before for cut, (before, after) in steps if after != before}


def _times(left: Broken, right: Broken) -> Broken:
    return _joined({low: _linear(one * other) for low, _, (one, other) in cells([left, right])})


def _holds(relation: str, part: Broken) -> Broken:
    """Give 1 where a part stands in a relation to 0, and 0 elsewhere."""
    signs = dict[Cut, fmpq]()
    for low, high, (line,) in cells([part]):
        signs[low] = -line[1] or line[0]
        for side, sign in ((-1, ZERO), (1, line[1])) if line[1] else ():
            if (cut := max(low, (0, -line[0] / line[1], side))) < high:
                signs[cut] = sign
    return _joined({cut: fmpq_poly([int(RELATIONS[relation](sign, 0))]) for cut, sign in signs.items()})


def _extreme(relation: str, left: Broken, right: Broken) -> Broken:
    lead = summed([(1, right), (-1, left)])
    return summed([(1, left), (1, _times(lead, _holds(relation, lead)))])


def broken(node: Node, names: Sequence[str]) -> Broken:
    """Each operation that is taken has a value everywhere. Raise `CertificateError` for any other."""
    work.spend(5)
    if node.is_plain and (polynomial := as_polynomial(node, names)) is not None:
        return {START: _linear(univariate(polynomial))}
    op, parts = node.op, [broken(arg, names) for arg in node.args]
    if op in ("add", "neg"):
        return summed((1 if op == "add" else -1, part) for part in parts)
    if op in ("mul", "min", "max"):
        return reduce(_times if op == "mul" else partial(_extreme, ">" if op == "max" else "<"), parts)
    if op in ("abs", "sign"):
        sign = summed([(1, _holds(">", *parts)), (-1, _holds("<", *parts))])
        return _times(sign, *parts) if op == "abs" else sign
    if op in RELATIONS:
        return _holds(op, summed(zip((1, -1), parts, strict=True)))
    if op in ("and", "or", "not"):  # Count the parts that are 0, or those that are not.
        count = summed((1, _holds("==" if op == "and" else "!=", part)) for part in parts)
        return _holds("!=" if op == "or" else "==", count)
    raise CertificateError("it needs a function that is linear piece by piece")


def broken_where(region: Region) -> Broken:
    return _holds("!=", broken(region.where.node, region.names)) if isinstance(region.where, Term) else _ONE
