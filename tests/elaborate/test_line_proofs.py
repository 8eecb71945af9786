"""Trees on a line: forged claims in the format 2 and in the present one, and answers against brute force."""

import copy
import itertools
import random
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import fmpq, fmpq_poly
from goals import goal_of, region_of

import mdmp_exact as mdmp
from mdmp_exact.conversions import to_fmpq, to_fraction
from mdmp_exact.elaborate.isolation import GoalFailsError
from mdmp_exact.elaborate.mixtures import SearchingMixtures
from mdmp_exact.elaborate.one_variable import line_steps
from mdmp_exact.elaborate.roots import roots
from mdmp_exact.elaborate.trees import tree_for
from mdmp_exact.trusted.core.checker import check_nonnegative
from mdmp_exact.trusted.core.functions import combination
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.meaning.reading import parse_problem
from mdmp_exact.trusted.real.enclose import Interval, sandwich
from mdmp_exact.trusted.shapes import Mixtures


def certificate(axis, objective, side, **keys):
    problem = {"objective": objective, "support": {"x": axis}, **keys}
    head = {"format": "mdmp-certificate/2", "variables": ["x"], "digits": 15, "precision": 400, "problem": problem}
    return head | side


def at_least_zero(axis, objective, **keys):
    return certificate(axis, objective, {"lower": {"status": "valid", "bound": "0", "dual": {}}}, **keys)


def assert_rejected(data, match=None):
    with pytest.raises(mdmp.CertificateError, match=match) as error:
        mdmp.verify(data)
    assert not isinstance(error.value, mdmp.WorkLimitError)


DOWN, PEAK = {"shape": {"x": "decreasing"}}, {"shape": {"x": "unimodal at 0"}}
DIPS = {  # Each has an axis, a function that is negative somewhere, a near one that is not, and other keys.
    "between two roots 1e-40 apart": ("real", "(x - 1/3)*(x - 1/3 - 1e-40)", "(x - 1/3)^2", {}),
    "between two irrational roots": ("real", "(x^2 - 2)^2 - 1e-80", "(x^2 - 2)^2", {}),
    "at the closed end of a piece": (
        "real",
        "x^2 + (x > 1) - 2*(x >= 1) - (x == 1)/9",
        "x^2 + (x > 1) - 2*(x > 1)",
        {},
    ),
    "beside the open end of a piece": ("real", "(x > 1)*(x - 1 - 1e-50)", "(x > 1)*(x - 1)", {}),
    "at the end of the axis": ("real 0..5", "1 - 2*(x >= 5)", "1 - 2*(x > 5)", {}),
    "at an irrational point": ("real", "1 - 2*(x^2 == 2)", "1 - 2*(x^2 == -2)", {}),
    "at one whole number": ("0..inf", "(x - 10^20)^2 - 1/2", "(x - 10^20 - 1/2)^2 - 1/4", {}),
    "at one whole number below 0": ("-inf..inf", "(x + 7)^2 - 1e-9", "(x + 7)*(x + 8)", {}),
    "at one step": ("1/3..inf step 1/2", "(x - 11/6)^2 - 1e-9", "(x - 2)^2 - 1/36", {}),
    "at one point of a long grid": ("0..999999999", "abs(x - 123456789) - 1e-9", "abs(x - 123456789)", {}),
    "beyond 1e100": ("real 0..inf", "1 - x/1e100", "1 + x/1e100", {}),
    "beyond -1e100": ("-inf..5", "x^2 + x^3/1e100", "x^2 - x^3/1e100", {}),
    "beside a pole": ("real", "1e60 + 1/x", "1e60 + 1/x^2", {"where": "x != 0"}),
    "in a sliver of where": ("real", "x", "x + 1", {"where": "x >= 0 or (x + 1)^2 < 1e-90 and x >= -1"}),
    "under a smooth function": ("real 0..1", "exp(x) - 1 - x - 1e-30", "exp(x) - 1 - x + 1e-30", {}),
    "under a smooth tail": ("real 0..inf", "exp(-x) - 1e-100", "exp(-x)", {}),
    "at a smooth peak far out": ("real 0..inf", "1 - exp(-(x - 1e6)^2) - 1e-9", "1 - exp(-(x - 1e6)^2) + 1e-9", {}),
    "beside a smooth where": ("real 0..5", "x - 0.6931471806", "x - 0.6931471805", {"where": "exp(x) > 2"}),
    "at the atom at the mode": ("real 0..inf", "1 - 2*(x == 0)", "1 - 2*(x == 1)", DOWN),
    "on one uniform law": ("real 0..inf", "1 - (2 + 1e-40)*(1 < x < 2)", "1 - 2*(1 < x < 2)", DOWN),
    "on uniform laws far out": ("real", "x^2 - (x < -1e100)*2*x^2", "x^2 - (x < -1e100)*x^2", PEAK),
    "on a run across the mode": ("-inf..inf", "3 - 5*(abs(x) == 1)", "4 - 6*(abs(x) == 1)", PEAK),
}


