import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from known import bounds, case

import mdmp_exact as mdmp

x, y = sympy.symbols("x y")
GRID = {"x": range(31), "y": range(31)}
MOMENTS = {"x": 3, "y": 4, "x^2": 12, "x*y": 13, "y^2": 20}
ANSWER = (Fraction(13, 42), 1)


def test_the_dual_and_the_distribution_prove_the_bound_without_the_package():
    side = mdmp.solve(mdmp.Problem(support=GRID, moments=MOMENTS, objective="x + y >= 6")).lower
    assert (side.status, side.exact, side.enclosure) == ("sharp", ANSWER[0], (ANSWER[0], ANSWER[0]))
    dual = sympy.Poly(side.dual, x, y)
    assert all(dual(i, j) <= int(i + j >= 6) for i in range(31) for j in range(31))
    for (i, j), moment in {(0, 0): 1, (1, 0): 3, (0, 1): 4, (2, 0): 12, (1, 1): 13, (0, 2): 20}.items():
        assert sum(weight * a**i * b**j for (a, b), weight in side.distribution.items()) == moment
    assert sum(weight * dual(*point) for point, weight in side.distribution.items()) == ANSWER[0]


@pytest.mark.parametrize(
    "objective",
    [
        x + y >= 6,
        sympy.Piecewise((0, x + y < 6), (1, True)),
        np.add.outer(np.arange(31), np.arange(31)) >= 6,
        lambda x, y: x + y >= 6,
    ],
    ids=["relation", "piecewise", "array", "function"],
)
def test_each_form_of_objective(objective):
    moments = {(1, 0): 3, (0, 1): 4, x**2: 12, x * y: 13, "y^2": 20}
    result = mdmp.solve(mdmp.Problem(support=GRID, moments=moments, objective=objective))
    assert mdmp.verify(result.certificate).lower.exact == ANSWER[0]


def test_a_functions_parameters_are_matched_by_name():
    keys = {"support": {"y": range(11), "x": range(11)}, "moments": {"x": 1, "y": 7}}
    assert bounds(**keys, objective=lambda x, y: x) == bounds(**keys, objective=lambda a, b: b) == (1, 1)
    with pytest.raises(mdmp.InputError, match="parameters"):
        mdmp.Problem(**keys, objective=lambda x, other: x)


def test_float_noise_in_a_support_is_pointed_out():
    assert "0.30000000000000004, not 0.3" in mdmp.Problem(support={"x": np.linspace(0, 1, 11)}, objective="x").notes[0]
    assert not mdmp.Problem(support={"x": [0.1, 0.25, 1 / 3, 1e9]}, objective="x").notes


def test_an_array_follows_the_values_as_they_are_listed():
    assert bounds(support={"x": [2, 0, 1]}, moments={"x": 2}, objective=np.array([7, 8, 9])) == (7, 7)


@pytest.mark.parametrize(
    ("number", "is_float"),
    [
        *((value, False) for value in ("0.1", "1/10", Fraction(1, 10), Decimal("0.1"))),
        *((value, False) for value in (sympy.Rational(1, 10), flint.fmpq(1, 10))),
        *((value, True) for value in (0.1, np.float64(0.1), np.float32(0.1), mpmath.mpf("0.1"), sympy.Float("0.1"))),
    ],
)
def test_each_kind_of_number(number, is_float):
    result = mdmp.solve(mdmp.Problem(support={"x": np.arange(2)}, moments={"x": number}, objective="x"))
    assert (result.lower.exact, result.floats_read) == (Fraction(1, 10), is_float)


def test_numbers_of_over_4300_digits(tmp_path):
    mean = Fraction(1, 7**6000)
    result = mdmp.solve(mdmp.Problem(support={"x": [0, 1]}, moments={"x": mean}, objective="x"))
    result.save(tmp_path / "proof.json")
    assert mdmp.verify(tmp_path / "proof.json").lower.exact == mean
    assert "e-5071" in repr(result)
    assert "e-5071" in result.format()
    assert len(result.to_dict()["lower"]["exact"]) > 5000


