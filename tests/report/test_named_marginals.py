"""The appendix and the figure of a result with named marginals."""

import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import mdmp_exact as mdmp
from mdmp_exact.report import latex

UNIFORM = "continuous_uniform(0, 1)"


@cache
def solved(objective, side="upper", **marginals):
    return mdmp.solve(mdmp.Problem(objective=objective, marginals=marginals), side=side, digits=2)


def risks():
    return solved("VaR(sum(x1..x14), 0.99)", **{"x1..x14": "lomax(shape = 2)"})


def many_laws():
    return solved(None, **{f"x{k}": f"pareto(2, minimum = {k})" for k in range(1, 57)})


def masses(axes):
    """Give the mass of each pixel, in units of a column's. The rows go up."""
    return np.asarray(axes.images[0].get_array())


def test_an_appendix_names_its_laws_and_stays_short():
    text = risks().proof()
    phrases = ["x1, ..., x14 each have the law lomax(shape = 2, scale = 1)", "mean of any function of its variable"]
    assert all(phrase in text for phrase in [*phrases, "clipped", "slices", "cyclic shifts", "SHA-256"])
    assert len(text) < 2500
    assert all(f"pareto(shape = 2, minimum = {k})" in many_laws().proof() for k in range(1, 57))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_appendices_compile(tmp_path):
    weibull = solved("E[(x - E[x])^2 + y]", x="weibull(2)", y=UNIFORM)
    results = [risks(), many_laws(), weibull, solved("cov(x, y)", x="weibull(2)", y="bernoulli(1/4)")]
    assert r"\Gamma" in weibull.proof("latex")
    body = "\n\n".join(part for result in results for part in (result.format("latex"), result.proof("latex")))
    Path(tmp_path, "page.tex").write_text(latex.document(body), encoding="utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], cwd=tmp_path, capture_output=True, check=True)
    assert not re.search(b"Overfull|Float too large", run.stdout)


def test_the_figure_shows_that_the_top_percents_go_together():
    """They do in Makarov's coupling. The top 1% takes the last 80 of 100 pixels."""
    whole, tails = solved("VaR(x + y, 0.99)", x=UNIFORM, y="continuous_uniform(0, 2)").plot().axes
    assert masses(whole).sum(axis=0) == pytest.approx(1, abs=0.02)
    assert masses(whole).sum(axis=1) == pytest.approx(1, abs=0.02)
    assert [text.get_text() for text in tails.get_xticklabels()] == ["0.99", "1"]
    assert masses(tails)[20:, 20:].sum() == pytest.approx(80, abs=2)


def test_the_greatest_mean_of_a_maximum_pairs_high_with_low():
    (axes,) = solved("E[max(x, y)]", x=UNIFORM, y=UNIFORM).plot().axes
    assert masses(axes)[55:, 55:].max() < 1e-3


def test_many_risks_are_pooled_with_their_tails_enlarged():
    whole, tails = risks().plot().axes
    assert whole.get_ylabel() == "the 13 others"
    assert masses(whole).sum(axis=1) == pytest.approx(1, abs=0.02)
    assert masses(tails)[20:, 20:].sum() == pytest.approx(80, abs=2)  # All are in their top 1% together.


def test_one_variable_has_no_dependence_to_draw():
    with pytest.raises(mdmp.InputError, match="only one"):
        solved("P(x > 1)", x="exponential(rate = 1)").plot()
