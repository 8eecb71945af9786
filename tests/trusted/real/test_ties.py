"""Exact ties between irrational numbers are proved, and a near miss is never taken for one."""

import random

import pytest
from known import bounds

import mdmp_exact as mdmp
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.language import parse
from mdmp_exact.trusted.real.evaluate import evaluate, is_zero


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("sqrt(2) + sqrt(18)", "sqrt(32)"),
        ("1/(sqrt(2) + 1)", "sqrt(2) - 1"),
        ("2^(1/3)*4^(1/3)", "2"),
        ("sqrt(1e40 + 1)^2", "1e40 + 1"),
        ("log(6)", "log(2) + log(3)"),
        ("log(4)/log(8)", "2/3"),
        ("log(exp(3)/sqrt(5))", "3 - log(5)/2"),
        ("exp(2*log(3) + 1)", "9*e"),
        ("2^pi*3^pi", "6^pi"),
        ("sqrt(pi)^2", "pi"),
        ("sin(7*pi)", "0"),
        ("sin(5*pi/6)", "1/2"),
        ("cos(pi/4)", "sqrt(1/2)"),
        ("tan(pi/3)", "sqrt(3)"),
        ("cos(pi/5)", "(1 + sqrt(5))/4"),
        ("cos(pi/7) - cos(2*pi/7) + cos(3*pi/7)", "1/2"),
        ("sin(3)^2 + cos(-3)^2", "1"),
        ("sin(-1 - sqrt(2))", "-sin(sqrt(2) + 1 + 2*pi)"),
        ("abs(1 - pi) + max(e, pi) + pi % 1", "3*pi - 4"),
        ("log10(2) + log10(50)", "2"),
        ("log2(sqrt(8))", "3/2"),
        ("cosh(2)^2 - sinh(2)^2", "1"),
        ("tanh(log(2))", "3/5"),
        ("asinh(3/4) + acosh(5/4) + atanh(3/5)", "log(8)"),
        ("4*atan(1) + asin(1/2) + acos(-sqrt(1/2))", "23*pi/12"),
        ("binomial(pi, 3000)", "binomial(pi, 3000)"),
        ("log(1 + 1/(1 + e))", "log(1 + 1/(e + 1))"),
    ],
)
def test_identities(left, right):
    with precision(64):
        assert evaluate(parse(f"{left} == {right}"), {}) == 1
        assert evaluate(parse(f"{left} < {right} + 1e-1000"), {}) == 1
        assert not is_zero(parse(f"{left} - ({right}) - 1e-1000"), {})


@pytest.mark.parametrize(
    "text",
    [
        "sin(sin(log(1 + exp(-x)))) > 0",
        "exp(sin(log(1 + exp(-x)))) > 1",
        "log(1 + 2^-x) > 0",
        "(1 + exp(-x - 99))^(10^9) > 1",
        "sqrt(10^x + 2) > sqrt(10^x + 1)",
    ],
)
def test_a_tiny_number_is_not_zero(text):
    assert bounds(support={"x": "0..1000 step 500"}, moments={"x": 900}, objective=text) == (1, 1)


def test_a_number_too_tiny_to_tell_from_zero_gives_an_error_that_names_the_point():
    keys = {"objective": "sin(sin(log(1 + exp(-x)))) > 0", "support": {"x": ["20000"]}}
    with pytest.raises(mdmp.InputError, match="at x = 20000"):
        mdmp.solve(mdmp.Problem(**keys))
    claim = {"upper": {"status": "valid", "bound": "0", "dual": {}}, "variables": ["x"], "digits": 15, "precision": 64}
    with pytest.raises(mdmp.CertificateError):
        mdmp.verify({"format": "mdmp-certificate/1", "problem": keys} | claim)


@pytest.mark.parametrize("side", ["(1 + exp(-9) + pi/1e3000)^60", "tan(" * 25 + "sqrt(2)" + ")" * 25])
def test_a_tie_that_is_too_much_work_is_left_undecided(side):
    with precision(256):
        assert not is_zero(parse(f"{side} - {side}"), {})


LEAVES = ("1", "2", "3", "(-1)", "(1/2)", "pi", "(pi/2)", "(pi/3)", "(-pi/4)", "sqrt(2)", "log(2)", "e")
RULES = (
    *(f"({{0}} {op} {{1}})" for op in "+-*/^%"),
    *(f"{name}({{0}})" for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "abs", "-")),
    "min({0}, {1})",
)


def _expression(rng, depth):
    return rng.choice(RULES).format(_expression(rng, depth - 1), rng.choice(LEAVES)) if depth else rng.choice(LEAVES)


def test_among_random_expressions_only_equal_ones_are_called_equal():
    rng, by_size = random.Random(0), {}
    with precision(200):
        for text in sorted({_expression(rng, rng.randint(1, 3)) for _ in range(2500)}):
            try:
                value = evaluate(parse(text), {})
            except mdmp.InputError:
                continue
            if abs(value) < 10**6:
                by_size.setdefault(round(abs(float(value)), 1), []).append((text, value))
        proved = 0
        for group in map(sorted, by_size.values()):
            for (left, a), (right, b) in (rng.choices(group, k=2) for _ in group):
                if is_zero(parse(f"{left} - {right}"), {}):
                    assert abs(a - b) * 10**40 < 1, (left, right)
                    proved += left != right
    assert proved > 100
