"""Separate proves the sum of the least values of its parts, and no more."""

import copy
import random
from fractions import Fraction

import pytest
from flint import fmpq
from goals import goal_of
from test_sweep import (
    AXES,
    HIDING,
    TINY,
    accepts,
    assert_least,
    certificate_of,
    goal_at,
    in_two_of,
    points_of,
    shuffled,
)

import mdmp_exact as mdmp
from mdmp_exact import work
from mdmp_exact.errors import CertificateError, InputError, WorkLimitError
from mdmp_exact.trusted.core.polynomials import ring
from mdmp_exact.trusted.core.region import Condition, Goal
from mdmp_exact.trusted.core.rules import Combine, Visit
from mdmp_exact.trusted.many.separate import Part, Separate
from mdmp_exact.trusted.many.sweep import Sweep

SQUARE = {"x": "0..3", "y": "0..3"}


def part(variables, level, *steps):
    return Part(tuple(variables), fmpq(*Fraction(level).as_integer_ratio()), steps or (Visit(),))


@pytest.mark.parametrize("seed", range(60))
def test_the_sum_of_the_least_values(seed):
    rng, texts, parts = random.Random(seed), [], []
    axes, order = {f"v{k}": rng.choice(AXES) for k in range(5)}, shuffled(rng, 5)
    for group in (order[:2], order[2:3], order[3:]):
        text, function = in_two_of(rng, names := [f"v{k}" for k in group], 2)
        texts.append(f"max({text}, {names[0]})")
        least = min(max(function(x), x[names[0]]) for x in points_of({name: axes[name] for name in names}))
        parts.append((group, least, rng.choice([Visit(), Sweep(shuffled(rng, len(group)))])))
    keys, least = {"support": axes, "objective": " + ".join(texts)}, sum(level for _, level, _ in parts)
    assert_least(keys, least, Separate(tuple(part(*each) for each in parts)))
    for raised in range(3):
        forged = (part(group, level + TINY * (k == raised), step) for k, (group, level, step) in enumerate(parts))
        assert not accepts(goal_at(keys, least), Separate(tuple(forged)))


