"""The pages are run as a reader would run them."""

import itertools
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from fractions import Fraction
from functools import partial
from pathlib import Path

import cvxopt.solvers
import numpy as np
import openpyxl
import pytest
from known import EXPECTED, PAPER, ROOT, bounds, case, functions_run, needs, trusted_files_run

import mdmp_exact as mdmp
from mdmp_exact.trusted.certificate import check, read_certificate
from mdmp_exact.trusted.statement import claim_line, problem_lines

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"))
    return [text for language, text in found if language in languages]


def save_files(page):
    shutil.copytree(ROOT / "docs" / "examples", ".", dirs_exist_ok=True)
    for text in blocks(page, "toml", "csv", "xml"):
        if name := re.match(r"(?:#|<!--) (\S+)(?: -->)?\n", text):
            Path(name[1]).write_text(text, encoding="utf-8")
    for name, table in re.findall(r"`(\w+\.xlsx)`:\n\n((?:\|.*\n)+)", page.read_text(encoding="utf-8")):
        header, _, *rows = (line.strip("| ").split(" | ") for line in table.splitlines())
        book = openpyxl.Workbook()
        for row in [header, *(list(map(int, row)) for row in rows)]:
            book.active.append(row)
        book.save(name)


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


@needs("pdflatex")
def test_a_workbook_of_counts_becomes_a_compiled_appendix(tmp_path, monkeypatch):
    page = ROOT / "docs" / "tutorial.md"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    save_files(page)
    for line in "".join(text for text in blocks(page, "sh") if text.startswith("mdmp")).splitlines():
        run = subprocess.run(line, shell=True, capture_output=True, text=True, input="")
        assert (run.returncode, run.stderr, "Overfull" in run.stdout) == (0, "", False), line
    assert Path("appendix.pdf").read_bytes().startswith(b"%PDF")


def test_the_citation_has_the_version_of_the_package():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert version == mdmp.__version__
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_worked_examples_against_outside_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files(ROOT / "docs" / "examples.md")
    assert bounds(mdmp.load("rounded.toml")) == tuple(map(Fraction, EXPECTED["rounded-moments"].values()))


def test_the_tutorial_against_outside_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files(ROOT / "docs" / "tutorial.md")
    real = mdmp.Problem(**mdmp.load("accidents.toml").to_dict() | {"support": {"x": "real"}})
    assert mdmp.solve(real).upper.exact == Fraction(4, 4 + (8 - 3) ** 2)  # Cantelli's bound.
    data = np.array(list(openpyxl.load_workbook("faults.xlsx").active.values)[1:])
    grid = np.indices((11, 11)).reshape(2, -1)
    powers = [pair for pair in itertools.product(range(3), repeat=2) if sum(pair) <= 2]
    rows = np.array([grid[0] ** i * grid[1] ** j for i, j in powers], dtype=float)
    moments = np.array([np.average(data[:, 0] ** i * data[:, 1] ** j, weights=data[:, 2]) for i, j in powers])
    for sign, bound in zip((1.0, -1.0), bounds(mdmp.load("faults.toml")), strict=True):
        program = map(cvxopt.matrix, (-moments, rows.T.copy(), sign * (grid.sum(axis=0) >= 4)))
        assert -sign * cvxopt.solvers.lp(*program)["primal objective"] == pytest.approx(float(bound), abs=1e-6)


def test_the_certificates_written_by_hand():
    markov, reduced = (mdmp.verify(json.loads(text)) for text in blocks(ROOT / "docs" / "certificate.md", "json"))
    assert (markov.upper.exact, reduced.lower.exact) == (Fraction(1, 4), Fraction(1, 2))


def test_the_example_of_the_notation_against_its_closed_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files(ROOT / "docs" / "notation.md")
    assert bounds(mdmp.load("trial.toml")) == (Fraction(2, 4), Fraction(4, 4))


def test_the_examples_of_many_variables_against_closed_forms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files(ROOT / "docs" / "many-variables.md")
    assert bounds(mdmp.load("cooling.toml")) == (Fraction(1, 1000), Fraction(20 + 20 + 30, 2000) + Fraction(1, 1000))
    assert bounds(mdmp.load("supply.toml")) == (1 - Fraction(1 + 2 + 3, 100), 1)
    # A total of 100 needs 15 fives, beside 25 ones. The fives have the mass 1.1, and there are ones enough.
    assert bounds(mdmp.load("portfolio.toml")) == (0, Fraction(11, 10) / 15)


def test_the_examples_of_tables_against_closed_forms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files(ROOT / "docs" / "tables.md")
    # The hidden block has the row sums 14 and 5, and the column sums 16 and 3.
    assert bounds(mdmp.load("clinics.toml")) == (14 - 3, 14)


