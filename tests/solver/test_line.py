"""One variable that is real, endless or long, against closed forms and against the search on finite grids."""

import math
from fractions import Fraction

import mpmath
import pytest
from families import FAMILIES
from random_lines import drawn

import mdmp_exact as mdmp
from mdmp_exact.solver.finite.precision_boosting import FiniteSearch

MEAN_1, STANDARD = {"x": 1, "x^2": 2}, {"x": 0, "x^2": 1}


def solved(axis, objective, moments=None, side=None, **keys):
    result = mdmp.solve(mdmp.Problem(support={"x": axis}, objective=objective, moments=moments, **keys), side=side)
    assert mdmp.verify(result).to_dict()["status"] == result.status
    return result


def assert_encloses(side, value):
    """``value`` is a Fraction, or an mpmath number of 50 digits or more."""
    truth = value if isinstance(value, Fraction | int) else Fraction(mpmath.nstr(value, 50))
    doubt = 0 if truth is value else abs(truth) / 10**40
    assert side.status == "sharp"
    assert side.enclosure[0] - doubt <= truth <= side.enclosure[1] + doubt


@pytest.mark.parametrize("name", FAMILIES)
def test_a_classical_inequality_across_the_changes_of_its_formula(name):
    for keys, side, bound, is_attained in FAMILIES[name]():
        (found,) = mdmp.solve(mdmp.Problem(**keys), side=side).sides
        assert_encloses(found, bound)
        assert found.bound == bound or not isinstance(bound, Fraction), keys
        assert is_attained in (None, found.is_attained), keys
        assert not is_attained or found.exact == bound, keys


def on_grid(keys, points):
    return mdmp.Problem(**keys | {"support": {"x": points}})


@pytest.mark.parametrize("seed", [*range(40), 105, 443, 570, 1111, 3493])
def test_no_finite_subgrid_gives_a_wider_range(seed):
    problem = drawn(seed)
    whole = mdmp.solve(mdmp.Problem(**problem.keys))
    assert whole.status == mdmp.verify(whole).status == "sharp"
    far = [x for x in (-1000, -40, 40, 1000) if (problem.low is None or x > 0) and (problem.high is None or x < 0)]
    near = [] if problem.step else [x + Fraction(1, 1000) for x in problem.points[:-1]]
    cut = mdmp.solve(on_grid(problem.keys, [*problem.points, *near, *far]))
    assert whole.lower.bound <= cut.lower.exact <= problem.value <= cut.upper.exact <= whole.upper.bound
    for side, other in zip(whole.sides, cut.sides, strict=True):
        assert side.is_attained is not False or side.bound != other.exact