@pytest.mark.parametrize("seed", range(40))
def test_no_groups_levels_or_weights_prove_a_false_goal(seed):
    rng, axes, (x, y, z) = random.Random(seed), {name: ["0", "1", "2"] for name in "xyz"}, ring(3).gens()
    a, b, c, d = (rng.randint(-2, 2) for _ in range(4))
    values = (
        a * p["x"] + b * p["y"] + c * p["z"] + d * p["x"] * p["y"] for p in points_of(axes) if sum(p.values()) > 2
    )
    region, term = goal_at({"support": axes, "objective": f"{a}*x + {b}*y + {c}*z + {d}*x*y"}, min(values) + TINY)
    goal = Goal(region.given(Condition(x + y + z - 3)), term)
    for _ in range(25):
        groups = [rng.sample(range(3), rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
        weights = {tuple(rng.choices(range(8), k=rng.randint(0, 2))): fmpq(rng.randint(-1, 2)) for _ in range(seed % 3)}
        assert not accepts(goal, Separate(tuple(part(group, rng.randint(-4, 4)) for group in groups), weights))


def cut_goal(level):
    """The goal x + y >= level, where x + y >= 4. That is the condition at the place 5."""
    (region, term), (x, y) = goal_at({"support": SQUARE, "objective": "x + y"}, level), ring(2).gens()
    return Goal(region.given(Condition(x + y - 4)), term)


def test_a_weighted_condition_is_taken_off():
    step = Separate((part([0], 0), part([1], 0)), {(5,): fmpq(1)})
    assert accepts(cut_goal(4), step)
    assert not accepts(cut_goal(4 + TINY), step)
    assert not accepts(cut_goal(4), Separate(step.parts))


@pytest.mark.parametrize("weights", [{(): -9}, {(5,): 0}, {(5,): -1}, {(6,): 1}, {(-1,): 1}, {(1, 1, 1): 1}])
def test_bad_weights(weights):
    with pytest.raises(CertificateError, match="positive weight"):
        Separate((part([0, 1], 0),), {key: fmpq(value) for key, value in weights.items()}).apply(cut_goal(0))


def test_a_variable_in_two_parts_counts_once():
    keys = {"support": {"x": "1..2", "y": "1..2"}, "objective": "x + y"}
    assert_least(keys, 2, Separate((part([0, 1], 1), part([1], 1))))
    assert not accepts(goal_at(keys, 3), Separate((part([0, 1], 2), part([1], 1))))


def test_a_definition_keeps_its_variables_in_a_part_of_another_order():
    keys = {"support": {"x": "0..1", "y": "0..5"}, "define": {"d": "x - y" + " + 0*x" * 30}, "objective": "d"}
    assert_least(keys, -5, Separate((part([1, 0], -5),)))
    assert not accepts(goal_at(keys, -1), Separate((part([1, 0], -1),)))


def test_real_and_endless_axes():
    keys = {"support": {"x": "real -inf..inf", "y": "real 2..inf"}, "objective": "x^2 - 2*x + y"}
    steps = Combine({(0,): fmpq(1)}), Combine({(0,): fmpq(1), (1,): fmpq(1)})
    assert_least(keys, 1, Separate((part([0], -1, steps[0]), part([1], 2, steps[1]))))


@pytest.mark.parametrize("text", ["x*y", "(x + y)^2", "max(x, y)", "0*(1/(x - y))"])
def test_a_summand_across_parts(text):
    with pytest.raises(CertificateError, match="no one part"):
        Separate((part([0], 0), part([1], 0))).apply(goal_of(SQUARE, text))


@pytest.mark.parametrize(("groups", "text"), [([[0]], "x - y"), ([], "-x"), ([], "-pi")])
def test_a_summand_in_no_part(groups, text):
    with pytest.raises(CertificateError, match="no one part"):
        Separate(tuple(part(group, 0) for group in groups)).apply(goal_of(SQUARE, text))


@pytest.mark.parametrize("group", [[], [0, 0, 1], [0, 1, 2]])
def test_a_part_needs_distinct_variables(group):
    with pytest.raises(CertificateError, match="distinct variables"):
        Separate((part(group, 0),)).apply(goal_of(SQUARE, "x"))


@pytest.mark.parametrize("pattern", HIDING)
def test_a_missing_value_does_not_cancel(pattern):
    with pytest.raises(InputError):
        Separate((part([0, 1], -9),)).apply(goal_of(SQUARE, f"9 + {pattern.format('(1/x)')}"))


def test_an_irrational_constant_goes_to_the_last_part():
    keys = {"support": SQUARE, "objective": "x + y - pi"}
    assert_least(keys, Fraction("-3.15"), Separate((part([0], 0), part([1], "-3.15"))))
    assert not accepts(goal_at(keys, "-3.14"), Separate((part([0], 0), part([1], "-3.14"))))


def test_expanding_in_many_variables_counts_as_work():
    goal = goal_at({"support": {f"e{k}": "0..1" for k in range(500)}, "objective": "sum(e0..e49)^2"}, 0)
    with work.allowance(10**5, "too much"), pytest.raises(WorkLimitError):
        Separate().apply(goal)


STEP = {
    "rule": "separate",
    "parts": [
        {"variables": [0], "level": "-1", "steps": [{"rule": "factor", "root": "1*x0 + -1"}]},
        {"variables": [2, 1], "level": "1", "steps": [{"rule": "sweep", "order": [0, 1]}]},
    ],
}
KEYS = {"support": {"x": "real -inf..inf", "y": "1..3", "z": "0..2"}, "objective": "x^2 - 2*x + max(y, z)"}


@pytest.mark.parametrize(
    ("place", "change"),
    [
        *((0, {"level": level}) for level in (str(TINY - 1), str(-TINY - 1), -1, None)),
        *((1, {"level": str(level)}) for level in (1 + TINY, 1 - TINY)),
        *((1, {"variables": group}) for group in ([], [1], [1, 1], [1, 3], [1, -1], [0, 1], "12")),
        *((0, {"steps": steps}) for steps in ([], [{"rule": "visit"}], [{"rule": "factor", "root": "1*x1 + -1"}], [5])),
        (1, {"steps": [{"rule": "visit"}] * 2}),
        (1, {"where": "y > 9"}),
    ],
)
def test_a_forged_part_in_a_certificate(place, change):
    assert mdmp.verify(certificate_of(KEYS, STEP)).status == "valid"
    (forged := copy.deepcopy(STEP))["parts"][place] |= change
    with pytest.raises(CertificateError):
        mdmp.verify(certificate_of(KEYS, forged))


@pytest.mark.parametrize(
    "change",
    [{"parts": STEP["parts"][1:]}, {"parts": []}, {"parts": {}}, *({"weights": w} for w in ("-1", "1", "1*g9", 1))],
)
def test_a_forged_step_in_a_certificate(change):
    with pytest.raises(CertificateError):
        mdmp.verify(certificate_of(KEYS, STEP | change))