@pytest.mark.parametrize("name", DIPS)
def test_a_dual_that_dips_in_one_place_only(name):
    axis, false, true, keys = DIPS[name]
    assert mdmp.verify(at_least_zero(axis, true, **keys)).lower.bound == 0
    assert_rejected(at_least_zero(axis, false, **keys), "crosses the objective")


def honest(axis, objective, moments, side, **keys):
    problem = mdmp.Problem(support={"x": axis}, objective=objective, moments=moments, **keys)
    return mdmp.solve(problem, side=side).certificate


def in_format_2(data):
    upper = {key: value for key, value in data["upper"].items() if key != "tree"}
    if unattained := upper.get("unattained"):
        upper["unattained"] = [step["dual"] for step in (*unattained.get("confined", ()), unattained)]
    return data | {"format": "mdmp-certificate/2", "upper": upper}


def test_cantelli_s_dual_lowered_by_a_hair():
    data = honest("real", "x >= 2", {"x": 0, "x^2": 1}, "upper")
    data["upper"] = {"status": "valid", "bound": "1/5", "dual": data["upper"]["dual"], "tree": data["upper"]["tree"]}
    data["upper"]["dual"]["1"] = str(Fraction(data["upper"]["dual"]["1"]) - Fraction(1, 10**80))
    assert_rejected(data, r"upper: step \d")
    assert_rejected(in_format_2(data), "crosses the objective")


@pytest.mark.parametrize(
    ("objective", "axis"), [("1 + 0/(x^2 - 2)", "real"), ("1 + 0*log(x)", "real 0..1"), ("1 + 0/sin(x)", "real 1..4")]
)
def test_a_function_with_no_value_at_one_point(objective, axis):
    assert_rejected(at_least_zero(axis, objective), "division by zero|logarithm|have a value")


def test_a_problem_with_no_meaning_is_rejected():
    assert_rejected(at_least_zero("real -1..1", "binomial(1/sin(x), 0)"), "division by zero|have a value")
    assert_rejected(at_least_zero("real 1..7", "x", where="log(sin(x)) < 1"), "logarithm|have a value")
    assert_rejected(at_least_zero("real 0..1", "x", shape={"x": "decreasing", "y": "junk"}), "unknown variable")
    huge = at_least_zero("1000..inf", "exp(x)", moments={"exp(x)": "1"}, **DOWN)
    huge["lower"]["dual"] = {"exp(x)": "1e99999"}
    with pytest.raises(mdmp.CertificateError, match="past the limit"):
        mdmp.verify(huge)


def test_long_lists_make_no_deep_trees():
    wide = at_least_zero("real", f"max({', '.join(['sin(x)'] * 600)}) + 2")
    confined = at_least_zero("real 0..1", "x")
    confined["lower"]["confined"] = [{}] * 400
    assert mdmp.verify(wide).lower.bound == mdmp.verify(confined, effort=10).lower.bound == 0


def endless(law, ray, axis="real 0..inf", objective="x^3", **keys):
    points, weights = zip(*law.items(), strict=True)
    paths = [{"start": [str(a)], "rate": [str(c)], "power": power, "weight": str(w)} for a, c, power, w in ray]
    side = {"status": "sharp", "bound": "inf", "attained": "-99", "ray": paths}
    side["distribution"] = {"points": [[str(x)] for x in points], "weights": list(weights)}
    return certificate(axis, objective, {"upper": side}, **keys)


