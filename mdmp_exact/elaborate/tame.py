"""Whether a line can be cut into few cells, on each of which some functions are close to quotients of polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

from flint import arb

from .. import limits
from ..errors import unless_undefined
from ..traits import is_piecewise
from ..trusted.core.functions import Function, Term
from ..trusted.core.numbers import precision
from ..trusted.core.region import Axis, Region
from ..trusted.core.terms import Node, total
from ..trusted.real.enclose import terms_of
from ..trusted.real.formulas import written_degree
from .cells import Cell
from .line import Line, has_few_floors
from .roots import Root

_FAR_BITS, _SETTLED = 512, 2**-10
"""A function has a limit if, beyond 2 to this power, it varies by less than this."""


def is_tame(region: Region, functions: Iterable[Function]) -> bool:
    """Tell whether each floor has few values, and each part that is no quotient has a limit at an endless end."""
    terms = [part for part in (region.where, *functions) if isinstance(part, Term) and not is_piecewise(part.node)]
    where = region.where if isinstance(region.where, Term) else None
    if not all(has_few_floors(region.box[0], term.node, limits.FLOORS_ON_A_LINE) for term in terms):
        return False
    return all(_has_limits(region.names, region.box[0], None if term is where else where, term) for term in terms)


@lru_cache(maxsize=256)
def _has_limits(names: tuple[str, ...], axis: Axis, where: Term | None, function: Term) -> bool:
    line = Line(Region(names, (axis,), where))
    with precision(4 * _FAR_BITS), unless_undefined():
        tails = ((piece, tail) for piece in line.pieces([function]) for tail in _tails(piece.cell))
        return None not in axis.ends or all(
            _settles(line, piece.nodes[0], tail) or line.leaves_out(piece.where, tail) for piece, tail in tails
        )
    return False


def _tails(cell: Cell) -> Iterator[Cell]:
    far = (abs(cell.sample) + 1) * 2**_FAR_BITS
    if cell.low is None:
        yield Cell(cell.axis, None, Root.at(-far))
    if cell.high is None:
        yield Cell(cell.axis, Root.at(far), None)


def _settles(line: Line, node: Node, tail: Cell) -> bool:
    rest = [term for term in terms_of(line.formula(node).resolved(tail.hull.signs).node) if line.quotient(term) is None]
    below, above, gap = line.sandwich(total(*(term for term in rest if written_degree(term) is None)), tail)
    if below is None or above is None or max(below.degree(), above.degree()) > 0:
        return False
    return bool(gap <= _SETTLED * (1 + arb(abs(above[0]))))
