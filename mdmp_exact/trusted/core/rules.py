"""The rules that turn a goal into smaller goals, and the checking of a tree of them.

Each rule's docstring is its lemma: why the goals that it gives imply the goal that it was given.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import Protocol, TypeAlias

from flint import fmpq, fmpq_mpoly

from ... import work
from ...errors import CertificateError, InputError, rejected_at
from .branches import Signs
from .functions import Combination, Term, as_term, polynomial_values
from .numbers import ZERO, Point, require_nonnegative
from .polynomials import combined, multiplied, substituted, terms
from .region import Axis, Condition, Goal, Region
from .terms import number

FAILS = "the goal fails"
"""In a rejection, the caller replaces these words by what that means."""
Weights: TypeAlias = Mapping[tuple[int, ...], fmpq]
"""A positive number for each of some products of conditions, named by their places. The empty product is 1."""


class Rule(Protocol):
    def apply(self, goal: Goal) -> list[Goal]:
        """Give goals that imply this one; none if it is proved. Raise `CertificateError` if the rule does not serve."""


def follow(goals: Sequence[Goal], steps: Sequence[Rule]) -> None:
    """Return only if the goals hold. Each step takes the first open goal, and puts its own goals in that place."""
    pending = list(reversed(goals))
    for place, step in enumerate(steps, 1):
        work.spend(20)
        if not pending:
            raise CertificateError(f"step {place} has no goal left to prove")
        with rejected_at(f"step {place}, {type(step).__name__}" if steps[1:] else ""):
            pending += reversed(step.apply(pending.pop()))
    if pending:
        raise CertificateError(f"the steps leave {len(pending):,} goal(s) unproved")


@dataclass(frozen=True)
class Split:
    """At each point, one of some ``polynomials`` is the first of the greatest. So those parts cover the region.

    For g and 0, they are g >= 0 and g < 0. A part that `Region.given` shows to be empty gets no goal.
    """

    polynomials: tuple[fmpq_mpoly, ...]

    def parts(self, region: Region) -> list[Region | None]:
        if not (listed := list(enumerate(self.polynomials))):
            raise CertificateError("it needs some polynomials")
        return [region.meeting(Condition(g - h, j < i) for j, h in listed if j != i) for i, g in listed]

    def apply(self, goal: Goal) -> list[Goal]:
        return [Goal(part, goal.term) for part in self.parts(goal.region) if part]


@dataclass(frozen=True)
class Resolve:
    """An expression equals its branch, on a region that fixes the signs which choose that branch. See `Branches`.

    That is applied to the term and to ``where``. If ``where`` becomes 0, the region has no point. Two functions that
    become equal may cancel, though neither has a value. They cannot in `defined_goals`, which only adds functions.
    Another rule may give its own ``signs``, which it has proved on the region.
    """

    def apply(self, goal: Goal, signs: Signs | None = None) -> list[Goal]:
        region, signs = goal.region, signs or goal.region.signs
        if isinstance(region.where, Term):
            if (where := region.where.as_truth.resolved(signs)).node == number(0):
                return []
            region = replace(region, where=None if where.node == number(1) else where)
        return [Goal(region, goal.term.resolved(signs))]


@dataclass(frozen=True)
class Substitute:
    """A linear ``form``, less the offset of its steps, takes the place of its first variable.

    The old variable is a linear function of the new ones, and is put into the goal's polynomial and the conditions.
    So each old point has an image in the new region, where the polynomial has the same value.
    """

    form: fmpq_mpoly

    def apply(self, goal: Goal) -> list[Goal]:
        if self.form.total_degree() != 1:
            raise CertificateError("its form must be linear")
        old, form, place = goal.region, self.form, self.form.degrees().index(1)
        (offset, spacing), values = old.steps_of(form), list(form.context().gens())
        values[place] += (values[place] + offset - form) / form.derivative(place)
        whole = Region(old.names, (*old.axes[:place], Axis(None, None, spacing), *old.axes[place + 1 :]))
        moved = (Condition(substituted(g - level, values), is_strict) for level, is_strict, g in old.limits.values())
        new = whole.meeting(moved)
        return [Goal(new, Combination(substituted(goal.polynomial, values)))] if new else []


@dataclass(frozen=True)
class Factor:
    """The goal's polynomial is the square of a ``root`` times some ``factors``. So it is nonnegative where they are."""

    root: fmpq_mpoly
    factors: tuple[fmpq_mpoly, ...] = ()

    def apply(self, goal: Goal) -> list[Goal]:
        if goal.region.reduced(goal.polynomial - reduce(multiplied, [self.root, self.root, *self.factors])):
            raise CertificateError("the function is not that product")
        return [Goal(goal.region, Combination(factor)) for factor in self.factors]


