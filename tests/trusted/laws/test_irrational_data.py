"""Laws with irrational moments, and proofs in balls where the LP is full of ties."""

from fractions import Fraction

import mpmath
import pytest
from known import bounds

import mdmp_exact as mdmp


def assert_encloses(side, truth, digits=40):
    low, high = (mpmath.mpf(end.numerator) / end.denominator for end in side.enclosure)
    doubt = mpmath.mpf(10) ** -90
    assert low - doubt <= truth <= high + doubt
    assert high - low <= abs(truth) / 10**digits + mpmath.mpf(100) ** -digits


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(120):
        yield


def from_law(latent, value, objective, order, support="0..60"):
    source = {"latent": latent, "values": {"x": value}}
    return mdmp.Problem(support={"x": support}, moments_from=source, order=order, objective=objective)


@pytest.mark.parametrize(
    ("law", "mean", "variance"),
    [
        ("poisson(5/2)", Fraction(5, 2), Fraction(5, 2)),
        ("binomial(10, 0.3)", 3, Fraction(21, 10)),
        ("bernoulli(1/3)", Fraction(1, 3), Fraction(2, 9)),
        ("geometric(1/4)", 4, 12),
        ("uniform(1, 6)", Fraction(7, 2), Fraction(35, 12)),
    ],
)
def test_the_variance_of_each_law(law, mean, variance):
    assert bounds(from_law({"a": law}, "a", f"(x - {mean})^2", 2)) == (variance, variance)


def test_a_capped_geometric_law_stays_rational():
    assert bounds(from_law({"a": "geometric(1/2)"}, "min(a, 3)", "x", 1)) == (Fraction(7, 4), Fraction(7, 4))


@pytest.mark.parametrize(
    ("value", "function"), [("min(a + b, 6)", lambda k: min(k, 6)), ("abs(a + b - 2)", lambda k: abs(k - 2))]
)
def test_poisson_tails_are_enclosed(value, function):
    truth = sum(function(k) ** 3 * mpmath.exp(-3) * 3**k / mpmath.factorial(k) for k in range(200))
    for side in mdmp.solve(from_law({"a": "poisson(1)", "b": "poisson(2)"}, value, "x^3", 3), digits=40).sides:
        assert_encloses(side, truth)


def test_moments_that_determine_an_irrational_law():
    result = mdmp.solve(from_law({"a": "poisson(1)"}, "min(a, 3)", "x == 0", 6, "0..3"), digits=40)
    for side in result.sides:
        assert_encloses(side, mpmath.exp(-1))


def test_an_irrational_mean_gives_markovs_bound():
    result = mdmp.solve(
        mdmp.Problem(support={"x": "0..9"}, moments={"x": "1 - exp(-2)"}, objective="x >= 4"), digits=40
    )
    assert_encloses(result.upper, (1 - mpmath.exp(-2)) / 4)
    assert result.lower.bound == 0
    assert result.upper.exact is None


def test_jensens_bounds_with_a_tie_on_every_diagonal():
    problem = mdmp.Problem(support={"x": "0..5", "y": "0..5"}, moments={"x": 2, "y": 2}, objective="exp(x + y)")
    result = mdmp.solve(problem, digits=40)
    assert_encloses(result.lower, mpmath.exp(4))
    assert_encloses(result.upper, (3 + 2 * mpmath.exp(10)) / 5)


def test_values_beyond_a_double():
    result = mdmp.solve(mdmp.Problem(support={"x": "0..1000"}, moments={"x": 900}, objective="exp(x)"), digits=40)
    for side, truth in zip(result.sides, (mpmath.exp(900), (1 + 9 * mpmath.exp(1000)) / 10), strict=True):
        assert abs(mpmath.mpf(side.bound.numerator) / side.bound.denominator / truth - 1) < 1e-40
    assert bounds(support={"x": [0, "1e400"]}, moments={"x": 1}, objective="x > 0") == (Fraction(1, 10**400),) * 2


def test_irrational_moments_on_the_boundary_give_a_valid_bound_and_say_why():
    # Only a law on {0, 1} has E[x] = E[x^2], and balls cannot show that equality.
    problem = mdmp.Problem(support={"x": "0..5"}, moments={"x": "1/pi", "x^2": "2/(2*pi)"}, objective="x == 0")
    result = mdmp.solve(problem)
    assert result.status == "valid"
    assert "boundary" in result.lower.reason
    assert result.lower.enclosure is result.lower.distribution is None
    with mpmath.workdps(3000):
        truth = Fraction(str(1 - 1 / mpmath.pi))
    assert truth - Fraction(1, 10**15) < result.lower.bound <= truth <= result.upper.bound


def test_irrational_moments_that_are_barely_infeasible():
    problem = mdmp.Problem(support={"x": "0..5"}, moments={"x": "1/pi", "x^2": "1/pi - 1e-50"}, objective="x")
    with pytest.raises(mdmp.InfeasibleError) as caught:
        mdmp.solve(problem)
    assert mdmp.verify(caught.value.result).status == "infeasible"


@pytest.mark.parametrize("where", ["exp(x) < 1000", "log(x + 1) < 2", "sin(x/4) < 0.999 and cos(x/4) > 0"])
def test_a_support_cut_by_an_irrational_condition(where):
    assert bounds(support={"x": "0..10"}, where=where, moments={"x": 2}, objective="x^2") == (4, 12)


def test_more_latent_variables_than_an_array_has_dimensions():
    latent = {f"a{k}": "poisson(0)" for k in range(70)} | {"b": "uniform(0, 5)"}
    assert bounds(from_law(latent, f"min(3, {' + '.join(latent)})", "x", 1)) == (2, 2)


def test_a_probability_gets_no_negative_bound():
    problem = mdmp.Problem(support={"x": "0..1000"}, moments={"x": 2, "exp(x)": 30}, objective="x >= 6")
    assert mdmp.solve(problem, side="lower").lower.bound == 0


def test_a_tie_that_no_identity_settles_leaves_an_optimum_of_zero_enclosed():
    # sqrt(3 + 2*sqrt(2)) is 1 + sqrt(2), so f is 0 at the mean and positive elsewhere.
    objective = "(x - 2)^2 + abs(x - 2) + sqrt(3 + x*sqrt(2)) - 1 - sqrt(2)"
    lower = mdmp.solve(mdmp.Problem(support={"x": "0..4"}, moments={"x": 2}, objective=objective), side="lower").lower
    assert lower.status == "sharp"
    assert -1e-30 < lower.enclosure[0] <= 0 <= lower.enclosure[1] < 1e-30