def test_false_claims_of_no_finite_bound():
    law, ray, facts = {0: "1/4", 1: "1/2", 2: "1/4"}, [(0, 1, 1, 1)], {"moments": {"x": "1", "x^2": "3/2"}}
    assert mdmp.verify(endless(law, ray, **facts)).upper.bound == float("inf")
    single = {"moments": {"x": "1", "x^2": "1"}}
    assert_rejected(endless({1: "1"}, ray, **single), "cannot absorb")
    assert_rejected(endless({0: "0", 1: "1", 2: "0"}, ray, **single), "positive weights")
    assert_rejected(endless(law, ray, objective="x^2", **facts), "does not outgrow")
    assert_rejected(endless(law, ray, objective="-x^3", **facts), "does not rise")
    assert_rejected(endless(law, ray, objective="min(x^3, 1e100)", **facts), "does not rise")
    assert_rejected(endless(law, ray, axis="real 0..1e100", **facts), "leaves an axis")
    assert_rejected(endless(law, ray, where="x < 1e100", **facts), "stay in the support")
    assert_rejected(endless(law, ray, axis="0..1000", **facts), "leaves an axis")
    assert_rejected(endless(law, [(0, -1, 1, 1)], objective="-x^3", **facts), "leaves an axis")
    assert_rejected(endless(law, [(0, 1, 1, -1)], objective="-x^3", **facts), "positive weight")
    assert_rejected(endless(law, [(0, "1/2", 1, 1)], axis="0..inf", **facts), "leaves an axis")
    assert_rejected(endless(law, ray, moments={"x": "1", "x^4": ["-inf", "99"]}), "does not outgrow")
    assert_rejected(endless(law, ray, moments={"x": "1", "exp(x)": ["-inf", "99"]}), "does not outgrow")
    assert_rejected(endless(law, ray, moments={"x": "2"}), "too low")
    assert_rejected(endless(law, ray, **facts) | {"format": "mdmp-certificate/1"}, "unknown in the format 1")


def test_false_confinement_and_false_claims_of_no_attainment():
    data = in_format_2(honest("real 0..inf", "x^3", {"x": 1, "x^2": 1}, "upper"))
    data["upper"]["confined"] = [{"1": "1", "x": "-2", "x^2": "1"}]
    assert mdmp.verify(data).upper.exact == 1
    wider = copy.deepcopy(data)
    wider["problem"]["moments"]["x^2"] = ["1", "1 + 1e-60"]
    assert_rejected(wider, "confining function the expectation")
    wider["upper"]["confined"] = [{"1": "-1", "x": "1"}]
    assert_rejected(wider, "confining function is negative")
    del data["upper"]["confined"]
    assert_rejected(data, "crosses the objective")

    strict = honest("real 0..inf", "x > 2", {"x": 1}, "upper")
    assert mdmp.verify(strict).upper.is_attained is False
    strict["problem"]["objective"] = "x >= 2"
    assert_rejected(strict, "^upper: ")
    assert_rejected(in_format_2(strict), "the function is negative")


def test_a_mixture_needs_atoms_that_hold_the_mode():
    data = honest("real 0..inf", "x >= 3", {"x": 1}, "upper", **DOWN)
    data["upper"] |= {"distribution": {"points": [["0", "0"], ["3", "3"]], "weights": ["2/3", "1/3"]}}
    assert_rejected(data, "outside the support")


@pytest.mark.parametrize("seed", range(15))
def test_roots_against_sympy(seed):
    draw, x = random.Random(seed), sympy.Symbol("x")
    factors = [
        sympy.Poly([draw.randint(1, 9), *draw.choices(range(-9, 10), k=draw.randint(1, 4))], x) for _ in range(3)
    ]
    product = factors[0] ** 2 * factors[1] * (factors[2] * factors[0] * 10**12 + 1)
    found = roots(fmpq_poly([int(value) for value in reversed(product.all_coeffs())]), None, None)
    assert len(found) == product.count_roots()
    ends = [[sympy.Rational(str(end)) for end in root.within(fmpq(1, 10**30))] for root in found]
    assert [product.count_roots(*end) for end in ends] == [1] * len(found)
    assert all(before[1] < after[0] for before, after in itertools.pairwise(ends))


