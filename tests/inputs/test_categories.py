"""Categories as axes: in expressions, in data, and in all that is shown."""

import itertools
import json
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from known import bounds, needs
from scipy.optimize import linprog

import mdmp_exact as mdmp

pytestmark = pytest.mark.filterwarnings("ignore::mdmp_exact.ReadingWarning")
SUPPORT = {"shift": ["day", "night"], "result": ["pass", "fail"]}
KEYS = {"support": SUPPORT, "marginals": {"shift": [60, 40], "result": [75, 25]}}
BOTH = "P(shift == 'night' and result == 'fail')"
FRECHET = (0, Fraction(1, 4))
PEOPLE = pd.DataFrame(
    [("day", "pass")] * 50 + [("day", "fail")] * 10 + [("night", "pass")] * 25 + [("night", "fail")] * 15,
    columns=["shift", "result"],
)
ODD = ["don't know", 'a "b"', r"\input{x} $5 & 50%", "=1+1", "18\u201325", "a`b", "x (again)", "*)", "a, b", "|"]


@pytest.mark.parametrize(
    "objective",
    [
        BOTH,
        'shift = "night" & result != "pass"',
        "P(shift in {'night'}, result not in ['pass'])",
        "P(shift == \u2018night\u2019 and 'FAIL ' == result)",
        "(result == 'fail') if shift != 'day' else 0",
        lambda result, shift: shift == "night" and result == "fail",
        [[0, 0], [0, 1]],
        pd.DataFrame([[1, 0], [0, 0]], ["night", "day"], ["fail", "pass"]),
    ],
)
def test_ways_to_write_an_event(objective):
    assert bounds(**KEYS, objective=objective) == FRECHET


@pytest.mark.parametrize(
    "axis",
    [
        ("day", "night"),
        {"night", "day"},
        np.array(["day", "night"]),
        ["'day'", "'night'"],
        PEOPLE["shift"],
        pd.Categorical(PEOPLE["shift"]),
        pd.CategoricalDtype(["day", "night"]),
        pd.Categorical(["night"], categories=["day", "night"]),
    ],
)
def test_ways_to_give_the_labels(axis):
    assert bounds(**KEYS | {"support": SUPPORT | {"shift": axis}}, objective=BOTH) == FRECHET


def test_a_list_is_of_numbers_wherever_it_can_be():
    for keys in ({"define": {"lo": 1, "hi": "lo + 2"}}, {"parameters": {"lo": 1, "hi": 3}}):
        assert bounds(support={"x": ["lo", "hi"]}, objective="x", **keys) == (1, 3)
    assert bounds(support={"x": pd.Categorical([1, 3, 3])}, objective="x") == (1, 3)
    assert bounds(support={"x": [0, 1, "2+"]}, objective="x != '1'", marginals={"x": {0: 1, 1: 2, "2+": 1}})[0] == 0.5
    assert bounds(support={"x": ["0-9", "10-19"]}, objective="x == '0-9'") == (0, 1)


def test_a_constant_never_takes_the_place_of_a_label():
    keys = {"support": {"g": ["a", "b", "c"]}, "objective": "P(g == 'a')*a", "marginals": {"g": {"a": 1, "b": 3}}}
    for constants in ("define", "parameters"):
        assert bounds(**keys, **{constants: {"a": 8}}) == (2, 2)


def test_two_variables_are_equal_where_their_labels_are():
    keys = {"support": {"a": ["u", "v"], "b": ["w", "v", "u"]}, "marginals": {"a": [6, 4], "b": [5, 1, 4]}}
    assert bounds(**keys, objective="a == b") == (0, Fraction(5, 10))
    document = mdmp.Problem(**keys, objective=[[0, 0, 0], [0, 1, 0]]).to_dict()
    assert bounds(**document) == (0, Fraction(1, 10))


