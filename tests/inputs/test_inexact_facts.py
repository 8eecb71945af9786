"""Tolerance, rounding and order: no fact is dropped, widened or left exact in silence, and all advice works."""

import re
from fractions import Fraction

import numpy as np
import pytest
from known import bounds

import mdmp_exact as mdmp

COIN = {"support": {"x": [0, 1]}, "objective": "x"}
NANO = Fraction(1, 10**9)


def infeasibility(**keys):
    (result,) = mdmp.sweep(mdmp.Problem(**keys), [None])
    assert mdmp.verify(result).status == "infeasible"
    return result.infeasibility


def test_tolerance_widens_each_given_fact_and_nothing_else():
    facts = {"x == 0": "0.7000000000000002", "x == 1": "0.3"}
    assert bounds(**COIN, moments=facts, tolerance=1e-9) == (
        Fraction("0.3") - NANO,
        Fraction("0.2999999999999998") + NANO,
    )
    assert bounds(**COIN, moments={"x": ["1/4", None]}, shape={"x": "decreasing"}, tolerance="1/8") == (0.125, 0.5)
    assert bounds(**COIN, moments={"x": "0.5"}, rounded=True, tolerance="0.01") == (Fraction("0.44"), Fraction("0.56"))
    assert bounds(**COIN, moments_from={"samples": [0, 1]}, order=1, tolerance="1/4") == (0.25, 0.75)


def test_tolerance_on_an_irrational_law_keeps_all_its_moments():
    source = {"latent": {"a": "poisson(1)"}, "values": {"x": "2*min(a, 1)"}}
    keys = {"support": {"x": "0..2 step 2"}, "moments_from": source, "order": 2, "objective": "x > 0"}
    result = mdmp.solve(mdmp.Problem(**keys, tolerance="0.04"))
    assert [float(side.bound) for side in result.sides] == pytest.approx([1 - np.exp(-1) + t for t in (-0.01, 0.01)])


@pytest.mark.parametrize("method", ["full", "count"])
def test_tolerance_is_for_each_probability_of_an_event(method):
    problem = mdmp.events_problem(["0.1"] * 3, at_least=1, method=method, tolerance="0.01")
    assert bounds(problem) == (Fraction("0.09"), Fraction("0.33"))


def test_a_certificate_shows_its_tolerance_and_is_about_no_other():
    result = mdmp.solve(mdmp.Problem(**COIN, moments={"x": "0.3"}, tolerance="1e-9"))
    assert "may be off by 1e-9" in result.format()
    with pytest.raises(mdmp.CertificateError, match="another problem"):
        mdmp.verify(result, mdmp.Problem(**COIN, moments={"x": "0.3"}))
    for tolerance in ("-1e-9", "pi", True, [1, 2]):
        with pytest.raises(mdmp.InputError, match="tolerance"):
            mdmp.Problem(**COIN, tolerance=tolerance)


@pytest.mark.parametrize(
    ("keys", "advised"),
    [
        ({"moments": {"x == 0": 0.7000000000000002, "x == 1": 0.3}}, ["tolerance"]),
        ({"moments": {"x": 0.5, "x^2": 0.5 + 3e-9}, "tolerance": 1e-9}, ["tolerance"]),
        ({"moments": {"x": "0.33", "x^2": "0.333"}}, ["rounded"]),
        ({"moments": {"x": "0.33", "x^2": "0.35"}}, []),
        ({"moments_from": {"mean": [0.333], "covariance": [[0.222]]}}, ["tolerance"]),
    ],
)
def test_all_advice_works(keys, advised):
    settings = [re.search(r"set (\w+) = (\S+)\.$", line).groups() for line in infeasibility(**COIN, **keys).advice]
    assert [key for key, _ in settings] == advised
    for key, value in settings:
        assert mdmp.solve(mdmp.Problem(**COIN | keys | {key: value == "true" or value})).status == "sharp"


