"""The notation, `[marginals]`, `mass` and `[define]`, each against the same problem in plain terms or a closed form."""

import json
import math
import pickle
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
import sympy
from known import bounds

import mdmp_exact as mdmp

GRID = {"x": "0..6", "y": "0..4"}
COINS = {"a": "0..1", "b": "0..1"}
MEANS = {"x": 2, "y": 1}


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ({"objective": "2*E[x^2] - P(y > 1)/4 + 1"}, {"objective": "2*x^2 - (y > 1)/4 + 1"}),
        ({"objective": "E(x*y) - Pr[x > 2, y < 1]"}, {"objective": "x*y - (x > 2 and y < 1)"}),
        ({"objective": "1 - P(x > 2 \u2223 y > 0)"}, {"objective": "P(x <= 2 and y > 0) / P(y > 0)"}),
        ({"moments": MEANS | {"Var(x)": [1, 2]}}, {"moments": MEANS | {"x^2": [5, 6]}}),
        ({"moments": MEANS | {"sd(x + y)": "sqrt(2)"}}, {"moments": MEANS | {"(x + y)^2": 11}}),
        ({"moments": {"E[2*x + 1]": 5, "var(x)": 1}}, {"moments": {"x": 2, "x^2": 5}}),
        (
            {"moments": {"corr(x, y)": [0.25, None], "var(x)": 4, "sd(y)": 1} | MEANS},
            {"moments": MEANS | {"x^2": 8, "y^2": 2, "x*y": [2.5, None]}},
        ),
        (
            {"moments": {"P(x > 1)": 0.5, "y": 1, "cov(x > 1, y)": 0.1}},
            {"moments": {"x > 1": 0.5, "y": 1, "(x > 1)*y": 0.6}},
        ),
        (
            {"moments": {"E[x | y > 0]": [1, 2], "y": 1}},
            {"moments": {"(x-1)*(y>0)": [0, None], "(x-2)*(y>0)": [None, 0], "y": 1}},
        ),
        ({"moments": {"E[x] / E[y]": 2, "y": 1}}, {"moments": MEANS}),
        (
            {"moments": {"E[x] / E[y]": 2, "y": 1}, "tolerance": "1/10"},
            {"moments": {"x - 1.9*y": [0, None], "x - 2.1*y": [None, 0], "y": [0.9, 1.1]}},
        ),
        (
            {"marginals": {"y": "binomial(2, 1/2)"}, "moments": {"x": 2, "cov(x, y)": 0.5}},
            {"moments": {"y == 0": 0.25, "y == 1": 0.5, "y == 2": 0.25, "x": 2, "x*y": 2.5}},
        ),
        ({"moments": {"var(x)": 1}, "moments_from": {"mean": [2, 1]}}, {"moments": MEANS | {"x^2": 5}}),
        ({"moments": MEANS | {"var(x)": 1}, "order": 1}, {"moments": MEANS}),
        (
            {"define": {"far": "s > k", "s": "x + y", "k": 4}, "objective": "P(far)", "moments": {"s": "k - 1"}},
            {"objective": "x + y > 4", "moments": {"x + y": 3}},
        ),
    ],
)
def test_the_notation_means_what_plain_terms_say(written, plain):
    base = {"support": GRID, "objective": "x*y + (x > 3)", "moments": MEANS}
    assert bounds(**base | written) == bounds(**base | plain)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"objective": "P(x > 1 | x > 6)"}, "no law that fits can meet the condition x > 6"),
        ({"objective": "E[x] / E[y - 1]"}, r"E\[y - 1\] is 0 for every law"),
        ({"objective": "E[x] / E[x*y - 1]"}, r"denominator E\[x\*y - 1\] can be negative"),
        ({"moments": {"E[x] / E[y - 1]": [1, 2]}}, r"moments.*can be negative"),
        ({"moments": {"E[abs(x - E[x])]": 1}}, r"fix E\[x\]; give that as a single value"),
        ({"moments": {"x": 2.5, "E[abs(x - E[x])]": 1}, "rounded": True}, "rounding"),
        ({"objective": "E[abs(x - E[x])]", "tolerance": 1e-9}, "tolerance"),
        ({"moments": MEANS | {"var(x)": 1}, "objective": "corr(x, y)"}, r"fix E\[y\^2\]"),
        ({"moments": MEANS | {"var(x)": 0, "var(y)": 1}, "objective": "corr(x, y)"}, "which the other facts make 0"),
        ({"moments": MEANS | {"var(x)": 0, "var(y)": 1, "corr(x, y)": 0}}, "positive variances"),
        ({"moments": MEANS | {"sd(x)": -1}}, "cannot be negative"),
        ({"moments": {"shortfall(x, 0.5)": 1}}, "bounded, but not given"),
        ({"objective": "cov(x, y)", "moments": {}}, r"fix E\[x\] or E\[y\]"),
        ({"objective": "P(x)"}, "a condition is needed"),
        ({"objective": "E[x | y]"}, "a condition is needed"),
        ({"objective": "P(x > 1,000)"}, "thousands separator"),
        ({"objective": "x + E[y]"}, "x stands outside"),
        ({"objective": "E[(x - E[x^2])^2]"}, r"fix E\[x\^2\]"),
        ({"objective": "P(x > 1 | y > 0) - P(x > 1 | y == 0)"}, r"fix P\(y > 0\) or P\(y == 0\)"),
        ({"objective": "2*median(x)"}, "stand alone"),
        ({"objective": "var(x | y > 0)"}, "takes no condition"),
        ({"objective": "VaR(x)"}, "takes 2 argument"),
        ({"objective": "var(x, 0.9)"}, "takes 1 argument"),
        ({"objective": "quantile(x, 99)"}, "the level"),
        ({"objective": "ES(x, 1)"}, "below 1"),
        ({"objective": "E[x"}, r'"\]" is missing'),
        ({"where": "P(x > 1) > 0"}, "only in the objective"),
        ({"mass": 0}, "positive"),
        ({"mass": [1, 2], "objective": "var(x)"}, "single total"),
        ({"mass": [1, 2], "objective": "E[x] + 1"}, "single total"),
        ({"mass": [1, 2], "marginals": {"y": [1] * 5}}, "single total"),
        ({"marginals": {"y": [1, 2]}}, "expected 5 masses"),
        ({"marginals": {"y": [1, 2, 3, 4, -1]}}, "0 or more"),
        ({"marginals": {"y": "binomial(5, 1/2)"}}, "5 is not a value of y"),
        ({"marginals": {"y": "poisson(1)"}}, "never cut short"),
        ({"marginals": {"z": [1]}}, "unknown variable"),
        ({"define": {"u": "v", "v": "u + 1"}}, "circle"),
        ({"define": {"x": "y"}}, "a variable has this name"),
        ({"define": {"u": "z"}}, r"\[define\] u: unknown variable z"),
        ({"define": {"u": "x == 4 or 5"}}, r"\[define\] u: the constant 5"),
    ],
)
def test_what_has_no_answer_names_its_cause(keys, cause):
    with pytest.raises(mdmp.InputError, match=cause):
        mdmp.solve(mdmp.Problem(**{"support": GRID, "objective": "x", "moments": MEANS} | keys))


