"""The support as curves: on each, the values of all the functions are polynomials, up to one positive factor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce

from flint import arb, ctx, fmpq, fmpq_poly

from ...elaborate.cells import Cell
from ...elaborate.line import CellBranches, Line
from ...elaborate.roots import Root
from ...trusted.core.region import Axis
from ...trusted.core.terms import Node, number
from ...trusted.real.enclose import Sandwich, around
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import Formula
from ...trusted.shapes import Mixtures
from ..budget import Budget

Bounds = tuple[fmpq_poly | None, fmpq_poly | None]


@dataclass(frozen=True, eq=False)
class Curve:
    """``rows`` has each fact's function, the mass first, and then the link. ``objective`` is held between two bounds.

    Beside a shape, the curve's parameter is the end of a uniform law that is not the mode. If both ends are free, a
    law is one column from each side of the mode, and the link, which is 1 or -1, makes their weights equal.
    """

    cell: Cell
    rows: list[fmpq_poly]
    objective: Bounds
    has_exact_rows: bool

    @property
    def is_exact(self) -> bool:
        return self.has_exact_rows and self.objective[0] is not None and self.objective[0] == self.objective[1]

    def cost(self, sign: int) -> fmpq_poly | None:
        """Bound ``sign`` times the objective from below. With the sign 0, nothing is minimised."""
        bound = self.objective[sign < 0] if sign else fmpq_poly()
        return None if bound is None else sign * bound


def curves_of(support: Line, functions: Sequence[Formula], far: fmpq, budget: Budget) -> list[Curve]:
    """``functions`` are the facts', and last the objective. Waves that reach beyond ``far`` are only bounded there."""
    found: list[Curve] = []
    for piece in support.pieces(functions):
        budget.check()
        found += _of_piece(support, functions, piece, far, budget)
    return found


def _curve(cell: Cell, bounds: Sequence[Bounds], link: int = 0) -> Iterator[Curve]:
    """Where a fact's function has no known bound, as at a pole, the search does without the cell."""
    *facts, objective = bounds
    rows = [(below + above) / 2 for below, above in facts if below is not None and above is not None]
    if len(rows) == len(facts):
        yield Curve(cell, [*rows, fmpq_poly([link])], objective, all(below == above for below, above in facts))


def _of_piece(
    line: Line, functions: Sequence[Formula], piece: CellBranches, far: fmpq, budget: Budget
) -> Iterator[Curve]:
    cell = piece.cell
    if cell.value is not None:
        yield from _curve(cell, [around(function.at([(cell.value,)])[0])[:2] for function in functions])
        return
    quotients = [quotient for node in piece.nodes if (quotient := line.quotient(node))]
    if len(quotients) == len(functions) and piece.where == number(1):
        common = reduce(lambda a, b: a * b // a.gcd(b), (bottom for _, bottom in quotients))
        common *= cell.sign(common)
        yield from _curve(cell, [(scaled := top * (common // bottom), scaled) for top, bottom in quotients])
        return
    attempt = partial(
        _sandwiches, line, [piece.where, *piece.nodes], far if any(map(_has_waves, piece.nodes)) else None, budget
    )
    parts: list[tuple[Cell, list[Bounds]]] = []
    for part, found in sorted(cell.halved(attempt), key=lambda pair: pair[0].sample):
        bounds, is_real = [bounds[:2] for bounds in found[1:]], line.axis.step == 0
        if is_real and part.root and part is not cell:
            continue  # The parts on either side end here.
        if is_real and parts and parts[-1][1] == bounds:
            part = Cell(line.axis, parts.pop()[0].low, part.high)
        parts.append((part, bounds))
    for part, bounds in parts:
        yield from _curve(part, bounds) if bounds else ()


def _has_waves(node: Node) -> bool:
    return node.op in ("sin", "cos") or any(map(_has_waves, node.args))


def _sandwiches(
    line: Line, nodes: Sequence[Node], far: fmpq | None, budget: Budget, cell: Cell
) -> tuple[list[Sandwich], bool]:
    """The first node is the condition ``where``. A jump at an irrational point is left inside a very narrow cell."""
    budget.check()
    if line.leaves_out(nodes[0], cell):
        return [], True
    found, low, high = [line.sandwich(node, cell) for node in nodes], cell.hull.low, cell.hull.high
    width = arb.pos_inf() if low is None or high is None else arb(high - low)
    if far is not None and ((low is not None and low > far) or (high is not None and high < -far)):
        return found, all(bounds.gap.is_finite() for bounds in found)
    is_narrow = bool(width < arb((1, -(ctx.prec // 3))))
    return found, all(
        bounds.is_tight or (is_narrow and bounds.gap.is_finite() and bounds.gap > width.root(8)) for bounds in found
    )


def mixture_curves(support: Mixtures, functions: Sequence[Formula]) -> Iterator[Curve]:
    mode = Root.at(support.mode)
    centre, is_linked = Cell(support.axes[0], mode, mode), support.has_two_free_ends
    has_value = support.step or support.points.contains((support.mode,))
    values = [function.at([(support.mode,)])[0] if has_value else fmpq(0) for function in functions]
    at_mode = [fmpq_poly([midpoint(value)]) for value in values]
    exact_mode = [around(value)[:2] for value in values]
    if has_value:
        yield from _curve(centre, exact_mode, int(is_linked))
    if is_linked:
        yield from _curve(centre, [(fmpq_poly(), fmpq_poly())] * len(functions), -1)
    for direction in (-1, 1):
        has_mode = bool(support.step) and not (is_linked and direction > 0)
        sums = [support.sums_of(function)[direction > 0] for function in functions]
        for cell, places in _common_cells(
            support, [[partial_sum.stretch for partial_sum in side] for side in sums], direction
        ):
            parts = [side[place] for side, place in zip(sums, places, strict=True)]
            bounds = [
                (part.below + has_mode * start, part.above + has_mode * start)
                for part, start in zip(parts, at_mode, strict=True)
            ]
            yield from _curve(cell, bounds, -direction * is_linked)


def _common_cells(support: Mixtures, covers: list[list[Axis]], direction: int) -> Iterator[tuple[Cell, list[int]]]:
    """Cut one side of the mode wherever one of its covers is cut. Give each part's place in each cover."""
    if not covers[0]:
        return

    def far_end(stretch: Axis) -> fmpq | None:
        return stretch.ends[direction > 0]

    ends = sorted({end for cover in covers for end in map(far_end, cover) if end is not None}, reverse=direction < 0)
    near, places = Root.at(support.mode), [0] * len(covers)
    for far in [*map(Root.at, ends), *([None] if far_end(covers[0][-1]) is None else [])]:
        inner = Cell(support.axes[0], *(near, far)[::direction]).cut([])
        for cell in [*inner, *([Cell(support.axes[0], far, far)] if far else [])]:
            for which, cover in enumerate(covers):
                while (end := far_end(cover[places[which]])) is not None and direction * (cell.sample - end) > 0:
                    places[which] += 1
            yield cell, list(places)
        near = far or near
