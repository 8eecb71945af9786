"""Beside a proved bound, no line says more than is proved, and no form leaves out what qualifies it."""

import json
import math
import re
from fractions import Fraction
from pathlib import Path
from statistics import NormalDist

import pytest

import mdmp_exact as mdmp

SUMS = "sharp only for their sums"


def solved(side=None, **keys):
    return mdmp.solve(mdmp.Problem(**keys), side=side)


def refuted(**keys):
    with pytest.raises(mdmp.InfeasibleError) as error:
        solved(**keys)
    assert mdmp.verify(error.value.result.certificate).status == "infeasible"
    return error.value.result


@pytest.fixture
def counted(mdmp_command):
    events = {"probabilities": ["0.5", "0.4", "0.001"], "at_least": 1, "method": "count"}
    Path("p.json").write_text(json.dumps({"events": events}))
    return mdmp.load("p.json")


@pytest.mark.parametrize("style", ["text", "markdown", "csv", "latex"])
def test_each_table_shows_the_notes(mdmp_command, counted, style):
    assert mdmp_command("batch", "p.json", "--out", "r.jsonl")[0] == 0
    for command in (
        ["solve", "p.json"],
        ["table", "r.jsonl"],
        ["envelope", "p.json", "--of", "count"],
        ["compare", "p.json"],
    ):
        assert SUMS in " ".join(mdmp_command(*command, "--format", style)[1].split()), command


def test_a_data_frame_shows_the_notes(counted):
    assert SUMS in mdmp.to_frame([mdmp.solve(counted)]).to_csv()
    assert SUMS in mdmp.solve(counted)._repr_html_()
    assert "notes" not in mdmp.to_frame([mdmp.solve(mdmp.example("cantelli"))])


def test_bounds_that_would_cross_prove_that_no_law_fits():
    moments = {"x": "47/17", "x^2": "1489/204", "x^3": "415/16", "x^4": "113367/1360"}
    assert Fraction(moments["x^2"]) < Fraction(moments["x"]) ** 2
    refuted(objective="x^2 < 5", support={"x": "real 0..inf"}, moments=moments, shape={"x": "unimodal at 7/2"})


def test_the_least_relative_widening():
    proof = refuted(objective="x", support={"x": "real"}, moments={"x": [1, 3], "x^2": ["1/4", "1/2"]}).infeasibility
    least = (5 - math.sqrt(17)) / 4  # It solves (1 - t)^2 = (1 + t)/2.
    assert least <= proof.relative_widening <= 0.22


def test_no_point_outside_the_support_is_named():
    with pytest.raises(mdmp.InputError, match="up to the edge") as error:
        solved(objective="sqrt(2 - x^2)", support={"x": "real 0..sqrt(2)"})
    assert "x = 1.7" not in str(error.value)


def test_an_infinite_bound_is_not_said_to_be_unattained():
    upper = solved(objective="x^3", support={"x": "real 0..inf"}, moments={"x": 1, "x^2": 2}).to_dict()["upper"]
    assert upper["bound"] == "inf"
    assert "is_attained" not in upper  # A Pareto tail of index 2.5 attains it.


def test_the_edge_that_a_note_names_is_that_of_the_objective():
    def call(strike):
        d = math.log(200 / strike) / 0.25 + 0.125
        return round(200 * NormalDist().cdf(d) - strike * NormalDist().cdf(d - 0.25), 2)

    quotes = {f"max(s - {k}, 0)": [f"{call(k) - 0.15:.2f}", f"{call(k) + 0.15:.2f}"] for k in range(100, 116, 2)}
    text = solved("lower", support={"s": "real 0..inf"}, moments=quotes, objective="P(s <= 231)").format()
    assert re.findall(r"just \w+ s = \d+", text) == ["just above s = 231"]


def test_a_claim_that_is_a_whole_number_is_not_rounded():
    lower = solved("lower", objective="1 + exp(-200)*x", support={"x": "1..9"}, claims={"lower": 1}).to_dict()["lower"]
    assert lower["claim"] != "agrees"


def test_facts_that_are_widened_are_not_said_to_stay_exact():
    result = solved(objective="x", mass=10, rounded=True, support={"x": "0..5"}, moments_from={"mean": [2.0]})
    assert (result.lower.exact, result.upper.exact) == (Fraction(39, 2), Fraction(41, 2))
    assert "stay exact" not in " ".join(result.notes)


def test_the_mean_of_a_condition_is_a_probability():
    result = solved(objective="x >= 3", support={"x": "0..5"}, moments={"x == 1": 0.5})
    assert result.format().splitlines()[::2][:2] == ["Bounds on P(x >= 3)", "  facts: P(x == 1) = 0.5"]


def test_a_probability_is_never_bounded_below_zero():
    moments = {"E[x]": 10**9, "sd(x)": "0.001", "E[y]": 10**9, "sd(y)": "0.001", "cov(x, y)": 0}
    result = solved("lower", objective="P(x + y >= 2e9 + 0.002)", support={"x": "real", "y": "real"}, moments=moments)
    assert mdmp.verify(result.certificate).lower.bound == 0


@pytest.mark.parametrize(("moments", "has_order"), [({"x": 2}, True), ({"x >= 1": 0.5, "sqrt(x)": 1}, False)])
def test_an_order_is_shown_only_with_polynomial_moments(moments, has_order):
    result = solved(objective="P(x >= 3)", support={"x": "0..5"}, moments=moments, order=2)
    for style in "text", "markdown", "latex":
        assert bool(re.search(r"order\W+lower", result.format(style))) == has_order


def test_a_formula_may_assume_an_irrational_ratio():
    facts = {"x": 1, "E[x | x >= 1]": "sqrt(2)"}
    formula = solved(objective="P(x >= 2)", support={"x": "0..4"}, moments=facts).formula("upper")
    assert formula.given == ("E[x | x >= 1] = sqrt(2)",)


def test_a_function_needs_no_value_outside_a_smooth_condition():
    result = solved(objective="x/(x > 0)", support={"x": "real -3..3"}, where="exp(x) >= 2")
    assert float(result.lower.bound) == pytest.approx(math.log(2), abs=1e-14)
    assert result.upper.bound == 3
