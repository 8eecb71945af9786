"""An appendix must compile, fit its page, and be true and whole without the problem file."""

import hashlib
import re
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
from known import CASES, case, needs
from latex_reader import value_of

import mdmp_exact as mdmp

PAGES = {
    "the README's example": (["--example", "two-moments"], ["{0, 1, . . . , 100}", "P(x + y ≥ 6)", "13/42"]),
    "Example 4.3": (["--example", "paper-4.3", "--order", "4"], ["sin(x + y + z)", "poisson(0.1)", "SHA-256"]),
    "a real variable": (["--example", "selberg"], ["var(x) = 1", "P(−1 < x < 2)", "4/9"]),  # noqa: RUF001
    "an endless grid": ([CASES / "line-counts-poisson-4.toml"], ["{0, 1, 2, . . .}", "P(x = 0)", "3/8"]),
    "a conditional": ([CASES / "quantity-conditional.toml"], ["P(b | a)", "P(a)"]),
    "a quantile": ([CASES / "quantity-quantile.toml"], ["quantile", "0.99", "55"]),
    "infeasible facts": ([CASES / "line-infeasible.toml"], ["No law meets all these conditions"]),
    "a shape": (["--example", "gauss"], ["unimodal", "uniform"]),
    "two real variables": (["--example", "marshall-olkin"], ["cov(x, y) = 0"]),
    "no finite bound": ([CASES / "line-no-upper-bound.toml"], ["no finite upper bound"]),
}


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, input="", errors="replace").stdout


def compiled(latex):
    """Give the text of each page, with no spaces."""
    Path("page.tex").write_text(latex, encoding="utf-8")
    for _ in range(2):
        log = run("pdflatex", "-halt-on-error", "page.tex")
    assert "Output written on page.pdf" in log
    assert not re.search("Overfull|undefined|multiply.defined|Float too large", log)
    assert "Type 3" not in run("pdffonts", "page.pdf")
    return ["".join(page.split()) for page in run("pdftotext", "-raw", "page.pdf", "-").split("\f")[:-1]]


@needs("pdflatex")
@pytest.mark.parametrize(("arguments", "phrases"), PAGES.values(), ids=PAGES)
def test_an_appendix_compiles_with_its_figure_and_states_its_problem(mdmp_command, arguments, phrases):
    status, latex, _ = mdmp_command("solve", *arguments, "--proof", "--format=latex", "--standalone", "--plot=fig.pdf")
    text = "".join(compiled(latex))
    assert status in (0, 3)
    assert [
        phrase for phrase in ("Proposition", "Proof", "Figure 1", *phrases) if "".join(phrase.split()) not in text
    ] == []


@needs("pdflatex")
def test_a_long_table_breaks_across_pages(mdmp_command):
    latex = mdmp_command("solve", "--example", "markov", "--set", "t=1..120", "--format=latex", "--standalone")[1]
    assert all(command in latex for command in (r"\caption", r"\label"))
    pages = compiled(latex)
    assert len(pages) > 1
    assert all("lowerupperstatus" in page for page in pages)


@needs("pdflatex")
def test_long_formulas_and_odd_names_fit_the_page_and_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    long = " + ".join(f"{k}*abs(loss_1 - {k})" for k in range(1, 25))
    problem = mdmp.Problem(
        name=r"50% of \input{x} & $#_^~`",
        support={"loss_1": "0..30"},
        moments={"loss_1": Fraction(7**70 + 1, 7**69)},
        objective=f"sqrt(({long})/(1 + {long}))",
    )
    start = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    assert "50%of" in compiled(start + mdmp.solve(problem).proof("latex") + r"\end{document}")[0]


@needs("pdflatex")
def test_an_appendix_fits_a_paper_with_two_columns(mdmp_command):
    body = mdmp_command("solve", "--example", "two-moments", "--proof", "--format=latex", "--plot=fig.pdf")[1]
    start = r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}\begin{document}"
    assert "Figure1" in "".join(compiled(start + body + r"\end{document}"))


def test_a_doubt_about_the_data_is_not_hidden_in_the_latex(mdmp_command):
    Path("data.csv").write_text("x,Policies\n0,212\n1,131\n2,58\n7,1\n")
    Path("p.toml").write_text('objective="x>5"\norder=1\n[support]\nx="0..9"\n[moments_from]\nsamples="data.csv"')
    _, latex, said = mdmp_command("solve", "p.toml", "--format=latex")
    assert 'note: Each row was read as one sample, but "Policies" may hold counts' in said
    assert "``Policies'' may hold counts" in latex


def test_a_case_that_has_no_point_is_not_printed():
    proof = mdmp.solve(mdmp.example("makarov"), side="upper").proof()
    assert not re.search(r"(?m)^ +-\d+ +where", proof)


def test_a_shape_is_stated_as_it_is_used():
    keys = {"support": {"x": "0..3"}, "where": "x != 1", "shape": {"x": "decreasing"}, "objective": "x == 3"}
    assert "the masses of x at the values {0, 2, 3} never rise" in mdmp.solve(mdmp.Problem(**keys)).proof()
    keys = {"support": {"x": "0..inf"}, "moments": {"x": 2}, "shape": {"x": "decreasing"}, "objective": "ES(x, 0.5)"}
    assert "throughout S" not in mdmp.solve(mdmp.Problem(**keys), side="lower").proof()


