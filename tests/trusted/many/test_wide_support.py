"""A law on many variables is accepted just if it fits, and a range of names means each name in it."""

import random
from fractions import Fraction

import pytest
from flint import fmpq
from test_sweep import AXES, TINY, TOTAL, in_all_of, in_two_of

import mdmp_exact as mdmp
from mdmp_exact.errors import CertificateError, InputError
from mdmp_exact.trusted.language import expression_text, parse
from mdmp_exact.trusted.many.support import WideSupport
from mdmp_exact.trusted.meaning.reading import parse_problem
from mdmp_exact.trusted.real.evaluate import evaluate

NAMES = [f"v{k}" for k in range(32)]
KEYS = {"support": dict.fromkeys(NAMES, "0..1") | {"v0": "real 0..2", "v1": ["0", "1/2", "3"]}, "where": "v2 <= v3"}
EVIDENT = {text: value for text, value in TOTAL.items() if "floor" not in text and "ceil" not in text}
"""These need no tree to show that they have values."""


def fit(keys, points, weights):
    law = {"points": points, "weights": list(map(str, weights))}
    head = {"format": "mdmp-certificate/5", "variables": NAMES, "digits": 15, "precision": 64}
    return mdmp.verify(head | {"problem": keys, "feasible": {"distribution": law}})


def atom(*values):
    return " ".join([*map(str, values), *["0"] * (len(NAMES) - len(values))])


@pytest.mark.parametrize("seed", range(25))
def test_the_means_of_a_random_law(seed):
    rng = random.Random(seed)
    axes, sizes = {name: rng.choice(AXES) for name in NAMES}, [rng.randint(1, 9) for _ in range(6)]
    rows, weights = [list(map(rng.choice, axes.values())) for _ in sizes], [Fraction(k, sum(sizes)) for k in sizes]
    points = [dict(zip(NAMES, map(Fraction, row), strict=True)) for row in rows]
    texts = [rng.choice([row, " ".join(row)]) for row in rows]
    functions = in_two_of(rng, NAMES, 2, EVIDENT), in_all_of(rng, NAMES, EVIDENT)
    for name, (text, function) in zip(NAMES, functions, strict=False):
        mean = sum(weight * (function(point) + point[name]) for weight, point in zip(weights, points, strict=True))
        fit({"support": axes, "moments": {f"{text} + {name}": str(mean)}}, texts, weights)
        for error, fault in ((TINY, "too low"), (-TINY, "too high")):
            with pytest.raises(CertificateError, match=fault):
                fit({"support": axes, "moments": {f"{text} + {name}": str(mean + error)}}, texts, weights)


def test_the_support_is_wide():
    assert isinstance(parse_problem(KEYS).support, WideSupport)
    fit(KEYS, [atom("1/7", "0.5", 1, 1), atom(2, 3)], ["1/3", "2/3"])


@pytest.mark.parametrize(
    ("point", "match"),
    [
        (atom(2 + TINY), "value of v0"),
        (atom(0, 1), "value of v1"),
        (atom(0, 0, "1/2", 1), "value of v2"),
        (atom(*[0] * 31, 2), "value of v31"),
        (atom(0, 0, 1, 0), "does not meet where"),
        (atom(1), "twice"),
        (atom("2/2", "0.0", "-0"), "twice"),
        (atom("1.0").split(), "twice"),
        (atom()[2:], "number of coordinates"),
        (atom() + " 0", "number of coordinates"),
        ("", "number of coordinates"),
        (atom("x"), "rational number"),
        (atom("1/0"), "rational number"),
        ([0] * 32, "rational number"),
        (0, "type list"),
    ],
)
def test_a_bad_atom(point, match):
    with pytest.raises(CertificateError, match=match):
        fit(KEYS, [atom(1), point], ["1", "0"])


@pytest.mark.parametrize("weights", [[2, -1], [1, TINY], [1 - TINY, 0], [1], [1, 0, 0]])
def test_bad_weights(weights):
    with pytest.raises(CertificateError):
        fit(KEYS, [atom(1), atom(2)], weights)


def test_an_irrational_mean():
    points, weights = [atom(2), atom(2, 3), atom(1)], ["1/4", "1/4", "1/2"]
    fit(KEYS | {"moments": {"exp(v0)": ["5.0536689", "5.0536690"]}}, points, weights)
    with pytest.raises(CertificateError, match="too low"):
        fit(KEYS | {"moments": {"exp(v0)": ["5.0536690", "6"]}}, points, weights)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sum(x1..x3)", 6),
        ("sum(x9 .. x11)", 30),
        ("sum(x1..x2, 5, x4..x5)", 17),
        ("sum(x1..x2, x1..x2)", 6),
        ("2*sum(x1..x2)^2 - sum(x1, x2)", 15),
        ("min(x2..x9) + max(x2..x9, 4)", 11),
        ("all(x0..x3) + 2*any(x0..x3) + 4*all(x1..x3)", 6),
        ("sum(x08..x10)", 210),
    ],
)
def test_a_range_of_names(text, value):
    point = {f"x{k}": fmpq(k) for k in range(12)} | {"x08": fmpq(100), "x09": fmpq(100)}
    node = parse(text, point)
    assert evaluate(node, point) == evaluate(parse(expression_text(node), point), point) == value


@pytest.mark.parametrize(
    "text",
    ["sum(x3..x1)", "sum(x1..x1)", "sum(x1..x5)", "sum(x1..y3)", "sum(x1..x03)", "sum(x1..x3^2)", "sum(x1)", "x1..x3"],
)
def test_a_bad_range_of_names(text):
    with pytest.raises(InputError):
        parse(text, ["x1", "x2", "x3", "x5", "y3"])
