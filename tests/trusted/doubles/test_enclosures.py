"""The enclosures in doubles on which the fast pass rests."""

import itertools
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import fmpq
from goals import support_of

from mdmp_exact.trusted.core.functions import combination
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.doubles import arrays
from mdmp_exact.trusted.real.evaluate import ends
from mdmp_exact.trusted.real.formulas import read_formula


def big(value):
    return mpmath.mpf(int(value.numerator)) / int(value.denominator)


_RULES = [
    ("({0} + {1})", lambda a, b: a + b),
    ("({0} - {1})", lambda a, b: a - b),
    ("({0} * {1})", lambda a, b: a * b),
    ("({0} / (1 + abs({1})))", lambda a, b: a / (1 + abs(b))),
    ("min({0}, {1})", min),
    ("max({0}, {1})", max),
    ("({0})^3", lambda a, _: a**3),
    ("sin({0})", lambda a, _: mpmath.sin(a)),
    ("cos({0})", lambda a, _: mpmath.cos(a)),
    ("exp(-abs({0}))", lambda a, _: mpmath.exp(-abs(a))),
    ("log(1 + abs({0}))", lambda a, _: mpmath.log(1 + abs(a))),
    ("sqrt(1 + abs({0}))", lambda a, _: mpmath.sqrt(1 + abs(a))),
    ("tanh({0})", lambda a, _: mpmath.tanh(a)),
    ("sinh(sin({0})) * cosh(cos({1}))", lambda a, b: mpmath.sinh(mpmath.sin(a)) * mpmath.cosh(mpmath.cos(b))),
    ("asinh({0})", lambda a, _: mpmath.asinh(a)),
    ("acosh(2 + abs({0}))", lambda a, _: mpmath.acosh(2 + abs(a))),
    ("atanh(sin({0})/2)", lambda a, _: mpmath.atanh(mpmath.sin(a) / 2)),
    ("(log2(1 + abs({0})) - log10(1 + abs({1})))", lambda a, b: mpmath.log(1 + abs(a), 2) - mpmath.log10(1 + abs(b))),
    ("(2 + abs({0}))^sin({1})", lambda a, b: (2 + abs(a)) ** mpmath.sin(b)),
]


def _expression(rng, depth):
    if not depth:
        number = Fraction(rng.randint(-999, 999), rng.choice([1, 7, 10**20]))
        return rng.choice([("x", lambda x, y: x), ("y", lambda x, y: y), (f"({number})", lambda x, y: big(number))])
    pattern, rule = rng.choice(_RULES)
    (left, first), (right, second) = _expression(rng, depth - 1), _expression(rng, rng.randrange(depth))
    return pattern.format(left, right), lambda x, y: rule(first(x, y), second(x, y))


@pytest.mark.parametrize("seed", range(60))
def test_doubles_and_balls_enclose_what_mpmath_finds(seed):
    rng = random.Random(seed)
    support = support_of({"x": "-3..3 step 3/4", "y": ["-41.7", "0", "1e-9", "1/3", "250"]})
    text, function = _expression(rng, 3)
    formula, (block,) = read_formula(text, support.names, "objective"), support.blocks()
    found, points = (
        arrays.enclosure(support.enclose_function(formula, block)),
        support.coordinates(next(support.members())),
    )
    low, high = (np.broadcast_to(end, block.shape).ravel() for end in (found.low, found.high))
    assert not np.isnan(low).all()
    with mpmath.workprec(600), precision(rng.choice([2, 30, 200])):
        for cell, (point, ball) in enumerate(zip(points, formula.at(points), strict=True)):
            truth = function(*map(big, point))
            doubt = mpmath.mpf(2) ** -500 * (1 + abs(truth))
            assert np.isnan(low[cell]) or float(low[cell]) - doubt <= truth <= float(high[cell]) + doubt, text
            assert big(ends(ball)[0]) - doubt <= truth <= big(ends(ball)[1]) + doubt, text


@pytest.mark.parametrize("start", [0, -13, 10**9])
def test_a_polynomial_that_cancels_heavily_is_enclosed(start):
    rng, support = (
        random.Random(start),
        support_of({"x": f"{start}..{start + 30}", "y": "0..2 step 1/7"}),
    )
    roots = [start + rng.randint(0, 30) for _ in range(12)]
    formula = read_formula(
        "*".join(f"(x + 7*y - {root})" for root in roots) + "/3 + 1e-25*y", support.names, "objective"
    )
    (block,) = support.blocks()
    found = support.enclose_sum(combination([(fmpq(1), formula)], 2), block)
    for i, j in itertools.product(range(31), range(15)):
        truth = Fraction(np.prod([start + i + j - root for root in roots], dtype=object), 3) + Fraction(j, 7 * 10**25)
        assert Fraction(found.low[i, j]) <= truth <= Fraction(found.high[i, j])
