"""Sides whose proof must cover endless means or a continuum of thresholds, or must show that there is no bound."""

import copy
import math
import subprocess
import sys
from fractions import Fraction

import pytest

import mdmp_exact as mdmp

LINE, HALF, INF = "real", "real 0..inf", math.inf
RISKS = {"x": 10, "y": 20, "z": 15, "sd(x)": 2, "sd(y)": 5, "sd(z)": 4}
COVARIANCES = {"cov(x, y)": 3, "cov(x, z)": 0, "cov(y, z)": -1}
TAILS = {"x <= 0": 0.25, "x >= 2": 0.25}


def solved(objective, axis, moments, side, names="x"):
    problem = mdmp.Problem(objective=objective, support=dict.fromkeys(names, axis), moments=moments)
    return mdmp.verify(mdmp.solve(problem, side=side).certificate, problem)


def assert_sharp(result, side, value):
    found = getattr(result, side)
    assert (found.status, float(found.bound)) == ("sharp", pytest.approx(value, rel=2e-8, abs=1e-25))


def assert_rejected(certificate, match):
    with pytest.raises(mdmp.CertificateError, match=match):
        mdmp.verify(certificate)


@pytest.mark.parametrize(
    ("axis", "moments", "level", "side", "spread"),
    [
        (LINE, RISKS, 0.95, "lower", 11),
        (HALF, RISKS, 0.99999, "upper", 11),
        (LINE, RISKS | COVARIANCES, 0.995, "upper", 7),
        (LINE, RISKS | {"z": -63.001}, 0.9, "upper", 11),  # The quantile is next to 0.
    ],
)
def test_the_value_at_risk_of_three_risks(axis, moments, level, side, spread):
    mean, odds = sum(moments[name] for name in "xyz"), math.sqrt(level / (1 - level))
    value = mean + spread * odds if side == "upper" else mean - spread / odds
    assert_sharp(solved(f"quantile(x + y + z, {level})", axis, moments, side, "xyz"), side, value)


@pytest.mark.parametrize(
    ("objective", "axis", "moments", "value"),
    [
        ("var(x)", LINE, TAILS, 1 / 2),  # The free half lies midway.
        ("var(x)", LINE, {"x <= 0": 0.5}, 0),
        ("sd(x)", "0..inf", {"x == 0": 0.25, "x >= 3": 0.5}, math.sqrt(3 / 2)),
        ("var(x)", HALF, {"x": [1, INF], "x == 0": 0.5}, 1),
        ("sd(x)", LINE, {"max(x - 1, 0)": 1, "max(-x, 0)": 1}, 5 / 2),  # Half at -2, and half at 3.
        ("shortfall(x, 0.9)", "real 0..10", {"x": 2, "var(x)": 3}, 7 / 2),  # Bhatia and Davis.
        ("shortfall(x, 0.9)", HALF, {"x": 2, "max(x - 3, 0)": 0.4}, 15 / 4),
        ("quantile(x, 0.9)", HALF, {"x <= 1": 0.5, "x <= 3": 0.9}, 1),
    ],
)
def test_least_values(objective, axis, moments, value):
    assert_sharp(solved(objective, axis, moments, "lower"), "lower", value)


@pytest.mark.parametrize(
    ("objective", "axis", "moments", "side", "names"),
    [
        ("x^3", LINE, {"max(x, 0)": 1}, "lower", "x"),
        ("x^3", LINE, {"max(x, 0)": 1}, "upper", "x"),
        ("x", LINE, {"max(x, 0)^2 + min(x, 0)": 1}, "lower", "x"),
        ("x*y", HALF, {"x": 1, "y": 1, "x^2": 2}, "upper", "xy"),
        ("E[x | x > 3]", HALF, {"x": 2, "var(x)": 3}, "upper", "x"),
        ("E[x | x > 3]", HALF, {"x": 2, "max(x - 3, 0)": 0.4}, "upper", "x"),
        ("E[x | x > 0]", LINE, {"x": 0, "var(x)": 1}, "upper", "x"),
        ("quantile(x, 0.9)", LINE, {"x": 1}, "lower", "x"),
        ("quantile(x, 0.99)", HALF, {"x > 10": 0.05}, "upper", "x"),
        ("quantile(x, 1)", HALF, {"x": 1}, "upper", "x"),
    ],
)
def test_no_finite_bound(objective, axis, moments, side, names):
    assert_sharp(solved(objective, axis, moments, side, names), side, INF if side == "upper" else -INF)


