"""A command imports only what its problem needs. Each runs in a fresh process."""

import subprocess
import sys
from pathlib import Path

import pytest

CASES = Path(__file__).parent.parent / "cases"
SCRIPT = "import sys; from mdmp_exact.cli.main import main; assert not main(sys.argv[1:]); print(*sys.modules)"
OTHER_SEARCHES = [f"mdmp_exact.solver.{name}" for name in ("couplings", "decisions", "space", "shaped", "totals")]


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["--example", "cantelli"], ["cvxopt", "mdmp_exact.inputs.tables"]),
        ([CASES / "quick-many-hinges.toml"], ["mpmath", "mdmp_exact.solver.line"]),
        ([CASES / "table-trial.toml"], ["mpmath"]),
        ([CASES / "quick-martingale.toml"], ["mpmath"]),
    ],
)
def test_a_problem_with_no_basis_needs_no_sympy(arguments, unneeded):
    done = subprocess.run([sys.executable, "-c", SCRIPT, "solve", *arguments], capture_output=True, text=True, check=True)
    assert set(done.stdout.splitlines()[-1].split()).isdisjoint(["sympy", *OTHER_SEARCHES, *unneeded])
