"""Functions, arrays, Series and SymPy values mean what their author sees in them."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from known import bounds

import mdmp_exact as mdmp

TENTHS = [Fraction(k, 10) for k in range(11)]


def table(function, axis="0..1 step 0.1"):
    return [
        Fraction(text)
        for text in mdmp.Problem(support={"x": axis}, objective=function).to_dict()["objective"]["values"]
    ]


@pytest.mark.parametrize(
    ("function", "meant"),
    [
        (lambda x: x >= 0.1, lambda k: k >= 1),
        (lambda x: 0.3 < x <= 0.7, lambda k: 3 < k <= 7),
        (lambda x: x + 0.2 == 0.3, lambda k: k == 1),
        (lambda x: np.float64(0.3) >= x, lambda k: k <= 3),
        (lambda x: x in (0.1, 0.7), lambda k: k in (1, 7)),
        (lambda x: x in {0.1, 0.7}, lambda k: k in (1, 7)),
        (lambda x: x in {Fraction(1, 10)}, lambda k: k == 1),
        (lambda x: {0.1: 5}.get(x, 0), lambda k: 5 * (k == 1)),
        (lambda x: dict(zip(np.arange(11) / 10, range(11), strict=True))[x], lambda k: k),
        (lambda x: x / 3, lambda k: Fraction(k, 30)),
        (lambda x: (x + 1) ** -2, lambda k: Fraction(100, (k + 10) ** 2)),
        (lambda x: np.maximum(x - 0.3, 0), lambda k: Fraction(max(k - 3, 0), 10)),
        (lambda x: x // 0.1, lambda k: k),
        (lambda x: ~(x > 0.5) & (x > 0), lambda k: 0 < k <= 5),
        (lambda x: [3, 1, 4][math.floor(2 * x)], lambda k: [3, 1, 4][k // 5]),
    ],
)
def test_a_function_on_decimals(function, meant):
    assert table(function) == [meant(k) for k in range(11)]


def test_functions_on_thirds_and_whole_numbers():
    assert table(lambda x: x <= 1 / 3, "0..1 step 1/3") == [1, 1, 0, 0]
    assert table(lambda x: x * 0.1 <= 0.3, "2..4") == [1, 1, 0]
    assert table(lambda x: math.comb(x, 2) + (x & ~1) + sum(range(x)) + pow(x, 2, 5), "2..3") == [8, 12]


@pytest.mark.parametrize("function", [np.exp, math.exp, lambda x: np.exp(np.array([x]))[0], lambda x: math.e**x])
def test_floating_point_functions_take_grid_values(function):
    assert [float(value) for value in table(function)] == pytest.approx([math.exp(x) for x in TENTHS], rel=1e-15)


def test_a_float_that_misses_a_value_by_noise_is_noted():
    with pytest.warns(mdmp.ReadingWarning, match="3/10 with the float 0.30000000000000004"):
        table(lambda x: x >= 0.1 * 3)


def test_tilde_negates_an_event():
    events = {"a": 0.7, "b": 0.4}
    assert bounds(mdmp.events_problem(events, objective=lambda a, b: ~a | b)) == (Fraction(2, 5), Fraction(7, 10))
    assert bounds(mdmp.events_problem(events, objective=lambda a, b: ~(a & b))) == (Fraction(3, 5), Fraction(9, 10))
    assert bounds(mdmp.events_problem(events, objective=lambda a, b: a + b - 1)) == (Fraction(1, 10),) * 2


@pytest.mark.parametrize("square", [lambda x: x * x, np.arange(5) ** 2, "x^2", sympy.Symbol("x") ** 2])
@pytest.mark.parametrize("where", [lambda x: x != 2, np.arange(5) != 2, "x != 2"])
def test_a_fact_and_where_in_each_form(square, where):
    # Without 2, the laws with E[x^2] = 4 that have the least and the greatest mean are on {0, 4} and on {1, 3}.
    problem = mdmp.Problem(support={"x": range(5)}, where=where, moments=[(square, 4)], objective="x")
    result = mdmp.solve(problem)
    assert (result.lower.exact, result.upper.exact) == (1, Fraction(7, 4))
    assert mdmp.verify(result.certificate, mdmp.Problem(**problem.to_dict())).upper.exact == Fraction(7, 4)
    assert "q = " in result.proof()
    assert result.upper.dual.free_symbols == {sympy.Symbol("x")}


@pytest.mark.parametrize("support", [{"x": range(4)}, [(0,), (1,), (2,), (3,)]])
def test_tabulated_facts_that_conflict_are_explained(support):
    facts = [(lambda x: x, 3), (lambda x: x * x, 5)]
    (result,) = mdmp.sweep(mdmp.Problem(support=support, where=lambda x: x != 1, moments=facts, objective="x"), [None])
    # Laws on {2, 3} have E[x^2] = 5 E[x] - 6, so 5 + t = 5 (3 - t) - 6.
    assert result.infeasibility.conflict == ("E[table 1] = 3", "E[table 2] = 5")
    assert result.infeasibility.widening == Fraction("0.667")


def test_a_table_cannot_pass_for_an_expression():
    certificate = mdmp.solve(mdmp.Problem(support={"x": "0..2"}, moments=[([0, 5, 9], 5)], objective="0")).certificate
    certificate["problem"]["moments"] = {"x": certificate["problem"]["moments"]["table 1"]}
    with pytest.raises(mdmp.CertificateError):
        mdmp.verify(certificate)


def test_an_objective_with_labels_or_a_mask():
    keys = {"support": {"x": "1..3"}, "moments": {"x": 3}}
    assert bounds(**keys, objective=pd.Series({3: 7, 1: 8, 2: 9})) == (7, 7)
    assert bounds(**keys, objective=pd.Series([7, 8, 9])) == (9, 9)
    assert bounds(**keys, objective=np.ma.array([7, 8, 9], mask=[1, 0, 0]), where="x > 1") == (9, 9)
    for objective, cause in ((np.ma.array([7, 8, 9], mask=[1, 0, 0]), "masked"), (pd.Series({5: 1}), "label")):
        with pytest.raises(mdmp.InputError, match=cause):
            mdmp.Problem(**keys, objective=objective)


def test_events_and_points_with_labels():
    assert bounds(mdmp.events_problem(pd.Series({"b": 0.25, "a": 0.5}), objective="a")) == (0.5, 0.5)
    points = pd.DataFrame({"y": [5, 5], "x": [1, 2]})
    assert bounds(support=points, variables=["x", "y"], objective="x") == (1, 2)


def test_sympys_equality_is_pointed_out():
    x, keys = sympy.Symbol("x"), {"support": {"x": range(9)}, "objective": "x"}
    for change in ({"objective": x == 0}, {"objective": x != 0}, {"where": x == 0}, {"moments": {x == 0: 0.5}}):
        with pytest.raises(mdmp.InputError, match="Eq"):
            mdmp.Problem(**keys | change)
    for change in ({"where": x != 5}, {"objective": sympy.Piecewise((1, x == 0), (0, True))}):
        with pytest.warns(mdmp.ReadingWarning, match="Ne"):
            mdmp.Problem(**keys | change)


def test_numpys_print_options_cut_no_digit():
    with np.printoptions(legacy="1.13"):
        for value, text in ((np.float64(1 / 3), "0.3333333333333333"), (np.float32(1 / 3), "0.33333334")):
            assert bounds(support={"x": [0, 1]}, moments={"x": value}, objective="x")[0] == Fraction(text)
