"""A referee's script must prove the known bound, and must fail if its claim or its proof is changed."""

import contextlib
import io
import math
import os
import random
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from known import CASES, EXPECTED, case
from random_formulas import formula
from random_lines import drawn
from random_quantities import random_quantity

import mdmp_exact as mdmp

SEEDS = int(os.environ.get("MDMP_SEEDS", 25))


@pytest.fixture
def script(tmp_path):
    def write(problem, side="upper"):
        mdmp.export(problem, tmp_path / "proof.py", to="python", side=side)
        return (tmp_path / "proof.py").read_text(encoding="utf-8")

    return write


def ran(text):
    """Run a script here, and give its names. One that does not prove its claim raises SystemExit."""
    names, out = {}, io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    limit = sys.get_int_max_str_digits()
    try:
        with contextlib.redirect_stdout(out):
            exec(text, names)
    finally:
        sys.set_int_max_str_digits(limit)
    out.seek(0)
    assert "Proved: " in out.read()
    return names


def ran_alone(text):
    Path("changed.py").write_text(text, encoding="utf-8")
    return subprocess.run([sys.executable, "-I", "-S", "changed.py"], capture_output=True, text=True)


def with_another_digit(text, after):
    """Change the last digit of the first fraction after some words."""
    end = re.compile(r'F\("[-\d/]+(?="\))').search(text, text.index(after)).end()
    return text[: end - 1] + str(int(text[end - 1]) % 9 + 1) + text[end:]


def test_the_script_for_a_bivariate_distribution_function(mdmp_command):
    mdmp_command("export", CASES / "bivariate-cdf.toml", "--to", "python", "--side", "upper", "--out", "proof.py")
    text = Path("proof.py").read_text(encoding="utf-8")
    honest = ran_alone(text)
    assert honest.returncode == 0
    assert f"<= {EXPECTED['bivariate-cdf']['upper']}\n" in honest.stdout
    beside_data = re.sub(r"(?ms)^(FACTS|MULTIPLIERS|LAW) = .\n.*?^[]}]\n", "", text)
    assert len(beside_data.splitlines()) <= 150
    for place in ("\nBOUND = ", "\nMULTIPLIERS = ", "\nLAW = "):
        changed = ran_alone(with_another_digit(text, place))
        assert (changed.returncode, changed.stdout, changed.stderr[:10]) == (1, "", "NOT PROVED")


KNOWN = [
    *("decreasing-pmf", "fractional-grid", "one-sided-moment", "rounded-moments", "triangle-support", "union-order-3"),
    *("line-selberg", "line-gauss", "line-counts-putnam", "line-one-law-finite", "line-calls", "line-kurtosis"),
    *("quantity-conditional", "quantity-quantile", "quantity-shortfall", "quantity-variance", "quantity-counts"),
    *("quantity-unknown-mode", "quantity-risk-ratio", "quantity-marginals"),
]


@pytest.mark.parametrize(
    ("name", "side"),
    [
        (name, side)
        for name in KNOWN
        for side in ("lower", "upper")
        if re.fullmatch(r"[-\d/]+", EXPECTED[name].get(side, ""))
    ],
)
def test_a_script_proves_the_known_bound_and_no_better_one(script, name, side):
    text, bound = script(case(name), side), Fraction(EXPECTED[name][side])
    assert ran(text)["BOUND"] == bound
    better = bound + Fraction(1 if side == "lower" else -1, 10**30)
    with pytest.raises(SystemExit, match="NOT PROVED"):
        ran(re.sub(r"(?m)^BOUND = .*", f'BOUND = F("{better}")', text))


@pytest.mark.parametrize(
    ("old", "new"),
    [("x: x >= 2", "x: x >= F(199, 100)"), ("x: x >= 2", "x: (x >= 2) * (1 + x**3 * (x > 10**30))")],
)
def test_a_script_on_a_line_finds_a_dual_that_fails_on_a_narrow_or_far_stretch(script, old, new):
    text = script(mdmp.example("cantelli"))
    assert old in text
    with pytest.raises(SystemExit, match="must be nonnegative"):
        ran(text.replace(old, new))


