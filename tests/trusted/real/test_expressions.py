"""The expression language."""

import operator
import random
from fractions import Fraction

import pytest
from flint import fmpq
from known import bounds

from mdmp_exact.conversions import to_fraction
from mdmp_exact.trusted.core.numbers import decimal_text, precision
from mdmp_exact.trusted.core.terms import rational_values
from mdmp_exact.trusted.language import parse
from mdmp_exact.trusted.real.evaluate import evaluate
from mdmp_exact.trusted.real.formulas import read_expression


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


_RATIONAL_RULES = [
    ("({0} + {1})", operator.add),
    ("({0} - {1})", operator.sub),
    ("({0} * {1})", operator.mul),
    ("({0} / {1})", operator.truediv),
    ("({0} % {1})", operator.mod),
    ("({0})^2", lambda a, _: a**2),
    ("({0})^0", lambda a, _: Fraction(1)),
    ("abs({0})", lambda a, _: abs(a)),
    ("min({0}, {1})", min),
    ("max({0}, {1}, 1)", lambda a, b: max(a, b, Fraction(1))),
    ("({0} <= {1})", lambda a, b: Fraction(a <= b)),
    ("({0} != {1})", lambda a, b: Fraction(a != b)),
    ("({0} and not {1})", lambda a, b: Fraction(bool(a) and not b)),
    ("({0} or {1})", lambda a, b: Fraction(bool(a or b))),
    ("({0} xor {1})", lambda a, b: Fraction(bool(a) != bool(b))),
]


def _rational_expression(rng, depth):
    if not depth:
        number = Fraction(rng.randint(-3, 3), rng.choice([1, 2]))
        return rng.choice([("x", lambda x: x), (f"({number})", lambda _: number)])
    pattern, rule = rng.choice(_RATIONAL_RULES)
    (left, first), (right, second) = (_rational_expression(rng, inner) for inner in (depth - 1, rng.randrange(depth)))
    return pattern.format(left, right), lambda x: rule(first(x), second(x))


def test_the_two_evaluators_agree_with_pythons_fractions():
    rng, points, compared = random.Random(0), [fmpq(k, 2) for k in range(-4, 5)], 0
    for _ in range(400):
        text, function = _rational_expression(rng, 3)
        try:
            truth = [function(to_fraction(x)) for x in points]
        except ZeroDivisionError:
            continue
        node, compared = read_expression(text, ["x"]), compared + 1
        assert list(map(to_fraction, rational_values(node, {"x": points}, len(points)))) == truth, text
        assert [to_fraction(evaluate(node, {"x": x})) for x in points] == truth, text
    assert compared > 200


@pytest.mark.parametrize("text", ["1/x", "3 % x", "x > 0 and 1/x > 0", "sqrt(x)", "2^x", "(x + 2)^1000000"])
def test_the_rational_evaluator_gives_up_rather_than_guess(text):
    assert rational_values(read_expression(text, ["x"]), {"x": [fmpq(0), fmpq(4)]}, 2) is None
