"""The paper's three steps and its experiments, against its printed figures."""

import json
import re
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from known import case, paper_optimum

import mdmp_exact as mdmp
from mdmp_exact.bases.names import NAMES
from mdmp_exact.solver.finite import float_lp as lp
from mdmp_exact.study import paper

EXAMPLES = ("paper-4.2", "paper-4.3", "paper-4.4", "paper-4.5")


@cache
def comparison(name):
    return mdmp.compare(case(name), orders=range(1, 4))


@pytest.mark.parametrize("name", EXAMPLES)
def test_orders_1_to_3_give_the_printed_values_and_no_false_verdict(name):
    assert len(comparison(name).trials) == 3 * 2 * 6
    for trial in comparison(name).trials:
        if trial.basis != "monomial":
            printed = paper.printed()[name, trial.order, trial.side, "chebyshev-u"]["value"]
            assert abs(trial.value - Fraction(printed)) <= Fraction(1, 10**8), trial
        assert_honest(name, trial)


def assert_honest(name, trial):
    if trial.value is not None:
        sign = 1 if trial.side == "lower" else -1
        gap = sign * (Fraction(paper_optimum(name, trial.order, trial.side)) - trial.value)
        assert gap > -1e-27 or not trial.dual_feasible, trial
        assert gap < 1e-27 or not trial.primal_feasible, trial
        assert (trial.verdict == "optimal") == (trial.primal_violation == trial.dual_violation == 0)


@pytest.mark.parametrize(
    ("basis", "printed"),
    [("monomial", 6e3), ("bernstein-simplex", 1e7), ("legendre", 7e5), ("chebyshev-t", 7e5), ("chebyshev-u", 2e6)],
)
def test_the_condition_numbers_of_example_4_3(basis, printed):
    assert printed / 2 <= comparison("paper-4.3").trial(3, "upper", basis).condition <= printed * 2


def test_step_3_catches_a_vertex_that_glpk_calls_optimal():
    # These moments are infeasible by less than GLPK's tolerance.
    trial = mdmp.three_steps(case("edge-barely-infeasible"))
    assert (trial.solver_status, trial.primal_feasible) == ("optimal", False)
    assert 0 < trial.primal_violation < 1e-30


@pytest.mark.parametrize(
    ("nodes", "verdict", "value", "violations"),
    [
        ((1, 2), "optimal", Fraction(5, 2), (0, 0)),
        ((2, 3), "dual feasible only", Fraction(3, 2), (0.5, 0)),
        ((0, 4), "primal feasible only", 6, (0, 4)),
        ((2, 4), "neither", 1, (0.25, 1)),
        (None, "no usable basis", None, (None, None)),
    ],
)
def test_each_verdict_on_a_vertex_worked_by_hand(monkeypatch, nodes, verdict, value, violations):
    answer = nodes and lp.Answer(np.isin(range(5), nodes) / 2, np.zeros(5), "optimal")
    monkeypatch.setattr(lp, "simplex", lambda *_arguments, **_options: answer)
    trial = mdmp.three_steps(mdmp.Problem(support={"x": "0..4"}, moments={"x": "3/2"}, objective="x^2"))
    assert (trial.verdict, trial.value, (trial.primal_violation, trial.dual_violation)) == (verdict, value, violations)


def test_the_interior_point_solver_and_higher_orders_are_judged_honestly():
    trials = mdmp.compare(case("paper-4.4"), ["chebyshev-u"], orders=[1, 6], solver="interior").trials
    assert trials[0].verdict == "optimal" != trials[2].verdict
    for trial in trials:
        assert_honest("paper-4.4", trial)


def test_the_three_steps_take_any_kind_of_fact():
    for name in ("conditional-facts", "interval-moments", "decreasing-pmf", "edge-dependent-rows"):
        found = mdmp.compare(case(name), ["legendre"], orders=[None])
        assert [trial.value for trial in found.trials] == [side.exact for side in found.results[0].sides]


def test_compare_prints_a_line_for_each_order_side_and_basis(mdmp_command):
    status, out, _ = mdmp_command("compare", "--example", "paper-4.2", "--order", "1", "--json")
    lines = [json.loads(line) for line in out.splitlines()]
    assert status == 0
    assert [(line["side"], line["basis"]) for line in lines] == [(s, b) for s in ("lower", "upper") for b in NAMES]
    assert {"order", "value", "primal_feasible", "dual_feasible", "condition", "optimum"} < set(lines[0])
    assert lines[0]["value"] == lines[0]["optimum"] == "0.274193548387096"


@pytest.mark.parametrize(("dimension", "order"), [(2, 8), (3, 5)])
def test_the_two_claims_of_example_4_1(dimension, order):
    found = mdmp.conditioning(dimension, order, samples=40)
    medians = {basis: found.median(order, basis) for basis in NAMES}
    assert min(medians, key=medians.get) == "chebyshev-u"
    for basis in ("legendre", "chebyshev-t", "chebyshev-u"):
        assert 0.45 < np.log(medians[basis]) / np.log(medians["monomial"]) < 0.8


def test_conditioning_is_seeded(mdmp_command):
    runs = [mdmp_command("conditioning", "--order", "2", "--samples", 5, "--seed", seed) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


def test_the_report_has_printed_and_recomputed_values_and_its_figures(mdmp_command, monkeypatch):
    monkeypatch.setattr(paper, "_QUICK_ORDER", 1)
    assert mdmp_command("paper", "--out", "out", "--quick")[0] == 0
    report = Path("out/report.md").read_text(encoding="utf-8")
    assert re.search(r"\| 1 +\| printed \| 0.27419355 .* agrees", report)
    assert re.search(r"\| 1 +\| ours +\| 0.274193548 .* 0.274193548387 ", report)
    figures = re.findall(r"\]\((\S+\.png)\)", report)
    assert len(figures) == 7
    assert all(Path("out", name).read_bytes().startswith(b"\x89PNG") for name in figures)