@dataclass(frozen=True)
class Combine:
    """Where the goal fails, each condition of `Region.negative_at` holds, and so does their `weighted_sum`.

    If that sum is strict, and its negative is a sum of squares, it is both > 0 and <= 0 there. So there is no such
    point. With no square at all, this is Farkas's lemma.
    """

    weights: Weights

    def apply(self, goal: Goal) -> list[Goal]:
        polynomial, is_strict = weighted_sum(goal.region.negative_at(goal.polynomial), self.weights)
        if not (is_strict and is_sum_of_squares(-polynomial)):
            raise CertificateError("the sum is not strict, or its negative is no sum of squares")
        return []


@dataclass(frozen=True)
class Visit:
    """The term is evaluated at each point. A ball that holds 0 is enough only if no summand is negative."""

    def apply(self, goal: Goal) -> list[Goal]:
        for points in goal.region.suspects(goal.term):
            require_at(goal, points)
        return []


def require_at(goal: Goal, points: Sequence[Point]) -> None:
    for point, value in zip(points, goal.term.at(points), strict=True):
        if not (value >= 0 or (not value < 0 and _has_no_negative_summand(goal.term, point))):
            require_nonnegative(value, f"{FAILS} at {goal.region.atom_text(point)}, by")


def _has_no_negative_summand(term: Combination, point: Point) -> bool:
    with suppress(InputError):  # A sign that cannot be proved leaves the point undecided. The problem is not at fault.
        signs = (value * as_term(function).signs_at([point])[0] for value, function in term.others)
        return polynomial_values(term.polynomial, [point])[0] >= 0 and all(sign >= 0 for sign in signs)
    return False


def weighted_sum(conditions: Sequence[Condition], weights: Weights) -> Condition:
    """Give a condition that holds wherever all of some conditions do. It is strict if a whole product is."""
    parts, is_strict, one = [], False, conditions[0].polynomial ** 0
    for places, weight in weights.items():
        if not weight > 0 or len(places) > 2 or not all(0 <= place < len(conditions) for place in places):
            raise CertificateError("each product needs a positive weight, and at most two of the region's conditions")
        parts.append((weight, reduce(multiplied, (conditions[place].polynomial for place in places), one)))
        is_strict |= all(conditions[place].is_strict for place in places)
    return Condition(combined(parts, one.context().nvars()), is_strict)


def form_of(polynomial: fmpq_mpoly) -> list[list[fmpq]]:
    """Give the symmetric matrix Q for which a polynomial of degree 2 or less is ``(1, x) Q (1, x)``."""
    size = polynomial.context().nvars() + 1
    matrix = [[ZERO] * size for _ in range(size)]
    for powers, value in terms(polynomial).items():
        i, j, *_ = *(place for place, power in enumerate(powers, 1) for _ in range(power)), 0, 0
        matrix[i][j] += value / 2
        matrix[j][i] += value / 2
    return matrix


def is_sum_of_squares(polynomial: fmpq_mpoly) -> bool:
    """Return True only if a polynomial is nonnegative at every real point. Each pass completes one square."""
    if polynomial.total_degree() > 2:
        return False
    matrix = form_of(polynomial)
    while matrix:
        (pivot, *line), *rows = matrix
        work.spend_on_numbers((value for row in matrix for value in row), 3 * len(matrix) ** 2)
        if pivot < 0 or (pivot == 0 and any(line)):
            return False
        shares = [value / pivot if pivot else ZERO for value in line]
        matrix = [[value - row[0] * share for value, share in zip(row[1:], shares, strict=True)] for row in rows]
    return True