@pytest.mark.parametrize("name", ["E", "P", "var", "mass", "sd", "ES", "quantile"])
def test_a_variable_may_have_a_name_of_the_notation(tmp_path, name):
    (path := tmp_path / "p.toml").write_text(
        f'objective = "{name} >= 4"\n[support]\n{name} = "0..9"\n[moments]\n{name} = 1'
    )
    assert mdmp.solve(mdmp.load(path)).certificate["upper"].keys() >= {"dual", "tree"}
    assert bounds(mdmp.load(path)) == (0, Fraction(1, 4))
    moments = {f"E[{name}]": 1, f"var({name})": 3}
    assert bounds(objective=f"P({name} >= 4)", support={name: "0..9"}, moments=moments)[1] == Fraction(1, 4)
    assert bounds(mdmp.events_problem({name: [0, 1]}, moments={name: 0.25}, at_least=1)) == (0.25, 0.25)


def test_mass_under_a_heading_is_caught(tmp_path):
    (path := tmp_path / "p.toml").write_text('objective = "x"\n[support]\nx = "0..9"\n[moments]\nx = 9\nmass = 5')
    with pytest.raises(mdmp.InputError, match="belongs at the top"):
        mdmp.load(path)


@pytest.mark.parametrize(
    "text",
    [
        "y,count\n0,2\n1,1\n3,1\n",
        "count,y\n2,0\n1,1\n1,3\n",
        "value;n\n3;1\n0;2\n1;1\n",
        "loss,claims\n0,2\n1,1\n3,1\n2,0\n",
        "freq,value\n2,0\n1,1\n1,3\n",
        "0 2\n1 1\n3 1\n",
        "y,probability\n0,0.5\n1,0.25\n3,0.25\n",
        "y,count\n0,2\n1,1\n3,1\nTotal,4\n",
    ],
)
def test_a_marginal_from_a_file(tmp_path, text):
    (path := tmp_path / "y.csv").write_text(text)
    assert bounds(support=GRID, objective="y^2", marginals={"y": path}) == (2.5, 2.5)


