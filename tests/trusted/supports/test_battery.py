"""What every kind of support must pass, with and without doubles. A new kind adds a line to `KINDS`.

The tests know only the interface in `trusted/supports/support.py`.
"""

import itertools
import random
from dataclasses import dataclass
from fractions import Fraction

import pytest
from flint import fmpq

import mdmp_exact as mdmp
from mdmp_exact.conversions import to_fmpq, to_fraction
from mdmp_exact.trusted.core.functions import combination
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.meaning.reading import parse_problem
from mdmp_exact.trusted.real.formulas import read_formula


@dataclass(frozen=True)
class Kind:
    """A support in x and y, some of its points with the least and the greatest x among them, and some other points."""

    keys: dict
    inside: list
    outside: list


def _grid(xs, ys, condition=lambda x, y: True):
    return [(Fraction(x), Fraction(y)) for x, y in itertools.product(xs, ys) if condition(x, y)]


_SQUARE = {"x": "0..3", "y": "0..3"}
_FAR = 10**20
KINDS = {
    "grid": Kind(
        {"support": {"x": "-1..2", "y": "0..1 step 1/3"}},
        _grid(range(-1, 3), ["0", "1/3", "2/3", "1"]),
        _grid([-2, "1/2", 3], [0]) + _grid([0], ["0.333", "4/3"]),
    ),
    "uneven axes": Kind(
        {"support": {"x": ["7", "0", "1e-30"], "y": ["5"]}}, _grid([0, "1e-30", 7], [5]), _grid(["2e-30", 8], [5, 6])
    ),
    "far from 0": Kind(
        {"support": {"x": f"{_FAR}..{_FAR + 2}", "y": "0..1"}},
        _grid(range(_FAR, _FAR + 3), [0, 1]),
        _grid([_FAR - 1, _FAR + 3], [0]),
    ),
    "several blocks": Kind(
        {"support": {"x": "0..16400", "y": ["0"]}}, _grid([0, 1024, 8200, 8201, 16400], [0]), _grid([-1, 16401], [0])
    ),
    "list": Kind(
        {"support": [["3", "1"], ["0", "2"], ["1/2", "1"]], "variables": ["x", "y"]},
        _grid([3, "1/2"], [1]) + _grid([0], [2]),
        _grid([3, "1/2"], [2]) + _grid([0], [1]),
    ),
    "condition": Kind(
        {"support": _SQUARE, "where": "x + y <= 3 and x != 1"},
        _grid(range(4), range(4), lambda x, y: x + y <= 3 and x != 1),
        _grid(range(4), range(4), lambda x, y: x + y > 3 or x == 1),
    ),
    "condition with ties": Kind(
        {"support": _SQUARE, "where": "log(1 + x) + log(1 + y) <= log(4)"},
        _grid(range(4), range(4), lambda x, y: (1 + x) * (1 + y) <= 4),
        _grid(range(4), range(4), lambda x, y: (1 + x) * (1 + y) > 4),
    ),
    "table of flags": Kind(
        {"support": {"x": "0..2", "y": "0..1"}, "where": {"values": ["1", "0", "0", "1", "0", "1"]}},
        _grid([0], [0]) + _grid([1, 2], [1]),
        _grid([0], [1]) + _grid([1, 2], [0]),
    ),
}


@pytest.fixture(params=KINDS)
def kind(request):
    return KINDS[request.param]


@pytest.fixture(params=[True, False], ids=["doubles", "no doubles"])
def doubles(request):
    return request.param


@pytest.fixture
def support(kind, doubles):
    return parse_problem(kind.keys | {"objective": "0"}, doubles).support


def exact(point):
    return tuple(map(to_fmpq, point))


def find_negative(support, text):
    with precision(256):
        return support.find_negative(combination([(fmpq(1), read_formula(text, support.names, "f"))], 2))


def distance(point):
    return f"((x - ({point[0]}))^2 + (y - ({point[1]}))^2)"


def test_it_knows_its_points(kind, support):
    assert all(support.contains(exact(point)) for point in kind.inside)
    assert not any(support.contains(exact(point)) for point in kind.outside)


@pytest.mark.parametrize("pattern", ["{} - 1e-70", "min({}, 1) - 1e-70"])
def test_it_finds_a_function_that_is_barely_negative_at_one_point(kind, support, pattern):
    for point in kind.inside:
        assert find_negative(support, pattern.format(distance(point))) == (exact(point), -fmpq(1, 10**70))


def test_it_proves_a_function_that_touches_zero(kind, support):
    assert find_negative(support, "*".join(map(distance, kind.inside[:2]))) is None
    assert find_negative(support, f"abs(x - ({kind.inside[-1][0]}))") is None


def test_it_does_not_look_outside(kind, support):
    for point in kind.outside:
        assert find_negative(support, f"{distance(point)} - 1e-70") is None
    assert find_negative(support, f"1/{distance(kind.outside[0])}") is None


def test_a_ball_around_zero_proves_nothing(kind, support):
    point = kind.inside[0]
    found, value = find_negative(support, f"{distance(point)} + sqrt(2)^2 - 2 - 1e-200")
    assert found == exact(point)
    assert not value >= 0


def test_it_names_a_point_with_no_value(kind, support):
    with pytest.raises(mdmp.InputError, match=r"f: at x = .*division by zero"):
        find_negative(support, f"1 + 0/{distance(kind.inside[-1])}")


def test_it_misses_no_point_at_which_a_random_polynomial_is_negative(kind, support):
    rng = random.Random(0)
    for _ in range(10):
        a, b, c = (rng.randint(-9, 9) for _ in range(3))
        least = min(a * x * x + b * x * y + c * y for x, y in kind.inside)
        point, value = find_negative(support, f"{a}*x^2 + {b}*x*y + {c}*y - ({least}) - 1e-40")
        x, y = map(to_fraction, point)
        assert support.contains(point)
        assert to_fraction(value) == a * x * x + b * x * y + c * y - least - Fraction(1, 10**40) < 0


def test_no_other_kind_has_its_description(kind, support):
    others = [parse_problem(other.keys | {"objective": "0"}).support for other in KINDS.values() if other is not kind]
    assert support.describe(100) not in [other.describe(100) for other in others]


def test_markovs_inequality_is_found_proved_and_not_to_be_bettered(kind, doubles):
    low, high = min(x for x, _ in kind.inside), max(x for x, _ in kind.inside)
    problem = mdmp.Problem(**kind.keys, objective=f"x >= {high}", moments={"x": low + (high - low) / 7})
    certificate = mdmp.solve(problem, side="upper").certificate
    assert mdmp.verify(certificate, problem, doubles=doubles).upper.exact == Fraction(1, 7)

    dual, tiny = certificate["upper"]["dual"], Fraction(1, 10**60)
    lowered = dual | {"1": str(Fraction(dual.get("1", 0)) - tiny)}
    forged = certificate | {"upper": {"status": "valid", "bound": str(Fraction(1, 7) - tiny), "dual": lowered}}
    with pytest.raises(mdmp.CertificateError, match="crosses the objective"):
        mdmp.verify(forged, doubles=doubles)
    certificate["upper"]["distribution"]["points"][0] = list(map(str, kind.outside[0]))
    with pytest.raises(mdmp.CertificateError, match="outside the support"):
        mdmp.verify(certificate, doubles=doubles)
