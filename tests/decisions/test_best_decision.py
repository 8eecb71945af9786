"""The decision with the best guarantee, against trying them all."""

import itertools
import json
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from known import case
from scipy.optimize import linprog

import mdmp_exact as mdmp
from mdmp_exact.solver.decisions import search, trials

DEMAND = {"support": {"d": "real 0..inf"}, "moments": {"E[d]": 100, "sd(d)": 30}}
PROFIT, ORDER = "E[10*min(q, d) - 4*q]", {"goal": "maximize", "q": "real 0..300"}
SCARF = 600 - 30 * 24**0.5
GRID = np.arange(8)
FORMULAS = {
    "{a}*min(q, x) - {b}*q": lambda q, x, a, b: a * np.minimum(q, x) - b * q,
    "abs(x - q) <= {a}/2": lambda q, x, a, b: abs(x - q) <= a / 2,
    "q*(x >= q) - {b}*(q > {a})": lambda q, x, a, b: q * (x >= q) - b * (q > a),
    "max({a}*(x - q), {b}*(q - x))": lambda q, x, a, b: np.maximum(a * (x - q), b * (q - x)),
    "abs(abs(q - {a}) - x) - {b}": lambda q, x, a, b: abs(abs(q - a) - x) - b,
}


def drawn(seed):
    """Give some facts on the grid, a formula, and its guarantee at a decision by HiGHS."""
    rng, (text, function) = random.Random(seed), list(FORMULAS.items())[seed % len(FORMULAS)]
    samples, a, b, sign = rng.choices(range(8), k=9), rng.randint(2, 5), rng.randint(1, 3), rng.choice([1, -1])
    powers = range(rng.randint(2, 4))
    levels = [Fraction(sum(x**k for x in samples), 9) for k in powers]

    def guarantee(q):
        return sign * linprog(sign * 1.0 * function(q, GRID, a, b), A_eq=[GRID**k for k in powers], b_eq=levels).fun

    keys = {"support": {"x": "0..7"}, "moments": {f"x^{k}": levels[k] for k in powers[1:]}}
    return keys | {"objective": text.format(a=a, b=b)}, "maximize" if sign > 0 else "minimize", guarantee, sign


