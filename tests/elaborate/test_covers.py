"""Trees in several variables prove just what a visit finds, and no forged one passes. Nor does a forged old cover."""

import copy
import itertools
import math
import os
import random
from fractions import Fraction
from functools import cache

import pytest
import random_spaces
from flint import fmpq
from goals import goal_of, region_of, term_of

import mdmp_exact as mdmp
from mdmp_exact.conversions import to_fmpq
from mdmp_exact.elaborate.pieces import Piece, inside, polynomial_pieces, steps_by_pieces
from mdmp_exact.solver.budget import Budget
from mdmp_exact.solver.space.bisection import BoxBudget, NotProvedError
from mdmp_exact.solver.space.patches import Frame
from mdmp_exact.solver.space.proving import Prover
from mdmp_exact.trusted.core.functions import combination
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.core.region import Goal
from mdmp_exact.trusted.core.rules import Visit, follow
from mdmp_exact.trusted.real.formulas import read_formula

TINY = Fraction(1, 10**60)
GRIDS = {
    "0..30": list(range(31)),
    "-7/3..23/3 step 2/3": [Fraction(k, 3) for k in range(-7, 24, 2)],
    "-9..4": list(range(-9, 5)),
    "0..1": [0, 1],
    ("-2", "0", "1/7", "1", "5/2", "3", "7", "11"): [-2, 0, Fraction(1, 7), 1, Fraction(5, 2), 3, 7, 11],
}


def steps_for(goal, only_boxes=False):
    count = len(goal.region.names)
    frame = Frame((fmpq(0),) * count, (fmpq(4),) * count, fmpq(10) ** 40)
    prover = Prover(frame, 30, BoxBudget(10**5, 300, Budget()))
    with precision(256):
        return steps_by_pieces(goal, prover.bisected if only_boxes else prover.steps)


def drawn_grid(draw):
    """Give a grid, the points that meet its `where`, and a piecewise polynomial as text and in Python."""
    names = "xyz"[: draw.choice((2, 2, 3))]
    axes = [draw.choice(list(GRIDS)[len(names) - 2 :]) for _ in names]
    points, (where, is_inside) = list(itertools.product(*map(GRIDS.get, axes))), random_spaces.condition(draw, names)
    where = where if draw.random() < 0.4 and any(map(is_inside, points)) else None
    entry = {name: axis if isinstance(axis, str) else list(axis) for name, axis in zip(names, axes, strict=True)}
    terms = [(draw.randint(-9, 9), [draw.randint(0, 2) for _ in names]) for _ in range(draw.randint(0, 5))]
    (text, piecewise), weight = random_spaces.function(draw, names), draw.randint(-30, 30)
    texts = [f"({c})*" + "*".join(map("{}^{}".format, names, powers)) for c, powers in terms]

    def value(point):
        return weight * piecewise(point) + sum(c * math.prod(map(pow, point, powers)) for c, powers in terms)

    inside = list(filter(is_inside, points)) if where else points
    return region_of(entry, where), inside, " + ".join([f"({weight})*({text})", *texts]), value


@pytest.mark.parametrize("only_boxes", [True, False])
@pytest.mark.parametrize("seed", range(int(os.environ.get("MDMP_SEEDS", "100"))))
def test_a_tree_and_a_visit_agree_on_a_function_that_touches_zero_and_on_one_that_crosses_it(seed, only_boxes):
    grid, points, text, value = drawn_grid(random.Random(seed))
    least = min(map(value, points))
    true, false = (Goal(grid, term_of(grid, f"{text} - ({level})")) for level in (least, least + TINY))
    steps = steps_for(true, only_boxes)
    with precision(256):
        follow([true, true], [Visit(), *steps])
        with pytest.raises(mdmp.CertificateError, match="by 1e-60"):
            follow([false], [Visit()])
        with pytest.raises(NotProvedError):
            steps_for(false, only_boxes)
        with pytest.raises(mdmp.CertificateError):
            follow([false], steps)


@pytest.mark.parametrize("seed", range(60))
def test_each_point_lies_in_a_piece_whose_polynomial_has_its_value(seed):
    grid, points, text, value = drawn_grid(draw := random.Random(1000 + seed))
    pieces = polynomial_pieces(Piece(grid), term_of(grid, text))
    for point in draw.sample(points, min(len(points), 60)):
        exact = tuple(to_fmpq(Fraction(x)) for x in point)
        (found,) = [polynomial(*exact) for piece, polynomial in pieces if piece.region.contains(exact)]
        assert found == to_fmpq(Fraction(value(point)))


def claim(support, objective, cover, where=None):
    """A certificate which says that an objective is nonnegative."""
    problem = {"objective": objective, "support": support} | ({"where": where} if where else {})
    lower = {"status": "valid", "bound": "0", "dual": {}, "cover": cover}
    head = {"format": "mdmp-certificate/3", "variables": list(support), "digits": 8, "precision": 64}
    return head | {"problem": problem, "lower": lower}


def assert_rejected(certificate, match=None):
    with pytest.raises(mdmp.CertificateError, match=match):
        mdmp.verify(certificate)