def test_an_end_of_the_means_cannot_be_forged():
    honest = solved("var(x)", LINE, TAILS, "lower").certificate
    for change, fault in [(["1"], "need 1"), (["-1"], "need 2"), ([], "need 1"), (["2"], "expected means")]:
        forged = copy.deepcopy(honest)
        forged["lower"]["reduction"]["cases"][0]["at"][-1:] = change
        assert_rejected(forged, fault)


def test_a_share_cannot_be_forged():
    honest = solved("shortfall(x, 0.9)", "real 0..10", {"x": 2, "var(x)": 3}, "lower").certificate
    at = honest["lower"]["reduction"]["cases"][0]["at"]
    assert at[0] == at[1]
    for last, fault in [(["2", at[-1]], "from 0 to 1"), (["-1/2", at[-1]], "from 0 to 1"), (["1", at[-1]], "need")]:
        forged = copy.deepcopy(honest)
        forged["lower"]["reduction"]["cases"][0]["at"][-2:] = last
        assert_rejected(forged, fault)


@pytest.mark.parametrize(
    ("objective", "axis", "moments"),
    [("var(x)", LINE, {"x": [1, INF], "x == 0": 0.5}), ("shortfall(x, 0.9)", "real 0..10", {"x": 2, "var(x)": 3})],
)
def test_a_script_and_an_appendix_follow_the_proof(objective, axis, moments, tmp_path):
    problem = mdmp.Problem(objective=objective, support={"x": axis}, moments=moments)
    mdmp.export(problem, tmp_path / "proof.py", to="python", side="lower")
    subprocess.run([sys.executable, tmp_path / "proof.py"], check=True, capture_output=True)
    assert any(word in mdmp.solve(problem, side="lower").proof() for word in ("endless", "share"))


def escape(objective, moments, side, atoms, paths, at, attained):
    """Give a claim of no finite bound on the half line, with an honest law for the side itself."""
    problem = mdmp.Problem(objective=objective, support={"x": HALF}, moments=moments)
    certificate = copy.deepcopy(mdmp.solve(problem, side=side).certificate)
    law = {"points": [[str(x)] for x in atoms], "weights": list(atoms.values())}
    ray = [{"start": [str(start)], "rate": ["1"], "power": 1, "weight": weight} for start, weight in paths]
    reduction = {"escape": {"kind": "vanishing", "distribution": law, "ray": ray, "at": at}}
    own = certificate[side]["distribution"]
    certificate[side] = {"status": "sharp", "bound": "inf", "attained": attained, "distribution": own}
    certificate[side]["reduction"] = reduction
    return certificate


def test_a_vanishing_mass_must_make_up_the_facts():
    atoms, moments = {1: "1/4", 2: "1/2", 3: "1/4"}, {"x": 2, "x^2": 7}  # The atoms lack 5/2 of the square.

    def claim(weight, at, facts=moments):
        return escape("E[x | x > 3]", facts, "upper", atoms, [(0, weight)], at, "3")

    assert mdmp.verify(claim("5/2", ["0", "0", "1"])).upper.bound == INF
    assert_rejected(claim("2", ["0", "0", "1"]), "too low")
    assert_rejected(claim("5/2", ["0", "1"]), "as fast as each fact")
    assert_rejected(claim("5/2", ["0", "0", "-1"]), "positive polynomial")
    assert_rejected(claim("5/2", ["0", "0", "1", "0"]), "positive polynomial")
    assert_rejected(claim("5/2", ["0", "0", "1"], moments | {"x > 3": 0.01}), "too low")
    assert_rejected(claim("5/2", ["0", "0", "1"], moments | {"x^3": [0, 99]}), "as fast as each fact")


def test_enough_mass_must_run_off_with_a_quantile():
    def claim(level, at=("1",), weight="1/20"):
        atoms = {0: str(1 - Fraction(weight))}
        return escape(f"quantile(x, {level})", {"x > 10": 0.05}, "upper", atoms, [(0, weight)], list(at), "0")

    assert mdmp.verify(claim(0.99)).upper.bound == INF
    assert_rejected(claim(0.95), "too little mass")
    assert_rejected(claim(0.9, weight="1/5"), "too high")
    assert_rejected(claim(0.99, at=("0", "1")), "too low")


def test_a_conditional_mean_beside_a_shape_has_no_finite_bound():
    problem = mdmp.Problem(objective="E[x | x > 3]", support={"x": HALF}, moments={"x": 2}, shape={"x": "decreasing"})
    assert_sharp(mdmp.verify(mdmp.solve(problem, side="upper").certificate), "upper", INF)


def test_a_product_can_be_constant():
    moments = {"x": 1, "y": 2, "var(x)": 1, "var(y)": 3}
    assert_sharp(solved("var(x*y)", LINE, moments, "lower", "xy"), "lower", 0)