@pytest.mark.parametrize("seed", range(60))
def test_shapes_and_steps_against_every_run(seed):
    draw = random.Random(seed)
    points = [Fraction(1, 3) + Fraction(k, 2) for k in range(-5, 7)]
    a, b, c, mode = *(Fraction(draw.randint(-9, 9), 3) for _ in range(3)), draw.choice([*points, points[0], points[-1]])
    values = [(x - a) * (x - b) * (x > c) - abs(x - b) * (x <= c) + (x == mode) * a for x in points]
    runs = [(i, j) for i, j in itertools.combinations_with_replacement(range(12), 2) if points[i] <= mode <= points[j]]
    means = [sum(values[i : j + 1]) / (j + 1 - i) for i, j in runs]
    text = f"(x - {a})*(x - {b})*(x > {c}) - abs(x - {b})*(x <= {c}) + (x == {mode})*({a})"

    line = region_of({"x": f"{points[0]}..{points[-1]} step 1/2"})
    mixtures = SearchingMixtures(line.names, line.axes, mode=to_fmpq(mode))

    def function(shift):
        return parse_problem({"support": {"x": "real"}, "objective": f"{text} - ({shift})"}).objective

    (found,) = mixtures.values([function(0)], [(to_fmpq(points[i]), to_fmpq(points[j])) for i, j in runs])
    assert list(map(to_fraction, found)) == means
    for support, least in ((line, min(values)), (mixtures, min(means))):
        true, false = (combination([(fmpq(1), function(level))], 1) for level in (least, least + Fraction(1, 10**30)))
        tree = tree_for(support, true, line_steps)
        checked = Mixtures(line.names, line.axes, mode=mixtures.mode) if support is mixtures else line
        check_nonnegative(checked, true, tree, "it is negative")
        with pytest.raises(mdmp.CertificateError):
            check_nonnegative(checked, false, tree, "it is negative")
        with pytest.raises(GoalFailsError) as failure:
            tree_for(support, false, line_steps)
        assert failure.value.value < 0


SMOOTH = {
    "x^3*exp(-x^2/9) + x": lambda x: x**3 * mpmath.exp(-(x**2) / 9) + x,
    "log(2 + x^2)/(1 + abs(x))": lambda x: mpmath.log(2 + x * x) / (1 + abs(x)),
    "sqrt(x^2 + 1) - max(sin(x), 0)": lambda x: mpmath.sqrt(x * x + 1) - max(mpmath.sin(x), 0),
    "1/(1 + 2^(-x)) + (cos(x) > 0)": lambda x: 1 / (1 + 2**-x) + (mpmath.cos(x) > 0),
    "pi*x^3 - (1 + x^2)^(-1/3)": lambda x: mpmath.pi * x**3 - (1 + x * x) ** (mpmath.mpf(-1) / 3),
}


@pytest.mark.parametrize("text", SMOOTH)
def test_a_sandwich_holds_its_function(text):
    term, draw = goal_of({"x": "real"}, text).term, random.Random(text)
    for _ in range(30):
        low, width = fmpq(draw.randint(-60, 60), 7), fmpq(1, 2 ** draw.randint(0, 9))
        far = abs(low) + 1
        for ends, inside in (
            ((low, low + width), low + width * draw.randint(0, 9) / 9),
            ((far, None), far / width),
            ((None, -far), -far / width),
        ):
            with precision(200):
                below, above, _ = sandwich(term, ("x",), Interval(*ends))
            with mpmath.workdps(150):
                value = Fraction(mpmath.nstr(SMOOTH[text](mpmath.mpf(int(inside.p)) / int(inside.q)), 140))
            assert (
                to_fraction(below(inside)) - Fraction(1, 10**120)
                <= value
                <= to_fraction(above(inside)) + Fraction(1, 10**120)
            )