@cache
def _honest(name):
    problem = {
        "trillion": {
            "support": {"x": "0..999999", "y": "0..999999"},
            "objective": "min((x - 314159)^2*(1 + y) + (y - 271828)^2, 1000 + x)",
        },
        "endless": {"support": {"x": "0..inf", "y": "0..inf"}, "objective": "x^4 - 9*x*y + y^4/50 + x^2*y^2 + 21"},
        "both ways": {"support": {"x": "real", "y": "0..inf"}, "objective": "x^4 + y^4 - 3*x*y^2 + 9*abs(x - 1) + 5"},
    }[name]
    return mdmp.solve(mdmp.Problem(**problem), side="lower").certificate


def honest(name):
    certificate = copy.deepcopy(_honest(name))
    certificate["lower"] = {key: certificate["lower"][key] for key in ("bound", "dual", "tree")} | {"status": "valid"}
    assert mdmp.verify(certificate).status == "valid"
    return certificate


def boxes(certificate):
    return next(step for step in certificate["lower"]["tree"]["steps"] if "trees" in step)


def test_a_dual_that_fails_at_one_point_of_a_trillion():
    certificate = honest("trillion")
    assert Fraction(certificate["lower"]["bound"]) == 0
    certificate["lower"] |= {"bound": str(TINY), "dual": {"1": str(TINY)}}
    assert_rejected(certificate, "Bernstein: it fails on box")


def test_a_dual_that_fails_only_far_out_along_one_ray():
    support, true = {"x": "real 0..inf", "y": "real 0..inf"}, "(x - 3*y)^4 + 1e-30*y^4 + 1"
    steps = steps_for(goal_of(support, true))
    follow([goal_of(support, true)], steps)
    with pytest.raises(mdmp.CertificateError, match="fails"):
        follow([goal_of(support, true.replace("+ 1e-30", "- 1e-30"))], steps)


def test_a_chart_cannot_be_passed_over():
    support, tree = {"x": "0..inf", "y": "0..inf"}, {"steps": ["1*g0"]}
    cover = [{"reach": ["4", "4"], "boxes": [tree] * 3}]
    assert mdmp.verify(claim(support, "1 + x^3 + y^3", cover)).status == "valid"
    assert_rejected(claim(support, "1 + x^3 - 1e-60*y^3", cover), "fails on box")
    assert_rejected(claim(support, "1 + x^3 - 1e-60*y^3", [cover[0] | {"boxes": [tree] * 2}]), "leaves out a chart")
    for reach in (["4"], ["4", "0"], ["4", "-4"], ["4", "1/2"]):
        assert_rejected(claim(support, "1 + x^3 + y^3", [cover[0] | {"reach": reach}]), "reach")
    assert_rejected(claim({"x": "0..inf", "y": "real"}, "1 + x^3 + y^3", cover), "finite end")


@pytest.mark.parametrize("name", ["trillion", "endless", "both ways"])
def test_a_tree_with_something_missing(name):
    whole = honest(name)
    for place, step in enumerate(whole["lower"]["tree"]["steps"]):
        del (forged := honest(name))["lower"]["tree"]["steps"][place]
        if step["rule"] != "resolve":  # A piece may have no point, whatever its function.
            assert_rejected(forged)
    boxes(forged := honest(name))["trees"].pop()
    assert_rejected(forged, "leaves out a chart")
    for place in range(len(boxes(whole)["trees"])):
        boxes(forged := honest(name))["trees"][place]["steps"].pop()
        assert_rejected(forged, "leaves out a box")
    boxes(forged := honest(name))["trees"][0]["steps"].append("1*g0")
    assert_rejected(forged, "a box too many")


@pytest.mark.parametrize(("count", "cause"), [(0, "leaves out a piece"), (1, "leaves out a piece"), (3, "too many")])
def test_an_old_cover_has_one_step_for_each_piece(count, cause):
    support, step = {"x": "real", "y": "real"}, {"squares": "1*g0"}
    assert mdmp.verify(claim(support, "x^2 + (x > y)", [step] * 2)).status == "valid"
    assert_rejected(claim(support, "x^2 + (x > y)", [step] * count), cause)


@pytest.mark.parametrize(
    "step",
    [
        {"squares": "1*g0 + -1*g5"},
        {"squares": "1*g0 + 1*g5 + 0*g1"},
        {"boxes": [{"steps": ["1*g0 + -1*g5"]}]},
        {"boxes": [{"steps": ["-1"]}]},
    ],
)
def test_a_multiplier_that_is_not_positive(step):
    support = {"x": "real 0..1", "y": "real 0..1"}
    assert mdmp.verify(claim(support, "x - y", [{"squares": "1*g0 + 1*g5"}], "x >= y")).status == "valid"
    assert_rejected(claim(support, "y - x", [step], "x >= y"), "positive weight")


@pytest.mark.parametrize("text", ["(x - y)^2 - {}", "(x - y)^2 - {}*y^2", "(x - y)^2 + {}*y", "x^2 + {}*x*y", "{}*x*y"])
def test_a_form_that_misses_being_positive_by_1e_minus_60(text):
    support, cover = {"x": "real", "y": "real"}, [{"squares": "1*g0"}]
    assert mdmp.verify(claim(support, text.format(0), cover)).status == "valid"
    assert_rejected(claim(support, text.format("1e-60"), cover), "no sum of squares")


