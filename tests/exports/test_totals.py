"""Exports of problems whose total mass is not 1 are right, or are refused."""

import math
import re
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
from known import needs

import mdmp_exact as mdmp


def proved_by(path):
    """Check the one derivation of a VIPR file by the format's rule for a linear combination, and give its bound."""
    words = iter(" ".join(line for line in path.read_text().splitlines() if not line.startswith("%")).split())

    def after(word):
        next(other for other in words if other == word)
        return next(words)

    def sparse(count):
        return {int(next(words)): Fraction(next(words)) for _ in range(int(count))}

    sign = {"min": 1, "max": -1}[after("OBJ")]
    costs, count, _bounds = sparse(next(words)), int(after("CON")), next(words)
    rows = [(next(words), next(words), Fraction(next(words)), sparse(next(words)))[1:] for _ in range(count)]
    assert after("DER") == "1"
    _name, sense, level = next(words), next(words), Fraction(next(words))
    assert sense == ("G" if sign > 0 else "L")
    multipliers = sparse(after("lin"))
    assert all(rows[k][0] in ("E", "G" if sign * value > 0 else "L") for k, value in multipliers.items())
    for column in {*costs, *(column for row in rows for column in row[2])}:
        assert sum(value * rows[k][2].get(column, 0) for k, value in multipliers.items()) == costs.get(column, 0)
    assert sign * (sum(value * rows[k][1] for k, value in multipliers.items()) - level) >= 0
    return level


@pytest.mark.parametrize("mass", [1, "1/2", [1, 3], [2, math.inf]])
@pytest.mark.parametrize("side", ["lower", "upper"])
@pytest.mark.parametrize("objective", ["sqrt(x + 1)", "-sqrt(x + 1)", "sqrt(x) - 1", "x^2 - 3"])
def test_each_multiplier_of_a_vipr_file_has_a_sign_that_its_row_allows(tmp_path, mass, side, objective):
    problem = mdmp.Problem(support={"x": "0..5"}, objective=objective, mass=mass, moments={"sqrt(2*x)": [1, "3/2"]})
    bound, path = getattr(mdmp.solve(problem), side).bound, tmp_path / "p.vipr"
    try:
        mdmp.export(problem, path, to="vipr", side=side)
    except mdmp.InputError:
        assert mass == [2, math.inf]
        assert not path.exists()
    else:
        assert abs(proved_by(path) - bound) < 1e-12


def test_an_infinite_bound_has_no_vipr_file(tmp_path):
    problem = mdmp.Problem(support={"x": "0..3"}, objective="x", mass=[0, math.inf])
    with pytest.raises(mdmp.InputError, match="bound"):
        mdmp.export(problem, tmp_path / "p.vipr", to="vipr", side="upper")


@needs("esolver")
@pytest.mark.parametrize("mass", [1, Fraction(1, 2), Fraction(7, 3)])
def test_the_note_on_scaled_variables_gives_back_the_masses(tmp_path, mass):
    problem = mdmp.Problem(support={"x": "0..3000"}, moments={"x": 3 * mass}, objective="1/(x + 2)", mass=mass)
    mdmp.export(problem, path := tmp_path / "p.lp")
    subprocess.run(["esolver", "-L", "-O", f"{path}.sol", path], capture_output=True, check=True)
    text = " ".join(path.read_text().replace("\\", "").split())
    row, divisor = re.search(r"pK is uK times its coefficient in the row (\w+)(?:, divided by (\d+))?", text).groups()
    coefficient = int(re.search(r"(\d+) u3 ", text.rpartition(f"{row}:")[2])[1])
    (value,) = re.findall(r"(?m)^u3 = (\S+)", Path(f"{path}.sol").read_text().partition("REDUCED")[0])
    assert Fraction(value) * coefficient / int(divisor or 1) == mass  # By Jensen's inequality, all of it is at 3.
