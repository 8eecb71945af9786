"""The pages are run as a reader would run them."""

import itertools
import json
import re
import shlex
import shutil
from fractions import Fraction
from pathlib import Path

import cvxopt.solvers
import numpy as np
import pytest
from known import EXPECTED, PAPER, ROOT, bounds

import mdmp_exact as mdmp

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"))
    return [text for language, text in found if language in languages]


def save_files(page):
    shutil.copytree(ROOT / "docs" / "examples", ".", dirs_exist_ok=True)
    for text in blocks(page, "toml", "csv"):
        if name := re.match(r"# (\S+)\n", text):
            Path(name[1]).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_each_command_prints_what_the_page_shows(mdmp_command, page):
    save_files(page)
    for command, shown in re.findall(r"(?ms)^\$ mdmp ([^\n]*)\n(.*?)(?=^\$ |\Z)", "".join(blocks(page, "console"))):
        assert mdmp_command(*shlex.split(command))[1:] == (shown, "")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_the_python_runs_and_its_assertions_hold(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks(page, "python")), {})
    assert mdmp.verify("proof.json").status == "sharp"


def test_the_worked_examples_against_outside_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files(ROOT / "docs" / "examples.md")
    assert bounds(mdmp.load("bridge.toml")) == (Fraction(4 + 3 - 2, 1000), Fraction(4 + 3 + 2 + 2, 1000))
    assert bounds(mdmp.load("stop-loss.toml")) == (0, Fraction(50 - 40, 2))
    assert bounds(mdmp.load("rounded.toml")) == tuple(map(Fraction, EXPECTED["rounded-moments"].values()))

    data, grid = np.loadtxt("faults.csv", delimiter=",", skiprows=2), np.indices((11, 11)).reshape(2, -1)
    powers = [own for own in itertools.product(range(4), repeat=2) if sum(own) <= 3]
    rows = np.array([grid[0] ** i * grid[1] ** j for i, j in powers], dtype=float)
    moments = np.array([np.average(data[:, 0] ** i * data[:, 1] ** j, weights=data[:, 2]) for i, j in powers])
    for sign, bound in zip((1.0, -1.0), bounds(mdmp.load("faults.toml")), strict=True):
        program = map(cvxopt.matrix, (-moments, rows.T.copy(), sign * (grid.sum(axis=0) >= 4)))
        assert -sign * cvxopt.solvers.lp(*program)["primal objective"] == pytest.approx(float(bound), abs=1e-6)


def test_the_certificate_written_by_hand():
    (text,) = blocks(ROOT / "docs" / "certificate.md", "json")
    assert mdmp.verify(json.loads(text)).upper.exact == Fraction(1, 4)


def test_the_page_on_the_paper_has_every_true_optimum():
    table = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    shown = re.findall(r"(?m)^\| (4\.\S+) \| (\d) \| (\S+) \|[^|]*\| (\S+) \|", table)
    values = {(f"paper-{name}", order): {"lower": low, "upper": high} for name, order, low, high in shown}
    for row in PAPER:
        gap = Fraction(row["exact"] or row["optimum"]) - Fraction(values[row["case"], row["order"]][row["side"]])
        assert 0 <= (gap if row["side"] == "lower" else -gap) < 1e-10


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (target := page.parent / path).exists()
        assert not anchor or f"## {anchor.replace('-', ' ')}\n" in target.read_text(encoding="utf-8").lower()