def test_a_sum_that_is_zero_needs_a_strict_condition():
    support = {"x": "real 0..1", "y": "real 0..1"}
    for step in ({"squares": "1*g5 + 1*g6"}, {"boxes": [{"steps": ["1*g5 + 1*g6"]}]}):
        assert_rejected(claim(support, "x - 2", [step], "x == y"), "not strict|fails")


@pytest.mark.parametrize(
    "step",
    [
        {"cut": ["1"], "at": "0"},
        {"turn": ["0", "0"]},
        {"squares": "1*g9"},
        {"squares": "1*g0*g0*g0"},
        {"squares": "1*g0 + 1*g0"},
        {"squares": 1},
        {"squares": "1*g0", "note": ""},
        {"boxes": [{"steps": [2]}]},
        {"boxes": [{"steps": [-1]}]},
        {"boxes": [{"steps": [True]}]},
        {"boxes": [{"steps": "1*g0"}]},
        {"boxes": [{"steps": ["1*g5"], "roots": ["1*x2"]}]},
        {"boxes": [{"steps": ["1*g0 + 1*g5"], "roots": ["1*x0*x0"]}]},
    ],
)
def test_a_malformed_step(step):
    assert_rejected(claim({"x": "real 0..1", "y": "real 0..1"}, "x^2 + y^2", [step]))


def test_a_ray_must_stay_in_the_support():
    problem = mdmp.Problem(support={"x": "0..inf", "y": "0..inf"}, objective="x^2", moments={"x": 1, "y": 2})
    certificate = mdmp.solve(problem, side="upper").certificate
    assert mdmp.verify(certificate).upper.bound == math.inf
    for keys in ({"where": "x <= 1e50"}, {"support": {"x": "0..1e50", "y": "0..inf"}}):
        assert_rejected(certificate | {"problem": certificate["problem"] | keys}, "ray")
    certificate["upper"]["ray"][0]["rate"][0] = "1/2"
    assert_rejected(certificate, "ray")


@pytest.mark.parametrize("part", ["log(y - 5)", "1/y"])
def test_an_argument_with_no_value_is_not_passed_over(part):
    assert_rejected(claim(dict.fromkeys("xy", "real 0..1"), f"max(x, {part}) >= 0", [{"squares": "1*g0"}]))


@pytest.mark.parametrize("support", [{"x": "real 0..1"}, {"x": "0..inf"}, [["0"], ["1"]]])
def test_a_cover_that_would_not_be_followed(support):
    certificate = claim(support, "x", []) | {"variables": ["x"]}
    certificate["problem"] |= {"variables": ["x"]} if isinstance(support, list) else {}
    assert_rejected(certificate, "takes no cover")


_HUGE = {f"x{k}": "0..2000e99990 step 1e99990" for k in range(2)} | {"y": "real 0..inf"}
_TEN = {f"x{k}": "real 0..1" for k in range(10)}
_QUADRANT, _CHAIN = dict.fromkeys("xy", "real 0..inf"), "(0 < " * 14 + "x" + " < y)" * 14
_STEPS = " + ".join(f"(x > {k}) + (y > {k})" for k in range(1, 20))
_MANY_PATHS = {
    "status": "sharp",
    "bound": "-inf",
    "attained": "0",
    "distribution": {"points": [["0", "0"]], "weights": ["1"]},
    "ray": [{"start": ["0", "0"], "rate": ["1", "0"], "power": 1, "weight": "1"}] * 100,
}


@pytest.mark.parametrize(
    "certificate",
    [
        claim(_HUGE, "x0^2000 + x1^2000", [{"boxes": [], "reach": ["1"]}]),
        claim(
            dict.fromkeys("xy", "real 0..1"),
            f"max({','.join(f'x*{k} + y^{k % 9}' for k in range(6000))})",
            [{"squares": "1*g0 + 1*g1"}],
        ),
        claim(_TEN, "+".join(f"{x}^2" for x in _TEN), [{"boxes": [{"steps": [0, "1*g0"] * 50 + ["1*g0"]}]}]),
        claim(_QUADRANT, "0", [], f"({_STEPS}) >= 0 and max(x, {_CHAIN}) >= 0"),
        claim(_QUADRANT, f"x*(x >= 0 or {_CHAIN})", []) | {"lower": _MANY_PATHS},
    ],
    ids=["long values", "many arguments", "large boxes", "a chain on each piece", "a chain on each path"],
)
def test_a_small_file_with_much_work_reaches_the_limit_and_is_not_called_wrong(certificate):
    with pytest.raises(mdmp.WorkLimitError):
        mdmp.verify(certificate, effort=0.1)


def test_many_confinements_make_no_deep_expression():
    space, one = region_of(_QUADRANT), read_formula("1", ("x", "y"), "")
    for _ in range(2000):
        space = space.where_zero(combination([], 2), one)
    assert len(inside(Piece(space))) == 1