def test_the_examples_of_decisions_against_closed_forms():
    shown = "".join(blocks(ROOT / "docs" / "decisions.md", "console"))
    order, mix = map(float, re.findall(r"(?m)^2 +([\d.]+) +sharp", shown)[:2])
    assert 0 <= 600 - 30 * np.sqrt(24) - order < 0.02
    assert float(re.search(r"q = (\d+\.\d*)", shown)[1]) == pytest.approx(100 + 15 * (1.5**0.5 - 1.5**-0.5), abs=0.2)
    share = np.linspace(0, 1, 10001)  # The worst shortfall is the mean loss, plus sqrt(19) deviations.
    variance = 0.04 * share**2 + 2 * 0.002 * share * (1 - share) + 0.01 * (1 - share) ** 2
    assert 0 <= mix - min(np.sqrt(19 * variance) - 0.08 * share - 0.03 * (1 - share)) < 2e-5


def test_the_examples_of_couplings_against_closed_forms():
    shown = "".join(blocks(ROOT / "docs" / "couplings.md", "console"))
    rows = re.findall(r"(?m)^(?:\d +)?([-\d.]+) +(?:([-\d.]+) +)?(?:\* +)?(?:sharp|valid)", shown)
    risks, pair, hedged = ([float(figure) for figure in row if figure] for row in rows)
    worst, spread = 20 * np.sqrt(56) - 8, np.sqrt(np.expm1(1) * np.expm1(1 / 4))
    assert risks[0] <= 9 < risks[0] + 0.02 and worst <= risks[1] < worst + 1
    gaps = np.expm1(-1 / 2) / spread - pair[0], pair[1] - np.expm1(1 / 2) / spread
    assert all(0 <= gap < 0.02 for gap in gaps)  # One unit of the last digit, and one of rounding outward.
    assert 3 + np.sqrt(99) <= hedged[0] + 0.1 <= 3.2 + np.sqrt(99)  # Cantelli's bound.


def test_the_page_on_the_paper_has_every_true_optimum():
    table = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    shown = re.findall(r"(?m)^\| (4\.\S+) \| (\d) \| (\S+) \|[^|]*\| (\S+) \|", table)
    values = {(f"paper-{name}", order): {"lower": low, "upper": high} for name, order, low, high in shown}
    for row in PAPER:
        gap = Fraction(row["exact"] or row["optimum"]) - Fraction(values[row["case"], row["order"]][row["side"]])
        assert 0 <= (gap if row["side"] == "lower" else -gap) < 1e-10


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (target := page.parent / path if path else page).exists()
        assert not anchor or f"##-{anchor}\n" in target.read_text(encoding="utf-8").lower().replace(" ", "-")


TRUSTED = ROOT / "mdmp_exact" / "trusted"


def section(page, title):
    return (ROOT / "docs" / page).read_text(encoding="utf-8").split(f"## {title}\n")[1].split("\n## ")[0]


def files_named(text):
    return set(re.findall(r"`([\w/]+\.py)`", text))


CORE_TEXT, OTHERS_TEXT = section("proofs.md", "The core"), section("proofs.md", "The other trusted files")
CORE = files_named(CORE_TEXT)


def test_each_trusted_file_is_listed_and_the_counts_are_current():
    present = {path.relative_to(TRUSTED).as_posix() for path in TRUSTED.rglob("*.py") if path.stem != "__init__"}
    assert CORE | files_named(OTHERS_TEXT) == present
    assert {name for name in present if name.startswith("core/")} == CORE
    lines = {path: len(path.read_bytes().splitlines()) for path in TRUSTED.rglob("*.py")}
    core, whole = sum(count for path, count in lines.items() if path.parent.name == "core"), sum(lines.values())
    assert f"{core:,} lines, of the {whole:,} in" in CORE_TEXT


