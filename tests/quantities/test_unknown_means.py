"""A variance or a covariance about means that are not known: its relaxation, its bounds, and forged covers."""

import copy
import itertools
import math
import os
import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from flint import fmpq
from scipy.optimize import linprog

import mdmp_exact as mdmp
from mdmp_exact.trusted.meaning.reading import parse_problem

SEEDS = int(os.environ.get("MDMP_SEEDS", "5"))
LINE, HALF_LINE, SQUARE = {"x": "0..10"}, {"x": "real 0..inf"}, {"x": "0..4", "y": "0..4"}
PRINTED = {"mean": ["2.1", "1.9"], "covariance": [["1.2", "0.3"], ["0.3", "1.5"]]}


def solved(objective, support, moments=None, **keys):
    return mdmp.solve(
        mdmp.Problem(objective=objective, support=support, **keys | ({"moments": moments} if moments else {}))
    )


@pytest.mark.parametrize(
    ("objective", "support", "moments", "keys", "expected"),
    [
        ("max(x - 140, 0)", HALF_LINE, {"x": [95, 105], "var(x)": [0, 900]}, {}, (0, (math.hypot(30, 35) - 35) / 2)),
        ("x", HALF_LINE, {"var(x)": [0, 1], "x == 0": [0.5, 1]}, {}, (0, 1)),
        ("x", {"x": "real -inf..0"}, {"sd(x)": [0, 1], "x == 0": [0.5, 1]}, {}, (-1, 0)),
        ("x == 0", {"x": "-2..2"}, {"x": [-0.3, 0.4], "var(x)": 1}, {}, (0, 0.75)),
        ("x", LINE, {"var(x)": [16, None]}, {}, (2, 8)),  # The variance is at most m*(10 - m).
        ("x", LINE, {"var(x)": [16, None]}, {"mass": 3}, (6, 24)),
        ("x^2", {"x": "real"}, {"x": "3.0", "sd(x)": "2.0"}, {"rounded": True}, (2.95**2 + 1.95**2, 3.05**2 + 2.05**2)),
        ("x^2", {"x": "real"}, {"x": 3, "sd(x)": 0.05}, {"tolerance": 0.1}, (2.9**2, 3.1**2 + 0.15**2)),
        ("x*y", SQUARE, {"x": [1, 2], "y": [1, 2], "cov(x, y)": 0.5}, {}, (1.5, 4.5)),
        ("x*y", SQUARE, None, {"moments_from": PRINTED, "rounded": True}, (2.05 * 1.85 + 0.25, 2.15 * 1.95 + 0.35)),
        ("x*y", SQUARE, None, {"moments_from": PRINTED, "tolerance": 0.1}, (2 * 1.8 + 0.2, 2.2 * 2 + 0.4)),
        ("var(x)", LINE, {"x": [1, 2], "sd(x)": [1, None]}, {}, (1, 16)),
        ("sd(x)", HALF_LINE, {"var(x)": [1, 2]}, {}, (1, math.sqrt(2))),
        ("shortfall(x, 0.9)", HALF_LINE, {"x": [3, 4], "sd(x)": [1, 2]}, {}, (3, 4 + 2 * 3)),
    ],
)
def test_closed_forms(objective, support, moments, keys, expected):
    result = solved(objective, support, moments, **keys)
    assert (result.status, result.digits) == ("sharp", 8)
    assert [float(side.bound) for side in result.sides] == pytest.approx(expected, rel=2e-8, abs=1e-15)


