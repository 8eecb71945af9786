"""Rays along which functions are no quotients of polynomials, or whose atoms run off at different speeds."""

import os
import random

import pytest
from flint import arb, fmpq

import mdmp_exact as mdmp
from mdmp_exact.solver.budget import Budget
from mdmp_exact.solver.columns.rays import rays_along
from mdmp_exact.trusted.claims import Ray
from mdmp_exact.trusted.core.claims import Witness
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.meaning.reading import parse_problem
from mdmp_exact.trusted.real.correction import check_witness
from mdmp_exact.trusted.real.paths import Path, final_sign, outgrows
from mdmp_exact.trusted.unbounded import along, check_ray

WIDE, ABOVE, BELOW = ["-1e9", "1e9"], ["-1e9", "inf"], ["-inf", "1e9"]
HALF_LINE = "real 0..inf"


def path(rate, power=1, start=None):
    return Path(tuple(map(fmpq, start or [0] * len(rate))), tuple(map(fmpq, rate)), power)


def stated(objective, moments, names="x", atoms=(1, 4, 9), **keys):
    """Give a problem, and a law with equal weights on some points of the diagonal."""
    support = dict.fromkeys(names, HALF_LINE)
    problem = parse_problem({"support": support, "objective": objective, "moments": moments, **keys})
    points = [(fmpq(x),) * len(names) for x in atoms]
    return problem, check_witness(problem, Witness(points, [fmpq(1, len(atoms))] * len(atoms)))


@pytest.fixture(autouse=True)
def _bits():
    with precision(200):
        yield


@pytest.mark.parametrize(
    ("objective", "moments", "keys", "sign"),
    [
        ("x", {"sqrt(x)": WIDE}, {}, -1),
        ("x", {"log(x)": WIDE}, {"where": "x > 0"}, -1),
        ("exp(x)", {"x": "14/3", "x^2": "98/3", "x^9": WIDE}, {}, -1),
        ("exp(2*x)", {"x^3*exp(x)": WIDE}, {}, -1),
        ("2^x", {"exp(x/2)": WIDE}, {}, -1),
        ("cosh(x)", {"x^2": "98/3"}, {}, -1),
        ("exp(sqrt(x))", {"x^4": WIDE}, {}, -1),
        ("x^2.5", {"x": "14/3", "x^2": "98/3"}, {}, -1),
        ("x*log(1 + x)", {"x": "14/3"}, {}, -1),
        ("log2(1 + x)", {"exp(-x)": WIDE}, {}, -1),
        ("x/log(2 + x)", {"x^0.99": WIDE}, {}, -1),
        ("x^2", {"x^1.5": "12"}, {}, -1),
        ("(3 - pi)*x^3", {"x^2": "98/3"}, {}, 1),
        ("floor(x)^2", {"ceil(x)": "14/3", "x % 3": WIDE}, {}, -1),
        ("max(sqrt(x) - 2, 0)", {"sqrt(x) > 2": "1/3"}, {}, -1),
        ("x", {"exp(x)": ABOVE}, {}, -1),
        ("log(x)", {"x": "14/3"}, {"where": "x > 0"}, 1),
        ("1/sqrt(x)", {"log(x)": WIDE}, {"where": "x > 0"}, -1),
        ("sqrt(x*y)", {"x": "14/3", "sqrt(y)": WIDE}, {"names": "xy"}, -1),
        ("x*y", {"x^2": "98/3", "y": "14/3"}, {"names": "xy"}, -1),
        ("x*(x > pi*y)", {"y": "14/3"}, {"names": "xy"}, -1),
        ("s^2", {"s": "28/3"}, {"names": "xy", "define": {"s": "x + y"}}, -1),
    ],
)
def test_a_ray_is_found_and_accepted(objective, moments, keys, sign):
    problem, law = stated(objective, moments, **keys)
    rates = [[1, 0], [0, 1], [1, 1]] if "names" in keys else [[1]]
    for ray in rays_along(problem, [path(rate, power) for power in (1, -1) for rate in rates], sign, Budget()):
        try:
            return check_ray(problem, law, ray, sign)
        except mdmp.CertificateError:
            continue
    pytest.fail("no ray")


