"""Bounds from named marginals, against closed forms, HiGHS, and couplings that are drawn at random."""

import math
import os
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from known import EXPECTED, assert_optimum, case
from scipy import optimize, stats

import mdmp_exact as mdmp

UNIFORM, EXPONENTIAL, NORMAL = "continuous_uniform(0, 1)", "exponential(1)", "normal(0, 1)"


def solved(objective, *laws, side=None, digits=2, **keys):
    problem = mdmp.Problem(objective=objective, marginals=dict(zip("xyzw", laws, strict=False)), **keys)
    return mdmp.solve(problem, side=side, digits=digits)


@pytest.mark.parametrize(
    ("objective", "laws", "lower", "upper"),
    [
        ("E[x*y]", (UNIFORM, UNIFORM), 1 / 6, 1 / 3),
        ("corr(x, y)", (EXPONENTIAL, "exponential(rate = 2)"), 1 - math.pi**2 / 6, 1),
        ("corr(x, y)", (NORMAL, UNIFORM), -math.sqrt(3 / math.pi), math.sqrt(3 / math.pi)),
        ("cov(x, y)", ("bernoulli(1/2)", EXPONENTIAL), -math.log(2) / 2, math.log(2) / 2),
        ("var(x + y)", (NORMAL, "normal(1, sd = 2)"), 1, 9),
        ("sd(x - y)", (UNIFORM, "continuous_uniform(0, 3)"), 2 / math.sqrt(12), 4 / math.sqrt(12)),
        ("P(x*y >= 0.64)", (UNIFORM, UNIFORM), 0, 0.36),
        ("P(x > y)", (UNIFORM, "continuous_uniform(1/4, 5/4)"), 0, 0.75),
        ("P(x > 1 or y > 1)", (EXPONENTIAL, "poisson(2)"), 1 - 3 / math.e**2, 1 - 3 / math.e**2 + 1 / math.e),
        ("P(y > 2 | x > 1)", (EXPONENTIAL, EXPONENTIAL), 0, 1 / math.e),
        ("P(x + y + z >= 2.4)", (UNIFORM,) * 3, 0, 0.4),
        ("ES(x + y + z, 0.9)", (UNIFORM,) * 3, 1.5, 2.85),
        ("E[max(x + y + z - 1, 0)]", (UNIFORM,) * 3, 0.5, 2 / 3),
        ("VaR(x + y, 0.99)", ("lomax(1/2)",) * 2, 9999, 2 * (200**2 - 1)),
        ("VaR(10 - 2*x - 2*y, 0.1)", (UNIFORM, UNIFORM), 6.2, 8.2),
        ("VaR(max(x, y, z), 0.99)", ("lomax(2)",) * 3, 9, math.sqrt(300) - 1),
        ("ES(max(x, y), 0.9)", (EXPONENTIAL,) * 2, 1 + math.log(10), 1 + math.log(20)),
        ("P(max(x, y, z) > 3)", (EXPONENTIAL,) * 3, math.exp(-3), 3 * math.exp(-3)),
        ("E[min(x, y, z)]", (UNIFORM,) * 3, 1 / 6, 1 / 2),
        ("P(x > 1 and y > 1 and z > 0)", (EXPONENTIAL, EXPONENTIAL, NORMAL), 0, 1 / math.e),
        ("VaR(min(x + y, 6), 0.95)", (EXPONENTIAL,) * 2, math.log(20), 6),
        ("VaR(x + y - pi, 0.9)", (UNIFORM, UNIFORM), 0.9 - math.pi, 1.9 - math.pi),
        ("P(x + y >= sqrt(3))", (UNIFORM, UNIFORM), 0, 2 - math.sqrt(3)),
        ("P(max(x, y) > sqrt(1/2))", (UNIFORM, UNIFORM), 1 - math.sqrt(0.5), 2 - math.sqrt(2)),
        ("P(x + y > z)", (UNIFORM, UNIFORM, "continuous_uniform(0, 4)"), 0, 0.5),
        ("E[x + 2*y]", ("weibull(2)", "geometric(1/4)"), 8 + math.gamma(1.5), 8 + math.gamma(1.5)),
    ],
)
def test_closed_forms(objective, laws, lower, upper):
    result = solved(objective, *laws)
    assert result.status == "sharp"
    for side, truth in zip(result.sides, (lower, upper), strict=True):
        assert side.enclosure[0] - 1e-12 <= truth <= side.enclosure[1] + 1e-12


