import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from known import CASES

from mdmp_exact import examples
from mdmp_exact.api import answering


def test_the_json_line(mdmp_command):
    status, out, err = mdmp_command("solve", "--example", "two-moments", "--json")
    assert (status, err) == (0, "")
    assert json.loads(out) == {
        "format": "mdmp-result/1",
        "order": 2,
        "status": "sharp",
        "lower": {
            "status": "sharp",
            "bound": "0.309523809523809",
            "exact": "13/42",
            "enclosure": ["0.309523809523809", "0.309523809523810"],
        },
        "upper": {"status": "sharp", "bound": "1", "exact": "1", "enclosure": ["1", "1"]},
    }


def test_a_sweep_saves_a_certificate_for_each_order(mdmp_command):
    Path("p.toml").write_text(mdmp_command("examples", "paper-4.2")[1])
    status, out, _ = mdmp_command(
        "solve", "p.toml", "--order", "1..3", "--side", "lower", "--certificate", "c/{order}.json"
    )
    assert status == 0
    assert "upper" not in out
    status, out, _ = mdmp_command("verify", "c", "--problem", "p.toml")
    assert status == 0
    assert "P(x + y + z >= 15) >= 0.274193548387096 (sharp, exactly 17/62)" in out
    assert "3 of 3 certificates accepted" in out
    Path("c/1.json").write_text(Path("c/1.json").read_text().replace('"bound": "17/62"', '"bound": "18/62"'))
    status, out, err = mdmp_command("verify", "c")
    assert status == 1
    assert "1.json: REJECTED: lower" in err
    assert mdmp_command("verify", "c/2.json", "--problem", CASES / "union-order-2.toml")[0] == 1


def test_an_infeasible_problem(mdmp_command):
    status, out, _ = mdmp_command("solve", CASES / "edge-barely-infeasible.toml", "--json", "--certificate", "c.json")
    line = json.loads(out)
    assert (status, line["status"], line["infeasibility"]["function"]) == (3, "infeasible", "(x - 3)*(x - 4)")
    assert "lower" not in line
    assert "no distribution" in mdmp_command("verify", "c.json")[1]


def test_no_result_passes_the_checker_by(mdmp_command, monkeypatch):
    honest = answering.encode
    monkeypatch.setattr(
        answering,
        "encode",
        lambda *arguments: honest(*arguments) | {"lower": {"status": "valid", "bound": "1/2", "dual": {}}},
    )
    status, out, err = mdmp_command("solve", "--example", "two-moments")
    assert (status, out) == (1, "")
    assert "rejected" in err


def test_each_bundled_example_is_listed(mdmp_command):
    listed = [line.split()[0] for line in mdmp_command("examples")[1].splitlines()]
    assert listed == list(examples.names())
    assert {f"paper-4.{k}" for k in range(2, 6)} < set(listed)


@pytest.mark.parametrize("arguments", [["--help"], ["verify", "c.json"]])
def test_help_and_verify_load_neither_sympy_nor_cvxopt_nor_the_solver(mdmp_command, arguments):
    mdmp_command("solve", "--example", "paper-4.3", "--order", 2, "--certificate", "c.json")
    run = subprocess.run([sys.executable, "-v", "-m", "mdmp_exact", *arguments], capture_output=True, text=True)
    assert run.returncode == 0
    assert "import 'mdmp_exact.cli.main'" in run.stderr
    assert not [name for name in ("sympy", "cvxopt", "mdmp_exact.solver") if f"import '{name}" in run.stderr]


def test_the_command_limits_the_threads_of_blas_before_numpy_starts_them():
    code = "import os, sys; from mdmp_exact.cli.main import main; main(['examples']); print(os.environ[sys.argv[1]])"
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    command = [sys.executable, "-c", code, "OPENBLAS_NUM_THREADS"]
    assert subprocess.run(command, env=environment, capture_output=True, text=True).stdout.splitlines()[-1] == "1"


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_progress_shows_on_a_terminal():
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "mdmp_exact", "solve", "--example", "two-moments", "--json"]
    out = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, check=True).stdout
    assert b"order 2, lower" in os.read(screen, 4096)
    assert json.loads(out)["status"] == "sharp"
    os.close(screen), os.close(terminal)
