"""Sweep accepts a goal at the least value that brute force finds, and rejects any tighter one.

The tests of the other rules for many variables use the helpers at the top.
"""

import itertools
import json
import math
import random
import re
from fractions import Fraction

import pytest
from flint import fmpq
from goals import goal_of
from random_formulas import RATIONAL, SMOOTH, formula

import mdmp_exact as mdmp
from mdmp_exact import work
from mdmp_exact.errors import CertificateError, InputError, UndecidedError, WorkLimitError
from mdmp_exact.trusted.core.functions import combination
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.core.polynomials import ring
from mdmp_exact.trusted.core.region import Goal
from mdmp_exact.trusted.core.rules import Resolve, Split, follow
from mdmp_exact.trusted.many.sweep import Sweep
from mdmp_exact.trusted.meaning.reading import parse_problem

TINY = Fraction(1, 10**60)
AXES = (["0", "1"], ["0", "1"], ["0", "1", "2"], ["-2", "0", "3"], ["-1/2", "1/3"], ["1", "5/2"], ["2"], ["-3", "-1"])
TOTAL = {text: value for text, value in RATIONAL.items() if not re.search(r"/\{|\} % \{|\^-1|\^sign", text)}


def points_of(axes):
    rows = itertools.product(*(map(Fraction, values) for values in axes.values()))
    return [dict(zip(axes, row, strict=True)) for row in rows]


def shuffled(rng, count):
    return tuple(rng.sample(range(count), count))


def goal_at(keys, level):
    """The goal that the objective of a problem is at least a level."""
    problem, level = parse_problem(keys), Fraction(level)
    parts = [(fmpq(1), problem.objective), (-fmpq(level.numerator, level.denominator), problem.facts[0].function)]
    return Goal(problem.support, combination(parts, len(problem.support.names)))


def accepts(goal, *steps):
    try:
        with precision(128):
            follow([goal], steps)
    except CertificateError:
        return False
    return True


def assert_least(keys, least, *steps, gap=TINY):
    assert accepts(goal_at(keys, least), *steps), keys
    assert not accepts(goal_at(keys, least + gap), *steps), keys


def certificate_of(keys, *steps):
    """A certificate that the objective is nonnegative."""
    head = {"format": "mdmp-certificate/5", "variables": list(keys["support"]), "digits": 15, "precision": 64}
    return head | {"problem": keys, "lower": {"status": "valid", "bound": "0", "dual": {}, "tree": {"steps": [*steps]}}}


def as_json(certificate):
    return json.loads(json.dumps(certificate))


def tightened(certificate, side):
    """Improve a bound by a tiny amount, with a dual to match, so that only the tree can show the lie."""
    proof, step = certificate[side], TINY if side == "lower" else -TINY
    dual = proof["dual"] | {"1": str(Fraction(proof["dual"].get("1", 0)) + step)}
    forged = {"status": "valid", "bound": str(Fraction(proof["bound"]) + step), "dual": dual, "tree": proof["tree"]}
    return certificate | {side: forged}


def in_two_of(rng, names, depth, table=TOTAL):
    """A random expression in two of some variables, as text and as a function of a point."""
    (text, function), pair = formula(rng, depth, table), {"x": rng.choice(names), "y": rng.choice(names)}
    return re.sub(r"\b[xy]\b", lambda name: pair[name[0]], text), lambda point: function(*map(point.get, pair.values()))


def in_all_of(rng, names, table=TOTAL):
    """A random expression of two others, plus a third."""
    outer, function = formula(rng, 2, table)
    (a, f), (b, g), (c, h) = (in_two_of(rng, names, 2, table) for _ in range(3))
    text = re.sub(r"\b[xy]\b", lambda name: a if name[0] == "x" else b, outer)
    return f"{text} - {c}", lambda point: function(Fraction(f(point)), Fraction(g(point))) - h(point)


def random_problem(rng, choices=AXES):
    """Give the keys of a problem, and the objective's value at each point that meets its `where`."""
    axes = {f"v{k}": rng.choice(choices) for k in range(rng.randint(2, 5))}
    (text, function), points = in_all_of(rng, list(axes)), points_of(axes)
    keys, (where, holds) = {"support": axes, "objective": text}, in_two_of(rng, list(axes), 2)
    if rng.random() < 0.5 and (inside := list(filter(holds, points))):
        keys, points = keys | {"where": f"{where} != 0"}, inside
    return keys, list(map(function, points))


@pytest.mark.parametrize("seed", range(120))
def test_the_least_value_in_any_order(seed):
    keys, values = random_problem(rng := random.Random(seed))
    assert_least(keys, min(values), Sweep(shuffled(rng, len(keys["support"]))))