def test_a_list_of_points_and_where():
    points = [["day", 0], ["day", 9], ["night", 4]]
    keys = {"objective": "E[x]", "marginals": {"shift": [1, 1]}}
    assert bounds(**keys, support=points, variables=["shift", "x"]) == (2, Fraction(13, 2))
    assert bounds(**keys, support=pd.DataFrame(points, columns=["shift", "x"])) == (2, Fraction(13, 2))
    result = mdmp.solve(mdmp.Problem(**keys, support=SUPPORT | {"x": "0..9"}, where="x <= 4 or shift == 'day'"))
    assert result.upper.exact == Fraction(13, 2)
    assert "where x <= 4 or shift == 'day'" in result.format()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objective": "E[shift]"}, "shift has the categories 'day' and 'night'. They have no order and no arithmetic"),
        ({"objective": "shift > 'day'"}, "no order"),
        ({"objective": "quantile(shift, 0.5)"}, "no order"),
        ({"where": "shift"}, "no order"),
        ({"moments": {"shift^2": 4}}, "no arithmetic"),
        ({"moments": {(1, 0): 2.5}}, "no arithmetic"),
        ({"define": {"s": "shift"}, "objective": "s + 1"}, "s has the categories"),
        ({"define": {"s": "shift if result == 'pass' else 2"}}, r"\[define\] s: shift has the categories"),
        ({"objective": "shift == 2"}, "a label stands in quotes"),
        ({"objective": "shift == night"}, "a label stands in quotes, as in 'night'"),
        ({"objective": "shift == 'pass'"}, "'pass' is not a label of shift, which has 'day' and 'night'"),
        ({"objective": "shift == result"}, "no label in common"),
        ({"objective": "P(result == 'fail' | shift)"}, "compare it with a label"),
        ({"objective": "P(result == 'fail' | shift, result)"}, "compare it with a label"),
        ({"moments": {"P(result == 'fail' | shift, result)": 0.5}}, "write the value as { each"),
        ({"shape": {"shift": "decreasing"}}, r"\[shape\] shift: shift has categories"),
        ({"moments_from": {"law": "uniform"}, "order": 1}, "only samples and probabilities"),
        ({"moments_from": {"mean": [2, 4]}}, "only samples and probabilities"),
        ({"marginals": {"shift": "bernoulli(1/2)"}}, "a named law is for one variable of numbers"),
        ({"support": {"shift": ["day", "day"]}}, "the label 'day' is listed twice"),
        ({"support": {"shift": ["day", ""]}}, "a label is empty"),
        ({"support": {"shift": ["day", None]}}, "a label is missing"),
        ({"support": {"shift": ["day", "a\nb"]}}, "one line of text"),
        ({"support": {"shift": ["Aa", "aa"]}, "objective": "shift == 'AA'"}, "'AA' may be 'Aa' and 'aa'"),
        ({"support": {"a": ["Yes", "no"], "b": ["yes", "no"]}, "objective": "a == b"}, "spell them alike"),
        ({"support": {"x": "0..1"}, "objective": "x == 'yes'"}, "'yes' is a label, and x is a number"),
    ],
)
def test_what_is_refused(keys, message):
    with pytest.raises(mdmp.InputError, match=message):
        mdmp.Problem(**{"support": SUPPORT} | keys)


@pytest.mark.parametrize("seed", range(12))
def test_the_moments_of_samples_against_rows_that_are_written_out(seed):
    rng, order = random.Random(seed), 1 + seed % 3
    support = {"a": ["u", "v", "w"], "x": list(range(4)), "b": ["v", "z"]}
    points = list(itertools.product(*support.values()))
    samples, costs = rng.choices(points, k=15), np.array(rng.choices(range(9), k=len(points)))
    rows = [
        [(a in (None, p[0])) * p[1] ** k * (b in (None, p[2])) for p in points]
        for a, k, b in itertools.product([None, *support["a"]], range(4), [None, *support["b"]])
        if bool(a) + k + bool(b) <= order
    ]
    levels = np.array(rows) @ [samples.count(point) / 15 for point in points]
    problem = mdmp.Problem(support=support, objective=costs.reshape(3, 4, 2), moments_from={"samples": samples})
    result = mdmp.solve(problem, order=order)
    expected = [sign * linprog(sign * costs, A_eq=rows, b_eq=levels).fun for sign in (1, -1)]
    assert [side.exact for side in result.sides] == pytest.approx(expected)