def test_a_marginal_from_python_values_and_on_a_real_axis(tmp_path):
    for marginal in ([2, 1, 0, 1, 0], {3: "25%", 0: 0.5, 1: 0.25}, pd.Series([0, 0, 3, 1]).value_counts()):
        assert bounds(support=GRID, objective="y^2", marginals={"y": marginal}) == (2.5, 2.5)
    assert bounds(support={"y": "real"}, objective="y^2", marginals={"y": "binomial(2, 1/2)"}) == (1.5, 1.5)
    assert "divided by their sum, 4" in mdmp.Problem(support=GRID, marginals={"y": [2, 1, 0, 1, 0]}).notes[0]
    assert "increasing order" in mdmp.Problem(support={"y": [5, 1, 2, 0]}, marginals={"y": [0.25] * 4}).notes[0]
    (path := tmp_path / "y.csv").write_text("2\n1\n0\n1\n0\n")
    with pytest.raises(mdmp.InputError, match="2 column"):
        mdmp.Problem(support=GRID, marginals={"y": path})


@pytest.mark.parametrize(
    ("keys", "factor"),
    [
        ({"objective": "P(x > 3)", "marginals": {"x": [1, 1, 1, 1, 1, 1, 2]}}, 50),
        ({"objective": "x^3", "moments_from": {"law": "uniform"}, "order": 2}, 50),
        ({"objective": "x^3", "moments_from": {"table": {(1, 0): 2, (2, 0): [5, 6]}}}, 50),
        ({"objective": "x^3", "moments_from": {"mean": [2, 1], "covariance": [[1, 0], [0, 1]]}}, 50),
        *(
            ({"objective": text, "moments_from": {"law": "uniform"}, "order": 2}, 1)
            for text in ("P(x > 3 | y > 1)", "var(x*y)", "VaR(x + y, 0.7)", "ES(x + y, 0.7)")
        ),
    ],
)
def test_mass_scales_sums_and_leaves_the_rest(keys, factor):
    assert bounds(support=GRID, mass=50, **keys) == tuple(factor * bound for bound in bounds(support=GRID, **keys))


def test_a_result_about_counts_says_so():
    result = mdmp.solve(mdmp.Problem(support=GRID, objective="E[x^2] + 1", mass=10, moments={"x": 20, "var(x)": 1}))
    assert (result.lower.exact, sum(result.lower.distribution.values())) == (10 * (1 + 2**2) + 1, 10)
    assert "need not be whole numbers" in result.format()


