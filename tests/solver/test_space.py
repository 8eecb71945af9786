"""Several variables that are real, endless or too many to visit, against closed forms and against smaller supports."""

import json
import math
import os
from fractions import Fraction
from pathlib import Path

import pytest
import random_spaces
import sympy
from known import assert_optimum, case

import mdmp_exact as mdmp
from mdmp_exact.api.problem import meaning_of
from mdmp_exact.conversions import to_fraction
from mdmp_exact.solver.budget import Budget
from mdmp_exact.solver.space import attempt
from mdmp_exact.solver.space.search import SpaceSearch
from mdmp_exact.trusted.core.claims import SIDES
from mdmp_exact.trusted.core.region import Region

SEEDS = int(os.environ.get("MDMP_SEEDS", "0"))
PLANE = {"x": "real", "y": "real"}
STANDARD = {"x": 0, "y": 0, "x^2": 1, "y^2": 1}
NORMALS = {"latent": {"a": "normal(0, 1)", "b": "normal(0, 1)"}, "values": {"x": "a", "y": "b"}}


def checked(side=None, digits=None, time_limit=None, **keys):
    problem = mdmp.Problem(**keys)
    result = mdmp.solve(problem, side=side, digits=digits, time_limit=time_limit)
    assert mdmp.verify(json.loads(json.dumps(result.certificate, sort_keys=True)), problem).status == result.status
    return result


@pytest.mark.parametrize(
    ("keys", "side", "value"),
    [
        # Cantelli's inequality for x + y, whose variance is 2 + 2*E[x*y].
        ({"moments": STANDARD | {"x*y": "1/4"}, "objective": "x + y >= 3"}, "upper", "~5/23"),
        ({"moments": STANDARD | {"x*y": 1}, "objective": "x + y >= 3"}, "upper", "~4/13"),
        # Chebyshev's inequality for a disc, and Cauchy and Schwarz's.
        ({"moments": STANDARD, "objective": "x^2 + y^2 >= 9"}, "upper", "~2/9"),
        ({"moments": STANDARD | {"y^2": 4}, "objective": "x*y"}, "lower", "~-2"),
        # Marshall and Olkin: 1/(1 + d^2) for a convex set at the distance d.
        ({"moments": STANDARD | {"x*y": 0}, "objective": "x >= 1 and y >= 2"}, "upper", "~1/6"),
        # Markov's inequality, on each mix of axes. On whole numbers, x + y > 7 is x + y >= 8.
        *(
            ({"support": {"x": x, "y": y}, "moments": {"x": 1, "y": 2}, "objective": "x + y > 7"}, "upper", value)
            for x, y, value in [
                ("real 0..inf", "0..inf", "~3/7"),
                ("0..inf", "0..inf", "3/8"),
                ("0..inf step 1/2", "0..1e15", "2/5"),
                ([0, 1, 4], "real 0..9", "~3/7"),
            ]
        ),
        # Jensen's inequality, on a simplex.
        (
            {
                "support": dict.fromkeys("xyz", "real 0..1"),
                "where": "x + y + z == 1",
                "moments": {"x": "0.2", "y": "0.3"},
                "objective": "max(x, y, z)",
            },
            "lower",
            "1/2",
        ),
        ({"moments": {"x": 0, "y": 0, "x^2": 1}, "objective": "x*y"}, "upper", "inf"),
        (
            {"support": {"x": "-inf..inf", "y": "0..3"}, "moments": {"x": 1}, "objective": "-abs(x + y)"},
            "lower",
            "-inf",
        ),
    ],
)
def test_a_closed_form(keys, side, value):
    result = checked(side, **{"support": PLANE} | keys)
    assert_optimum(getattr(result, side), value, result.digits)


@pytest.mark.parametrize(
    ("moments", "objective", "value"),
    [
        ({"x + y > 10": 0, "x": 2}, "x^2", "20"),
        ({"x == 0": "1/2", "x == 1": "1/4", "x == 3": "1/4", "y": 2}, "x*y", "~6"),
        ({"x <= 4": [1, 2], "y > x": ["-inf", 0], "x": 1}, "y^3", "16"),
    ],
)
def test_probabilities_that_rule_out_the_far_points(moments, objective, value):
    keys = {"support": {"x": "0..inf", "y": "real 0..inf"}, "moments": moments, "objective": objective}
    result = checked("upper", **keys)
    assert_optimum(result.upper, value)
    assert "has all its mass where that is 0" in result.proof()
    forged = result.certificate
    del forged["upper"]["confined"]
    with pytest.raises(mdmp.CertificateError):
        mdmp.verify(forged)


