"""What is printed and drawn for many variables."""

import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from known import CASES, case, needs

import mdmp_exact as mdmp
from mdmp_exact.report.latex import document
from mdmp_exact.report.scenarios import events_text, values_text

NAMES = [f"e{k}" for k in range(8, 20)] + ["fire"]


@pytest.mark.parametrize(
    ("occur", "text"),
    [
        ([], "none of them"),
        (NAMES, "all of them"),
        (["e8", "e9", "e10", "e11", "e13", "fire"], "e8..e11, e13, fire"),
        (["e8", "e9", "e10"], "e8, e9, e10"),
        (NAMES[1:-1], "all but e8, fire"),
    ],
)
def test_a_scenario_names_its_events(occur, text):
    assert events_text(NAMES, [Fraction(name in occur) for name in NAMES]) == text


def test_a_run_of_one_value_is_given_once():
    assert values_text(["1", "1", "0", "0", "0", "0", "1"]) == "1, 1, 0 (4 times), 1"


@pytest.fixture(scope="module")
def union():
    known = {f"e{k}": Fraction(k, 100_000) for k in range(1, 301)}
    return mdmp.solve(mdmp.events_problem(known, at_least=1), side="upper")


def test_the_law_of_300_events_is_a_short_list_of_scenarios(union):
    rows = [line.split(None, 1) for line in union.proof().split("events that occur\n")[1].splitlines()]
    assert [text for _, text in rows] == [
        "none of them",
        *(f"e{k}" for k in range(300, 282, -1)),
        "282 other scenarios",
    ]
    assert sum(Fraction(mass) for mass, _ in rows) == 1
    assert "Let (e1, ..., e300) be" in union.proof()
    assert len(union.format()) < 600


def test_the_picture_of_disjoint_events_is_a_diagonal(union):
    (image,) = union.plot().axes[0].images
    cells = image.get_array()
    assert image.get_extent()[1] == pytest.approx(300 * 301 / 200_000)
    assert list(firsts := cells.argmax(axis=1)) == sorted(firsts)
    assert cells.any(axis=0).all() and cells.any(axis=1).all()


def test_verify_is_brief_only_where_it_has_compared_the_problem(mdmp_command):
    mdmp_command("solve", path := CASES / "many-vote.toml", "--certificate", "c.json")
    assert "E[e99] = " in mdmp_command("verify", "c.json")[1]
    assert "and 88 more" in mdmp_command("verify", "c.json", "--problem", path)[1]


def two_links(**keys):
    network = {"a": ["s", r"\m_1 & $"], "b": [r"\m_1 & $", "t"]}
    return mdmp.events_problem({"a": "0.9", "b": "0.8"}, network=network, **keys)


def test_the_appendix_states_the_network():
    text = mdmp.solve(two_links(objective="P(connected('s', 't'))")).proof()
    assert r"a joins 's' and '\m_1 & $'" in text
    assert "Let f be 1 where connected('s', 't')" in text


def test_a_fact_about_a_connection_is_a_symbol_of_the_dual():
    lower = mdmp.solve(two_links(objective="P(a and b)", moments={"P(connected())": "0.75"})).lower
    means = {sympy.Symbol(name): sympy.Rational(x) for name, x in (("a", "0.9"), ("b", "0.8"), ("connected()", "0.75"))}
    assert lower.dual.subs(means) == lower.exact == Fraction(3, 4)


def test_a_script_proves_a_bound_on_a_network(tmp_path):
    mdmp.export(two_links(objective="P(connected('s', 't'))"), path := tmp_path / "proof.py", to="python")
    assert ">= 7/10" in subprocess.run([sys.executable, path], capture_output=True, text=True, check=True).stdout


@needs("pdflatex")
def test_the_appendices_of_many_variables_compile(tmp_path, union):
    results = [union, mdmp.solve(two_links(objective=r"P(connected('s', '\m_1 & $'))"))]
    results += [
        mdmp.solve(case(name), side="upper") for name in ("many-basket", "many-project", "many-fault-tree-file")
    ]
    (tmp_path / "a.tex").write_text(document("\n".join(result.proof("latex") for result in results)), encoding="utf-8")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, text=True, input=""
    )
    assert (run.returncode, "Overfull" in run.stdout) == (0, False), run.stdout[-2000:]