def test_three_digits_are_the_default_and_more_refine_it():
    problem, truth = case("law-value-at-risk-8"), Fraction(EXPECTED["law-value-at-risk-8"]["upper"])
    rough, fine = (mdmp.solve(problem, side="upper", digits=digits) for digits in (None, 4))
    assert (rough.digits, fine.status) == (3, "sharp")
    assert rough.upper.attained < fine.upper.attained <= truth <= fine.upper.bound < truth * Fraction(10001, 10000)
    assert mdmp.solve(case("law-two-counts")).digits == 15
    assert_optimum(
        mdmp.solve(case("law-shortfall"), side="upper", digits=10).upper, EXPECTED["law-shortfall"]["upper"], 10
    )


def by_highs(f, frozen, sign):
    """The last listed value of each count takes the mass of its tail."""
    axes = [np.arange(law.support()[0], law.isf(1e-11) + 1) for law in frozen]
    points = np.array(list(product(*axes))).T
    rows = np.array([row == value for row, axis in zip(points, axes, strict=True) for value in axis])
    masses = np.concatenate([np.diff([0, *law.cdf(axis[:-1]), 1]) for law, axis in zip(frozen, axes, strict=True)])
    return sign * optimize.linprog(sign * f(*points), A_eq=rows, b_eq=masses, options={"presolve": False}).fun


@pytest.mark.parametrize(
    ("objective", "f", "frozen"),
    [
        ("P(x + y >= 6)", lambda x, y: 1.0 * (x + y >= 6), (stats.poisson(2), stats.nbinom(2, 0.5))),
        ("P(x + y > 6)", lambda x, y: 1.0 * (x + y > 6), (stats.poisson(2), stats.binom(6, 0.5))),
        ("P(x == y)", lambda x, y: 1.0 * (x == y), (stats.poisson(2), stats.geom(0.5))),
        ("E[abs(x - y)*y]", lambda x, y: abs(x - y) * y, (stats.poisson(1), stats.poisson(3))),
        ("P(x + y + z >= 4)", lambda x, y, z: 1.0 * (x + y + z >= 4), [stats.poisson(k / 4) for k in (1, 2, 3)]),
    ],
)
def test_counts_against_highs(objective, f, frozen):
    result = solved(objective, *frozen, digits=7)
    assert result.status == "sharp"
    wanted = [by_highs(f, frozen, sign) for sign in (1, -1)]
    assert [float(side.bound) for side in result.sides] == pytest.approx(wanted, rel=1e-5, abs=1e-6)


def test_the_worst_value_at_risk_of_counts_is_a_count():
    first, second = stats.poisson(1), stats.poisson(4)
    makarov = min(i + j for i in range(30) for j in range(30) if first.cdf(i) + second.cdf(j) - 1 >= 0.95)
    assert solved("VaR(x + y, 0.95)", first, second, side="upper", digits=15).upper.exact == makarov


def test_a_further_fact_tightens_the_bound():
    marginals, total = {"x1..x20": EXPONENTIAL}, "sum(x1..x20)"
    problem = mdmp.Problem(objective=f"VaR({total}, 0.99)", marginals=marginals, moments={f"var({total})": [0, 4]})
    cantelli = 20 + 2 * math.sqrt(99)
    assert float(mdmp.solve(problem, side="upper", digits=2).upper.bound) == pytest.approx(cantelli, rel=0.01)
    product_mean = solved("E[x*y*z]", UNIFORM, UNIFORM, "bernoulli(1/2)", moments={"E[x*y]": [0, 0.2]}, side="upper")
    assert 0.1 <= product_mean.upper.bound <= 0.201


def test_a_further_fact_that_does_not_bind_leaves_the_bound_sharp():
    result = solved("P(x + y >= 1.8)", UNIFORM, UNIFORM, moments={"var(x + y)": [0, 1]}, side="upper")
    assert_optimum(result.upper, "~1/5", 2)


@pytest.mark.parametrize(
    "moments", [{"E[x]": 2}, {"E[x*y]": 0.3}, {"var(x + y)": [5, 6]}, {"P(x > 1 and y > 1)": [0.5, 1]}]
)
def test_facts_that_no_coupling_has_are_infeasible(moments):
    with pytest.raises(mdmp.InfeasibleError) as error:
        solved("E[x*y]", EXPONENTIAL, EXPONENTIAL, moments=moments)
    assert mdmp.verify(error.value.result.certificate).status == "infeasible"


@pytest.mark.parametrize("ends", [[0.3, 1], [0, 0.2]])
def test_a_coupling_is_found_that_fits_an_interval(ends):
    assert solved(None, UNIFORM, UNIFORM, moments={"E[x*y]": ends}).status == "feasible"


def test_the_greatest_shortfall_of_a_product():
    assert_optimum(solved("ES(x*y, 0.9)", UNIFORM, UNIFORM, side="upper").upper, "~271/300", 2)


def test_where_holds_in_every_box():
    result = solved("E[x*y]", UNIFORM, "continuous_uniform(1, 2)", where="y - x <= 1.5", side="upper")
    assert_optimum(result.upper, "~5/6", 2)