def test_a_confining_function_must_have_the_mean_zero():
    keys = {"support": {"x": "0..inf", "y": "real 0..inf"}, "moments": {"x + y > 10": 0, "x": 2}, "objective": "x^2"}
    forged = checked("upper", **keys).certificate
    forged["problem"]["moments"]["x + y > 10"] = ["0", "1e-60"]
    with pytest.raises(mdmp.CertificateError, match="confining"):
        mdmp.verify(forged)


def test_facts_that_conflict_only_once_the_far_points_are_ruled_out():
    with pytest.raises(mdmp.InfeasibleError) as error:
        checked(support=PLANE, moments={"abs(x) + abs(y) > 1": 0, "x*y": 1}, objective="x")
    assert mdmp.verify(error.value.result.certificate).status == "infeasible"


def test_an_irrational_bound_from_an_irrational_moment():
    moments = {"x": 0, "y": 0, "x^2": "sqrt(2)", "y^2": 1, "x*y": 0}
    low, high = checked("upper", 20, support=PLANE, moments=moments, objective="max(x + y - 1, 0)").upper.enclosure
    assert low <= (sympy.sqrt(2 + sympy.sqrt(2)) - 1) / 2 <= high < low + Fraction(1, 10**20)  # Scarf's bound.


def test_a_dual_that_is_a_function_of_one_sum_gives_the_bound_in_one_variable():
    both = checked("upper", support=PLANE, moments_from=NORMALS, order=4, objective="x + y >= 3").upper
    one = checked("upper", support={"s": "real"}, moments={"s": 0, "s^2": 2, "s^3": 0, "s^4": 12}, objective="s >= 3")
    assert_optimum(one.upper, "~8/93")
    assert_optimum(both, "~8/93", 8)


@pytest.mark.parametrize("seed", range(SEEDS or 25))
def test_a_small_grid_has_the_same_exact_bounds_by_boxes_as_by_a_visit(seed):
    problem = mdmp.Problem(**random_spaces.drawn(seed, random_spaces.FINITE).keys)
    meaning = meaning_of(problem)
    search = SpaceSearch(meaning, Region(meaning.support.names, meaning.support.axes, meaning.support.where), 15)
    for side in mdmp.solve(problem).sides:
        proof = search.prove(SIDES[side.side], Budget()).proof
        assert to_fraction(proof.bound) == to_fraction(proof.attained) == side.exact


@pytest.mark.parametrize("seed", range(SEEDS) or [*range(1, 8), 30, 33, 35, 50, 64, 73, 84, 131, 145, 205, 214, 335])
def test_a_random_problem_is_sharp_and_no_tighter_than_on_some_of_its_points(seed):
    drawn = random_spaces.drawn(seed)
    keys = {key: value for key, value in drawn.keys.items() if key != "where"}
    inner = mdmp.solve(mdmp.Problem(**keys | {"support": drawn.points, "variables": list(keys["support"])}))
    result = checked(time_limit=20 if SEEDS else None, **drawn.keys)
    assert result.lower.bound <= inner.lower.bound <= drawn.value <= inner.upper.bound <= result.upper.bound
    assert SEEDS or result.status == "sharp"


def test_a_large_grid_is_not_visited_and_has_the_bound_of_a_visit():
    keys = {"support": {"x": "0..1999", "y": "0..1999"}, "moments_from": {"law": "uniform"}, "order": 2}
    by_boxes = checked("upper", objective="x + y >= 3000", **keys)
    by_visit = checked("upper", objective="floor((x + y)/3000)", **keys)
    assert [{"rule": "visit"} in r.certificate["upper"]["tree"]["steps"] for r in (by_boxes, by_visit)] == [False, True]
    assert by_boxes.upper.exact == by_visit.upper.exact