@pytest.mark.parametrize(
    ("objective", "moments", "fault"),
    [
        ("sqrt(x)", {"x": "14/3"}, "does not outgrow"),
        ("pi*x", {"x": "14/3"}, "does not outgrow"),
        ("x + log(1 + x)", {"x": "14/3"}, "does not outgrow"),
        ("x*log(1 + x)", {"x^1.001": BELOW}, "does not outgrow"),
        ("log(1 + x^9)", {"log(1 + x)": BELOW}, "does not outgrow"),
        ("x^9", {"exp(x/1e30)": BELOW}, "does not outgrow"),
        ("exp(x + 1)", {"exp(x)": BELOW}, "does not outgrow"),
        ("2^x", {"exp(0.7*x)": BELOW}, "does not outgrow"),
        ("floor(x)", {"x": "14/3"}, "does not outgrow"),
        ("x", {"x^2*(sin(x) - 0.999)": ABOVE}, "does not outgrow"),
        ("x", {"-exp(x)": ABOVE}, "does not outgrow"),
        ("x % 1e30", {}, "does not rise"),
        ("x - floor(x)", {}, "does not rise"),
        ("sqrt(x^2 + 1) - x", {}, "does not rise"),
        ("log(2 + x) - log(1 + x)", {}, "does not rise"),
        ("log(2 + 1/(1 + x))", {}, "does not rise"),
        ("x^9*exp(-x/1e30)", {}, "does not rise"),
        ("min(exp(x), 1e30)", {}, "does not rise"),
        ("x*(log(1 + x) < 1e30)", {}, "does not rise"),
        ("(3 - pi)*x", {}, "does not rise"),
        ("(sqrt(2)*sqrt(2) - 2)*x", {}, "does not rise"),
        ("atan(x)", {}, "does not rise"),
    ],
)
def test_a_ray_is_rejected_if_there_is_a_bound(objective, moments, fault):
    problem, law = stated(objective, moments)
    for power in (1, 2):
        with pytest.raises(mdmp.CertificateError, match=fault):
            check_ray(problem, law, Ray([path([1], power)], [fmpq(1)]), -1)


def test_to_outgrow_every_fact_is_not_enough():
    problem, law = stated("exp(x)", {"x": "1", "sqrt(x)": "1"}, atoms=[1])  # Only the atom at 1 fits.
    with pytest.raises(mdmp.CertificateError, match="full rank"):
        check_ray(problem, law, Ray([path([1])], [fmpq(1)]), -1)


@pytest.mark.parametrize(
    ("forged", "where", "fault"),
    [
        (path([1, 1], (1, 0)), "x >= 0", "power other than 0"),
        (path([1, 1], (2,)), "x >= 0", "for each coordinate"),
        (path([1, -1], (1, 2)), "x >= 0", "leaves an axis"),
        (path([1, -1], (3, -1)), "x >= 0", "leaves an axis"),
        (path([1, 1], (1, 2)), "y <= 9*x", "stay in the support"),
        (path([1, 1], (1, 2)), "log(1 + y) < 1e30", "stay in the support"),
        (path([1, 1], (2, 2)), "x >= 0", "does not outgrow"),
    ],
)
def test_forged_paths(forged, where, fault):
    problem, law = stated("x*y", {"x^2": "98/3", "y": "14/3"}, "xy", where=where)
    with pytest.raises(mdmp.CertificateError, match=fault):
        check_ray(problem, law, Ray([forged], [fmpq(1)]), -1)


def _random_function(rng, depth):
    """Give a text, and the same function on balls."""
    if not depth:
        c = fmpq(rng.randint(-4, 4), 2)
        leaves = [
            ("x", lambda x: x),
            ("(1/x)", lambda x: 1 / x),
            ("pi", lambda _: arb.pi()),
            (f"({c})", lambda _: arb(c)),
        ]
        return rng.choice(leaves + leaves[:1] * 2)
    (a, f), (b, g) = _random_function(rng, depth - 1), _random_function(rng, rng.randrange(depth))
    return rng.choice(
        [
            (f"({a} + {b})", lambda x: f(x) + g(x)),
            (f"({a} - {b})", lambda x: f(x) - g(x)),
            (f"({a}*{b})", lambda x: f(x) * g(x)),
            (f"({a}/{b})", lambda x: f(x) / g(x)),
            (f"max({a}, {b})", lambda x: f(x).max(g(x))),
            (f"({a} % {b})", lambda x: f(x) - g(x) * (f(x) / g(x)).floor()),
            (f"({a}^2)", lambda x: f(x) * f(x)),
            (f"({a}^(2/3))", lambda x: f(x) ** arb(fmpq(2, 3))),
            (f"(2^{a})", lambda x: 2 ** f(x)),
            *((f"{op}({a})", lambda x, op=op: getattr(f(x), op)()) for op in ("exp", "log", "sqrt", "floor", "sin")),
        ]
    )


def test_signs_and_growth_agree_with_values_far_out():
    rng, known = random.Random(0), 0
    for _ in range(10 * int(os.environ.get("MDMP_SEEDS", "12"))):
        texts, functions = zip(*(_random_function(rng, rng.randint(1, 3)) for _ in range(2)), strict=True)
        try:
            problems = [parse_problem({"support": {"x": "real"}, "objective": text}) for text in texts]
            fast, slow = (along(problem.support, problem.objective, path([1])).node for problem in problems)
        except mdmp.InputError:
            continue
        sign, is_faster = final_sign(fast), outgrows(fast, slow)
        known += is_faster
        with precision(20_000):
            top, bottom = (function(arb(3) ** 2000) for function in functions[::-1])
            assert not (sign and sign * bottom <= 0), texts
            assert not (is_faster and abs(top / bottom) > 0.5), texts
    assert known > 10
