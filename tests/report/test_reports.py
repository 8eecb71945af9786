import csv
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
from known import case

import mdmp_exact as mdmp

AWKWARD = 'objective = "loss_1 % 3 == 0"\n[support]\nloss_1 = "0..9"\n[moments]\nloss_1 = "1/3"\n'
NAME = "=50%_of{all}&#1.toml"


@pytest.fixture
def awkward(mdmp_command):
    Path(NAME).write_text(AWKWARD)
    return lambda *arguments: mdmp_command(*arguments[:1], NAME, *arguments[1:])[1]


@pytest.mark.parametrize("style", ["text", "markdown", "csv", "latex"])
def test_each_format_rounds_outward(style):
    keys = {"support": {"x": "-1..1"}, "moments": {"x": ["-2/3", "1/3"]}, "objective": "x"}
    text = mdmp.solve(mdmp.Problem(**keys), digits=4).format(style)
    assert "-0.6667" in text
    assert "0.3334" in text


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_names_stay_text_in_latex(awkward, command):
    latex = awkward(command, "--format", "latex")
    assert r"loss\_1 \% 3" in latex
    assert all(rule in latex for rule in (r"\toprule", r"\midrule", r"\bottomrule"))


def test_names_stay_text_in_csv_html_and_lp(awkward):
    (row,) = csv.DictReader(awkward("solve", "--format", "csv").splitlines())
    assert (row["problem"], row["objective"], row["lower_exact"]) == ("'" + NAME, "loss_1 % 3 == 0", "2/3")
    problem = mdmp.Problem(support={"x": "0..2", "b": "0..2"}, objective="x<b\n+1")
    assert "x &lt; b + 1" in mdmp.solve(problem)._repr_html_()
    mdmp.export(problem, "p.lp")
    assert all(line.startswith("\\") for line in Path("p.lp").read_text().partition("Minimize")[0].splitlines())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("arguments", [("solve", "--proof"), ("compare",), ("envelope", "--of", "loss_1 % 4")])
def test_latex_compiles(awkward, arguments):
    Path("page.tex").write_text(awkward(*arguments, "--format", "latex", "--standalone"))
    log = subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], capture_output=True, text=True, input="").stdout
    assert "Output written on page.pdf" in log
    assert "Overfull" not in log


def test_the_proof_for_an_appendix_of_markovs_inequality():
    result = mdmp.solve(mdmp.Problem(support={"x": "0..9"}, moments={"x": 1}, objective="x >= 4"), side="upper")
    lines = result.proof().splitlines()
    assert "    q = 1/4*x" in lines
    assert [line.split() for line in lines[-2:]] == [["0", "3/4"], ["4", "1/4"]]


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_plots_are_saved_in_each_format(awkward, suffix, start):
    awkward("solve", "--order", "0..1", "--plot", f"orders.{suffix}")
    assert Path(f"orders.{suffix}").read_bytes().startswith(start)


def test_the_plot_in_one_variable_has_f_between_its_duals():
    lines = mdmp.solve(case("putnam-2014-a4")).plot().axes[0].lines
    f, below, above = (line.get_ydata() for line in lines if not line.get_label().startswith("_"))
    assert (below <= f).all()
    assert (f <= above).all()
    assert (below < above).any()


def test_the_plot_in_two_variables_has_the_atoms():
    result = mdmp.solve(mdmp.example("two-moments"), side="lower")
    drawn = result.plot().axes[0].collections[-1].get_offsets().tolist()
    assert {tuple(map(Fraction, point)) for point in drawn} == set(result.lower.distribution)