@pytest.mark.parametrize(
    ("keys", "rows"),
    [
        ({}, []),
        (
            {"where": "x != 3", "moments": {"x": [2, 3], "max(x - 1/2, 0)^2": 9.5}, "rounded": True, "tolerance": 1e-9},
            [],
        ),
        ({"support": [0, 1, 5]}, []),
        ({"objective": lambda x: x % 3}, []),
        ({"shape": {"x": "decreasing"}}, ["`shape`"]),
        ({"support": {"x": "real 0..inf"}, "objective": "x > 4"}, []),
        ({"support": {"x": "0..1e6"}}, []),
        ({"support": {"x": "0..inf"}, "objective": "x^2"}, ["A `ray`"]),
        ({"support": {"x": "real 0..9"}, "objective": "exp(x)"}, ["The rule Enclose"]),
        ({"support": {"x": "real 0..9"}, "shape": {"x": "decreasing"}}, ["`shape`"]),
        ({"support": {"x": "real 0..inf", "y": "0..inf"}, "objective": "x > 4 + y"}, []),
        ({"support": {"x": "0..1e8", "y": "0..1e8"}, "moments": {"x": 2, "x^3": 30, "y": 1}}, []),
        ({"support": {"x": "0..inf", "y": "real"}, "objective": "y"}, ["A `ray`"]),
        ({"objective": "P(far)", "define": {"far": "x > 3"}, "mass": 5, "moments": {"E[x | far]": 6}}, []),
        ({"moments": {"E[x]": 2, "var(x)": 3}}, []),
        ({"support": {"x": "0..9", "y1..y40": "0..1"}}, ["Over 30", "The rule Sweep"]),
        ({"support": {"x": "real 0..9", "y1..y40": "0..1"}}, ["Over 30", "The rule Sweep", "The rules Prune"]),
        ({"support": {"x": "0..2"}, "marginals": {"x": [1, 0, 1]}, "moments": {}}, []),
        ({"objective": "ES(x, 0.9)", "shape": {"x": "unimodal"}}, ["A `reduction`", "`shape`"]),
        ({"moments": {"x": "sqrt(2)"}}, ["Any other function"]),
        ({"support": {"x": "real"}, "objective": " + ".join(f"(x > {k})" for k in range(12))}, ["The rule Corners"]),
        ({"objective": "log(x + 1) >= log(2) + log(3)"}, ["Any other function"]),
        ({"moments_from": {"column": [1, 2, 6]}}, ["`moments_from`"]),
        ({"moments_from": {"law": "uniform"}, "order": 2}, ["`moments_from`"]),
        ({"moments_from": {"samples": [1, 2]}, "order": 1}, ["`moments_from`"]),
        (
            {"moments_from": {"latent": {"a": "poisson(1)"}, "values": {"x": "min(a, 9)"}}, "order": 2},
            ["`moments_from`"],
        ),
    ],
)
def test_a_certificate_rests_on_the_files_that_the_page_names(keys, rows):
    base = {"support": {"x": "0..9"}, "objective": "x >= 4"} | ({} if "moments_from" in keys else {"moments": {"x": 2}})
    certificate = mdmp.solve(mdmp.Problem(**base | keys)).certificate

    def statement(doubles):
        problem, proof = read_certificate(certificate, doubles)
        check(problem, proof)
        return problem_lines(problem), [claim_line(problem, side, proof) for side in proof.sides]

    is_finite = not re.search("real|inf|e8", str(keys.get("support")))
    for doubles, more in ((False, []), (True, ["No `--no-doubles`"])):
        wanted = ("Any certificate", *rows, *(["A finite support", *more] * is_finite))
        named = [line for line in OTHERS_TEXT.splitlines() if line[2:].startswith(wanted)]
        assert trusted_files_run(partial(statement, doubles))[1] <= CORE | files_named("".join(named))


def test_a_certificate_with_decisions_rests_on_the_files_that_the_page_names():
    certificate = mdmp.solve(case("decide-scarf")).certificate
    named = [line for line in OTHERS_TEXT.splitlines() if line[2:].startswith(("Any certificate", "`best`"))]
    assert trusted_files_run(lambda: check(*read_certificate(certificate)))[1] <= CORE | files_named("".join(named))


def test_a_certificate_with_named_marginals_rests_on_the_files_that_the_page_names():
    marginals = {"x": "lomax(3)", "y": "weibull(2)"}
    certificate = mdmp.solve(mdmp.Problem(objective="ES(x + y, 0.9)", marginals=marginals), side="upper").certificate
    wanted = ("Any certificate", "A continuous", "The rule Clip", "The rule Sweep", "The rules Prune", "A `reduction`")
    named = [line for line in OTHERS_TEXT.splitlines() if line[2:].startswith(wanted)]
    assert trusted_files_run(lambda: check(*read_certificate(certificate)))[1] <= CORE | files_named("".join(named))


def test_the_walk_through_names_functions_that_run_in_that_order(mdmp_command):
    save_files(ROOT / "docs" / "publication.md")
    text = section("architecture.md", "One problem, from its file to its printed proof")
    steps = re.findall(r"(?m)^\| \d+ \| `(\w+)` \| `(\S+)` ", text)
    _, calls = functions_run(lambda: mdmp_command("solve", "tail.toml", "--side", "upper", "--proof"))
    remaining = ((code.co_name, Path(code.co_filename)) for code in calls)
    assert len(steps) == 16
    assert [step for step in steps if (step[0], ROOT / "mdmp_exact" / step[1]) not in remaining] == []
