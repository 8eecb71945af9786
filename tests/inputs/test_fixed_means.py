"""A mean that the other facts fix is a constant; and the facts that then are linear: conditional means, quantiles."""

import itertools
import math
import random
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.optimize import linprog

import mdmp_exact as mdmp

LINE, SQUARE = {"x": "0..10"}, {"x": "0..4", "y": "0..4"}
COIN = {"x": "0..1", "y": "0..4"}
EVENTS = {"probabilities": {"A": "2/5", "B": "1/2", "C": "1/4"}}


def solved(objective, support=None, moments=None, **keys):
    keys |= {name: value for name, value in (("support", support), ("moments", moments)) if value}
    return mdmp.solve(mdmp.Problem(objective=objective, **keys))


def bounds(*given, **keys):
    result = solved(*given, **keys)
    assert result.status == "sharp"
    return [side.exact for side in result.sides]


def fractions(text):
    return list(map(Fraction, text.split()))


@pytest.mark.parametrize(
    ("objective", "support", "moments", "keys", "expected"),
    [
        ("P(|x - E[x]| >= 2*sd(x))", {"x": "real"}, {"x": 1, "var(x)": 4}, {}, "0 1/4"),  # Chebyshev
        ("P(x >= E[x] + 2*sd(x))", {"x": "real"}, {"x": 1, "sd(x)": 3}, {}, "0 1/5"),  # Cantelli
        ("E[abs(x - E[x])]", LINE, {"x": 3}, {}, "0 21/5"),
        ("E[abs(x - E[x]/10)]", LINE, {"x": 30}, {"mass": 10}, "0 42"),
        ("sd(x)/E[x]", LINE, {"x": 2}, {}, "0 2"),
        ("corr(x, y)", {"x": "real", "y": "real"}, {"x": 2, "y": 1, "var(x)": 9, "var(y)": 4}, {}, "-1 1"),
        ("cov(x, y)", SQUARE, {"x": 2}, {}, "-4 4"),
        ("cov(x, y)", SQUARE, {"x": 20, "y": 10}, {"mass": 10}, "-2 2"),
        ("E[x*y] - E[x]*E[y]", SQUARE, {"x": 2, "y": 1}, {}, "-2 2"),
        ("var(x) + var(y)", SQUARE, {"x": 2, "y": 1}, {}, "0 7"),
        ("E[x]*E[y]", SQUARE, {"x + y": 3, "x - y": 1}, {}, "2 2"),
        ("E[y | x] - E[y | not x]", COIN, {"x": 0.25, "y": 2}, {}, "-8/3 8/3"),
        ("y", SQUARE, {"y": "2*E[x]", "x": [0.5, 1]}, {}, "1 2"),
        ("y", SQUARE, {"y": ["E[x]", "2*E[x]"], "x": [0.5, 1]}, {"tolerance": 0.01}, "0.48 2.03"),
        ("x >= 8", LINE, {"x": 4, "sd(x)/E[x]": 0.5}, {}, "0 1/5"),
        ("x >= 8", LINE, {"V(x)": "E[x]", "x": 4}, {}, "0 1/5"),
        ("P(x <= 3)*E[x]", LINE, {"P(x > 3)": 0.5}, {}, "1 13/4"),
        ("P(A or B)", None, {"P(A & B)": "P(A)*P(B)"}, {"events": EVENTS}, "0.7 0.7"),
        ("P(A or B)", None, {"P(A | B)": "P(A)"}, {"events": EVENTS}, "0.7 0.7"),
        ("P(A or B)", None, {"P(A, B)": ["P(A)*P(B)", 1]}, {"events": EVENTS}, "0.5 0.7"),
        ("P(A, B, C)", None, {"P(A, B, C)": "P(A & B)*P(C)", "P(A or B)": 0.8}, {"events": EVENTS}, "1/40 1/40"),
        ("count >= 5", None, {"var(count)": "E[count]"}, {"events": {"probabilities": [0.1] * 20}}, "0 1/6"),
        ("y^2", SQUARE, {"E[y | x]": "x"}, {"marginals": {"x": "uniform"}}, "6 8"),
        ("y^2", SQUARE, {"E[y | x]": 2}, {}, "4 8"),
        ("y", COIN, {"E[y | x]": "2 + 0*x"}, {"tolerance": 0.5}, "1.5 2.5"),
        ("y", {"e": "0..2", "y": "0..4"}, {"E[y | e]": "e"}, {}, "0 2"),
        ("cov(x, y)", SQUARE, {"E[y | x]": "E[y]", "y": 1}, {}, "0 0"),
        ("y > 2", SQUARE, {"P(y > 2 | x)": ["x/10", "x/5"], "x": 2}, {}, "0.2 0.4"),
        ("z", SQUARE | {"z": "0..9"}, {"E[y | x]": "x", "E[z | x, y]": "x + y", "x": 2}, {}, "4 4"),
        ("y*(y > 0)", SQUARE, {"E[y | x, y > 0]": "x", "x": 2, "P(y > 0)": 1}, {}, "2 2"),
        ("x", LINE, {"median(x)": [2, 4], "quantile(x, 0.9)": [None, 6]}, {}, "1 5.4"),
        ("x", LINE, {"median(x)": 3}, {"tolerance": 1}, "1 7"),
        ("x", LINE, {"median(x)": 3}, {"mass": 10}, "15 65"),
        ("x", {"x": "real 0..10"}, {"median(x)": "3.0"}, {"rounded": True}, "1.475 6.525"),
        ("x == 0", {"x": "0..1"}, {"median(x)": 1}, {}, "0 1/2"),  # Any median counts, not only the least.
    ],
)
def test_closed_forms(objective, support, moments, keys, expected):
    assert bounds(objective, support, moments, **keys) == fractions(expected)