def test_a_variable_with_no_marginal_is_free():
    assert solved("E[x*k]", EXPONENTIAL, support={"k": "0..3"}, side="upper").upper.bound == 3


@pytest.mark.parametrize("objective", ["E[x + y]", "ES(x + y, 0.99)", "E[max(x + y - 5, 0)]", "E[max(x, y)]"])
def test_an_infinite_mean_gives_no_finite_figure(objective):
    upper = solved(objective, "lomax(1)", EXPONENTIAL, side="upper").upper
    assert (upper.bound, upper.attained) == (math.inf, None)
    assert "x ~ lomax(shape = 1, scale = 1) has no finite mean" in upper.reason
    with pytest.raises(mdmp.InputError, match=r"not finite for any coupling, as x ~ lomax.* has no finite mean"):
        solved(objective, "lomax(1)", EXPONENTIAL, side="lower")


def test_infinite_means_may_cancel():
    assert solved("E[x - y]", "student(1)", "student(1)").status == "valid"


def test_where_does_not_cut_a_law_short():
    with pytest.raises(mdmp.InfeasibleError):
        solved("P(x > 3)", "lomax(2)", where="x <= 10")


def test_a_correlation_needs_finite_variances():
    with pytest.raises(mdmp.InputError, match=r"objective: student\(df = 2\) has no finite moment of order 2"):
        solved("corr(x, y)", "student(2)", NORMAL)


def test_a_time_limit_leaves_a_true_bound():
    upper = mdmp.solve(case("law-value-at-risk-56"), side="upper", time_limit=0).upper
    assert upper.bound >= Fraction(EXPECTED["law-value-at-risk-56"]["upper"])


LAWS = [
    *(stats.uniform(-1, 3), stats.expon(), stats.norm(1, 2), stats.lognorm(0.5), stats.lomax(4), stats.t(6)),
    *(
        stats.weibull_min(1.5),
        stats.beta(2, 3),
        stats.gamma(2),
        stats.poisson(2),
        stats.geom(0.5),
        stats.binom(4, 0.25),
    ),
]
OBJECTIVES = {
    "P({} >= 3)": lambda s: np.mean(s >= 3),
    "P({} < 2)": lambda s: np.mean(s < 2),
    "E[max({} - 2, 0)]": lambda s: np.mean(np.maximum(s - 2, 0)),
    "E[min(abs({} - 1), 3)]": lambda s: np.mean(np.minimum(abs(s - 1), 3)),
    "VaR({}, 0.9)": lambda s: np.quantile(s, 0.9, method="inverted_cdf"),
    "ES({}, 0.8)": lambda s: np.mean(np.sort(s)[-len(s) // 5 :]),
}
FORMS = {"x + y + z": lambda x, y, z: x + y + z, "2*x - y + z/2": lambda x, y, z: 2 * x - y + z / 2}
FORMS |= {"max(x, y, z)": lambda *values: np.max(values, axis=0), "min(x, y + 1)": lambda x, y, z: np.minimum(x, y + 1)}


@pytest.mark.parametrize("seed", range(int(os.environ.get("MDMP_SEEDS", "8"))))
def test_no_coupling_that_is_drawn_passes_a_bound(seed):
    draw = random.Random(seed)
    laws, (text, measure) = draw.choices(LAWS, k=3), draw.choice(list(OBJECTIVES.items()))
    form, function = draw.choice(list(FORMS.items()))
    result, levels = solved(text.format(form), *laws, digits=1), (np.arange(20_000) + 0.5) / 20_000
    for _ in range(30):  # Each variable takes the levels from some start, upward or downward.
        columns = (
            np.roll(law.ppf(levels[::50]).repeat(50), draw.randrange(20_000))[:: draw.choice((1, -1))] for law in laws
        )
        value = measure(function(*columns))
        assert result.lower.bound - 0.03 - abs(value) / 30 <= value <= result.upper.bound + 0.03 + abs(value) / 30


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("max(0*x + y - 1, 0)", math.exp(-1)),
        ("P(0*x + y >= 2)", math.exp(-2)),
        ("ES(0*x + y, 0.9)", 1 + math.log(10)),
        ("quantile(y + 0*x, 0.9)", math.log(10)),
        ("x*y - y*x + min(x, 1)", 1 - math.exp(-1)),
    ],
)
def test_a_variable_that_cancels(objective, value):
    marginals = dict.fromkeys("xy", "exponential(mean = 1)")
    side = mdmp.solve(mdmp.Problem(marginals=marginals, objective=objective), side="upper").upper
    assert side.enclosure[0] - 1e-12 <= value <= side.enclosure[1] + 1e-12
