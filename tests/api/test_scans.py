"""Parameters: each row of a scan is the problem with the value written in."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from known import bounds, functions_run

import mdmp_exact as mdmp

MARKOV = 'objective = "P(x >= t)"\n[support]\nx = "0..20"\n[moments]\n"E[x]" = 2\n[parameters]\nt = "4..16 step 4"\n'
BASE = {"support": {"x": "0..8"}, "objective": "x^2", "moments": {"x": 2}}


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        (lambda t: {"objective": f"max(x - {t}, 0)*{t}^2"}, ["(-1)", "(1/3)", "2"]),
        (lambda t: {"objective": f"quantile(x, {t})"}, ["0.5", "0.9"]),
        (lambda t: {"moments": {"x": [1, f"2*{t}"], f"P(x >= {t})": 0.5, "P(x > 1)": [0, 0.5]}}, ["1", "2"]),
        (lambda t: {"support": {"x": f"0..{t}"}, "mass": t}, ["3", "5"]),
        (lambda t: {"support": {"x": f"real -{t}..{t}"}, "where": f"x != {t}/2"}, ["3", "4.5"]),
        (lambda t: {"moments": {}, "marginals": {"x": {"0": 1, t: 3}}}, ["2", "7"]),
        (
            lambda t: {
                "support": None,
                "moments": None,
                "objective": None,
                "events": {"probabilities": [0.5, 0.4], "at_least": t},
            },
            ["1", "2"],
        ),
        (lambda t: {"shape": {"x": f"unimodal at {t}"}}, ["1", "3"]),
        (lambda t: {"define": {"u": f"x - {t}"}, "objective": "u^3"}, ["1", "3"]),
        (lambda t: {"marginals": {"x": f"binomial({t}, 2/{t})"}}, ["4", "6"]),
        (lambda t: {"moments": {}, "order": t, "objective": "x > 5", "moments_from": {"law": "uniform"}}, ["1", "3"]),
        (
            lambda t: {
                "order": 1,
                "moments": {},
                "moments_from": {"latent": {"a": f"exponential(rate = {t})"}, "values": {"x": "a"}},
            },
            ["0.5", "2"],
        ),
        (
            lambda t: {
                "support": None,
                "moments": None,
                "objective": f"P(count >= 2*{t})",
                "events": {"probabilities": [t, 0.5]},
            },
            ["0.25", "0.75"],
        ),
    ],
)
def test_a_parameter_stands_wherever_a_constant_does(keys, values):
    problem = mdmp.Problem(**BASE | keys("rate"), parameters={"rate": values})
    assert mdmp.Problem(**problem.to_dict()) == pickle.loads(pickle.dumps(problem)) == problem
    rows = mdmp.scan(problem)
    for row, text in zip(rows, values, strict=True):
        assert row.parameters == {"rate": Fraction(text.strip("()"))}
        assert (row.lower.exact, row.upper.exact) == bounds(**BASE | keys(text))
        assert mdmp.verify(row.certificate, problem).parameters == row.parameters
    assert "rate" in rows.format()


def test_sympy_symbols_as_parameters():
    x, t = sympy.symbols("x t")
    problem = mdmp.Problem(support={x: range(21)}, objective=x >= t, moments={x: t / 4}, parameters={t: [4, 8]})
    assert [row.upper.exact for row in mdmp.scan(problem)] == [Fraction(1, 4)] * 2


def test_a_scan_of_the_objective_prepares_its_facts_once(monkeypatch):
    monkeypatch.setattr("mdmp_exact.solver.searches.FEW_POINTS", 0)  # As on a grid that needs the dense search.
    problem = mdmp.Problem(**BASE | {"objective": "x >= t"}, parameters={"t": "3..8"})
    rows, calls = functions_run(lambda: mdmp.scan(problem))
    assert [row.upper.exact for row in rows] == [Fraction(2, t) for t in range(3, 9)]
    readings, preparations = (sum(c.co_name == name for c in calls) for name in ("parse_problem", "independent_facts"))
    assert (readings, preparations) == (2, 1)  # The checker has a reading of its own.


def test_the_command(mdmp_command):
    Path("p.toml").write_text(MARKOV)
    status, out, _ = mdmp_command("solve", "p.toml", "--json", "--certificate", "c/{t}.json", "--plot", "p.png")
    lines = [json.loads(line) for line in out.splitlines()]
    assert [(line["parameters"], Fraction(line["upper"]["exact"])) for line in lines] == [
        ({"t": str(t)}, Fraction(2, t)) for t in (4, 8, 12, 16)
    ]
    assert (status, Path("p.png").exists(), mdmp_command("verify", "c", "--problem", "p.toml")[0]) == (0, True, 0)
    out = mdmp_command("solve", "p.toml", "--set", "t=16/3", "--json", "--certificate", "{t}.json")[1]
    assert (json.loads(out)["upper"]["exact"], Path("16_3.json").exists()) == ("1/3", True)
    assert "with other values of its parameters" in mdmp_command("verify", "16_3.json", "--problem", "p.toml")[1]
    assert mdmp_command("verify", "16_3.json", "--problem", "p.toml", "--set", "t=[4, 8]")[0] == 1
    assert mdmp_command("solve", "p.toml", "--format", "csv")[1].splitlines()[-1].endswith(",16")
    assert "4 problem(s)" in mdmp_command("batch", "p.toml", "--out", "r.jsonl", "--jobs", "1")[1]
    assert "4 of them from an earlier run" in mdmp_command("batch", "./p.toml", "--out", "r.jsonl")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "--certificate", "c.json"], "put {t} in the path"),
        (["solve", "--set", "u=1"], 'unknown parameter "u"'),
        (["solve", "--set", "t"], "as in t=7"),
        (["solve", "--set", "t=1,5"], "decimal with a point"),
        (["solve", "--set", "t=1", "--set", "t=2"], "once"),
        (["solve", "--set", "t=0..inf"], "finite"),
        (["export", "--to", "lp", "--out", "p.lp"], "--set t=VALUE"),
    ],
)
def test_bad_commands(mdmp_command, arguments, cause):
    Path("p.toml").write_text(MARKOV)
    status, _, err = mdmp_command(arguments[0], "p.toml", *arguments[1:])
    assert (status, cause in err) == (2, True)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"parameters": {"x": 1}}, "a variable has this name"),
        ({"parameters": {"u": 1}, "define": {"u": "x"}}, "a definition has this name"),
        ({"parameters": {"step": 1}}, "meaning of its own"),
        ({"parameters": {"s": "1..200", "t": "1..200"}}, "combinations"),
        ({"parameters": {"t": "sqrt(2)"}}, "rational"),
    ],
)
def test_bad_parameters(keys, cause):
    with pytest.raises(mdmp.InputError, match=cause):
        mdmp.Problem(**BASE | keys)


def test_a_value_with_no_answer_costs_its_own_row():
    keys = {"objective": "E[x/t | x > t]", "moments": {"x": "10 - 2*t"}, "parameters": {"t": [0, 2, 6, 8]}}
    rows = mdmp.scan(mdmp.Problem(**BASE | keys))
    assert [row.status for row in rows] == ["error", "sharp", "infeasible", "infeasible"]
    assert "with t = 0, objective: division by zero" in rows[0].to_dict()["error"]
    assert len(rows.plot().axes[0].lines) == 2


def test_a_false_label_does_not_pass_with_the_problem():
    problem = mdmp.Problem(**BASE | {"objective": "x >= t"}, parameters={"t": "3..8"})
    forged = mdmp.solve(problem.at(t=4)).certificate
    forged["problem"]["parameters"] = {"t": "3"}
    assert mdmp.verify(forged).parameters == {}
    with pytest.raises(mdmp.CertificateError, match="another problem"):
        mdmp.verify(forged, problem)


def test_claims_are_about_the_given_value_alone():
    problem = mdmp.Problem(**BASE | {"objective": "x >= t"}, parameters={"t": 4}, claims={"upper": "1/2"})
    assert [mdmp.solve(instance).upper.claim for instance in (problem, problem.at(t=3))] == ["agrees", None]