def test_a_correlation_from_marginals():
    result = solved("corr(x, y)", {"x": "0..2", "y": "0..1"}, marginals={"x": [0.2, 0.5, 0.3], "y": [0.7, 0.3]})
    expected = [(product - 1.1 * 0.3) / math.sqrt(0.49 * 0.21) for product in (0.1, 0.6)]
    assert [float(side.bound) for side in result.sides] == pytest.approx(expected, rel=1e-13)


def test_a_marginal_fixes_an_irrational_mean():
    result = solved("corr(log(x + 1), y)", SQUARE, marginals={"x": "uniform", "y": "uniform"})
    assert float(result.upper.bound) == pytest.approx(np.corrcoef(np.log(range(1, 6)), range(5))[0, 1], rel=1e-13)


def test_facts_may_rest_on_one_another_in_any_order():
    lines = [("E[(x - E[x])^3]/sd(x)^3", "1/2"), ("sd(x)", "E[x]/2"), ("x", 4)]
    plain = bounds("x >= 8", LINE, {"x": 4, "(x - 4)^2": 4, "(x - 4)^3": 4})
    assert all(bounds("x >= 8", LINE, dict(moments)) == plain for moments in itertools.permutations(lines))


@pytest.mark.parametrize("seed", range(8))
def test_random_problems_agree_with_highs(seed):
    """The facts are those of a random law, and each row is written here from its definition."""
    rng, points = random.Random(seed), list(itertools.product(range(5), repeat=2))
    counts = np.array([rng.randrange(4) for _ in points], dtype=object)
    law, (x, y) = counts * Fraction(1, sum(counts)), np.array(points, dtype=object).T
    mean, cost = law @ x, np.array([rng.randrange(-9, 10) for _ in points])
    median = next(k for k in range(5) if law @ (y <= k) >= Fraction(1, 2))
    shifts = [law @ ((y - x) * (x == k)) / (law @ (x == k)) for k in range(5) if law @ (x == k)]
    moments = {"E[abs(x - E[x])]": law @ abs(x - mean), "cov(x, y)": law @ (x * y) - mean * (law @ y), "x": mean}
    moments |= {"median(y)": median, "E[y | x]": [f"x + ({min(shifts)})", f"x + ({max(shifts)})"]}
    equal = np.array([x**0, x, abs(x - mean), (x - mean) * y])
    rows = [(y < median) - 0.5, 0.5 - (y <= median)]
    rows += [way * (y - x - end) * (x == k) for k in range(5) for way, end in ((-1, min(shifts)), (1, max(shifts)))]
    program = np.array(rows, float), np.zeros(len(rows)), equal.astype(float), (equal @ law).astype(float)
    expected = [way * linprog(way * cost, *program).fun for way in (1, -1)]
    objective = " + ".join(f"({c})*(x == {a} and y == {b})" for c, (a, b) in zip(cost, points, strict=True))
    assert list(map(float, bounds(objective, SQUARE, moments))) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("source", [{"moments": {"x": 5}}, {"moments_from": {"law": "uniform"}}])
def test_an_order_drops_a_fact_with_the_mean_that_it_rests_on(source):
    keys = {"support": LINE, "order": 1} | source
    keys["moments"] = keys.get("moments", {}) | {"E[abs(x - E[x])]": 2, "median(x)": ["E[x] - 1", "E[x] + 1"]}
    problem = mdmp.Problem(objective="x == 10", **keys)
    for result, upper in zip(mdmp.sweep(problem, [0, 1]), fractions("1 1/5"), strict=True):
        assert mdmp.verify(result.certificate, problem).upper.exact == upper
    with pytest.raises(mdmp.InputError, match=r"at order 0.*fix E\[x\]"):
        mdmp.solve(mdmp.Problem(objective="E[abs(x - E[x])]", **keys), order=0)


