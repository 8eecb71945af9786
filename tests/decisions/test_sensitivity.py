"""The slope of a bound in each fact as it was written."""

import json
import pickle
from fractions import Fraction

import pytest

import mdmp_exact as mdmp

STEP = Fraction(1, 10**5)
GRID, LINE, HALF = {"x": "0..9"}, {"x": "real"}, {"x": "real 0..inf"}
EXCESS = {"support": HALF, "moments": {"E[x]": 100, "sd(x)": 30}, "objective": "max(x - 140, 0)"}
PAIR = {"E[x]": "3.1", "E[y]": "4.2", "sd(x)": "1.7", "var(y)": "3.3", "corr(x, y)": "0.3"}


def shifted(value, by):
    if isinstance(value, dict):
        return {"each": shifted(value["each"], by)}
    return [end and shifted(end, by) for end in value] if isinstance(value, list) else f"{value} + {by}"


@pytest.mark.parametrize(
    ("support", "moments", "objective", "keys"),
    [
        ({"x": "0..8", "y": "0..8"}, PAIR, "P(x + y >= 11)", {}),
        (
            GRID,
            {"x": ["3.1", "3.4"], "E[x | x > 4]": "6.3", "P(x > 7 | x > 2)": ["0.05", "0.1"], "x^3": [None, 900]},
            "x^2",
            {},
        ),
        (GRID, {"E[x]": "3.1", "V(x)": "4.4", "P(x > 3)": ["0.3", "0.5"]}, "E[x | x > 3]", {}),
        (GRID, {"x": "3.1", "P(x = 0)": "P(x = 1)/2 + 0.01", "x^2": "4*E[x]"}, "E[x^3]/E[x]", {}),
        (GRID, {"x": 33, "var(x)": "3.3"}, "x >= 7", {"mass": 10}),
        (GRID, {"x": "3.1", "x^2": "14.2"}, "x >= 7", {"tolerance": "0.01"}),
        (GRID, {"x": "3.1", "x^2": "14.2"}, "ES(x, 0.8)", {}),
        (GRID | {"z": "0..1"}, {"E[x | z]": {"each": "3.3"}, "P(z)": "0.3"}, "x^2*z", {}),
        (HALF, {"E[x]": 3, "sd(x)": 1}, "P(x >= 2*E[x])", {}),
        (HALF, {"x": 1, "var(x)": 1}, "x >= 3", {"shape": {"x": "decreasing"}}),
        (HALF, {"x": [2, 3], "sd(x)": 2}, "x >= 9", {}),
        ({"x": "real 0..10"}, {"E[x]": 3, "E[|x - E[x]|]": 1}, "x^2", {}),
        ({"x": "real 0..10"}, {"median(x)": 3}, "x", {}),
        ({"x": "real 0..10"}, {"x": "pi", "x^2": 14}, "exp(x/3)", {}),
        (LINE, {"x": 3, "sd(x)": 2}, "quantile(x, 0.9)", {}),
    ],
)
def test_each_slope_against_a_finite_difference(support, moments, objective, keys):
    def solved(moments):
        return mdmp.solve(mdmp.Problem(support=support, moments=moments, objective=objective, **keys), digits=12).sides

    slopes = [side.sensitivity for side in solved(moments)]
    assert list(slopes[0]) == list(moments)
    for key, value in moments.items():
        above, below = (solved(moments | {key: shifted(value, by)}) for by in (STEP, -STEP))
        differences = [float((a.bound - b.bound) / (2 * STEP)) for a, b in zip(above, below, strict=True)]
        assert [float(side[key]) for side in slopes] == pytest.approx(differences, rel=1e-4, abs=1e-5), key


def test_the_slope_in_a_mean_holds_the_deviation_where_the_multiplier_does_not():
    side = pickle.loads(pickle.dumps(mdmp.solve(mdmp.Problem(**EXCESS)))).upper
    assert side.sensitivity == {"E[x]": Fraction(1, 10), "sd(x)": Fraction(3, 10)}  # Of (hypot(sd, gap) - gap)/2.
    assert dict(side.multipliers)["x"] == Fraction(-9, 10)


def test_rounded_values_a_covariance_matrix_and_samples():
    rounded = mdmp.Problem(support=HALF, moments={"x": "2.0"}, rounded=True, objective="x >= 8")
    assert mdmp.solve(rounded).upper.sensitivity == {"x": Fraction(1, 8)}
    source = {"mean": [1, 2], "covariance": [[4, 1], [1, 3]]}
    matrix = mdmp.Problem(support={"x": "real", "y": "real"}, moments_from=source, objective="(x + y)^2")
    slopes = {"E[x]": 6, "E[y]": 6, "var(x)": 1, "cov(x, y)": 2, "var(y)": 1}
    assert mdmp.solve(matrix).upper.sensitivity == pytest.approx(slopes, abs=1e-6)
    samples = mdmp.Problem(support=GRID, moments_from={"samples": [1, 2, 3, 6]}, order=2, objective="var(x)")
    assert mdmp.solve(samples).upper.sensitivity == {"E[x]": -6, "E[x^2]": 1}


def test_an_infinite_bound_has_no_slope():
    assert mdmp.solve(mdmp.Problem(support=HALF, moments={"x": 1}, objective="x^2")).upper.sensitivity == {"x": None}


def test_slopes_in_the_command_and_in_frames(mdmp_command, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(EXCESS))
    assert "sensitivity" not in mdmp_command("solve", "p.json", "--json")[1]
    (tmp_path / "r.jsonl").write_text(line := mdmp_command("solve", "p.json", "--json", "--sensitivity")[1])
    assert json.loads(line)["upper"]["sensitivity"] == {"E[x]": "0.1", "sd(x)": "0.3"}
    assert "sd(x)  0      0.3" in mdmp_command("solve", "p.json", "--sensitivity")[1]
    for frame in (mdmp.to_frame("r.jsonl"), mdmp.to_frame([mdmp.solve(mdmp.Problem(**EXCESS))], sensitivity=True)):
        assert (frame["upper_slope[E[x]]"][0], frame["lower_slope[sd(x)]"][0]) == (0.1, 0)
