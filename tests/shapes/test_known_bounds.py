"""Shapes on real and endless axes, against inequalities that are known."""

import json
import math
import operator
from fractions import Fraction

import pytest
import sympy

import mdmp_exact as mdmp

STANDARD, FLAG = {"E[x]": 0, "var(x)": 1}, {"P(flag)": "1/10"}
REAL, HALF = {"x": "real"}, {"x": "real 0..inf"}
SYMMETRIC, BOTH = "symmetric about 0", ["symmetric about 0", "unimodal"]


def problem(objective, support, moments, shape, **more):
    return mdmp.Problem(objective=objective, support=support, moments=moments, shape={"x": shape}, **more)


def upper(*keys, digits=None, **more):
    return mdmp.solve(problem(*keys, **more), side="upper", digits=digits).upper


@pytest.mark.parametrize(
    ("keys", "bound"),
    [
        (("P(x >= 3)", REAL, STANDARD, "unimodal"), 4 / (9 * 10)),  # Mercadier and Strobel
        (("P(abs(x) >= 3)", REAL, STANDARD, "unimodal"), 4 / 81),  # Vysochanskij and Petunin
        (("var(x)", {"x": "real 0..1"}, {"E[x]": "1/2"}, "unimodal"), 1 / 12),  # Each mode serves the uniform law.
        (("E[x*flag]", REAL | {"flag": "0..1"}, STANDARD | FLAG, SYMMETRIC), math.sqrt(1 / 20)),  # Cauchy and Schwarz
    ],
)
def test_a_bound_that_is_enclosed(keys, bound):
    found = upper(*keys, digits=4)
    assert found.status == "sharp" and found.enclosure[0] - 1e-15 <= bound <= found.enclosure[1] + 1e-15


@pytest.mark.parametrize(
    ("keys", "bound"),
    [
        (("P(x >= 3)", REAL, STANDARD, SYMMETRIC), "1/18"),  # Half of Chebyshev's
        (("P(x >= 3)", {"x": "-inf..inf"}, STANDARD, SYMMETRIC), "1/18"),
        (("P(x >= 3)", {"x": [-3, 0, 1, 3, 4]}, STANDARD, SYMMETRIC), "1/18"),
        (("P(x >= 3)", {"x": "real -2..9"}, STANDARD, SYMMETRIC), "0"),
        (("P(x >= 3)", REAL, STANDARD, BOTH), "2/81"),  # Half of Gauss's
        (("P(x >= 4 or flag)", HALF | {"flag": "0..1"}, {"E[x]": 1} | FLAG, "decreasing"), "9/40"),
        (("P(x >= 3 or flag)", REAL | {"flag": "0..1"}, STANDARD | FLAG, BOTH), "101/810"),
        (("P(x >= 4 or y >= 3)", HALF | {"y": "real"}, {"E[x]": 1, "E[y]": 0, "var(y)": 1}, "decreasing"), "9/40"),
        (("P(x + y >= 10)", HALF | {"y": "real 0..inf"}, {"E[x]": 1, "E[y]": 1}, "decreasing"), "1/5"),  # y = 10 - x
    ],
)
def test_a_bound_that_is_exact(keys, bound):
    assert upper(*keys).exact == Fraction(bound)


@pytest.mark.parametrize(
    "keys",
    [
        ("E[x^4]", REAL, STANDARD, SYMMETRIC),
        ("E[x^2]", HALF, {"E[x]": 1}, "unimodal"),
        ("E[x^2*flag]", HALF | {"flag": "0..1"}, {"E[x]": 1} | FLAG, "decreasing"),
    ],
)
def test_no_finite_bound(keys):
    found = upper(*keys)
    assert (found.status, found.bound) == ("sharp", math.inf)


@pytest.mark.parametrize(
    "keys",
    [
        (None, {"x": "real 0..1"}, {"E[x]": "1/2", "var(x)": "1/10"}, "unimodal"),
        (None, REAL, {"E[x]": 1}, SYMMETRIC),
        (None, HALF | {"flag": "0..1"}, {"E[x]": 1, "E[x^2]": "6/5"} | FLAG, "decreasing"),
    ],
)
def test_facts_that_the_shape_rules_out(keys):
    with pytest.raises(mdmp.InfeasibleError) as caught:
        mdmp.solve(problem(*keys))
    assert "shape" in str(caught.value) and "No law" in caught.value.result.proof()


def test_a_shape_beside_a_real_variable_is_used():
    found = upper("P(x - y >= 4)", HALF | {"y": "real 0..1"}, {"E[x]": 1, "E[y]": "1/2"}, "decreasing")
    assert found.attained <= Fraction(1, 8) <= found.bound < Fraction(1, 6)  # Without the shape, it is 1/4.