def test_a_narrow_valley_on_1e18_points_is_proved_by_few_boxes():
    keys = case("scale-fine-grid").to_dict() | {"support": dict.fromkeys("xy", "0..999999999")}
    result = checked("upper", **keys | {"objective": "x + y >= 1.3e9"})
    assert result.upper.exact is not None
    assert abs(result.upper.exact - mdmp.solve(case("scale-fine-grid"), side="upper").upper.exact) < 1e-3
    steps = result.certificate["upper"]["tree"]["steps"]
    assert 0 < sum(len(tree["steps"]) for step in steps for tree in step.get("trees", ())) < 10_000


def test_the_default_digits_follow_the_support(mdmp_command):
    keys = {"moments": {"x": 1, "y": 1}, "objective": "x + y >= 3"}
    supports = [{"x": "real 0..inf", "y": y} for y in ("real 0..inf", "0..inf")]
    assert [checked(support=support, **keys).digits for support in supports] == [8, 15]
    assert checked(digits=15, support=supports[0], **keys).digits == 15
    Path("one.json").write_text(json.dumps(keys | {"support": supports[0]}))
    assert "0.66666667 " in mdmp_command("solve", "one.json")[1]
    runs = [mdmp_command("batch", "one.json", "--out", "out.jsonl", *more)[1] for more in ([], ["--digits", "8"])]
    assert "1 of them from an earlier run" in runs[1]
    assert (
        "1 of them from an earlier run"
        not in mdmp_command("batch", "one.json", "--out", "out.jsonl", "--digits", "15")[1]
    )


def test_infeasible_facts_get_a_plain_reason():
    with pytest.raises(mdmp.InfeasibleError, match=r"\(x - y\)\^2 >= 0 at every point") as error:
        checked(support=PLANE, moments=STANDARD | {"x*y": "1.2"}, objective="x")
    found = error.value.result
    assert (mdmp.verify(found.certificate).status, found.infeasibility.widening) == ("infeasible", Fraction(1, 10))


def test_facts_that_only_the_steps_rule_out():
    with pytest.raises(mdmp.InfeasibleError):
        checked(support=dict.fromkeys("xy", "-inf..inf"), moments={"x - y": "1/2", "(x - y)^2": "0.4"}, objective="x")


def test_a_support_with_no_rational_point_gives_a_valid_bound_and_the_reason():
    keys = {"support": dict.fromkeys("xy", "real"), "where": "x^2 + y^2 == 3", "objective": "x >= 1"}
    upper = checked("upper", moments={"x": 0}, **keys).upper  # This circle has no rational point.
    assert (upper.status, upper.attained) == ("valid", None)
    assert upper.bound >= math.sqrt(3) / (1 + math.sqrt(3))
    assert "rational" in upper.reason


def test_a_bound_that_needs_too_many_boxes_is_valid_with_a_law_and_the_reason(monkeypatch):
    monkeypatch.setattr(attempt.SpaceAttempt._try, "__defaults__", (1, 150))
    upper, truth = mdmp.solve(case("space-order-4"), side="upper").upper, Fraction("0.120701947371")
    assert (upper.status, "too many boxes" in upper.reason) == ("valid", True)
    assert upper.attained < truth + Fraction(1, 10**9) and truth < upper.bound < 1


def test_with_no_time_a_probability_is_still_bounded():
    for support in (PLANE, dict.fromkeys("xy", "-15000..15000")):
        result = checked(time_limit=0, support=support, moments=STANDARD, objective="x + y >= 3")
        assert [(side.status, side.bound) for side in result.sides] == [("valid", 0), ("valid", 1)]


def test_progress_is_shown_for_the_rounds_and_for_the_boxes():
    lines = []
    mdmp.solve(case("box-trillion"), side="upper", progress=lines.append)
    assert all(any(word in line for line in lines) for word in ("round 2", "boxes", "checking"))


def test_a_support_of_one_point():
    keys = {"objective": "x + y", "where": "x^2 + y^2 <= 0", "support": {"x": "real -inf..1", "y": "real -inf..1"}}
    result = mdmp.solve(mdmp.Problem(**keys), time_limit=3)
    assert result.lower.bound <= 0 <= result.upper.bound
