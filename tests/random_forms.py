"""Seeded forms on regions, functions of them, and the values of those at points."""

from itertools import product

from flint import arb, fmpq, fmpq_poly
from goals import region_of

from mdmp_exact.errors import InputError
from mdmp_exact.trusted.core.numbers import ONE, precision
from mdmp_exact.trusted.core.region import Condition
from mdmp_exact.trusted.real.enclose import NotEnclosedError, taylor_coefficients
from mdmp_exact.trusted.real.evaluate import evaluate, midpoint
from mdmp_exact.trusted.real.forms import Form
from mdmp_exact.trusted.real.formulas import read_formula

PRECISIONS = (2, 5, 20, 64, 64)
SMOOTH = (
    *("({} + {})", "({} - {})", "({}*{})", "({}/{})", "({}^{})") * 2,
    *("exp({})", "exp(-{})", "log({})", "sqrt({})", "(1/{})", "(-{})") * 2,
    *("({}^2)", "({}^3)", "({}^0)", "({}^(3/2))", "({}^(-1/3))", "(0*{})", "sin({})", "atan({})", "asin({})"),
)
BRANCHING = (
    *("floor({})", "ceil({})", "({} % {})", "abs({})", "sign({})", "min({}, {})", "max({}, {})", "({} >= {})"),
    *("({} > 0 and {} < 2)", "({} == 1 or {} > 1)", "({} if {} > 1 else {})", "tanh({})", "tan({})", "asinh({})"),
    *("acosh({})", "atanh({})", "acos({})", "log2({})", "cosh({})"),
)
CONSTANTS = ("1", "2", "3", "(1/2)", "(-1)", "10", "pi", "sqrt(2)")
AXES = ("real 0..1", "real 1..3", "real -2..1", "real 0..inf", "real 2..inf", "real -inf..-1", "0..5", "1..inf")
AXES += (["2"], ["0"], ["-1", "1/2", "4"], "-1..2 step 3/4", "real 1/2..5/8")
FORMS = ("x", "x", "x", "(-x)", "(x + y)", "(x - 2*y + 1)", "(x*y)", "(x^2 + y^2)", "y", "0", "3")
NEAR = [fmpq(k, 4) for k in (-8, -4, -1, 0, 1, 2, 3, 4, 5, 8, 12, 16, 20)]
VALUES = [*NEAR, fmpq(1, 10**6), fmpq(9, 16), fmpq(5, 8), fmpq(999, 1000), fmpq(40), fmpq(-40), fmpq(1000)]


def random_text(rng, leaves, depth, patterns):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(leaves if rng.random() < 0.7 else CONSTANTS)
    pattern = rng.choice(patterns)
    return pattern.format(*(random_text(rng, leaves, depth - 1, patterns) for _ in range(pattern.count("{}"))))


def random_formula(rng, names, leaves, patterns, depth=3):
    while True:
        try:
            formula = read_formula(random_text(rng, leaves, rng.randint(1, depth), patterns), names, "f")
        except InputError:
            continue
        if formula.polynomial is None:
            return formula


class UnknownValueError(Exception):
    """A value is too large to hold, or too near to a tie."""


def value_at(node, names, point):
    """Give a narrow ball, or None where there is no value."""
    try:
        with precision(256):
            return arb(evaluate(node, dict(zip(names, point, strict=True))))
    except InputError as error:
        if any(words in str(error) for words in ("limit", "too close")):
            raise UnknownValueError from None
        return None


def values_at(nodes, names, points):
    for point in points:
        try:
            yield point, *(value_at(node, names, point) for node in nodes)
        except UnknownValueError:
            continue


def random_form(rng):
    """Give a form on a region that may be cut by a condition, its text, and some points of that region."""
    while True:
        region, text = region_of({"x": rng.choice(AXES), "y": rng.choice(AXES)}), rng.choice(FORMS)
        form = read_formula(text, region.names, "t").polynomial
        cuts = [Condition(way * (form - rng.choice(NEAR)), rng.random() < 0.5) for way in (1, -1) if rng.random() < 0.4]
        if region := region.meeting([*cuts, *[Condition(form, True)] * (rng.random() < 0.3)]):
            sides = ([x for x in VALUES if side.contains(x)] for side in region.box)
            if points := list(filter(region.contains, product(*sides))):
                return Form(region, form), text, rng.sample(points, min(len(points), 12))


def nearby_polynomial(rng, form, function, order):
    """Give a polynomial that is close to a function of the form, and may cross it."""
    low, high = form.interval.low, form.interval.high
    shift = rng.choice([0, 1, -1, -1, -1]) * fmpq(10) ** rng.randint(-6, 1)
    if order and low is not None and high is not None:
        try:
            balls = taylor_coefficients(function, arb(centre := (low + high) / 2), ONE, order + 1)
        except (NotEnclosedError, InputError):
            balls = []
        if balls and all(abs(ball) < 10**9 for ball in balls):
            return fmpq_poly(list(map(midpoint, balls)))(fmpq_poly([-centre, 1])) + shift
    return fmpq_poly([rng.randint(-3, 2) for _ in range(rng.randint(0, 3))]) + shift