@pytest.mark.parametrize("key", ["var(x)", "sd(x)", "cov(x, y)"])
@pytest.mark.parametrize("seed", range(4 * SEEDS))
def test_a_law_obeys_the_rows_of_each_range_of_its_means_and_at_single_means_only_if_it_fits(key, seed):
    rng, total = random.Random(seed), fmpq(1 + seed % 2)
    points = [(fmpq(rng.randint(-5, 5)), fmpq(rng.randint(-5, 5))) for _ in range(4)]
    if key == "sd(x)":  # Two atoms of equal weight have a rational deviation.
        points = points[:2]

    def mean(values):
        return sum(values, fmpq(0)) / len(points)

    x, y = zip(*points, strict=True)
    y = y if key.startswith("cov") else x
    value = (
        abs(x[0] - x[1]) / 2 if key == "sd(x)" else mean(a * b for a, b in zip(x, y, strict=True)) - mean(x) * mean(y)
    )
    sums = [total * mean(values) for values in (x, y)][: 1 + key.startswith("cov")]

    def obeys(stated, ranges):
        keys = {"support": {"x": "real", "y": "real"}, "moments": {key: str(stated)}, "mass": str(total)}
        found = ((fact, total * mean(fact.function.at(points))) for fact in parse_problem(keys).within(ranges).facts)
        return all((fact.low is None or fact.low <= m) and (fact.high is None or m <= fact.high) for fact, m in found)

    for _ in range(6):
        gaps = [[rng.choice([None, 0, fmpq(rng.randint(1, 30), 7)]) for _ in "ab"] for _ in sums]
        ends = [
            (None if a is None else m - a, None if b is None else m + b) for m, (a, b) in zip(sums, gaps, strict=True)
        ]
        assert obeys(value, ends)
    single, miss = [(m, m) for m in sums], fmpq(1, 1000)
    assert obeys(value, single) and not obeys(value + miss, single)
    assert value < miss or not obeys(value - miss, single)


def scanned(cost, functions, ranges, ends, count):
    """Give the extremes of HiGHS over a grid of means. The covariance of the first and the last lies between ends."""
    values = []
    for means in itertools.product(*(np.linspace(*pair, count) for pair in ranges)):
        centred = (functions[0] - means[0]) * (functions[-1] - means[-1])
        program = [centred, -centred], [ends[1], -ends[0]], [cost**0, *functions], [1, *means]
        values += [way * found.fun for way in (1, -1) if (found := linprog(way * cost, *program)).success]
    return min(values), max(values)


@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_scan_over_the_means_never_passes_a_bound_and_comes_near_it(seed, dimension):
    rng, names = random.Random(seed), "xy"[:dimension]
    points = np.array(list(itertools.product(range(7 if dimension == 1 else 4), repeat=dimension)))
    cost, low = np.array([rng.randint(1, 20) for _ in points]), rng.randint(3, 9) / 10
    ranges = [(start := rng.randint(9, 15) / 10, round(start + rng.randint(1, 5) / 10, 1)) for _ in names]
    ends = low, round(low + rng.choice([0, 0.2]), 1)
    tests = [" and ".join(map("{} == {}".format, names, point)) for point in points]
    moments = dict(zip(names, ranges, strict=True)) | {"var(x)" if dimension == 1 else "cov(x, y)": ends}
    result = solved(" + ".join(map("{}*({})".format, cost, tests)), dict.fromkeys(names, f"0..{points.max()}"), moments)
    least, most = scanned(cost, list(points.T), ranges, ends, 41 if dimension == 1 else 7)
    assert result.status == "sharp"
    assert -1e-7 <= least - result.lower.bound <= 0.3 and -1e-7 <= result.upper.bound - most <= 0.3
    for side in result.sides:
        atoms, weights = zip(*side.distribution.items(), strict=True)
        weights, columns = np.array(weights), np.array(atoms).reshape(len(atoms), -1).T
        covariance = weights @ (columns[0] * columns[-1]) - (weights @ columns[0]) * (weights @ columns[-1])
        assert Fraction(str(ends[0])) <= covariance <= Fraction(str(ends[1]))