@pytest.mark.parametrize("seed", range(40))
def test_irrational_values(seed):
    rng, axes = random.Random(seed), {name: ["-1/2", "0", "1"] for name in "abc"}
    (outer, f), (u, g), (v, h) = rng.choice(list(SMOOTH.items())), *(in_two_of(rng, "abc", 1) for _ in range(2))
    text = f"{outer.format(f'min({u}, 3)', 'b')}*(c - 1/3) + max({v}, sqrt(2))"
    inner = [([min(g(point), 3), point["b"]][: outer.count("{}")], point) for point in points_of(axes)]
    least = min(f(*args) * (point["c"] - 1 / 3) + max(h(point), math.sqrt(2)) for args, point in inner)
    gap = Fraction(1 + abs(least)) / 10**9
    assert_least({"support": axes, "objective": text}, Fraction(least) - gap, Sweep(shuffled(rng, 3)), gap=2 * gap)


def test_an_irrational_value_is_rounded_down():
    keys, root = {"support": {"x": "1..2"}, "objective": "-sqrt(x)"}, Fraction(math.isqrt(2 * 10**200), 10**100)
    with precision(64), pytest.raises(UndecidedError):
        Sweep((0,)).apply(goal_at(keys, -root))


MISSING = ("1/x", "log(x - 1)", "sqrt(x - 1)", "y % x", "x^-1", "factorial(x - 1)", "1/(sqrt(2)*x)")
HIDING = (
    "0*{}",
    "y*{}*(1 - y)",
    "min(0, abs({}))",
    "({})^0",
    "(abs({}) >= 0)",
    "({} > 0 or 1)",
    "{0} - {0}",
    "(not {})",
)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize("missing", MISSING)
def test_no_shortcut_passes_over_a_missing_value(missing, order):
    axes = {"x": ["0", "2"], "y": "0..1"}
    for text in (f"9 + {pattern.format(f'({missing})')}" for pattern in HIDING):
        with pytest.raises(InputError):
            Sweep(order).apply(goal_of(axes, text))
        with pytest.raises(InputError):
            Sweep(order).apply(goal_of(axes, "1", f"{text} > 0"))
        assert accepts(goal_of(axes, text, "x > 0"), Sweep(order))


@pytest.mark.parametrize(
    ("text", "least"),
    [("x == 0 or 2/x > 1", 0), ("-(x != 0 and 2/x > 1)", -1), ("(1/x if x > 0 else 3) - y", Fraction(-1, 2))],
)
def test_a_value_that_is_not_needed_may_be_missing(text, least):
    assert_least({"support": {"x": "0..2", "y": "0..1"}, "objective": text}, least, Sweep((1, 0)))


def test_a_definition_that_is_not_written_out():
    axes = {f"x{k}": "0..1" for k in range(50)}
    keys = {"support": axes, "define": {"n": "sum(x0..x49)", "m": "(n - 20.5)^2"}, "objective": "m - any(x3..x9)"}
    assert_least(keys, Fraction(-3, 4), Sweep(tuple(range(50))))


def test_the_box_of_a_split_is_swept():
    keys, (x, _) = {"support": {"x": "0..9", "y": "1..2"}, "objective": "y/x if x >= 2 else 5"}, ring(2).gens()
    assert_least(keys, Fraction(1, 9), Split((x - 2, 0 * x)), Resolve(), Sweep((0, 1)), Sweep((1, 0)))


MONOTONE = {
    "({} + {})": lambda a, b: a + b,
    "({} - {})": lambda a, b: a - b,
    "({}*{})": lambda a, b: a * b,
    "({}*{}*(-2))": lambda a, b: -2 * a * b,
    "({}*(-3))": lambda a: -3 * a,
    "min({}, {})": min,
    "max({}, {})": max,
    "({} > {})": lambda a, b: a > b,
    "({} <= {})": lambda a, b: a <= b,
    "({} != 0)": lambda a: a != 0,
    "({} and {})": lambda a, b: bool(a and b),
    "({} or {})": lambda a, b: bool(a or b),
    "(not {})": lambda a: not a,
}


def mostly_monotone(rng, names, depth):
    if depth == 0 or rng.random() < 0.2:
        name = rng.choice(names)
        return name, lambda point: point[name]
    pattern, operation = rng.choice(list(MONOTONE.items()))
    texts, parts = zip(*(mostly_monotone(rng, names, depth - 1) for _ in range(pattern.count("{}"))), strict=True)
    return pattern.format(*texts), lambda point: operation(*(part(point) for part in parts))