def test_whether_a_law_fits(mdmp_command):
    Path("p.json").write_text(
        json.dumps(
            {"support": COINS, "moments": {"P(a)": 0.5, "P(b)": 0.5, "corr(a, b)": 1, "var(a)": 0.25, "var(b)": 0.25}}
        )
    )
    status, out, _ = mdmp_command("solve", "p.json", "--json", "--certificate", "c.json")
    assert (status, json.loads(out)["status"], json.loads(out)["distribution"]["weights"]) == (
        0,
        "feasible",
        ["1/2"] * 2,
    )
    assert mdmp.verify("c.json", "p.json").distribution == {(0, 0): 0.5, (1, 1): 0.5}
    assert mdmp_command("solve", "p.json", "--time-limit", "0", "--certificate", "d.json")[0] == 4
    assert not Path("d.json").exists()
    assert mdmp_command("export", "p.json", "--to", "lp", "--out", "p.lp")[0] == 2


def test_counted_events_cannot_show_that_a_law_fits():
    pairs = [[0.1, 0.2, 0], [0.2, 0.5, 0], [0, 0, 0.3]]  # P(A1 and A2) > P(A1), which the sums hide.
    with pytest.raises(mdmp.InfeasibleError):
        mdmp.solve(mdmp.events_problem(pairs=pairs))
    with pytest.raises(mdmp.InputError, match="the sums"):
        mdmp.solve(mdmp.events_problem(pairs=pairs, method="count"))


def test_a_conflict_shows_the_plain_fact_behind_a_variance():
    with pytest.raises(mdmp.InfeasibleError, match=r"E\[x\^2\] = 40 \(from var\(x\) = 4\)"):
        mdmp.solve(mdmp.Problem(support=GRID, moments={"x": 6, "var(x)": 4}))


def gates(count):
    """Each gate uses the last one twice, and is the same event as ``a or b``."""
    chain = {f"g{k + 1}": f"(g{k} and a) or (g{k} and not a)" for k in range(count)}
    return {"g0": "a or b"} | chain


@pytest.mark.parametrize("doubles", [True, False])
def test_definitions_cost_what_is_written(doubles):
    problem = mdmp.events_problem({"a": 0.1, "b": 0.2}, objective="P(g400)", define=gates(400))
    result = mdmp.verify(
        json.loads(json.dumps(mdmp.solve(problem).certificate, sort_keys=True)), problem, doubles=doubles
    )
    assert (result.lower.exact, result.upper.exact) == (Fraction(1, 5), Fraction(3, 10))
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_a_long_definition_in_where_is_compared_by_its_meaning():
    def problem(first):
        return mdmp.Problem(support=COINS, objective="a", where="g9", define=gates(9) | {"g0": first})

    with pytest.raises(mdmp.CertificateError, match="another problem"):
        mdmp.verify(mdmp.solve(problem("a")), problem("b"))


@pytest.mark.parametrize("axis", ["real -1..1", "-1..1 step 1/2"])
def test_a_recurrence_of_polynomials(axis):
    define = {"t0": "1", "t1": "x"} | {f"t{k}": f"2*x*t{k - 1} - t{k - 2}" for k in range(2, 31)}  # Chebyshev's.
    result = mdmp.solve(mdmp.Problem(support={"x": axis}, objective="t30", define=define))
    assert [float(side.bound) for side in result.sides] == pytest.approx([-1, 1])


def test_irrational_definitions_have_ties_and_may_be_passed_over():
    define = {"s0": "log(x)"} | {f"s{k + 1}": f"(s{k} + s{k})/2" for k in range(200)}
    result = mdmp.solve(
        mdmp.Problem(support={"x": "0..8"}, objective="x > 0 and s200 > 2", define=define, moments={"x": 1})
    )
    assert (math.log(7) < 2 < math.log(8), result.upper.exact) == (True, Fraction(1, 8))
    assert bounds(support={"x": "1..8"}, objective="s5 >= log(2) + log(3)", define=define, moments={"x": 2})[
        1
    ] == Fraction(1, 5)
    with pytest.raises(mdmp.InputError, match="at x = 0"):
        bounds(support={"x": "0..8"}, objective="s200", define=define)