@pytest.mark.parametrize("at_once", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_whole_decisions_against_trying_each(seed, at_once, monkeypatch):
    monkeypatch.setattr(search, "_FEW_DECISIONS", 1 if at_once else 1000)
    keys, goal, guarantee, sign = drawn(seed)
    result = mdmp.solve(mdmp.Problem(**keys, decide={"goal": goal, "q": "0..7", "where": f"q != {seed % 8}"}))
    best = sign * max(sign * guarantee(q) for q in range(8) if q != seed % 8)
    assert ("cover" in result.certificate["best"], result.status) == (at_once, "sharp")
    assert [result.sides[0].exact, guarantee(int(result.decision["q"]))] == pytest.approx([best, best], abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_a_real_decision_against_a_fine_grid(seed):
    keys, goal, guarantee, sign = drawn(seed)
    result = mdmp.solve(mdmp.Problem(**keys, decide={"goal": goal, "q": "real 0..7"}))
    limit, (side,) = Fraction(result.certificate["best"]["bound"]), result.sides
    assert all(sign * (guarantee(q) - limit) <= 1e-9 for q in np.arange(57) / 8)
    assert side.status == "sharp"
    assert side.bound == pytest.approx(guarantee(result.decision["q"]), abs=1e-9)


@pytest.mark.parametrize("goal", ["maximize", "minimize"])
@pytest.mark.parametrize(
    "objective",
    [
        "quantile(3*min(q, x) - q, 0.4)",
        "var(abs(x - q))",
        "sd(min(x, q) - x)",
        "ES(abs(x - q), 0.6)",
        "E[x - q | x >= q]",
    ],
)
def test_any_quantity_against_a_scan(objective, goal):
    keys = {"support": {"x": "0..7"}, "moments": {"x": 3, "var(x)": 3}, "objective": objective}
    side, best = ("lower", max) if goal == "maximize" else ("upper", min)
    scan = mdmp.scan(mdmp.Problem(**keys, parameters={"q": "0..5"}), side=side)
    result = mdmp.solve(mdmp.Problem(**keys, decide={"goal": goal, "q": "0..5"}))
    assert result.status == "sharp"
    assert result.sides[0].bound == pytest.approx(best(row.sides[0].bound for row in scan), abs=1e-12)


@pytest.mark.parametrize("shape", [{}, {"x": "unimodal"}])
def test_the_least_worst_shortfall_against_a_scan(shape):
    keys = {"support": {"x": "0..6"}, "moments": {"x": 3, "var(x)": 2}, "shape": shape}
    keys["objective"] = "ES(max(3*(x - q), q - x), 0.7)"
    scan = mdmp.scan(mdmp.Problem(**keys, parameters={"q": "3..6 step 1/4"}), side="upper")
    side = mdmp.solve(mdmp.Problem(**keys, decide={"goal": "minimize", "q": "real 0..6"})).upper
    assert side.status == "sharp"
    assert side.enclosure[0] <= (best := min(row.upper.bound for row in scan)) <= side.bound + Fraction(1, 4)
    assert side.bound <= best * (1 + 1e-5)


@pytest.mark.parametrize(
    ("keys", "best"),
    [
        ({"objective": "10*E[min(q, d)] - 4*q"}, SCARF),
        ({"objective": "gain", "define": {"gain": "price*sold - 4*q", "sold": "min(q, d)", "price": 10}}, SCARF),
        ({"objective": "sum(s1..s3)", "define": {"s1": "-4*q", "s2": "10*min(q, d)", "s3": "0*d"}}, SCARF),
        ({"objective": 10 * sympy.Min(*sympy.symbols("q d")) - 4 * sympy.Symbol("q")}, SCARF),
        ({"objective": "E[10*min(q*E[d]/50, d)] - 4*q*E[d]/50"}, SCARF),
        ({"decide": ORDER | {"where": "q <= 80"}}, 10 * (90 - 1300**0.5 / 2) - 320),
        ({"moments": {"E[d]": [90, 110], "sd(d)": 30}}, SCARF - 60),
        ({"moments": {"E[d]": "100*sqrt(2)", "var(d)": "300*pi"}}, 600 * 2**0.5 - (24 * 300 * np.pi) ** 0.5),
        ({"moments": {"E[d]": 50}, "support": {"d": "real 0..100"}, "shape": {"d": "decreasing"}}, 180),
        ({"moments": None, "support": None, "marginals": {"d": "continuous_uniform(0, 100)"}}, 180),
        ({"moments": {"E[d]": 1000, "E[d^2]": 109000}, "mass": 10}, 10 * SCARF),
    ],
)
def test_orders_against_closed_forms(keys, best):
    problem = mdmp.Problem(**DEMAND | {"objective": PROFIT, "decide": ORDER} | keys)
    result = mdmp.verify(json.loads(json.dumps(mdmp.solve(problem).certificate, sort_keys=True)), problem)
    low, high = result.lower.enclosure
    assert low - 1e-9 <= best <= high + 1e-9


@pytest.mark.parametrize("cost", ["exp(-1)", "sd(x)/4"])
def test_an_irrational_cost(cost):
    keys = {"support": {"x": "0..7"}, "moments": {"x": 3, "var(x)": 2}, "objective": f"E[max(x - q, 0)] + q*{cost}"}
    price = np.exp(-1) if cost == "exp(-1)" else 2**0.5 / 4
    facts = {"A_eq": [GRID**k for k in range(3)], "b_eq": [1, 3, 11]}
    best = min(price * q - linprog(-np.maximum(GRID - q, 0), **facts).fun for q in np.arange(49) / 8)
    side = mdmp.solve(mdmp.Problem(**keys, decide={"goal": "minimize", "q": "real 0..6"})).upper
    assert side.enclosure[0] - 1e-9 <= best <= side.enclosure[1] + 1e-9


def test_the_greatest_least_shortfall_against_a_scan():
    keys = {"support": {"x": "0..6"}, "moments": {"x": 3, "var(x)": 2}, "objective": "ES(min(x, q) - q/2, 0.5)"}
    best = max(row.lower.bound for row in mdmp.scan(mdmp.Problem(**keys, parameters={"q": "0..6 step 1/4"})))
    side = mdmp.solve(mdmp.Problem(**keys, decide={"goal": "maximize", "q": "real 0..6"})).lower
    assert side.enclosure[0] <= best <= side.enclosure[1]


def test_a_mix_of_named_laws_may_leave_one_out():
    keys = {"marginals": {"x": "exponential(mean = 1)", "y": "exponential(mean = 1/2)"}}
    keys |= {"objective": "max(w*x + (1 - w)*y - 1, 0)", "decide": {"goal": "minimize", "w": "0..1 step 0.5"}}
    result = mdmp.solve(mdmp.Problem(**keys))
    assert result.decision == {"w": 0}
    assert result.upper.enclosure[0] <= sympy.exp(-2) / 2 <= result.upper.enclosure[1]


def test_a_number_as_a_condition_on_decisions_gets_a_note():
    with pytest.warns(mdmp.ReadingWarning, match=r"\[decide\] where: q - 2 is a number"):
        mdmp.Problem(**DEMAND, objective=PROFIT, decide=ORDER | {"where": "q - 2"})


def test_two_orders_within_a_budget():
    def guarantee(q, price, cost, mean, deviation):
        return price * (q + mean - np.hypot(deviation, q - mean)) / 2 - cost * q

    keys = {"support": {"a": "real", "b": "real"}, "moments": {"a": 100, "b": 50, "sd(a)": 30, "sd(b)": 20}}
    decide = {"goal": "maximize", "p": "real 0..200", "q": "real 0..200", "where": "p + q <= 140"}
    side = mdmp.solve(mdmp.Problem(**keys, objective="10*min(p, a) - 4*p + 8*min(q, b) - 3*q", decide=decide)).lower
    p = np.linspace(0, 140, 10**5)
    assert (
        side.enclosure[0] - 1e-6
        <= max(guarantee(p, 10, 4, 100, 30) + guarantee(140 - p, 8, 3, 50, 20))
        <= side.enclosure[1]
    )


def test_decisions_on_a_disc_and_among_events():
    disc = {"goal": "maximize", "u": "real -1..1", "v": "real -1..1", "where": "u^2 + v^2 <= 1"}
    keys = {"support": {"a": "-1..1", "b": "-1..1"}, "moments": {"a": "0.3", "b": "0.4"}}
    low, high = mdmp.solve(mdmp.Problem(**keys, objective="u*a + v*b", decide=disc)).lower.enclosure
    assert low <= Fraction(1, 2) <= high
    picks = {"goal": "maximize", "z1..z3": "0..1", "where": "sum(z1..z3) == 2"}
    events = {"probabilities": {"a": "0.5", "b": "0.6", "c": "0.7"}}
    result = mdmp.solve(mdmp.Problem(events=events, objective="z1*a + z2*b + z3*c >= 2", decide=picks))
    assert (result.lower.exact, result.decision) == (Fraction(3, 10), {"z1": 0, "z2": 1, "z3": 1})


@pytest.mark.parametrize("axis", ["0..3", "real 0..3"])
def test_a_decision_with_no_finite_guarantee_is_passed_over(axis):
    keys = {"support": {"x": "real 0..inf"}, "moments": {"x": [1, None]}, "decide": {"goal": "maximize", "q": axis}}
    result = mdmp.solve(mdmp.Problem(**keys, objective="(1 - q)*x + 2*q"))
    assert (result.lower.exact, result.decision) == (2, {"q": 1})
    assert mdmp.solve(mdmp.Problem(**keys, objective="-(1 + q)*x")).lower.bound == -np.inf


def test_when_time_runs_out_the_best_decision_so_far_is_proved(monkeypatch):
    def solve(self, point):
        trial = solved(self, point)
        self.budget._end = self.budget._end if len(self.tried) < 2 else 0
        return trial

    solved = trials.Trials.solve
    monkeypatch.setattr(trials.Trials, "solve", solve)
    result = mdmp.solve(case("decide-scarf"), time_limit=100)
    q = float(result.decision["q"])
    assert (result.status, mdmp.verify(result).status) == ("valid", "valid")
    assert result.lower.bound == pytest.approx(5 * (q + 100 - np.hypot(30, q - 100)) - 4 * q, rel=1e-5)
    assert SCARF - 20 < result.lower.bound < SCARF


def test_one_search_serves_all_trials_and_most_decisions_need_none(monkeypatch):
    searches, solved = [], trials.Trials.solve
    monkeypatch.setattr(trials.Trials, "solve", lambda self, x: searches.append(self.search) or solved(self, x))
    mdmp.solve(case("decide-whole-order"))
    assert 1 < len(searches) < 15
    assert len(set(map(id, searches))) == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"moments": {"E[min(q, d)]": 3}},
            r'\[moments\] "E\[min\(q, d\)\]": q is a decision, which can stand only in the',
        ),
        ({"moments": {"E[d]": "q"}}, "q is a decision"),
        ({"support": {"d": "0..q"}}, r"\[support\] d: q is a decision"),
        ({"support": {"d": [0, "q"]}}, "q is a decision"),
        ({"where": "d <= q"}, "where: q is a decision"),
        ({"shape": {"d": "unimodal at q"}}, "q is a decision"),
        ({"define": {"sold": "min(q, d)"}, "moments": {"sold": 3}}, "sold depends on a decision"),
        ({"define": {"a": "b + q", "b": "a"}, "objective": "a"}, "go in a circle"),
        ({"define": {"d": "min(3, q)"}}, r"\[define\] d: a variable has this name"),
        ({"define": {"q": "d"}}, r"\[define\] q: a decision has this name"),
        ({"define": {"r": "2*q"}, "decide": ORDER | {"r": "0..3"}}, r"\[define\] r: a decision has this name"),
        ({"define": {"s": "q)+(d"}, "objective": "2*s"}, r"\[define\] s: "),
        ({"define": {"unused": "q + other"}}, r"\[define\] unused: unknown variable other"),
        (
            {"support": None, "moments": None, "events": {"probabilities": {"d": 0.1}}, "define": {"d": "q > 1"}},
            r"\[define\] d: a variable has this name",
        ),
        ({"decide": ORDER | {"where": "q > 300"}}, "no decision within the ranges meets this condition"),
        ({"decide": ORDER | {"q": "0..3", "where": "q > 3"}}, "no decision within the ranges"),
        ({"decide": ORDER | {"where": "q > d"}}, r"\[decide\] where: unknown variable d"),
        ({"decide": ORDER | {"d": "0..3"}}, "the decision d has the name of a variable"),
        ({"decide": ORDER | {"q": "real 0..inf"}}, "a range with two ends"),
        ({"decide": {"q": "0..3"}}, r"\[decide\] goal"),
        ({"decide": {"goal": "maximize"}, "objective": "d"}, "an axis for each decision"),
        ({"parameters": {"q": 3}}, "a decision has this name"),
        ({"objective": None}, "it needs an objective"),
        ({"objective": "median(min(q, d))"}, "must be a mean, a probability or a shortfall"),
        ({"objective": "d/q", "decide": ORDER | {"q": "0..3"}}, "with q = 0, objective: division by zero"),
    ],
)
def test_what_is_refused(keys, message):
    with pytest.raises(mdmp.InputError, match=message):
        mdmp.solve(mdmp.Problem(**DEMAND | {"objective": PROFIT, "decide": ORDER} | keys))