def test_problems_results_and_errors_pickle_and_results_are_frozen():
    problem = case("paper-4.4")
    result = mdmp.solve(pickle.loads(pickle.dumps(problem)), order=2)
    assert pickle.loads(pickle.dumps(result)) == result
    assert mdmp.Problem(**problem.to_dict()) == problem
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.lower.bound = 1
    with pytest.raises(mdmp.InfeasibleError) as caught:
        mdmp.solve(case("edge-barely-infeasible"))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_infeasibility_is_explained_by_a_polynomial():
    moments = {"x": "3.5", "x^2": "12.49", "x^3": 50}
    with pytest.raises(mdmp.InfeasibleError) as caught:
        mdmp.solve(mdmp.Problem(support={"x": "0..10"}, moments=moments, objective="x"))
    proof = caught.value.result.infeasibility
    assert sympy.factor(proof.dual) == (x - 3) * (x - 4)
    assert proof.conflict == ("E[x] = 7/2", "E[x^2] = 1249/100")
    assert "(x - 3)*(x - 4) >= 0 at every point, but the moments give it the expectation -1/100." in str(caught.value)


def test_flints_precision_is_left_alone_and_threads_do_not_disturb_each_other():
    before = flint.ctx.prec
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda digits: mdmp.solve(case("paper-4.4"), order=3, digits=digits), (5, 60, 200)))
    assert [mdmp.verify(result).status for result in results] == ["sharp"] * 3
    assert flint.ctx.prec == before


POINTS = [(0, 1), (1, 1), (1, 1), (3, 2)]
COVARIANCE = [["19/16", "7/16"], ["7/16", "3/16"]]
TABLE = np.zeros((5, 4))
TABLE[0, 1], TABLE[1, 1], TABLE[3, 2] = 0.25, 0.5, 0.25


@pytest.mark.parametrize(
    "source",
    [
        {"samples": POINTS},
        {"samples": np.array(POINTS, dtype=float)},
        {"samples": pd.DataFrame(POINTS, columns=["x", "y"])[["y", "x"]]},
        {"samples": {"x": [0, 1, 3], "y": [1, 1, 2], "count": [1, 2, 1]}},
        {"probabilities": {(0, 1): "1/4", (1, 1): "1/2", (3, 2): "1/4"}},
        {"probabilities": TABLE},
        {"mean": ["5/4", "5/4"], "covariance": COVARIANCE},
        {"mean": np.mean(POINTS, axis=0), "covariance": np.cov(np.transpose(POINTS), bias=True)},
        {"mean": pd.Series({"y": 1.25, "x": 1.25}), "covariance": pd.DataFrame(POINTS, columns=["x", "y"]).cov(ddof=0)},
        {"table": {(1, 0): 1.25, (0, 1): 1.25, (2, 0): 2.75, (1, 1): 2, (0, 2): 1.75}},
        {"column": [1, 1.25, 2.75, 1.25, 2, 1.75]},
    ],
    ids=lambda source: "-".join(source),
)
def test_each_source_of_moments(source):
    # This objective is a polynomial of order 2, so its mean is that over the four points.
    objective = "x + 10*y + 100*x^2 + 1000*x*y + 10000*y^2"
    mean = Fraction(sum(a + 10 * b + 100 * a * a + 1000 * a * b + 10000 * b * b for a, b in POINTS), 4)
    assert bounds(support={"x": range(5), "y": range(4)}, moments_from=source, order=2, objective=objective) == (
        mean,
        mean,
    )


def test_marginal_order_adds_each_variables_own_moments():
    keys = {"support": {"x": "0..4", "y": "0..4"}, "order": 1, "objective": "x == 0 and y == 0"}
    # With both marginals known, these are the bounds of Frechet.
    assert bounds(**keys, moments_from={"law": "uniform", "marginal_order": 4}) == (0, Fraction(1, 5))
    assert bounds(**keys, moments_from={"law": "uniform"}) == (0, Fraction(1, 2))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"moment": {}}, "did you mean moments"),
        ({"objective": np.zeros(3)}, "shape"),
        ({"objective": lambda x: 1 / x}, "at x = 0: the function raised ZeroDivisionError"),
        ({"objective": lambda x: float("nan")}, "at x = 0"),
        ({"objective": sympy.gamma(x)}, "outside the expression language"),
        ({"objective": y}, "unknown variable y"),
        ({"moments": {(1, 1): 2}}, "1 exponent"),
        ({"moments": {"x": flint.arb(1, 0.5)}}, "interval"),
        ({"moments_from": {"samples": [1, 2, float("nan")]}}, "row 3"),
        ({"moments_from": {"probabilities": {0: 0.5, 1: 0.4}}}, "add up to"),
        ({"support": [(0, 0), (0, 0)]}, "repeats point 1"),
    ],
)
def test_bad_input_is_a_value_error_with_its_cause(keys, cause):
    with pytest.raises(mdmp.InputError, match=cause) as caught:
        mdmp.Problem(**{"support": {"x": range(5)}, "objective": "x"} | keys)
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, mdmp.MdmpError)
