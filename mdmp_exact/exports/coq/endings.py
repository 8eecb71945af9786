"""The rules that show a region empty: Combine, Roots and Bernstein. Each gets the checker's list of conditions."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq_mpoly, fmpq_poly

from ... import work
from ...elaborate.factors import completed_squares
from ...trusted.core.boxes import Bernstein, Bisection, BoxTree, charts
from ...trusted.core.numbers import ONE, ZERO, Point, sign_of
from ...trusted.core.polynomials import univariate
from ...trusted.core.region import Axis, Condition
from ...trusted.core.rules import Weights, weighted_sum
from .branch import Branch, Multiple, Terms
from .literals import listed, refusal

_MOST_HALVINGS = 20_000


def products(multiples: Sequence[Multiple], weights: Weights) -> Terms:
    for places, weight in weights.items():
        chosen = [multiples[place] for place in places]
        yield math.prod((part.factor for part in chosen), start=weight), [k for part in chosen for k in part.places]


def combine(branch: Branch, conditions: Sequence[Condition], weights: Weights) -> None:
    used = {place for places in weights for place in places}
    multiples = [branch.multiple(c) if k in used else Multiple(ZERO, ()) for k, c in enumerate(conditions)]
    squares = [
        (weight, branch.square(root)) for weight, root in completed_squares(-weighted_sum(conditions, weights)[0])
    ]
    branch.combine([*products(multiples, weights), *((w * square.factor, square.places) for w, square in squares)])


def bernstein(branch: Branch, conditions: Sequence[Condition], box: Sequence[Axis], rule: Bernstein) -> None:
    branch.data.parts.add("boxes")
    multiples, bisections = list(map(branch.multiple, conditions)), charts(conditions, box, rule.reach)
    branch.narrow(box)
    endless = dict(zip((k for k, side in enumerate(box) if None in side.ends), rule.reach, strict=True))
    units = {k: -reach if box[k].low is None else reach for k, reach in endless.items()}
    distances = {k: (branch.variables[k] - box[k].start) / unit for k, unit in units.items()}
    parts = branch.greatest([branch.variables[0] ** 0, *distances.values()]) if endless else [branch]
    for lead, part in enumerate(parts[1:]):
        part.data.parts.add("changes")
        for k, unit in units.items():
            back = part.data.polynomial(box[k].start + unit * part.variables[k])
            part.step(f"Substitute {k} {part.data.polynomial(distances[k])} {back} None")
            part.set_ends(k, None, None)
        part.step(f"Chart {list(endless)[lead]} {listed(endless, 'nat')}")
        part.known = (*charts(part.known, box, rule.reach)[1 + lead].conditions, Condition(part.variables[0], True))
    for part, bisection, tree in zip(parts, bisections, rule.trees, strict=True):
        part.narrow([side[1] for side in bisection.sides])
        _boxes(part, bisection, tree, [*multiples, *map(part.square, tree.roots)])


def _boxes(root: Branch, bisection: Bisection, tree: BoxTree, multiples: Sequence[Multiple]) -> None:
    pending = [(root, (1,) * len(bisection.sides))]
    for step in tree.steps:
        branch, box = pending.pop()
        if isinstance(step, int):
            lower, upper = bisection.halves(box, step)
            last, first = bisection.sides[step][lower[step]].high, bisection.sides[step][upper[step]].start
            assert last is not None
            pending += reversed(list(zip(branch.cut(step, last, first), (lower, upper), strict=True)))
        else:
            _close_box(branch, bisection.degrees, products(multiples, step))


def _close_box(branch: Branch, degrees: Sequence[int], parts: Terms) -> None:
    branch.data.parts.add("boxes")
    branch.data.operations += 10 * math.prod(degree + 1 for degree in degrees) * (sum(degrees) + 1)
    branch.close(f"Bernstein {listed(degrees, 'nat')} {branch.weights(parts)}")


def roots(root: Branch, conditions: Sequence[Condition], side: Axis, cuts: Point) -> None:
    """Coq counts no roots. The axis is cut until, on each part, at most one factor of the conditions may be 0.

    The others keep their signs there, as their Bernstein coefficients show. The checker's ``cuts`` are tried first.
    """
    places = [place for condition in conditions for place in root.multiple(condition).places]
    factors = {str(f): f for place in places for f, _ in root.known[place].polynomial.factor()[1]}
    root.narrow([side])
    pending = [(root, side)]
    for _ in range(_MOST_HALVINGS):
        if not pending:
            return
        branch, side = pending.pop()
        if side.size == 1:
            branch.learn_end(0, 1)
            branch.learn_end(0, -1)
            branch.fix(0, side.start)
            branch.refute()
        elif not (_close_by_one(branch, places, side) or _close_by_signs(branch, places, [*factors.values()], side)):
            lower, upper = _halves(side, cuts)
            assert lower.high is not None and upper.low is not None
            pending += zip(branch.cut(0, lower.high, upper.low), (lower, upper), strict=True)
    raise refusal(f"the step Roots needs over {_MOST_HALVINGS:,} parts of the axis")


def _halves(side: Axis, cuts: Point) -> tuple[Axis, Axis]:
    if side.listed:
        return Axis.of(side.listed[: side.size // 2]), Axis.of(side.listed[side.size // 2 :])
    low, high = side.ends
    if inner := sorted(cut for cut in cuts if (low is None or low < cut) and (high is None or cut < high)):
        middle = inner[len(inner) // 2]
    elif low is not None and high is not None:
        middle = (low + high) / 2
    else:
        middle = side.start + (abs(side.start) + (side.step or ONE)) * ((high is None) - (low is None))
    return Axis(low, middle := side.floor(middle), side.step), Axis(middle + side.step, high, side.step)


def _is_positive(polynomial: fmpq_mpoly, side: Axis, is_strict: bool = True) -> bool:
    """Tell whether ``on_side`` of the library shows a polynomial to be positive, or nonnegative."""
    p, (low, high) = univariate(polynomial), side.ends
    work.spend_on_passes(p, low, high, passes=8 + len(p) / 50)
    if p.degree() < 1:
        mapped, corners = p, [p[0]]
    elif low is not None and high is not None:
        mapped = fmpq_poly(p(fmpq_poly([low, high - low])).coeffs()[::-1])(fmpq_poly([1, 1]))
        corners = [p(low), p(high)]
    elif low is None and high is None:
        return False
    else:
        mapped, corners = p(fmpq_poly([side.start, -1 if low is None else 1])), [p(side.start)]
    return all(value >= 0 for value in mapped.coeffs()) and (min(corners) > 0 or not is_strict)


def _failing(branch: Branch, places: Sequence[int], side: Axis) -> int | None:
    return next((k for k in places if _is_positive(-branch.known[k][0], side, not branch.known[k].is_strict)), None)


def _close_by_one(branch: Branch, places: Sequence[int], side: Axis) -> bool:
    if (place := _failing(branch, places, side)) is not None:
        _close_box(branch, [int(branch.known[place].polynomial.total_degree())], [(ONE, [place])])
    return place is not None


def _close_by_signs(branch: Branch, places: Sequence[int], factors: Sequence[fmpq_mpoly], side: Axis) -> bool:
    """If just one factor may be 0, find for each of its three signs a condition that fails."""
    open_factors = [f for f in factors if not (_is_positive(f, side) or _is_positive(-f, side))]
    if len(open_factors) != 1:
        return False
    (factor,), count = open_factors, len(branch.known)
    forms = [(place, *_divided(branch.known[place].polynomial, factor)) for place in places]
    inside = side.start

    def failing(sign: int) -> tuple[int, int, fmpq_mpoly] | None:
        tests = ((form, sign ** form[1] * sign_of(form[2](inside))) for form in forms)
        return next((form for form, value in tests if not branch.known[form[0]].allows(value)), None)

    if not all(failing(sign) or (sign and _is_positive(-sign * factor, side, False)) for sign in (-1, 0, 1)):
        return False
    rest, negative = branch.split(factor)
    zero, positive = rest.split(-factor)
    for sign, part in ((-1, negative), (0, zero), (1, positive)):
        if not _close_by_one(part, [*places, *range(count, len(part.known))], side):
            found = failing(sign)
            assert found
            _close_by_product(part, *found, factor, sign, side)
    return True


def _divided(polynomial: fmpq_mpoly, factor: fmpq_mpoly) -> tuple[int, fmpq_mpoly]:
    count = 0
    while not polynomial % factor:
        polynomial, count = polynomial / factor, count + 1
    return count, polynomial


def _close_by_product(
    branch: Branch, place: int, count: int, rest: fmpq_mpoly, factor: fmpq_mpoly, sign: int, side: Axis
) -> None:
    """The condition at a place is ``factor^count * rest``, and the signs of those two make it fail."""
    way = sign_of(rest(side.start))
    fails, branch = branch.split(-way * rest)
    _close_box(fails, [max(0, int(rest.total_degree()))], [(ONE, [len(fails.known) - 1])])
    signs = [sign] * count if sign else [-way, *[1] * (count - 1)]
    parts = [Condition(way * rest, True), *(Condition(s * factor, bool(sign)) for s in signs)]
    multiples = list(map(branch.multiple, parts))
    branch.combine([(ONE, [place]), *products(multiples, {tuple(range(len(parts))): ONE})])