def test_facts_that_conflict():
    with pytest.raises(mdmp.InfeasibleError):
        mdmp.solve(mdmp.Problem(support={"d": "0..9"}, moments={"d": 10}, objective=PROFIT, decide=ORDER))


def test_the_decision_in_each_output():
    problem = case("decide-whole-order")
    result = pickle.loads(pickle.dumps(mdmp.solve(pickle.loads(pickle.dumps(problem)))))
    assert (result.upper, result.decision, result.to_dict()["decision"]) == (None, {"q": 22}, {"q": "22"})
    assert mdmp.Problem(**problem.to_dict()) == problem == mdmp.Problem(**result.certificate["problem"])
    assert list(mdmp.to_frame([result])["q"]) == [22]
    assert result.format("csv").splitlines()[1].endswith(",22")
    assert "A best decision is q = 22." in result.format()
    assert "for each allowed one, some such law has E[7*min(q, d) - 2*q] <= 1853/22." in result.proof()
    assert r"q \in \{0, 1, \dots, 40\}" in result.proof("latex")


def test_a_scan_over_a_price():
    keys = DEMAND | {"objective": "gain", "define": {"gain": "p*min(q, d) - 4*q"}, "parameters": {"p": [8, 10]}}
    scan = mdmp.scan(mdmp.Problem(**keys, decide=ORDER))
    assert [row.lower.bound for row in scan] == pytest.approx([400 - 30 * 4, SCARF], rel=1e-5)
    assert "holds with the decision q = " in scan.format()


def test_the_plot_has_the_guarantee_of_each_decision():
    curve = mdmp.solve(case("decide-scarf")).plot().axes[0].lines[0]
    for q, guarantee in itertools.islice(zip(*curve.get_data(), strict=True), 8, None):
        assert guarantee == pytest.approx(5 * (q + 100 - np.hypot(30, q - 100)) - 4 * q, rel=1e-3, abs=1e-3)
