import csv
import re
import subprocess
from pathlib import Path

import pytest
from known import needs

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
    assert re.search(r"loss\\_1(} \\bmod| \\%) 3", latex)
    assert all(rule in latex for rule in (r"\toprule", r"\midrule", r"\bottomrule"))


def test_names_stay_text_in_csv_html_and_lp(awkward):
    (row,) = csv.DictReader(awkward("solve", "--format", "csv").splitlines())
    assert (row["problem"], row["objective"], row["lower_exact"]) == ("'" + NAME, "loss_1 % 3 == 0", "2/3")
    problem = mdmp.Problem(support={"x": "0..2", "b": "0..2"}, objective="x<b\n+1")
    assert "x &lt; b + 1" in mdmp.solve(problem)._repr_html_()
    mdmp.export(problem, "p.lp")
    assert all(line.startswith("\\") for line in Path("p.lp").read_text().partition("Minimize")[0].splitlines())


@needs("pdflatex")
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
