"""What every kind of support must pass, with and without doubles. A new kind adds a line to `FINITE` or `UNLISTED`."""

import itertools
import random
import re
from dataclasses import dataclass
from fractions import Fraction

import pytest
from goals import term_of

import mdmp_exact as mdmp
from mdmp_exact.conversions import to_fmpq
from mdmp_exact.errors import UndecidedError
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.core.region import Goal
from mdmp_exact.trusted.core.rules import Visit
from mdmp_exact.trusted.meaning.reading import parse_problem
from mdmp_exact.trusted.statement import support_text


@dataclass(frozen=True)
class Kind:
    """A support in x and perhaps y, some of its atoms with the least x among them, and some other atoms."""

    keys: dict
    inside: list
    outside: list


def _grid(xs, ys, condition=lambda x, y: True):
    return [(Fraction(x), Fraction(y)) for x, y in itertools.product(xs, ys) if condition(x, y)]


def _line(*xs):
    return [(Fraction(x),) for x in xs]


_SQUARE = {"x": "0..3", "y": "0..3"}
_FAR = 10**20
FINITE = {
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
UNLISTED = {
    "real interval": Kind({"support": {"x": "real 0..3"}}, _line(0, "1/3", 3), _line("-1e-50", 4)),
    "real with a gap": Kind(
        {"support": {"x": "real 0..inf"}, "where": "x < 1 or x^2 >= 2"}, _line(0, 7), _line(1, "7/5")
    ),
    "smooth edge": Kind({"support": {"x": "real 0..9"}, "where": "exp(x) <= 50"}, _line(0, 3), _line(4, -1)),
    "endless steps": Kind({"support": {"x": "1/2..inf step 1/3"}}, _line("1/2", "5/6", "7/2"), _line(1, "1/6")),
    "long axis": Kind({"support": {"x": "0..999999"}, "where": "x != 5"}, _line(0, 6, 999999), _line(5, "1/2")),
    "huge axis": Kind({"support": {"x": f"0..{_FAR}"}}, _line(0, 12345), _line(_FAR + 1, "3/2")),
    "quadrant": Kind({"support": dict.fromkeys("xy", "real 0..inf")}, _grid([0, "5/2"], ["1/3"]), _grid([-1], [0])),
    "steps beside a list": Kind(
        {"support": {"x": "0..inf", "y": ["0", "1", "5"]}, "where": "x + y != 2"},
        _grid([0, 4], [5]),
        _grid([1, "1/2"], [1]),
    ),
    "huge grid": Kind({"support": dict.fromkeys("xy", "0..99999")}, _grid([0, 99999], [7]), _grid([100000, -1], [0])),
}
SHAPED = {
    "falling density": Kind(
        {"support": {"x": "real 0..inf"}, "shape": {"x": "decreasing"}}, _grid([0], [0, 4]), _grid([1], [4])
    ),
    "falling masses": Kind(
        {"support": {"x": "0..inf"}, "shape": {"x": "decreasing"}}, _grid([0], [0, 4]), _grid([0], ["1/2"])
    ),
    "two free ends": Kind(
        {"support": {"x": "-inf..inf"}, "shape": {"x": "unimodal at 0"}}, _grid([0, -2], [0, 4]), _grid([1], [4])
    ),
}
KINDS = FINITE | UNLISTED | SHAPED
on_points, when_visited = (
    pytest.mark.parametrize("kind", kinds, indirect=True) for kinds in (FINITE | UNLISTED, FINITE)
)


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


def visit(support, text):
    with precision(256):
        return Visit().apply(Goal(support, term_of(support, text)))


def distance(point):
    return "(" + " + ".join(f"({name} - ({value}))^2" for name, value in zip("xy", point, strict=False)) + ")"


def test_it_knows_its_points(kind, support):
    assert all(support.contains(exact(point)) for point in kind.inside)
    assert not any(support.contains(exact(point)) for point in kind.outside)


@when_visited
@pytest.mark.parametrize("pattern", ["{} - 1e-70", "min({}, 1) - 1e-70"])
def test_a_visit_finds_a_function_that_is_barely_negative_at_one_point(kind, support, pattern):
    for point in kind.inside:
        with pytest.raises(mdmp.CertificateError, match=re.escape(f"{support.atom_text(exact(point))}, by 1e-70")):
            visit(support, pattern.format(distance(point)))


@when_visited
def test_a_visit_proves_a_function_that_touches_zero(kind, support):
    assert visit(support, "*".join(map(distance, kind.inside[:2]))) == []
    assert visit(support, f"abs(x - ({kind.inside[-1][0]}))") == []


@when_visited
def test_a_visit_does_not_look_outside(kind, support):
    for point in kind.outside:
        assert visit(support, f"{distance(point)} - 1e-70") == []
    assert visit(support, f"1/{distance(kind.outside[0])}") == []


@when_visited
def test_a_ball_around_zero_proves_nothing(kind, support):
    with pytest.raises(UndecidedError, match=re.escape(support.atom_text(exact(kind.inside[0])))):
        visit(support, f"{distance(kind.inside[0])} + sqrt(2)^2 - 2 - 1e-200")


@when_visited
def test_a_visit_misses_no_point_at_which_a_random_polynomial_is_negative(kind, support):
    rng = random.Random(0)
    for _ in range(10):
        a, b, c = (rng.randint(-9, 9) for _ in range(3))
        least = min(a * x * x + b * x * y + c * y for x, y in kind.inside)
        with pytest.raises(mdmp.CertificateError, match="fails at"):
            visit(support, f"{a}*x^2 + {b}*x*y + {c}*y - ({least}) - 1e-40")


def nonnegative(kind, objective, **side):
    """Give a certificate which says that an objective is nonnegative."""
    problem, names = kind.keys | {"objective": objective}, list(parse_problem(kind.keys).support.names)
    head = {"format": "mdmp-certificate/5", "problem": problem, "variables": names, "digits": 8, "precision": 256}
    return head | {"lower": {"status": "valid", "bound": "0", "dual": {}} | side}


@pytest.mark.parametrize("pattern", ["{}", "min({}, 1)"])
def test_the_tree_of_a_function_that_touches_zero_fails_for_one_that_crosses_it(kind, doubles, pattern):
    text = pattern.format(distance(kind.inside[0][: len(parse_problem(kind.keys).support.names)]))
    found = mdmp.solve(mdmp.Problem(**kind.keys, objective=text), side="lower").certificate
    assert (found["lower"]["bound"], found["lower"]["dual"]) == ("0", {})
    true, false = (found | nonnegative(kind, f, tree=found["lower"]["tree"]) for f in (text, f"{text} - 1e-70"))
    assert mdmp.verify(true, doubles=doubles).lower.bound == 0
    with pytest.raises(mdmp.CertificateError, match=r"^lower: "):
        mdmp.verify(false, doubles=doubles)


def test_a_function_with_no_value_at_one_point_is_rejected(kind, doubles):
    certificate = nonnegative(kind, f"1 + 0/(x - ({kind.inside[0][0]}))")
    for steps in ([], [{"rule": "visit"}], [{"rule": "resolve"}, {"rule": "combine", "weights": "1*g0"}]):
        with pytest.raises(mdmp.CertificateError, match=r"must have a value|division by zero"):
            mdmp.verify(certificate | {"defined": {"steps": steps}}, doubles=doubles)


def test_no_other_kind_has_its_description(kind, support):
    others = [parse_problem(other.keys | {"objective": "0"}).support for other in KINDS.values() if other is not kind]
    assert support_text(support, 100) not in [support_text(other, 100) for other in others]


@on_points
def test_markovs_inequality_is_found_proved_and_not_to_be_bettered(kind, doubles):
    low, high = min(x for x, *_ in kind.inside), max(x for x, *_ in kind.inside)
    problem = mdmp.Problem(**kind.keys, objective=f"x >= {high}", moments={"x": low + (high - low) / 7})
    certificate = mdmp.solve(problem, side="upper").certificate
    assert mdmp.verify(certificate, problem, doubles=doubles).upper.exact == Fraction(1, 7)

    dual, tiny = certificate["upper"]["dual"], Fraction(1, 10**60)
    lowered = dual | {"1": str(Fraction(dual.get("1", 0)) - tiny)}
    side = {"status": "valid", "bound": str(Fraction(1, 7) - tiny), "dual": lowered}
    forged = certificate | {"upper": side | {"tree": certificate["upper"]["tree"]}}
    with pytest.raises(mdmp.CertificateError, match=r"crosses the objective|step \d"):
        mdmp.verify(forged, doubles=doubles)
    certificate["upper"]["distribution"]["points"][0] = list(map(str, kind.outside[0]))
    with pytest.raises(mdmp.CertificateError, match="outside the support"):
        mdmp.verify(certificate, doubles=doubles)