def test_facts_that_fit_at_no_mean_are_infeasible():
    assert solved(None, LINE, {"sd(x)": 5}).status == "feasible"
    with pytest.raises(mdmp.InfeasibleError) as raised:
        solved("x", LINE, {"sd(x)": 5.01})
    assert mdmp.verify(raised.value.result.certificate).status == "infeasible"


def test_a_deviation_that_is_too_large_for_its_mean_may_be_rounded():
    with pytest.raises(mdmp.InfeasibleError, match="set rounded = true"):
        solved("x == 5", {"x": "1..5"}, {"x": "4.5", "sd(x)": "1.33"})
    with pytest.raises(mdmp.InfeasibleError) as raised:
        solved("x == 5", {"x": "1..5"}, {"x": "4.5", "sd(x)": "1.6"})
    assert "rounded" not in str(raised.value)


def test_a_deviation_that_is_rounded_to_zero():
    """By Cantelli, with a deviation of 1/20 at a distance of 1."""
    result = solved("P(x >= 2)", HALF_LINE, {"E[x]": "1", "sd(x)": "0.0"}, rounded=True)
    assert result.upper.exact == Fraction(1, 401)


def test_an_order_drops_the_variance_and_leaves_a_claim_about_it_unjudged():
    keys = {"support": HALF_LINE, "objective": "x^2", "moments": {"x": [1, 2], "var(x)": 1}, "claims": {"upper": 5}}
    first, second = mdmp.sweep(problem := mdmp.Problem(**keys), [1, 2], side="upper")
    assert (first.status, first.upper.bound, float(second.upper.bound)) == ("sharp", math.inf, pytest.approx(5))
    assert second.upper.claim and not first.upper.claim
    assert mdmp.verify(first.certificate, problem).upper.bound == math.inf


def test_the_appendix_assumes_the_variance():
    assert "var(x) = 4" in solved("x >= 8", LINE, {"x": [3, 4], "var(x)": 4}).proof()


@cache
def _honest():
    problem = mdmp.Problem(support=HALF_LINE, objective="x", moments={"var(x)": [0, 1], "x == 0": [0.5, 1]})
    return mdmp.solve(problem, side="upper").certificate


def test_a_cover_that_lacks_any_case_is_rejected():
    assert mdmp.verify(_honest()).upper.bound == pytest.approx(1)
    for place in range(len(_honest()["upper"]["reduction"]["cases"])):
        del (forged := copy.deepcopy(_honest()))["upper"]["reduction"]["cases"][place]
        with pytest.raises(mdmp.CertificateError, match="leave out"):
            mdmp.verify(forged)


@pytest.mark.parametrize("variance", ["0.99", "1.01"])
def test_a_proof_is_rejected_for_another_variance(variance):
    """With less, its law does not fit. With more, its bound is false."""
    (forged := copy.deepcopy(_honest()))["problem"]["moments"]["var(x)"] = ["0", variance]
    with pytest.raises(mdmp.CertificateError):
        mdmp.verify(forged)


def test_a_law_that_fits_the_relaxation_alone_is_rejected():
    """Halves at -1 and 1 have the mean 0 and the variance 1. About the mean 1, their second moment is 2."""
    certificate = solved(None, {"x": [-1, 1]}, {"var(x)": 1}).certificate
    certificate["problem"]["moments"]["var(x)"] = "2"
    (key,) = certificate["feasible"].keys() - {"distribution"}
    for mean in ("0", "1"):
        certificate["feasible"][key] = [mean]
        with pytest.raises(mdmp.CertificateError, match="mean of"):
            mdmp.verify(certificate)


def test_a_stated_variance_proves_no_better_bound_than_itself():
    certificate = solved("var(x)", LINE, {"x": [3, 4], "var(x)": [1, 4]}).certificate
    for ends in (["0.5", "4"], ["1", "5"]):
        (forged := copy.deepcopy(certificate))["problem"]["moments"]["var(x)"] = ends
        with pytest.raises(mdmp.CertificateError):
            mdmp.verify(forged)
