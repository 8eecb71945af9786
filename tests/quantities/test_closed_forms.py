"""Quantities on real and endless supports, and with irrational data, against classical results."""

import math

import pytest

import mdmp_exact as mdmp

STANDARD = {"E[x]": 0, "var(x)": 1}
PAIR = {"E[x]": 0, "E[y]": 0, "var(x)": 1, "sd(y)": 2, "corr(x, y)": 0.5}
INF = math.inf


def solved(objective, support, moments, side=None, **keys):
    axes = support if isinstance(support, dict) else {"x": support}
    problem = mdmp.Problem(objective=objective, support=axes, moments=moments, **keys)
    return mdmp.verify(mdmp.solve(problem, side=side).certificate, problem)


@pytest.mark.parametrize(
    ("objective", "support", "moments", "keys", "lower", "upper"),
    [
        ("VaR(x, 0.95)", "real", STANDARD, {}, -math.sqrt(1 / 19), math.sqrt(19)),  # Cantelli, on each side.
        ("quantile(x, 0.9)", "real 0..inf", {"x": 1}, {}, 0, 10),  # Markov.
        ("quantile(x, 0.9)", "real 0..10", {"P(x <= 2)": 0.9, "x": 2}, {}, 10 / 9, 2),  # The level is met exactly.
        ("quantile(x, 1)", "real 0..7", {"x": 2, "var(x)": 3}, {}, 3.5, 7),  # Bhatia and Davis.
        ("quantile(sqrt(x), 0.5)", "0..8", {"x": 1}, {}, 0, 1),
        ("ES(x, 0.95)", "real", STANDARD, {}, 0, math.sqrt(19)),
        ("CVaR(x, 0.9)", "real 0..inf", {"x": 1}, {}, 1, 10),
        ("shortfall(x, 0.9)", "real", {"x": 1}, {}, 1, INF),
        ("shortfall(log(1 + x), 0.5)", "0..4", {"x": 1}, {}, math.log(2), math.log(3)),
        ("var(x)", "real 0..1", {"x": [0.2, 0.3]}, {}, 0, 0.21),  # Bhatia and Davis.
        ("sd(x)", "real 0..1", {"x": 0.3}, {}, 0, math.sqrt(0.21)),
        ("var(x)", "real", {"x": 1}, {}, 0, INF),
        ("var(x)", "real", {"x^2": 2}, {}, 0, 2),
        ("var(x)", "real 0..1", {"x": 0.5}, {"shape": {"x": "unimodal at 1/2"}}, 0, 1 / 12),
        ("E[x | x >= 3]", "real", STANDARD, {}, 3, INF),
        ("E[x | x > 5]", "0..inf", {"x": 2, "var(x)": 3}, {}, 6, INF),
        ("P(x >= 4 | x >= 3)", "real", STANDARD, {}, 0, 1),
        ("E[x^2] / E[x]", "real 0..inf", {"x": [1, 2]}, {}, 1, INF),
        ("E[x^2] / E[1 + x^2]", "real", {"x": 1}, {}, 0.5, 1),
        ("var(x + y)", {"x": "real", "y": "real"}, {k: v for k, v in PAIR.items() if "corr" not in k}, {}, 1, 9),
        ("ES(x + y, 0.9)", {"x": "real", "y": "real"}, PAIR, {}, 0, 3 * math.sqrt(7)),
        ("ES(-(3*x + 2*y)/5, 0.99)", {"x": "real", "y": "real"}, PAIR, {}, 0, math.sqrt(99 * 37 / 25)),
        ("E[1]", "real", {"x": 10, "x^2": 40}, {"mass": [0, INF]}, 2.5, INF),  # Cauchy and Schwarz.
        ("P(x >= 3)", "real 0..inf", {"x": 10}, {"mass": [1, 6]}, 0, 10 / 3),
        ("sqrt(x)", "0..9", {"x": 10}, {"mass": [0, INF]}, 10 / 3, 10),
    ],
)
def test_a_closed_form(objective, support, moments, keys, lower, upper):
    result = solved(objective, support, moments, **keys)
    assert result.status == "sharp"
    assert [float(side.bound) for side in result.sides] == pytest.approx([lower, upper], 10**-result.digits * 4, 1e-15)


def test_a_quantile_on_steps_is_exact_even_if_the_steps_are_endless_or_the_moments_irrational():
    assert solved("quantile(x, 0.75)", "0..inf", {"x": 2.1}, "upper").upper.exact == 8  # 9/4 > 2.1 > 8/4
    assert solved("quantile(x, 0.75)", "0..50", {"x": "sqrt(5)"}, "upper").upper.exact == 8


def test_what_does_not_close_is_valid_and_has_a_law():
    side = solved("quantile(x, 1)", "real 0..inf", {"x": 1}, "lower").lower  # P(x < 1/2) can come next to 1.
    assert (side.status, side.bound <= 1, side.attained) == ("valid", True, 1)


@pytest.mark.parametrize("objective", ["P(x > 9 | x > 3)", "var(x)", "VaR(x, 0.9)", "ES(x, 0.9)", "P(x > 9)"])
def test_no_time_gives_bounds_that_hold(objective):
    keys = {"support": {"x": "0..20"}, "moments": {"x": 4, "x^3": 200}, "shape": {"x": "unimodal"}}
    problem = mdmp.Problem(objective=objective, **keys)
    hurried, sharp = mdmp.verify(mdmp.solve(problem, time_limit=0)), mdmp.solve(problem)
    assert hurried.status == "valid"
    assert hurried.lower.bound <= sharp.lower.exact <= sharp.upper.exact <= hurried.upper.bound