def test_the_order_of_computed_moments_may_come_later():
    problem = mdmp.Problem(support=LINE, objective="E[abs(x - E[x])]", moments_from={"law": "uniform"})
    assert mdmp.solve(problem, order=1).upper.exact == 5


def test_a_scan_reads_each_objective_with_the_means():
    keys = {"support": {"x": "real"}, "moments": {"x": 1, "sd(x)": 2}, "parameters": {"k": [1, 2, 3]}}
    results = mdmp.scan(mdmp.Problem(objective="P(x >= E[x] + k*sd(x))", **keys), side="upper")
    assert [result.upper.exact for result in results] == fractions("1/2 1/5 1/10")


def test_a_value_may_be_in_sympy():
    assert bounds("y", SQUARE, {"E[y | x]": sympy.Symbol("x") / 2, "x": 3}) == fractions("1.5 1.5")


@pytest.mark.parametrize(
    ("objective", "moments", "cause"),
    [
        ("x", {"x": "E[y]^2", "y": "E[x]^2"}, r'"x": this is not linear in the law, unless other facts fix E\[y\]'),
        ("E[x]^2 + E[y]", {"x + y": 3}, r"fix E\[x\];"),
        ("x", {"x": [1, 2], "y": 1, "var(x)": 1, "var(y)": 1, "corr(x, y)": 0}, r"fix E\[x\];"),
        ("x", {"median(x)": "E[y]"}, r"fix E\[y\];"),
        ("E[y]*E[x | x > 9]", {"P(x > 9)": 0, "x*(x > 9)": 0}, "which the other facts make 0"),
        ("E[abs(x - median(x))]", {"median(x)": 1}, "must stand alone"),
        ("x", {"y": "x"}, r"write E\[x\]"),
        ("x", {"E[y | x + y]": "x + y"}, "stands alone after the bar"),
        ("x", {"E[y | x]": "y"}, "only the variables after the bar"),
        ("x", {"y": ["2*E[x]", "E[x]"], "x": 1}, "low end of the interval is above"),
        ("x", {"quantile(x, 2)": 1}, "the level"),
    ],
)
def test_what_is_not_linear_names_its_cause(objective, moments, cause):
    with pytest.raises(mdmp.InputError, match=cause):
        solved(objective, SQUARE, moments)


def test_a_real_variable_has_no_fact_for_each_value():
    with pytest.raises(mdmp.InputError, match="too many values"):
        solved("y", {"x": "real 0..1", "y": "0..1"}, {"E[y | x]": "x"})


@pytest.mark.parametrize(
    ("support", "moments", "keys", "note", "expected"),
    [
        (COIN, {"E[y | x]": 2}, {}, "read as given x == 1", "0 4"),
        ({"e": "0..1", "y": "0..4"}, {"E[y | e]": "e", "e": 0}, {}, "read as given e == 1", "0 4"),
        (SQUARE | {"z": "0..1"}, {"E[y | x, z]": "x", "x": 1}, {}, "both values of z", "1 1"),
        (SQUARE, {"P(y > 0 | x)": "x/2"}, {}, "1.5 at x = 3, no probability", "0 4"),
        (SQUARE, {"x": 2, "E[y - E[x]]": 0}, {"mass": 2}, r"E\[x\] is a sum", "4 4"),
    ],
)
def test_another_reading_gets_a_note(support, moments, keys, note, expected):
    with pytest.warns(mdmp.ReadingWarning) as warned:
        assert bounds("y", support, moments, **keys) == fractions(expected)
    assert any(re.search(note, str(warning.message)) for warning in warned)


def test_the_statement_and_the_appendix_show_each_fact_as_written(mdmp_command):
    moments = {"x": 2, "E[y | x]": "x", "median(y)": [1, None], "E[abs(x - E[x])]": "E[x]/2"}
    (result := solved("cov(x, y)", SQUARE, moments)).save("c.json")
    statement, appendix = mdmp_command("verify", "c.json")[1], result.proof()
    for line in ("quantile(y, 0.5) >= 1", "E[abs(x - E[x])] = E[x]/2", "cov(x, y)"):
        assert line in statement and line in appendix
    assert "E[y | x] = x at each value of x" in statement and "quantiles:" in statement
    assert "E[y | x == k] = k for all k" in appendix and "any quantile" in appendix


def test_a_formula_is_about_the_function_with_its_constant():
    assert str(solved("E[abs(x - E[x])]", LINE, {"x": 5}).formula("upper")).startswith("E[abs(x - 5)] <= 5")


def test_a_certificate_is_rejected_at_another_mean():
    certificate = solved("E[abs(x - E[x])]", LINE, {"x": 3}).certificate
    certificate["problem"]["moments"]["x"] = "4"
    with pytest.raises(mdmp.CertificateError):
        mdmp.verify(certificate)
