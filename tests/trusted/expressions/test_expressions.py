"""The expression language, and the enclosures in doubles on which proofs rest."""

import itertools
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import fmpq
from known import bounds

from mdmp_exact.trusted.balls import ends
from mdmp_exact.trusted.conversions import to_fraction
from mdmp_exact.trusted.doubles import spans
from mdmp_exact.trusted.doubles.fast_pass import with_fast_pass
from mdmp_exact.trusted.expressions.combination import combination
from mdmp_exact.trusted.expressions.evaluate import evaluate
from mdmp_exact.trusted.expressions.function import read_formula
from mdmp_exact.trusted.expressions.syntax import parse
from mdmp_exact.trusted.numbers import decimal_text, precision
from mdmp_exact.trusted.supports.reading import read_support


def big(value):
    return mpmath.mpf(int(value.numerator)) / int(value.denominator)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1 + 0.1", Fraction(3, 5)),
        ("1 - 2 - 3", -4),
        ("12/2/3", 2),
        ("-7 % 3", 2),
        ("7/2 % 1", Fraction(1, 2)),
        ("1 < 2 < 2", 0),
        ("1 < 2 <= 2", 1),
        ("not 1 == 2 and 0 or 3", 1),
        ("0 and 1/0", 0),
        ("binomial(5, 2) + binomial(2, 5) + binomial(1/2, 2)", Fraction(79, 8)),
        ("factorial(5) + floor(-1/2) + ceil(1/2) + abs(-3)", 123),
        ("sqrt(9/4) + 8^(2/3) + 0^0", Fraction(13, 2)),
        ("min(3, 1, 2) + max(3, 1, 2)", 4),
        ("floor(pi*100) + ceil(e)", 317),
        ("sqrt(2)*sqrt(2) >= 2", 1),
        ("sqrt(2)*sqrt(2) > 2", 0),
        ("floor(log(243)/log(3))", 5),
        ("0 < 3 % (exp(1e-30) - 1) < 2e-30", 1),
        ("3 \u2212 1 \u2265 2", 1),
        ("log10(1000) + log2(1/8) + log10(0.01) + ln(1)", -2),
        ("sign(-3) + 10*sign(pi) + 100*sign(sqrt(2)^2 - 2)", 9),
        ("choose(5, 2) + sinh(0) + cosh(0) + arctan(0) + acos(1)", 11),
        ("-3\u00b2 + 2\u00b9\u2070 + 2\u207b\u00b9", Fraction(2031, 2)),
        ("floor(log10(999)) + floor(log2(1025))", 12),
    ],
)
def test_exact_values(text, value):
    with precision(53):
        assert to_fraction(evaluate(parse(text), {})) == value


def test_a_variable_named_like_a_constant_wins():
    assert bounds(support={"e": [2, 3], "pi": [5], "E": [7], "gamma": [1]}, objective="e*pi + E + gamma") == (18, 23)


def test_a_condition_on_an_irrational_tie_is_decided_exactly():
    # log(x) >= log(2) + log(3) is x >= 6, and Markov's inequality is sharp.
    keys = {"support": {"x": "1..11"}, "moments": {"x": 2}}
    assert bounds(**keys, objective="log(x) >= log(2) + log(3)") == (0, Fraction(1, 5))
    assert bounds(**keys, objective="sqrt(x) >= 2") == (0, Fraction(1, 3))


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
    support = with_fast_pass(read_support({"x": "-3..3 step 3/4", "y": ["-41.7", "0", "1e-9", "1/3", "250"]}))
    text, function = _expression(rng, 3)
    formula, (block,) = read_formula(text, support.names, "objective"), support.blocks()
    found, points = spans.span(support.enclose_function(formula, block)), support.coordinates(next(support.members()))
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
        with_fast_pass(read_support({"x": f"{start}..{start + 30}", "y": "0..2 step 1/7"})),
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


@pytest.mark.parametrize(
    ("value", "down", "up"),
    [
        (fmpq(2, 3), "0.666", "0.667"),
        (fmpq(-2, 3), "-0.667", "-0.666"),
        (fmpq(9999, 10000), "0.999", "1.00"),
        (fmpq(1, 2), "0.5", "0.5"),
        (fmpq(1, 3 * 10**30), "3.33e-31", "3.34e-31"),
        (fmpq(10**5000 + 1), "1.00e5000", "1.01e5000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_directed_rounding(value, down, up):
    assert (decimal_text(value, 3, -1), decimal_text(value, 3, 1)) == (down, up)