@pytest.mark.parametrize("seed", range(150))
def test_a_relaxed_sweep_accepts_no_false_goal(seed):
    rng = random.Random(seed)
    axes = {name: rng.choice(AXES) for name in "abcd"}
    (text, function), (where, holds) = (mostly_monotone(rng, "abcd", depth) for depth in (3, 2))
    keys, points = {"support": axes, "objective": text}, points_of(axes)
    if seed % 2 and (inside := list(filter(holds, points))):
        keys, points = keys | {"where": f"({where}) and 1"}, inside
    goal, order = goal_at(keys, min(map(function, points)) + TINY), shuffled(rng, 4)
    assert not any(accepts(goal, Sweep(order[:count], order[count:])) for count in range(4)), keys


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("a + r", -1),
        ("a - 2*r", -6),
        ("min(a, r) - (r < a)", -2),
        ("(not (a and s)) + 1", 1),
        ("s*a*(-3)", -6),
        ("r - r", -4),
    ],
)
def test_a_relaxed_variable_takes_its_worst_end_in_each_place(text, least):
    keys = {"support": {"a": "0..1", "r": "real -1..3", "s": "real 0..2"}, "objective": text}
    assert_least(keys, least, Sweep((0,), (1, 2)))


@pytest.mark.parametrize("text", ["r^2", "abs(r)", "r == 0", "r != 0", "not r", "r*a", "r % 2", "r + 1/a > 0", "-s"])
def test_a_variable_that_cannot_be_relaxed(text):
    goal = goal_of({"a": "-1..1", "r": "-1..1", "s": "0..inf"}, f"99 + ({text})")
    with pytest.raises(CertificateError, match="relaxed"):
        Sweep((0,), (1, 2)).apply(goal)


@pytest.mark.parametrize(
    ("order", "relaxed"),
    [((), ()), ((0,), ()), ((0, 0), ()), ((0, 1, 1), ()), ((0, 2), ()), ((0, -1), ()), ((0, 1), (1,))],
)
def test_an_order_names_each_variable_once(order, relaxed):
    with pytest.raises(CertificateError, match="each variable once"):
        Sweep(order, relaxed).apply(goal_of({"x": "0..1", "y": "0..1"}, "x + y"))


@pytest.mark.parametrize("axis", ["0..inf", "real 0..1"])
def test_an_axis_with_no_end_to_its_values(axis):
    with pytest.raises(CertificateError, match="finite axis"):
        Sweep((0,)).apply(goal_of({"x": axis}, "x"))


@pytest.mark.parametrize("rule", ["sweep", "prune"])
@pytest.mark.parametrize("axis", ["0..3e7", "0..1e400"])
def test_a_long_axis_is_past_the_limit_on_work(axis, rule):
    with pytest.raises(WorkLimitError):
        mdmp.verify(certificate_of({"support": {"x": axis}, "objective": "x"}, {"rule": rule, "order": [0]}))


def test_products_of_constants_count_as_work():
    padding = " + abs(x)" * 30  # A short definition would be written out.
    define = {"d0": f"x{padding}"} | {f"d{k + 1}": f"d{k}*d{k}{padding}" for k in range(20)}
    goal = goal_at({"support": {"x": ["3"], "y": "0..1"}, "define": define, "objective": "d20"}, 0)
    with work.allowance(10**5, "too much"), pytest.raises(WorkLimitError):
        Sweep((0, 1)).apply(goal)


@pytest.fixture(scope="module")
def vote():
    events = {"probabilities": {f"e{k}": f"0.0{k % 7 + 1}" for k in range(32)}}
    return as_json(next(mdmp.sweep(mdmp.Problem(events=events, objective="P(count >= 2)"), [None])).certificate)


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_a_better_bound_in_a_certificate(vote, side):
    assert mdmp.verify(vote).status == "sharp"
    with pytest.raises(CertificateError, match="crosses the objective"):
        mdmp.verify(tightened(vote, side))


ALL = list(range(32))


@pytest.mark.parametrize(
    "step",
    [
        *({"order": order} for order in (ALL[1:], [*ALL, 0], [*ALL, 32], [-1, *ALL[:-1]], ["0", *ALL[1:]], 5, None)),
        {"order": [False, *ALL[1:]]},
        {"order": ALL, "relaxed": [0]},
        {"order": ALL, "states": []},
        {"relaxed": ALL},
        {},
    ],
)
def test_a_forged_step_in_a_certificate(vote, step):
    with pytest.raises(CertificateError):
        mdmp.verify(vote | {"upper": vote["upper"] | {"tree": {"steps": [{"rule": "sweep", **step}]}}})