def test_a_tolerance_is_stated_before_a_ratio_is_multiplied_out():
    keys = {"support": {"x": "0..1", "y": "0..1"}, "moments": {"P(x)": 0.1, "P(y | x)": 0.5}, "tolerance": 0.1}
    proof = mdmp.solve(mdmp.Problem(**keys, objective="P(x and y)")).proof()
    assert proof.index("may be off by 0.1") < proof.index("is then read with both sides multiplied")


def test_a_step_that_only_a_machine_checks_cites_the_certificate():
    proof = mdmp.solve(mdmp.Problem(support={"x": "0..30"}, moments={"x": 3}, objective="x % 7"), side="upper").proof()
    assert "The check of the certificate shows this" in proof
    assert "SHA-256" in proof


def test_the_printed_dual_proves_the_printed_bound():
    """Read Cantelli's proof from its LaTeX alone, and redo it."""
    latex = mdmp.solve(mdmp.example("cantelli"), side="upper").proof("latex")
    q = re.search(r"q = ([^$]*?)\.?\s*(\$|\\\])", latex)[1]
    points = [Fraction(k, 4) for k in range(-40, 41)]
    assert all(value_of(q, x=x) >= (x >= 2) for x in points)
    assert (value_of(q, x=-1) + value_of(q, x=1)) / 2 == Fraction(1, 5)  # Any law with these two moments will do.


def test_a_dual_that_is_too_long_is_cited_by_the_hash_of_the_saved_file(mdmp_command):
    out = mdmp_command("solve", "--example", "paper-4.3", "--order", "4", "--proof", "--certificate", "proof.json")[1]
    assert hashlib.sha256(Path("proof.json").read_bytes()).hexdigest() in out
    assert "q = " not in out


@pytest.mark.parametrize("name", ["line-scarf", "line-escaping-mass", "line-counts-poisson-4"])
def test_no_law_is_said_to_attain_a_bound_that_it_only_nears(name):
    side = "lower" if "poisson" in name else "upper"
    proof = mdmp.solve(case(name), side=side).proof()
    assert "and attains the bound" not in proof
    assert "bound is attained" not in proof


def test_the_readmes_law_is_one_that_a_reader_can_check():
    law = mdmp.solve(mdmp.example("two-moments")).upper.distribution
    assert len(law) <= 4
    assert max(max(point) for point in law) <= 12
    assert max(weight.denominator for weight in law.values()) <= 100
    functions = (lambda x, y: x, lambda x, y: y, lambda x, y: x * x, lambda x, y: x * y, lambda x, y: y * y)
    assert [sum(weight * g(*point) for point, weight in law.items()) for g in functions] == [3, 4, 12, 13, 20]
    assert all(x + y >= 6 for x, y in law)


@needs("pdflatex")
def test_no_line_breaks_inside_a_list_of_arguments(mdmp_command):
    facts = "".join(f'"max(x - {k}, y - {k}, 0)" = [0, {k + 1}]\n' for k in range(12))
    Path("p.toml").write_text(f'objective = "x"\n[support]\nx = "0..15"\ny = "0..3"\n[moments]\n{facts}')
    compiled(mdmp_command("solve", "p.toml", "--side", "upper", "--proof", "--format=latex", "--standalone")[1])
    lines = [line for line in run("pdftotext", "-raw", "page.pdf", "-").splitlines() if "max" in line]
    assert len(lines) > 2
    assert not [line for line in lines if re.search(r"max ?\([^)]*$", line)]


def test_one_row_is_one_table_and_the_assumptions_stand_once(mdmp_command):
    facts = '[moments]\nx = "3.14159265358979323"\n"x^2" = "17.1234567890123456789"\n'
    Path("p.toml").write_text(f'objective = "P(x >= 7)"\n[support]\nx = "0..9"\n{facts}')
    assert mdmp_command("solve", "p.toml", "--format=latex")[1].count(r"\begin{tabular}") == 1
    for style in "text", "markdown", "latex":
        assert mdmp_command("solve", "p.toml", "--proof", "--format", style)[1].count("3.14159265358979323") <= 3
        assert "support" not in mdmp_command("solve", "p.toml", "--proof", "--format", style)[1].split("Proposition")[0]


def test_a_far_atom_is_explained():
    keys = {"support": {"x": "real 0..inf"}, "objective": "P(x >= 1/2)", "moments": {"x": 1}}
    assert "vanishing mass that escapes" in " ".join(mdmp.solve(mdmp.Problem(**keys), side="lower").proof().split())


def test_the_proof_of_an_infinite_shortfall_bounds_no_mean_that_runs_off():
    result = mdmp.solve(mdmp.Problem(support={"x": "real 0..inf"}, objective="shortfall(x, 0.5)"), side="upper")
    assert "no finite upper bound" in " ".join(result.proof().split())
    assert "within fixed limits" not in " ".join(result.proof().split())
