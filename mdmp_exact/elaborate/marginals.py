"""The cuts and the trees that a shape needs beside other variables, or beside symmetry."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from flint import ctx, fmpq

from ..trusted.core.claims import Tree
from ..trusted.core.functions import Combination, Function, Term, combination
from ..trusted.core.numbers import ONE, ZERO, Point, Real
from ..trusted.core.region import Axis, Goal, Region
from ..trusted.marginals import Marginals, Slice, Subtract
from ..trusted.real.formulas import read_formula
from ..trusted.shapes import Mixtures, Shaped, truth_of
from ..trusted.symmetry import Mirrored, on_a_line
from .envelopes import Piece, Pieces, Ruler, enclosed, paired
from .isolation import GoalFailsError
from .mixtures import SearchingMixtures
from .one_variable import line_steps
from .trees import tree_for, tree_of

_MOST_SLICES = 1_024


@dataclass(frozen=True, eq=False)
class SearchingMarginals(Marginals):
    """The same atoms, for a search: a function is cut wherever it needs to be. ``used`` collects those cuts."""

    used: set[fmpq] = field(default_factory=set, repr=False)

    def uniform_mean(self, term: Term, axis: Axis) -> Real:
        if term.polynomial is not None:
            return super().uniform_mean(term, axis)
        line = SearchingMixtures(term.names, (axis,), mode=axis.start)
        self.used.update(line.cuts_for(term))
        return line.values([term], [(axis.start, axis.high or ZERO)])[0][0]


def searching(support: Region) -> Region:
    """Give the same support, on which a law can be checked before it has its cuts."""
    if isinstance(support, Mirrored):
        return replace(support, half=searching(support.half))
    if isinstance(support, Marginals):
        return SearchingMarginals(
            support.names, support.axes, support.where, whole=support.whole, shaped=support.shaped
        )
    return SearchingMixtures.of(support) if isinstance(support, Mixtures) else support


def cuts_of_a_law(support: Region, functions: Sequence[Function], atoms: Sequence[Point]) -> Point:
    """Give the cuts with which the checker can average some functions."""
    support = searching(support)
    if isinstance(support, Mirrored):
        return cuts_of_a_law(support.half, list(map(support.even, functions)), atoms)
    functions = [*functions, *([truth_of(support.where)] if support.where else [])]
    if isinstance(support, SearchingMarginals):
        support.values(functions, atoms)
        return tuple(sorted(support.used))
    if isinstance(support, Mixtures):
        return tuple(sorted({cut for function in functions for cut in support.cuts_for(function)}))
    return ()


def _line_tree(line: Shaped, term: Combination) -> Tree:
    if not isinstance(line, Mirrored):
        return tree_for(line, term)
    even = line.even_part(term)
    return tree_for(line.half, even) if isinstance(line.half, Mixtures) else tree_of(line_steps(Goal(line.half, even)))


def subtraction(support: Marginals, parts: Sequence[tuple[fmpq, str]]) -> Subtract:
    """Prove that each of some functions of one variable has a nonnegative mean. Raise `GoalFailsError` if not."""
    trees = []
    for _, text in parts:
        h = read_formula(text, support.names, "a function of a shaped variable")
        line = next(line for line in support.lines if h.node.variables <= set(line.names))
        trees.append(_line_tree(line, combination([(ONE, on_a_line(h, line.names[0], {}))], 1)))
    return Subtract(tuple(text for _, text in parts), tuple(factor for factor, _ in parts), tuple(trees))


def sliced(goal: Goal, name: str) -> Slice:
    """Prove a goal at each value of the other variables. Raise `GoalFailsError` if it fails at one."""
    return Slice(name, tuple(tree_of(line_steps(part)) for part in Slice(name, ()).slices(goal)))


def count_of_slices(support: Marginals) -> int:
    """Count the values of the other variables beside one shaped line. Give 0 if they cannot be listed."""
    sizes = [
        axis.size for name, axis in zip(support.names, support.axes, strict=True) if (name,) != support.lines[0].names
    ]
    return 0 if support.lines[1:] or (count := math.prod(sizes)) > _MOST_SLICES else count


def marginal_tree(support: Marginals, term: Combination) -> Tree:
    """Subtract the term's least value at each value of the shaped variable. Raise `GoalFailsError` if that fails."""
    if not count_of_slices(support):
        return tree_for(support.points, term)
    try:
        return _by_slices(support, term)
    except GoalFailsError:
        raise GoalFailsError(tuple(axis.start for axis in support.axes)) from None


def _by_slices(support: Marginals, term: Combination) -> Tree:
    line, (name,) = support.lines[0], support.lines[0].names
    ruler, gap, functions = Ruler(line.axes[0]), ZERO, []
    for region, part in Slice(name, ()).slices(Goal(support.points, term)):
        parts = enclosed(region, [part])
        functions.append([Piece(start, end, bounds[0].below if bounds else None) for start, end, bounds in parts])
        gap = max(
            gap, *(fmpq(1, 2) ** (ctx.prec // 3 - 8) for _, _, b in parts if b and b[0].below != b[0].above), ZERO
        )
    pieces = ruler.least(functions)
    pieces = [x if x.polynomial is None else x._replace(polynomial=x.polynomial - gap - ruler.error) for x in pieces]
    first = subtraction(support, [(ONE, ruler.text(_filled(ruler, line, pieces), name))])
    (goal,) = first.apply(*support.goals(term, ZERO))
    return Tree([first, sliced(goal, name)], ctx.prec)


def _filled(ruler: Ruler, line: Shaped, pieces: Pieces) -> Pieces:
    """Any value serves where there is no point. Beside a symmetry, take one that cancels the mirror image."""
    if not isinstance(line, Mirrored) or all(piece.polynomial is not None for piece in pieces):
        return pieces
    pairs = list(paired(pieces, ruler.reflected(pieces, line.centre)))
    inner = [
        one._replace(polynomial=-other.polynomial) if one.polynomial is None and other.polynomial else one
        for one, other in pairs
    ]
    first, last = inner[0].start, inner[-1].end
    before = [piece._replace(end=min(piece.end, first)) for piece in pieces if piece.start < first]
    return [*before, *inner, *(piece._replace(start=max(piece.start, last)) for piece in pieces if piece.end > last)]
