"""The notation of textbooks, and `a if z else b`, against what Python makes of the same words."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from known import bounds

import mdmp_exact as mdmp

GRID = {"x": "-2..3", "y": "0..1"}
POINTS = list(itertools.product(range(-2, 4), range(2)))
PAIR = {"probabilities": {"A": 0.7, "B": 0.6}}


def at(text, x, y):
    low, high = bounds(support=GRID, objective=text, moments={f"x == {x} and y == {y}": 1})
    assert low == high
    return low


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("P(x = 1)", lambda x, y: x == 1),
        ("P(x = y, y = 1)", lambda x, y: x == y == 1),
        ("E[|x - 1|]", lambda x, y: abs(x - 1)),
        ("E[||x| - 2| - |y - x|]", lambda x, y: abs(abs(x) - 2) - abs(y - x)),
        ("P(|x| >= 2 | |x - y| < 9)", lambda x, y: abs(x) >= 2),
        ("P(x >= 1 & y = 1)", lambda x, y: x >= 1 and y == 1),
        ("P(x = 0 \u222a x > 1 \u2229 y = 1)", lambda x, y: x == 0 or (x > 1 and y == 1)),
        ("P(x in {-1, 1, 3})", lambda x, y: x in {-1, 1, 3}),
        ("P(x + y \u2208 {0, 2})", lambda x, y: x + y in {0, 2}),
        ("P(x not in {0, y} and y = 1)", lambda x, y: x not in {0, y} and y == 1),
        ("P(not x \u2209 {2})", lambda x, y: x == 2),
        ("E[x if y else 1 - x]", lambda x, y: x if y else 1 - x),
        ("E[1 + 2 if x < 0 else 5 if x else 7]", lambda x, y: 1 + 2 if x < 0 else 5 if x else 7),
        ("E[1/x if x != 0 else 9]", lambda x, y: Fraction(1, x) if x else 9),
        ("E[factorial(x) if x >= 0 else 6 % x]", lambda x, y: math.factorial(x) if x >= 0 else 6 % x),
    ],
)
def test_at_each_point(text, function):
    assert [at(text, *point) for point in POINTS] == [function(*point) for point in POINTS]


@pytest.mark.parametrize("seed", range(12))
def test_only_the_branch_that_is_taken_needs_a_value(seed):
    rng = random.Random(seed)

    def choice(depth):
        if not depth:
            return rng.choice(["x", "2", "1/x", "1/(x - y)", "7 % (x + 1)", "x**(y - 1)", "max(x, 1/(x - 2))"])
        test = rng.choice(["x", "x > 0", "x - y", "x == 2", "x < 0 or x > 2", "y", "0"])
        return f"({choice(depth - 1)} if {test} else {choice(rng.randrange(depth))})"

    text = choice(2)
    for x, y in POINTS:
        problem = {"support": {"x": [x], "y": [y]}, "objective": text}
        try:
            value = eval(text, {"x": Fraction(x), "y": Fraction(y)})
        except ZeroDivisionError:
            with pytest.raises(mdmp.InputError):
                bounds(**problem)
        else:
            assert bounds(**problem) == (value, value), (text, x, y)


@pytest.mark.parametrize(
    ("keys", "low", "high"),
    [
        ({"objective": "P(n = 0)", "support": {"n": "0..6"}, "moments": {"E[n]": 2, "P(n = 1)": 0.2}}, 0, "1/2"),
        ({"objective": "P(|w - 20| >= 6)", "support": {"w": "real"}, "moments": {"E(w)": 20, "V(w)": 4}}, 0, "1/9"),
        ({"objective": "P(A & B)", "events": PAIR}, "3/10", "3/5"),
        (
            {
                "objective": "P(A \u222a B \u222a C)",
                "events": {"probabilities": {"A": 0.4, "B": 0.3, "C": 0.35, "A \u2229 B": 0.1}},
            },
            "3/5",
            "19/20",
        ),
        ({"objective": "E[k]", "support": {"k": "1..7"}, "moments": {"P(k in {1, 3, 5})": 0.6}}, "7/5", "29/5"),
        (
            {
                "objective": "E[a if z else b]",
                "support": {"z": "0..1", "a": "0..3", "b": "0..1"},
                "moments": {"P(z)": 0.25},
            },
            0,
            "3/2",
        ),
        ({"objective": "median(x)", "support": {"x": "0..2"}, "marginals": {"x": [0.4, 0.2, 0.4]}}, 1, 1),
        ({"objective": "x if x < 4 else 4", "support": {"x": "real 0..8"}, "moments": {"x": 2}}, 1, 2),
        ({"objective": "1/x if x >= 1 else 1", "support": {"x": "real 0..2"}, "moments": {"x": 1}}, "3/4", 1),
        (
            {
                "objective": "x if x > y else y",
                "support": {"x": "real 0..1", "y": "real 0..1"},
                "moments": {"x": 0.25, "y": 0.5},
            },
            "1/2",
            "3/4",
        ),
        (
            {
                "objective": "x",
                "support": {"x": "0..9"},
                "order": 1,
                "moments_from": {"latent": {"a": "uniform(0, 3)"}, "values": {"x": "6/a if a in {1, 2} else 0"}},
            },
            "9/4",
            "9/4",
        ),
    ],
)
def test_known_answers(keys, low, high):
    result = mdmp.verify(mdmp.solve(mdmp.Problem(**keys)).certificate)
    assert result.status == "sharp"
    assert [float(side.bound) for side in result.sides] == pytest.approx([Fraction(low), Fraction(high)], abs=1e-7)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("P(x in [2, 5])", r"2 <= x <= 5 .* \{2, 5\}"),
        ("P(x in (2, 5))", "braces"),
        ("P(x in {1..3})", "braces"),
        ("P(x in {1,000})", "thousands"),
        ("quantile(x, p = 0.9)", "unknown|no name"),
        ("P(x = 1 | y = 1 | x = 2)", "given"),
        ("E[x if y]", "else"),
        ("E[|x]", "bars"),
    ],
)
def test_what_has_two_readings_or_none_is_refused(text, cause):
    with pytest.raises(mdmp.InputError, match=cause):
        mdmp.Problem(support=GRID, objective=text)


def test_a_parameter_before_a_single_equals_sign_is_written_out():
    problem = mdmp.Problem(support=GRID, objective="P(k = x)", moments={"P(x = 1)": 1}, parameters={"k": [1, 2]})
    assert [row.upper.exact for row in mdmp.scan(problem)] == [1, 0]


def test_the_released_meanings_stay():
    assert bounds(support={"V": "0..2", "median": "0..1"}, objective="V*(median + 1)") == (0, 4)
    assert bounds(events=PAIR, objective="P(A | B)") == (Fraction(1, 2), 1)


@pytest.mark.parametrize(
    "text", ["A & B + B & A", "E[A \u2229 B + A]", "P(1 - A \u222a B)", "2*A & B", "P(A in {0-4})", "P(A in {B > 0})"]
)
def test_a_sign_with_two_readings_is_refused(text):
    with pytest.raises(mdmp.InputError, match=r"two readings|for a range"):
        mdmp.Problem(events=PAIR, objective=text)


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"objective": "P(y & z == 0)"}, "Only z was compared"),
        ({"objective": "P((x > 0) \u222a z = 0)"}, "Only z was compared"),
        ({"objective": "P(x, y in {0, 1})"}, "the number x was read as the condition"),
        ({"objective": "P(x = 0 | 1)"}, "given 1"),
        ({"objective": "V(x)", "define": {"V": "x^2"}}, "read as a variance"),
    ],
)
def test_a_doubtful_sign_gets_a_note(keys, note):
    with pytest.warns(mdmp.ReadingWarning, match=note):
        mdmp.Problem(support=GRID | {"z": "0..1"}, **keys)


@pytest.mark.parametrize("text", ["P(x > y & z == 0)", "P(y & x > 0)", "P((y & z) == 0)", "P((y + z) & z)"])
def test_a_sign_with_one_reading_gets_no_note(text):
    assert not mdmp.Problem(support=GRID | {"z": "0..1"}, objective=text).notes