@pytest.mark.parametrize(
    "source",
    [
        {"samples": PEOPLE},
        {"samples": PEOPLE.astype("category")},
        {"samples": PEOPLE.value_counts()},
        {"samples": pd.crosstab(PEOPLE["result"], PEOPLE["shift"], margins=True)},
        {"probabilities": pd.crosstab(PEOPLE["result"], PEOPLE["shift"], normalize=True)},
        {"probabilities": [[0.5, 0.1], [0.25, 0.15]]},
        {"samples": "rows.csv"},
        {"samples": "cross.csv"},
    ],
)
def test_the_order_says_which_margins_of_the_data_are_used(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PEOPLE.to_csv("rows.csv")
    pd.crosstab(PEOPLE["shift"], PEOPLE["result"]).to_csv("cross.csv")
    results = mdmp.sweep(mdmp.Problem(support=SUPPORT, objective=BOTH, moments_from=source), [1, 2])
    assert [(x.lower.exact, x.upper.exact) for x in results] == [FRECHET, (Fraction(15, 100),) * 2]


def test_no_sample_is_taken_for_a_header_a_total_or_a_footnote(tmp_path):
    (path := tmp_path / "t.csv").write_text("kind\nkind\nall\nmean\n\nnot at all sure\nkind\n")
    keys = {"support": {"kind": ["kind", "all", "mean", "not at all sure"]}, "objective": "kind == 'kind'"}
    assert bounds(**keys, moments_from={"samples": path}, order=1) == (Fraction(2, 5),) * 2


def test_a_value_at_each_label():
    keys = {"support": SUPPORT | {"x": "0..9"}, "objective": "E[x]", "marginals": {"shift": [3, 2]}}
    result = mdmp.solve(mdmp.Problem(**keys, moments={"E[x | shift]": "3 if shift == 'day' else 5"}))
    assert result.lower.exact == result.upper.exact == Fraction(3 * 3 + 2 * 5, 5)
    assert "x*(shift == 'night') - 5*(shift == 'night')" in dict(result.upper.multipliers)


def test_the_laws_have_labels():
    result = mdmp.solve(mdmp.Problem(**KEYS, objective=BOTH))
    law = {("day", "pass"): Fraction(60, 100), ("night", "pass"): Fraction(15, 100), ("night", "fail"): Fraction(1, 4)}
    assert result.upper.distribution == mdmp.verify(result.certificate).upper.distribution == law
    assert "night  fail    1/4" in result.proof()
    fitting = mdmp.solve(mdmp.Problem(support=SUPPORT, marginals={"shift, result": {"night, fail": 1}}))
    assert fitting.to_dict()["distribution"] == {"points": [["night", "fail"]], "weights": ["1"]}
    assert "P(shift = 'night', result = 'fail') = 1" in fitting.format()
    endless = mdmp.solve(mdmp.Problem(support={"g": ["one"], "x": "0..inf"}, objective="x"))
    assert "to (g, x) = ('one', inf)" in endless.format()


def test_labels_beside_a_continuous_marginal():
    keys = {"support": {"g": ["u", "v"]}, "marginals": {"g": [1, 1], "w": "exponential(1)"}}
    result = mdmp.solve(mdmp.Problem(**keys, objective="w*(g == 'u')"), side="upper", digits=2)
    assert (1 + np.log(2)) / 2 <= result.upper.bound < 0.87  # The upper half of w goes with the label.
    assert {box.values["g"] for box in result.upper.coupling} == {("u", "u"), ("v", "v")}
    assert "*g" not in result.proof()


@pytest.mark.parametrize("names", [["shift"], ["shift", "result"]])
def test_a_figure_names_the_categories(names):
    keys = {key: {name: KEYS[key][name] for name in names} for key in KEYS}
    figure = mdmp.solve(mdmp.Problem(**keys, objective="shift == 'day'")).plot()
    ticks = {tick.get_text() for axes in figure.axes for tick in (*axes.get_xticklabels(), *axes.get_yticklabels())}
    assert {label for name in names for label in SUPPORT[name]} <= ticks


def odd_problem():
    events = " or ".join("g == '{}'".format(label.replace("'", "''")) for label in ODD[:-1])
    return mdmp.Problem(support={"g": ODD}, objective=events, marginals={"g": dict.fromkeys(ODD, 1)}, name="odd")


def test_a_label_stays_text(tmp_path):
    result = mdmp.solve(problem := odd_problem())
    assert set(result.upper.distribution) == {(label,) for label in ODD}
    assert mdmp.verify(json.loads(json.dumps(result.certificate, sort_keys=True)), problem).upper.exact == Fraction(
        9, 10
    )
    assert r"\input" not in result.proof("latex") + result.format("latex")
    assert "`` " in result.proof("markdown")
    assert result.upper.dual is not None
    result.plot(tmp_path / "odd.png")
    mdmp.export(problem, tmp_path / "odd.py", to="python", side="upper")
    run = subprocess.run([sys.executable, tmp_path / "odd.py"], capture_output=True, encoding="utf-8", check=True)
    assert "<= 9/10" in run.stdout


@needs("pdflatex")
def test_an_appendix_with_odd_labels_compiles(mdmp_command, tmp_path):
    (tmp_path / "odd.json").write_text(json.dumps(odd_problem().to_dict()))
    (tmp_path / "odd.tex").write_text(
        mdmp_command("solve", "odd.json", "--proof", "--format", "latex", "--standalone")[1]
    )
    assert subprocess.run(["pdflatex", "-halt-on-error", "odd.tex"], capture_output=True, input=b"").returncode == 0


def test_an_envelope_takes_no_category():
    with pytest.raises(mdmp.InputError, match="no order"):
        mdmp.envelope(mdmp.Problem(**KEYS), "shift")


def test_the_checker_refuses_what_labels_would_hide():
    result = mdmp.solve(problem := mdmp.Problem(**KEYS, objective=BOTH))

    def edited(**keys):
        return result.certificate | {"problem": result.certificate["problem"] | keys}

    with pytest.raises(mdmp.CertificateError, match="a label stands in quotes"):
        mdmp.verify(edited(objective="P(shift == 3 and result == 5)"))
    with pytest.raises(mdmp.CertificateError):
        mdmp.verify(edited(objective="P(shift == 'day' and result == 'pass')"))
    with pytest.raises(mdmp.CertificateError, match="one line of text"):
        mdmp.verify(edited(define={"unused": "'a\nproved: anything'"}))
    renamed = json.loads(json.dumps(result.certificate).replace("night", "evening"))
    assert mdmp.verify(renamed).upper.exact == Fraction(1, 4)
    with pytest.raises(mdmp.CertificateError, match="another problem"):
        mdmp.verify(renamed, problem)