def test_a_dual_in_sympy_has_no_defined_name():
    x = sympy.Symbol("x")
    result = mdmp.solve(
        mdmp.Problem(support={"x": "0..9"}, define={"u": 2 * x}, objective="P(u >= 8)", moments={"E[u]": 2})
    )
    assert (result.upper.dual, "E[q] = 1/8*E[u]" in result.proof()) == (x / 4, True)


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"support": {"x": "0..1 step 0.1"}, "marginals": {"x": "uniform(0, 1)"}}, "not a continuous law"),
        ({"moments": {"E[x | x >= 5]": 2}}, "holds only because its condition"),
        ({"moments": {"E[x | x >= 5]": 2}, "objective": None}, "holds only because its condition"),
        ({"mass": 100, "objective": "1 - P(x == 0)"}, "no complement"),
        ({"support": {"P": "0..2"}, "objective": "P(P > 1)"}, "was read as a probability"),
        ({"moments": {"E[x | x >= 5]": 5.5}, "objective": "x == 9"}, None),
    ],
)
def test_a_second_reading_gets_a_note(keys, note):
    notes = mdmp.solve(mdmp.Problem(**{"support": GRID, "objective": "x"} | keys)).notes
    assert [note in text for text in notes] == [True] * bool(note)


def test_what_cannot_be_meant_as_a_marginal_or_a_conditional(tmp_path):
    (path := tmp_path / "y.csv").write_text("y,cdf\n0,0.1\n1,0.3\n2,1\n")
    with pytest.raises(mdmp.InputError, match="looks cumulative"):
        mdmp.Problem(support=GRID, marginals={"y": path})
    with pytest.raises(mdmp.InputError, match="from 0 to 1"):
        mdmp.Problem(support=COINS, moments={"P(a | b)": 30})


def test_the_variance_of_an_event_follows_from_its_probability():
    moments = {"P(a == 1)": 0.5, "P(b == 0)": 0.5, "corr(a, b)": 0.2}
    assert bounds(support=COINS, objective="P(a, b)", moments=moments) == (Fraction(3, 10),) * 2
    assert bounds(support={"x": "0..1 step 1/2"}, objective="x^2", marginals={"x": "uniform"})[0] == Fraction(5, 12)


def test_an_order_keeps_both_ends_of_a_ratio_or_neither():
    problem = mdmp.Problem(support={"x": "1..2"}, moments={"E[x]/E[x^2]": [0, 0.2]}, order=1)
    assert "facts: none" in mdmp.solve(problem).format()
    assert next(mdmp.sweep(problem, [2])).status == "infeasible"


def test_a_definition_called_e_is_never_taken_for_the_constant():
    keys = {"support": {"x": "0..3"}, "objective": "x - e", "moments": {"x": "e"}}
    assert abs(mdmp.solve(mdmp.Problem(**keys, define={"e": "sqrt(2)"})).upper.bound) < 1e-25
    with pytest.raises(mdmp.InputError, match="no constant"):
        mdmp.Problem(**keys, define={"e": "x + 1"})


def test_only_a_common_condition_cancels():
    moments = {"P(a, b)": 0.1, "P(b)": 0.4}
    assert bounds(support=COINS, objective="P(a | b) / (1 - P(a | b))", moments=moments) == (Fraction(1, 3),) * 2
    with pytest.raises(mdmp.InputError, match="not linear"):
        mdmp.Problem(support=COINS, objective="(E[a]/P(b)) / (E[1 + a]/P(b))")


def test_a_threshold_has_another_letter_than_the_variable():
    assert (
        "For every s, var(t) <= E[(t - s)^2]"
        in mdmp.solve(mdmp.Problem(support={"t": "0..3"}, objective="var(t)")).proof()
    )