@pytest.mark.parametrize(
    ("support", "where"),
    [
        (REAL, "x >= 0"),
        (REAL, "x > 0 and x != 1/7"),
        ({"x": sympy.Interval.open(0, 9)}, None),
        (REAL | {"y": "0..1"}, "x >= y"),
        (REAL | {"y": "real 0..inf"}, "y <= x"),
    ],
)
def test_a_shape_is_about_the_values_that_are_left(support, where):
    found = upper("P(x >= 4)", support, {"E[x]": 1}, "decreasing", where=where)
    assert found.attained <= Fraction(1, 8) <= found.bound < Fraction(1, 6)
    assert found.status == "sharp" or "real" in support["y"]


@pytest.mark.parametrize(
    ("support", "shape", "where", "cause"),
    [
        (HALF, "decreasing", "x < 1 or x > 2", "a gap between 1 and 2"),
        (HALF, "decreasing", "x^2 <= 2", "cannot be told exactly"),
        (REAL, "decreasing", "x <= 2", "no least value"),
        (HALF, "symmetric about -1", None, "mirror image"),
        ({"x": "0..inf"}, "symmetric about 1/3", None, "mirror image"),
        (REAL, [SYMMETRIC, "unimodal at 1"], None, "at its centre"),
        (REAL, [SYMMETRIC, "symmetric about 1"], None, "one centre"),
        (REAL, "symmetric", None, "symmetric about VALUE"),
        (REAL, [], None, "unknown shape"),
    ],
)
def test_a_shape_that_is_refused(support, shape, where, cause):
    with pytest.raises(mdmp.InputError, match=rf"\[shape\] x: .*{cause}"):
        problem("x", support, {}, shape, where=where)


@pytest.mark.parametrize("shape", ["decreasing", "unimodal", ["symmetric about 0", "unimodal"]])
@pytest.mark.parametrize(("objective", "kind"), [("floor(x)", "real "), ("x % 3", "")])
def test_endless_steps_beside_a_mode_are_refused(objective, kind, shape):
    support = {"x": kind + ("-inf..inf" if isinstance(shape, list) else "0..inf")}
    with pytest.raises(mdmp.InputError, match=r"objective: .* at most 20,000 steps"):
        mdmp.solve(problem(objective, support, {"E[x^2]": 2}, shape))


def test_a_floor_with_few_steps_is_taken_beside_a_mode():
    """The uniform law on (0, 11) has the mean 11/2, and its floor has the mean 5."""
    assert mdmp.solve(problem("floor(min(x, 10))", HALF, {"E[x]": 2}, "decreasing")).upper.exact == Fraction(20, 11)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (("P(x >= 4)", HALF, {"E[x]": 1}, "unimodal"), "unimodal, with any mode"),
        (("P(x >= 3)", REAL, STANDARD, SYMMETRIC), "symmetric about 0"),
        (("P(x >= 3)", {"x": "-4..4"}, STANDARD, SYMMETRIC), "symmetric about 0"),
        (("E[x^4]", REAL, STANDARD, BOTH), "symmetric about 0, and unimodal"),
        (("P(x >= 4 or flag)", HALF | {"flag": "0..1"}, {"E[x]": 1} | FLAG, "decreasing"), "never rises"),
    ],
)
def test_each_output_has_the_shape(keys, words, tmp_path):
    result = mdmp.solve(problem(*keys))
    assert words in " ".join(result.proof().split()) and result.proof("latex") and result.format()
    assert json.dumps(result.to_dict()) and result.plot(tmp_path / "plot.png")
    assert mdmp.verify(result.certificate, problem(*keys))


def test_the_laws_that_are_shown():
    third = upper("P(x >= 3)", REAL, STANDARD, SYMMETRIC).distribution
    assert third == {(-3,): Fraction(1, 18), (0,): Fraction(8, 9), (3,): Fraction(1, 18)}
    assert upper("P(x >= 3)", REAL, STANDARD, BOTH).mixture == {(0, 0): Fraction(23, 27), (-4.5, 4.5): Fraction(4, 27)}
    law = upper("P(x >= 4 or flag)", HALF | {"flag": "0..1"}, {"E[x]": 1} | FLAG, "decreasing").mixture
    assert sum(weight * (x + z) / 2 for (x, _, z, _), weight in law.items()) == sum(law.values()) == 1
    shares = (1 if flag or x >= 4 else (z - 4) / (z - x) if z > 4 else 0 for x, flag, z, _ in law)
    assert sum(map(operator.mul, shares, law.values())) == Fraction(9, 40)
