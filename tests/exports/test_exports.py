"""Other people's programs judge the exports: QSopt_ex (`esolver`), and VIPR's checker (`viprchk`)."""

import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
from known import CASES, EXPECTED, case, needs, paper_optimum

import mdmp_exact as mdmp

needs_viprchk = pytest.mark.skipif(not shutil.which("viprchk"), reason="needs viprchk")
SIDES = ("lower", "upper")


def esolver(path):
    subprocess.run(["esolver", "-L", "-O", f"{path}.sol", path], capture_output=True, check=True)
    return Fraction(re.search(r"Value = (\S+)", Path(f"{path}.sol").read_text())[1])


def viprchk(path):
    """Give what it prints, or None if it rejects the file."""
    run = subprocess.run(["viprchk", path], capture_output=True, text=True)
    assert run.returncode >= 0, "viprchk crashed; its debug build does so on any proof of infeasibility"
    return None if run.returncode else run.stdout


@needs("esolver")
@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize(
    "name", ["bivariate-cdf", "fractional-grid", "rounded-moments", "decreasing-pmf", "triangle-support"]
)
def test_qsopt_ex_finds_the_same_fraction(mdmp_command, name, side):
    assert mdmp_command("export", CASES / f"{name}.toml", "--to", "lp", "--side", side, "--out", "p.lp") == (0, "", "")
    assert esolver("p.lp") == getattr(mdmp.solve(case(name), side=side), side).exact


@needs("esolver")
@pytest.mark.parametrize("side", SIDES)
def test_irrational_data_are_rounded_outward_and_the_export_says_so(mdmp_command, side):
    arguments = ("--example", "paper-4.3", "--order", 1, "--digits", 3, "--side", side)
    status, _, err = mdmp_command("export", *arguments, "--to", "lp", "--out", "p.lp")
    assert status == 0
    assert "rounded outward" in err
    assert "rounded outward" in Path("p.lp").read_text()[:1000]
    assert 0 < (Fraction(paper_optimum("paper-4.3", 1, side)) - esolver("p.lp")) * (1 if side == "lower" else -1) < 1e-3


@needs_viprchk
@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", ["putnam-2014-a4", "rounded-moments", "decreasing-pmf", "one-sided-moment"])
def test_viprchk_accepts_a_bound_and_rejects_a_forgery(tmp_path, name, side):
    path, truth = tmp_path / "p.vipr", Fraction(EXPECTED[name][side])
    assert mdmp.export(case(name), path, to="vipr", side=side)
    assert f"Successfully verified optimal value range [{truth}, {truth}]" in viprchk(path)
    better = truth + Fraction(1 if side == "lower" else -1, 10**60)
    text = re.sub(
        r"RTP range .*", f"RTP range {better} inf" if side == "lower" else f"RTP range -inf {better}", path.read_text()
    )
    path.write_text(re.sub(r"(?m)^(bound .) \S+", rf"\1 {better}", text))
    assert viprchk(path) is None


@needs_viprchk
def test_viprchk_accepts_infeasibility_and_a_relaxation(tmp_path):
    path = tmp_path / "p.vipr"
    mdmp.export(case("edge-barely-infeasible"), path, to="vipr")
    assert "Successfully verified infeasibility" in viprchk(path)
    assert not mdmp.export(case("paper-4.3"), path, to="vipr", order=2)
    proved = Fraction(re.search(r"Successfully verified optimal value range \[(\S+), inf\)", viprchk(path))[1])
    assert abs(proved - Fraction(paper_optimum("paper-4.3", 2, "lower"))) < 1e-27


def test_an_lp_too_large_to_write_is_refused_with_the_reason(tmp_path):
    with pytest.raises(mdmp.InputError, match="share the certificate"):
        mdmp.export(case("scale-fine-grid"), tmp_path / "p.lp")
    assert not list(tmp_path.iterdir())


@needs("esolver")
@pytest.mark.parametrize("moments", [{"x": 3}, {"1/(x + 1)": "1/4", "x": [0, "7/2"]}])
def test_an_lp_file_has_whole_numbers_alone(tmp_path, moments):
    problem = mdmp.Problem(support={"x": "0..3000"}, moments=moments, objective="1/(x + 2)")
    path = tmp_path / "p.lp"
    assert mdmp.export(problem, path)
    body = path.read_text().partition("Minimize")[2]
    assert not re.search(r"[/.]|[0-9]{256}", body)
    assert esolver(path) == mdmp.solve(problem).lower.exact


def test_numbers_too_large_for_a_floating_point_solver_are_pointed_out(mdmp_command):
    Path("p.toml").write_text('objective = "x"\n[support]\nx = "0..100"\n[moments]\n"x^9" = 5\n')
    assert (
        "19 digits, too large for a floating-point"
        in mdmp_command("export", "p.toml", "--to", "lp", "--out", "p.lp")[2]
    )
    assert "too large for a floating-point" in Path("p.lp").read_text()