def test_a_script_on_a_line_finds_a_dual_that_fails_at_one_irrational_point(script):
    text = script(mdmp.example("cantelli"))
    with pytest.raises(SystemExit, match="must be nonnegative"):
        ran(text.replace("x: x >= 2", "x: x >= 2 or x**2 == 2"))


@pytest.mark.parametrize("name", ["edge-barely-infeasible", "line-infeasible", "line-infeasible-at-the-edge"])
def test_a_script_proves_that_nothing_fits(script, name):
    text = script(case(name))
    assert ran(text)["CASES"]
    with pytest.raises(SystemExit, match="NOT PROVED"):
        ran(text.replace('": F("', '": -F("').replace("': F(", "': -F("))


DECREASING = {"support": {"x": "0..inf"}, "objective": "x >= 3", "moments": {"x": 1}, "shape": {"x": "decreasing"}}
MARKOV = {"support": {"x": "0..3"}, "objective": "x >= 2", "moments": {"x": "6/5"}}
TWO_PEAKS = 'FACTS["x"] = (lambda x: x == 1, 0, 0); LAW = [((0,), F(1, 2)), ((2,), F(1, 2))]; LAW_MODES = [-1]'


@pytest.mark.parametrize(
    ("keys", "forgery"),
    [
        (DECREASING, 'CUTS = [F(k, 10) for k in range(1, 41)]; BOUND = F(1, 10); MULTIPLIERS = {"x": BOUND}; LAW = []'),
        ({"support": {"x": "0..2"}, "moments": {"x": 1}, "shape": {"x": "unimodal"}}, TWO_PEAKS),
        (MARKOV, "SIGN = 0; BOUND = F(0); LAW = []"),
        (MARKOV, "SIGN = F(-1, 2); BOUND /= 4; LAW = []"),
        (MARKOV, 'MULTIPLIERS = {"x": 0.5}; BOUND = F(0.6); LAW = []'),
        (
            MARKOV | {"objective": "var(x)"},
            "TOTAL = F(100); BOUND /= 100; CASES = [([], BOUND, *CASES[0][2:])]; LAW = []",
        ),
    ],
)
def test_no_data_make_a_script_prove_a_false_claim(script, keys, forgery):
    text = script(mdmp.Problem(**keys))
    with pytest.raises(SystemExit, match="NOT PROVED"):
        ran(text.replace("# ---- The steps", f"{forgery}\n# ---- The steps"))


def test_a_script_prints_the_definitions_that_its_claim_uses(script, mdmp_command):
    text = script(mdmp.Problem(**MARKOV | {"objective": "far", "define": {"far": "x >= 2"}}))
    assert "far = x >= 2\nProved: P(far) <= 3/5" in ran_alone(text).stdout


@pytest.mark.parametrize("objective", ["x^2 >= 2", "1/(1 + x^2)"])
@pytest.mark.parametrize("side", ["lower", "upper"])
def test_a_mean_that_may_be_irrational_under_a_shape_is_refused(script, objective, side):
    with pytest.raises(mdmp.InputError, match="beside a shape"):
        script(mdmp.Problem(**DECREASING | {"support": {"x": "real 0..9"}, "objective": objective}), side)


def test_a_script_shows_a_law_that_fits(script):
    names = ran(script(mdmp.Problem(support={"x": "0..1"}, moments={"x": "1/3"})))
    assert dict(names["LAW"]) == {(0,): Fraction(2, 3), (1,): Fraction(1, 3)}


