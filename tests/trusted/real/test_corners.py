"""The rule Corners agrees with Python's values at each point, and with the proof by roots on a real axis."""

import os
import random
from fractions import Fraction

import pytest
from broken_lines import condition, function, value
from goals import goal_of

from mdmp_exact.conversions import to_fmpq
from mdmp_exact.elaborate.isolation import GoalFailsError
from mdmp_exact.elaborate.one_variable import line_steps
from mdmp_exact.errors import CertificateError
from mdmp_exact.trusted.real.corners import Corners, broken
from mdmp_exact.trusted.real.formulas import read_expression

SEEDS = range(int(os.environ.get("MDMP_SEEDS", 30)))
AXES = {
    "-4..7": range(-4, 8),
    "-5/3..13/3 step 1/2": [Fraction(-5, 3) + Fraction(k, 2) for k in range(13)],
    ("-3", "0", "1/2", "2", "6"): [-3, 0, Fraction(1, 2), 2, 6],
    "2..2": [2],
}


def holds(axis, text, where=None):
    try:
        return Corners().apply(goal_of({"x": axis}, text, where)) == []
    except CertificateError as error:
        assert "the goal fails" in str(error)
        return False


@pytest.mark.parametrize("seed", SEEDS)
def test_a_broken_line_has_the_values_of_its_formula(seed):
    text = function(random.Random(seed), 3)
    changes = broken(read_expression(text, ("x",)), ("x",))
    kinks = {Fraction(str(place)) for _, place, _ in changes}
    for x in {kink + Fraction(k, 1000) for kink in kinks for k in (-1, 0, 1)} | set(range(-9, 10)):
        below = [line(to_fmpq(x)) for cut, line in changes.items() if cut < (0, to_fmpq(x), 0)]
        assert sum(below) == to_fmpq(value(text, x))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_least_value_is_proved_and_no_more(seed):
    rng = random.Random(seed)
    text, where = function(rng), rng.choice([None, condition(rng, 1)])
    for axis, points in AXES.items():
        axis = axis if isinstance(axis, str) else list(axis)
        values = [value(text, x) for x in points if where is None or value(where, x)]
        assert holds(axis, f"{text} - ({min(values, default=99)})", where)
        assert holds(axis, f"{text} - ({min(values, default=99)}) - 1e-60", where) == (not values)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_endless_or_real_axis_gets_the_verdict_of_roots(seed):
    rng = random.Random(seed)
    text, where = function(rng), rng.choice([None, condition(rng, 1)])
    axis = rng.choice(["real", "real 0..inf", "real -inf..2", "real -1..4", "0..inf", "-inf..inf step 1/2"])
    for level in ("-4", "-1", "0", "1e-60", "1"):
        try:
            expected = bool(line_steps(goal_of({"x": axis}, f"{text} - ({level})", where)))
        except GoalFailsError:
            expected = False
        assert holds(axis, f"{text} - ({level})", where) == expected


@pytest.mark.parametrize(
    ("axis", "text", "expected"),
    [
        ("real 0..1", "(x > 0) - 1", False),
        ("real 0..1", "(x != 1/3) - 1", False),
        ("real 0..1", "(x > 0)*(x - 1e-60)", False),
        ("0..1", "(x > 0)*(x - 1e-60)", True),
        ("real 0..inf", "1 - 1e-60*max(x - 1e60, 0)", False),
        ("real", "1 + 1e-60*x", False),
        ("real", "abs(x) - max(x, 0) - max(-x, 0)", True),
    ],
)
def test_single_points_open_ends_and_endless_ends(axis, text, expected):
    assert holds(axis, text) == expected


@pytest.mark.parametrize("text", ["x^2", "abs(x)*x + 9", "max(x^2, 1)", "1 + 0*(1/x)", "x > 0 and log(x) > -9", "pi"])
def test_any_other_function_is_refused(text):
    with pytest.raises(CertificateError, match="linear piece by piece"):
        Corners().apply(goal_of({"x": "real -1..1"}, text))


def test_a_second_variable_is_refused():
    with pytest.raises(CertificateError, match="one variable"):
        Corners().apply(goal_of({"x": "0..1", "y": "0..1"}, "abs(x)"))