def test_a_computed_probability_just_past_1():
    with pytest.raises(mdmp.InputError, match="tolerance = 1e-15"):
        mdmp.events_problem([1.0000000000000002], at_least=1)
    assert bounds(mdmp.events_problem([1.0000000000000002], at_least=1, tolerance=1e-15))[1] == 1


@pytest.mark.parametrize("noise", ["0.7000000000000002", "0.69999999"])
def test_a_real_conflict_is_shown_before_noise(noise):
    facts = {"x == 0": noise, "x == 1": "0.3", "y == 1": "0.5", "x == 1 and y == 1": "0.5"}
    proof = infeasibility(support={"x": [0, 1], "y": [0, 1]}, objective="x", moments=facts)
    assert proof.conflict[-1] == "P(x == 1 and y == 1) = 1/2"
    assert (len(proof.conflict), proof.is_minimal, proof.advice) == (2, True, ())


@pytest.mark.parametrize(
    ("moments", "note"),
    [
        ({"x": "3.5", "(x - 3.5)^2": "1.8^2"}, r"stay exact: 1\.8\^2"),
        ({"x": "3.51", "x^3": 104}, "stay exact: 104"),
        ({"x": "7/2"}, "all the facts stay exact"),
        ({"x": 3.5, "x^2": 15.25}, r"widens 3\.5 by 0\.05"),
        ({"x": 3.0}, r"widens 3\.0 by 0\.05"),
        ({"x": "3.5", "x^2": "15.333333333333334"}, r"widens 3\.5 by 0\.05"),
    ],
)
def test_rounding_that_may_not_be_meant_is_noted(moments, note):
    with pytest.warns(mdmp.ReadingWarning, match=note):
        mdmp.Problem(support={"x": "0..9"}, objective="x", moments=moments, rounded=True)


def test_printed_values_and_counted_events_under_rounded():
    assert not mdmp.Problem(support={"x": "0..9"}, objective="x", moments={"x": 1.23, "x^4": 19.9}, rounded=True).notes
    assert not mdmp.events_problem(["0.10"] * 3, at_least=1, method="count", rounded=True).notes
    for method in ("full", "count"):
        problem = mdmp.events_problem(
            pairs=np.array([[15, 10], [10, 12]]) / 30, rounded=True, at_least=1, method=method
        )
        assert "0.5 by 0.05" in " ".join(problem.notes)


def test_an_order_for_the_samples_does_not_drop_a_typed_fact_in_silence():
    keys = {"support": {"x": "0..4"}, "objective": "x >= 3", "moments": {"x^2": 5}, "moments_from": {"samples": [1, 3]}}
    with pytest.warns(mdmp.ReadingWarning, match=r"leaves out 1 fact.*E\[x\^2\]"):
        problem = mdmp.Problem(**keys, order=1)
    assert [len(result.notes) for result in mdmp.sweep(problem, [1, 2])] == [1, 0]
    with pytest.warns(mdmp.ReadingWarning, match="leaves out"):
        assert "not used: 1 listed moment(s) above order 1" in mdmp.solve(mdmp.Problem(**keys), order=1).format()


@pytest.mark.parametrize("objective", ["x >= 6", np.arange(10) >= 6])
@pytest.mark.parametrize(
    ("where", "left", "shape"),
    [
        ("x != 5", [0, 1, 2, 3, 4, 6, 7, 8, 9], "decreasing"),
        ("x % 2 == 1", [1, 3, 5, 7, 9], "decreasing"),
        ("x != 1 and x < 9", [0, 2, 3, 4, 5, 6, 7, 8], "unimodal at 2"),
    ],
)
def test_a_shape_beside_where_is_about_the_values_that_are_left(objective, where, left, shape):
    keys = {"moments": {"x": 2}, "shape": {"x": shape}}
    found = bounds(**keys, support={"x": "0..9"}, where=where, objective=objective)
    assert found == bounds(**keys, support={"x": left}, objective="x >= 6")
    assert where != "x != 5" or found[1] == Fraction(1, 5)