def test_a_script_computes_the_formula_that_the_user_wrote(script):
    compared, points = 0, [(Fraction(x, 2), y) for x in (-3, 1, 4) for y in (-2, 5)]
    for seed in range(4 * SEEDS):
        text, function = formula(rng := random.Random(seed), rng.randint(1, 3))
        with contextlib.suppress(ZeroDivisionError):
            values = [function(*point) for point in points]
            names = ran(script(mdmp.Problem(support={"x": [-1.5, 0.5, 2], "y": [-2, 5]}, objective=text)))
            found = [names["objective"](*point) for point in names["points"]()]
            assert (found, names["BOUND"]) == (values, max(values)), text
            assert not any(isinstance(value, float) for value in found), text
            compared += 1
    assert compared > 2 * SEEDS


@pytest.mark.parametrize("has_shape", [False, True])
@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_a_script_on_a_random_line_proves_a_bound_that_a_known_law_obeys(script, seed, has_shape):
    problem = drawn(
        seed, ends=None if seed % 2 else (-4, 12), is_real=False if has_shape else None, has_shape=has_shape
    )
    for side, sign in (("lower", 1), ("upper", -1)):
        try:
            text = script(mdmp.Problem(**problem.keys), side)
        except mdmp.InputError as error:
            assert "finite bounds" in str(error)
        else:
            assert sign * ran(text)["BOUND"] <= sign * problem.value


@pytest.mark.parametrize("has_shape", [False, True])
@pytest.mark.parametrize("kind", ["conditional", "ratio", "var", "quantile", "shortfall", "mean"])
def test_a_script_for_a_random_quantity_proves_the_bound_that_enumeration_gives(script, kind, has_shape):
    problems = (random_quantity(seed, kind, has_shape) for seed in range(SEEDS // 5))
    finite = [(keys, truth) for keys, truth in problems if isinstance(truth, tuple) and math.inf not in map(abs, truth)]
    for keys, truth in finite:
        assert tuple(ran(script(mdmp.Problem(**keys), side))["BOUND"] for side in ("lower", "upper")) == truth
    assert finite


@pytest.mark.parametrize(
    ("keys", "bound"),
    [
        ({"support": [(0, 1), (2, 5)], "objective": "x*y", "moments": {"x": 1}}, 5),
        ({"support": {"x": "0..4"}, "objective": lambda x: x % 3, "where": lambda x: x != 2}, 1),
        ({"support": {"lambda": "0..4", "F": "0..1"}, "objective": "lambda/3 + F", "moments": {"lambda": 3}}, 2),
        (
            {"support": {"x": "0..9"}, "define": {"import": "2*x"}, "objective": "import >= 8", "moments": {"x": 1}},
            0.25,
        ),
        ({"support": {"x": "0..inf"}, "objective": "1 < x^2 < 7", "shape": {"x": "decreasing"}}, Fraction(1, 3)),
        ({"support": {"x": "0..1e15"}, "objective": "x >= 4", "moments": {"x": 1}}, 0.25),
        ({"support": {"x": "0..4"}, "objective": "x >= 4", "moments": {"x": 8}, "mass": 10}, 2),
        ({"support": {"x": "0..4"}, "objective": "x >= 4", "moments": {"x": 8}, "mass": [0, "inf"]}, 2),
        ({"support": {"x": "0..1"}, "objective": "x", "name": '"""\nraise ValueError\n\\'}, 1),
    ],
)
def test_a_script_takes_each_way_to_state_a_problem(script, keys, bound):
    assert ran(script(mdmp.Problem(**keys)))["BOUND"] == bound


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("paper-4.5", "may be irrational"),
        ("line-exp", "quotients of polynomials"),
        ("space-berge", "several variables"),
        ("line-no-upper-bound", "no finite upper bound"),
    ],
)
def test_what_a_script_cannot_do_is_said_with_the_way_out(tmp_path, name, cause):
    with pytest.raises(mdmp.InputError, match=f"{cause}.*--certificate"):
        mdmp.export(case(name), tmp_path / "proof.py", to="python", side="upper")
    assert not list(tmp_path.iterdir())