@pytest.mark.parametrize("has_shape", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_on_a_finite_axis_roots_and_visiting_agree_exactly(monkeypatch, seed, has_shape):
    keys = drawn(seed, ends=(-4, 12), is_real=False, has_shape=has_shape).keys
    visited = mdmp.solve(mdmp.Problem(**keys))
    monkeypatch.setattr("mdmp_exact.elaborate.line.LONG_AXIS", 0)
    monkeypatch.setattr("mdmp_exact.limits.LONG_SHAPE", 0)
    monkeypatch.delattr(FiniteSearch, "prove")
    by_roots = mdmp.solve(mdmp.Problem(**keys))
    assert [side.exact for side in by_roots.sides] == [side.exact for side in visited.sides] != [None, None]
    assert (by_roots.lower.mixture is not None) == has_shape


@pytest.mark.parametrize("last", [10**6, 9 * 10**8, 10**30])
def test_the_length_of_an_axis_changes_nothing_but_the_scale(last):
    unit = last // 10
    result = solved(f"0..{last}", f"x >= {3 * unit}", {"x": unit, "x^2": 2 * unit**2})
    assert (result.lower.exact, result.upper.exact) == (0, Fraction(1, 5))
    assert {"rule": "visit"} not in result.certificate["upper"]["tree"]["steps"]


with mpmath.workdps(60):
    E = mpmath.e
    SMOOTH = {
        # Where the third derivative keeps its sign, the extremal laws are those of Markov and Krein's theory.
        "Laplace transform": ("real 0..inf", "exp(-x)", MEAN_1, 1 / E, (1 + E**-2) / 2),
        "generating function": ("0..inf", "0.9^x", MEAN_1, Fraction("0.9"), Fraction("0.905")),
        "a huge divisor": ("0..inf", "1/2^x", MEAN_1, Fraction(1, 2), Fraction(5, 8)),
        "logarithm": ("real 1..4", "log(x)", {"x": 2}, mpmath.log(4) / 3, mpmath.log(2)),
        "huge values": ("real 0..300", "exp(x)", {"x": 1}, +E, (299 + E**300) / 300),
        "root at its end": ("real 0..4", "sqrt(x)", {"x": 1}, Fraction(1, 2), Fraction(1)),
        "irrational end": ("real 0..pi/2", "sin(x)", {"x": 1}, 2 / mpmath.pi, mpmath.sin(1)),
        "cosine": ("real -3..3", "cos(x)", STANDARD, mpmath.cos(1), (8 + mpmath.cos(3)) / 9),
        "quotient": ("real 0..inf", "1/(1 + x)", MEAN_1, Fraction(1, 2), Fraction(2, 3)),
        "smooth fact": ("real 0..inf", "x >= 3", {"exp(-x)": "1/2"}, 0, 1 / (2 - 2 * E**-3)),
        "irrational jump": ("real", "x >= sqrt(2)", STANDARD, 0, Fraction(1, 3)),
        "algebraic jump": ("real", "x^2 >= 2", STANDARD, 0, Fraction(1, 2)),
        "smooth condition": ("real 0..inf", "exp(x) <= 2", MEAN_1, 0, 1 / (1 + (1 - mpmath.log(2)) ** 2)),
        "irrational moment": ("real", "x >= 2", {"x": 0, "x^2": "pi"}, 0, mpmath.pi / (mpmath.pi + 4)),
    }


@pytest.mark.parametrize("name", SMOOTH)
def test_smooth_functions_and_irrational_data(name):
    *problem, lower, upper = SMOOTH[name]
    result = solved(*problem)
    assert_encloses(result.lower, lower)
    assert_encloses(result.upper, upper)


def test_a_smooth_function_beside_a_shape_on_a_long_axis():
    # On whole numbers, 0.5^x >= 1 - x/2, with equality for the uniform law on 0 and 1.
    lower = solved("0..1e12", "0.5^x", {"x": "1/2"}, "lower", shape={"x": "decreasing"}).lower
    assert_encloses(lower, Fraction(3, 4))


def test_a_smooth_function_beside_a_shape():
    # A decreasing density with the mean 1/3 is a mixture of uniform laws on 0..z, where E[z] = 2/3.
    result = solved("real 0..1", "exp(x)", {"x": "1/3"}, shape={"x": "decreasing"})
    with mpmath.workdps(60):
        assert_encloses(result.lower, 3 * mpmath.expm1(mpmath.mpf(2) / 3) / 2)
        assert_encloses(result.upper, (2 * mpmath.e - 1) / 3)


@pytest.mark.parametrize("t", [*map(Fraction, ("1/2", "1", "1.15", "1.16", "2", "10"))])
def test_gauss_s_inequality(t):
    upper = solved("real", f"abs(x) >= {t}", {"x^2": 1}, "upper", shape={"x": "unimodal at 0"}).upper
    with mpmath.workdps(60):
        near = 1 - t.numerator / (t.denominator * mpmath.sqrt(3))
    assert_encloses(upper, 4 / (9 * t * t) if 3 * t * t >= 4 else near)


@pytest.mark.parametrize(
    ("axis", "objective", "moments", "keys", "bounds"),
    [
        ("real", "x", {}, {}, (-math.inf, math.inf)),
        ("-inf..inf", "x^3", STANDARD, {}, (-math.inf, math.inf)),
        ("real", "x^4", STANDARD, {}, (1, math.inf)),
        ("real", "x^2", {"x": 0, "x^3": 1}, {}, (0, math.inf)),
        ("real", "x^2", {"x^3 + x^2": 1}, {}, (0, math.inf)),
        ("real", "x^2", {"x^4": [1, None]}, {}, (0, math.inf)),
        ("real 0..inf", "x^3", MEAN_1 | {"x*(x - 1)": 1}, {}, (4, math.inf)),
        ("real 0..1", "1/x", {"x": "1/2"}, {"where": "x > 0"}, (2, math.inf)),
        ("real 0..inf", "x^2", {"x": 1}, {"shape": {"x": "decreasing"}}, (Fraction(4, 3), math.inf)),
        ("real", "x^3", {"max(x, 0)": 0, "x": -1}, {}, (-math.inf, -1)),
    ],
)
def test_no_finite_bound(axis, objective, moments, keys, bounds):
    result = solved(axis, objective, moments, **keys)
    assert (result.status, result.lower.bound, result.upper.bound) == ("sharp", *bounds)


@pytest.mark.parametrize(
    ("axis", "moments", "keys"),
    [
        ("real", {"x": 1, "x^2": "1 - 1e-60"}, {}),
        ("real", {"x": 1, "2*x": 3}, {}),
        ("0..inf", {"x": "1/2", "x^2": "0.49"}, {}),
        ("real", {"x": 0, "x^2": 1, "x^3": 0, "x^4": 1, "x^6": 2}, {}),
        ("real 0..1", {"x": 0}, {"where": "x > 0"}),
        ("real 0..inf", {"x": 1, "x^2": "1.3"}, {"shape": {"x": "decreasing"}}),
        ("real 0..inf", STANDARD, {"shape": {"x": "decreasing"}}),
        ("real 0..inf", {"x": 1, "exp(-x)": "0.36"}, {}),
    ],
)
def test_infeasible_facts(axis, moments, keys):
    with pytest.raises(mdmp.InfeasibleError) as error:
        solved(axis, "x >= 1", moments, **keys)
    assert mdmp.verify(error.value.result).status == "infeasible"


def test_the_least_widening_on_a_line():
    with pytest.raises(mdmp.InfeasibleError) as error:
        solved("real", "x", {"x": 2, "x^2": 1, "x^4": 99})
    found = error.value.result.infeasibility
    assert (found.conflict, found.is_minimal) == (("E[x] = 2", "E[x^2] = 1"), True)
    assert found.widening == Fraction("0.698")  # (2 - t)^2 = 1 + t at t = 0.6972.


def test_with_only_irrational_laws_a_bound_is_valid():
    result = solved("real", "x >= 1", {"x": 0, "x^2": 2, "x^4": 4})
    assert [(side.status, side.attained) for side in result.sides] == [("valid", None)] * 2
    assert 0.5 - 1e-15 < result.lower.bound <= 0.5 <= result.upper.bound < 0.5 + 1e-15
    lower = solved("real 0..inf", "x^2 >= 2", {"x^2": 2, "x^4": 4}, "lower").lower
    assert (lower.status, lower.bound, lower.is_attained) == ("valid", 1, None)
    upper = solved("real", "x^2 == 2", STANDARD, "upper").upper
    assert (upper.status, upper.bound, upper.attained) == ("valid", 0.5, 0)
    assert sum(x * x * weight for (x,), weight in upper.distribution.items()) == 1


def test_many_digits_on_the_edge_of_the_possible():
    problem = mdmp.Problem(
        support={"x": "real -inf..9"}, moments={"x": "-11/2", "x^3": "-1331/8", "x > 4": 0}, objective="x^2"
    )
    assert [side.exact for side in mdmp.solve(problem, digits=150).sides] == [Fraction(121, 4)] * 2


def test_with_no_time_the_bounds_still_hold():
    problem = mdmp.Problem(support={"x": "real"}, moments=STANDARD, objective="x >= 2")
    assert [side.bound for side in mdmp.solve(problem, time_limit=0).sides] == [0, 1]
    result = mdmp.solve(mdmp.Problem(**problem.to_dict() | {"objective": "x^3"}), time_limit=0)
    assert [(side.status, side.bound) for side in mdmp.verify(result).sides] == [
        ("valid", -math.inf),
        ("valid", math.inf),
    ]


@pytest.mark.parametrize(("objective", "expected"), [("(x - 3)^2", "17"), ("abs(x - 3)", "19/5"), ("var(x)", "65/4")])
def test_an_optimal_law_at_the_end_of_an_interval_that_the_dual_does_not_need(objective, expected):
    """The mass from 5 on goes to 10, and the rest to 0. For the variance, a tenth of the whole goes just below 5."""
    moments = {"E[x]": [2, 3], "P(x >= 5)": "1/5"}
    problem = mdmp.Problem(objective=objective, support={"x": "real 0..10"}, moments=moments)
    upper = mdmp.solve(problem, side="upper").upper
    assert upper.status == "sharp" and float(upper.bound) == pytest.approx(float(Fraction(expected)), rel=1e-14)
