"""The tree for a majorant of a function of a form: its clips, and then the pieces of that one form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from flint import fmpq, fmpq_mpoly

from ...elaborate.isolation import GoalFailsError
from ...elaborate.one_variable import line_steps
from ...elaborate.pieces import Piece, contradiction, polynomial_pieces, steps_by_pieces
from ...trusted.core.claims import Tree
from ...trusted.core.functions import Combination, as_term
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import constant_of
from ...trusted.core.region import Goal, Region
from ...trusted.core.rules import Combine, Resolve, Rule, Substitute
from ...trusted.many.clip import Clip
from ...trusted.many.separate import Part, Separate, part_goal, separated
from ..space.corners import linear_proof
from ..space.squares import variables_of
from .constants import with_names
from .forms import Form


def form_tree(goal: Goal, form: Form, clips: Sequence[Clip]) -> Tree:
    """Raise `GoalFailsError` if a piece is not proved."""
    return Tree(with_names(goal, partial(_of_a_sum if form.of == "add" else _of_a_maximum, form, clips)))


def _of_a_sum(form: Form, clips: Sequence[Clip], goal: Goal) -> list[Rule]:
    def ending(region: Region, polynomial: fmpq_mpoly) -> list[Rule]:
        if polynomial.total_degree() <= 1:
            return linear_steps(region, polynomial)
        return _in_the_form(Goal(region, Combination(polynomial)), form.polynomial(region.names))

    for clip in clips:
        (goal,) = clip.apply(goal)
    return [*clips, Resolve(), *(step for rest in Resolve().apply(goal) for step in steps_by_pieces(rest, ending))]


def _of_a_maximum(form: Form, clips: Sequence[Clip], goal: Goal) -> list[Rule]:
    """On each piece of the objective, the maximum is a sum of one part: that which leads."""
    whole, endings = Piece(replace(goal.region, where=None)), dict[Piece, list[Rule]]()
    tied = tuple((factor, g) for factor, g in goal.term.others if len(as_term(g).node.variables) > 1)
    for piece, _ in polynomial_pieces(whole, Combination(goal.term.polynomial, tied)):
        if not contradiction(piece.region):
            k = _leader(piece.region, form)
            turned = [replace(clip, parts=(*clip.parts[k:], *clip.parts[:k]), summed=1) for clip in clips]
            endings[piece] = _of_a_sum(form, turned, Goal(replace(piece.region, where=goal.region.where), goal.term))
    return whole.steps(endings)


def _leader(region: Region, form: Form) -> int:
    """Give the place of the part that is known to be the greatest, or else to be high."""
    polynomials, best = [part.polynomial(region.names) for part in form.parts], 0
    for place, polynomial in enumerate(polynomials):
        best = place if -1 not in region.signs_of(polynomial - polynomials[best]) else best
    if all(-1 not in region.signs_of(polynomials[best] - polynomial) for polynomial in polynomials):
        return best
    for condition, _ in reversed(region.conditions):  # A part may be past a level that has a name.
        for place, part in enumerate(form.parts) if len(variables_of([condition])) > 1 else ():
            if part.factor * condition.derivative(region.names.index(part.name)).leading_coefficient() > 0:
                return place
    ends = [region.box[region.names.index(part.name)].ends[part.factor < 0] for part in form.parts]
    lows = [
        (end is not None, part.factor * (end or ZERO) + part.offset) for part, end in zip(form.parts, ends, strict=True)
    ]
    return max(range(len(lows)), key=lambda place: (lows[place], place))


def linear_steps(region: Region, polynomial: fmpq_mpoly) -> list[Rule]:
    """Separate checks a sum of conditions far faster than Combine does, where the variables are many."""
    conditions = region.negative_at(polynomial)

    def suffice(weights: dict[tuple[int, ...], fmpq]) -> bool:
        rest = polynomial - sum((weight * conditions[place].polynomial for (place,), weight in weights.items()), ZERO)
        return rest.is_constant() and constant_of(rest) >= 0

    if suffice({}):
        return [Separate()]
    for place, (condition, _) in enumerate(conditions[1:], 1):
        weight = polynomial.leading_coefficient() / (condition.leading_coefficient() or ONE)
        if weight > 0 and suffice({(place,): weight}):
            return [Separate((), {(place,): weight})]
    used = variables_of([conditions[0].polynomial])
    near = [place for place, (condition, _) in enumerate(conditions) if variables_of([condition]) <= used]
    for places in (near, range(len(conditions))):
        if found := linear_proof([conditions[place] for place in places]):
            weights = {tuple(places[k] for k in product): weight for product, weight in found.items()}
            scale = abs(polynomial.leading_coefficient()) / weights.get((0,), ONE)
            plain = {product: scale * weight for product, weight in weights.items() if product not in ((), (0,))}
            return [Separate((), plain) if scale and plain and suffice(plain) else Combine(weights)]
    raise GoalFailsError(tuple(side.start for side in region.box))


def _in_the_form(goal: Goal, form: fmpq_mpoly) -> list[Rule]:
    steps: list[Rule] = [substitution := Substitute(form)]
    for moved in substitution.apply(goal):
        constant, (function,) = separated(moved, [group := (form.degrees().index(1),)], None)
        inner = line_steps(part_goal(moved.region, group, function, ZERO - constant))
        steps.append(Separate((Part(group, -constant, tuple(inner)),)))
    return steps
