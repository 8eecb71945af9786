"""Prune drops no point at which a goal fails, whatever the size of the numbers."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from goals import goal_of
from test_sweep import (
    HIDING,
    MISSING,
    accepts,
    as_json,
    assert_least,
    goal_at,
    points_of,
    random_problem,
    shuffled,
    tightened,
)

import mdmp_exact as mdmp
from mdmp_exact import work
from mdmp_exact.errors import CertificateError, InputError, WorkLimitError
from mdmp_exact.trusted.many.prune import Prune
from mdmp_exact.trusted.many.sweep import Sweep

PAIRS = (["0", "1"], ["0", "1"], ["-1", "1"], ["1/3", "5/2"], ["-3", "0"])
COEFFICIENTS = (
    lambda rng: Fraction(rng.randint(-3, 3)),
    lambda rng: Fraction(rng.randint(-99, 99), rng.randint(1, 99)),
    lambda rng: Fraction(rng.choice([-1, 1]) * 2 ** rng.randint(58, 65) + rng.randint(-2, 2)),
    lambda rng: rng.randint(-9, 9) * Fraction(10) ** rng.choice([-40, 0, 40]),
    lambda rng: rng.randint(-1, 1) + Fraction(rng.randint(-9, 9), 10**30),
)


def events(count):
    return {f"e{k}": "0..1" for k in range(count)}


@pytest.mark.parametrize("seed", range(60))
def test_a_sum_over_all_pairs(seed):
    rng, draw = random.Random(seed), COEFFICIENTS[seed % len(COEFFICIENTS)]
    axes = {f"e{k}": rng.choice(PAIRS) for k in range(rng.randint(2, 7))}
    links = {pair: draw(rng) for size in (1, 2) for pair in itertools.combinations(axes, size)}
    scale, level, points = draw(rng), rng.randint(0, 3), points_of(axes)
    terms = [f"({value})*{'*'.join(pair)}" for pair, value in links.items()]
    keys = {"support": axes, "objective": " + ".join([*terms, f"({scale})*({' + '.join(axes)} >= {level})"])}
    if seed % 3 == 0:
        keys["where"], points = "e0 + e1 > {e0} + {e1}".format(**points[0]), points[2 ** (len(axes) - 2) :]
    sums = (sum(value * math.prod(map(x.get, pair)) for pair, value in links.items()) for x in points)
    least = min(value + scale * (sum(x.values()) >= level) for value, x in zip(sums, points, strict=True))
    assert_least(keys, least, Prune(shuffled(rng, len(axes))))


@pytest.mark.parametrize("seed", range(60))
def test_any_expression(seed):
    keys, values = random_problem(rng := random.Random(seed), PAIRS)
    assert_least(keys, min(values), Prune(shuffled(rng, len(keys["support"]))))


@pytest.mark.parametrize("scale", [1, 2**63, 10**40])
def test_the_one_failing_point_of_62_events(scale):
    chain = " + ".join(f"{scale}*e{k}*e{k + 1}" for k in range(61))
    assert_least({"support": events(62), "objective": f"-({chain})"}, -61 * scale, Prune(tuple(range(62))))


def test_irrational_values():
    keys = {"support": events(3), "objective": "e2*e1 - sqrt(2)*e0 - exp(e1) + log(3 - e0 - e2)"}
    least = Fraction(math.log(2) - math.sqrt(2) - math.e)
    assert_least(keys, least - Fraction(1, 10**12), Prune((2, 0, 1)), gap=Fraction(2, 10**12))


@pytest.mark.parametrize("missing", MISSING)
def test_no_bound_passes_over_a_missing_value(missing):
    axes = {"x": ["0", "2"], "y": "0..1"}
    for text in (f"9 + {pattern.format(f'({missing})')}" for pattern in HIDING):
        with pytest.raises(InputError):
            Prune((1, 0)).apply(goal_of(axes, text))
        assert accepts(goal_of(axes, text, "x > 0"), Prune((1, 0)))


@pytest.mark.parametrize("axes", [events(63), events(2) | {"x": "0..2"}, events(2) | {"x": ["1"]}])
def test_few_variables_of_two_values_are_needed(axes):
    with pytest.raises(CertificateError, match="two values each"):
        Prune(tuple(range(len(axes)))).apply(goal_of(axes, "e0"))


@pytest.mark.parametrize("order", [(), (0,), (0, 0), (0, 1, 1), (0, 2), (0, -1)])
def test_an_order_names_each_variable_once(order):
    with pytest.raises(CertificateError, match="each variable once"):
        Prune(order).apply(goal_of(events(2), "e0"))


def test_states_that_wait_for_a_late_variable_count_as_work():
    text = " + ".join(f"{2**k}*e{k}" for k in range(10))
    goal, order = goal_at({"support": events(62), "objective": f"({text} + e61)^2"}, 0), tuple(range(62))
    with work.allowance(200_000, "too much"):
        Sweep(order).apply(goal)
    with work.allowance(200_000, "too much"), pytest.raises(WorkLimitError):
        Prune(order).apply(goal)


def with_step(certificate, side, **step):
    return certificate | {side: certificate[side] | {"tree": {"steps": [{"rule": "prune", **step}]}}}


@pytest.fixture(scope="module")
def union():
    pairs = {f"e{i} & e{j}": f"0.0{1 + (i + j) % 3}" for i, j in itertools.combinations(range(5), 2)}
    problem = mdmp.Problem(events={"probabilities": dict.fromkeys(events(5), "0.15") | pairs, "at_least": 1})
    return as_json(next(mdmp.sweep(problem, [None])).certificate)


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_a_better_bound_in_a_certificate(union, side):
    honest = with_step(union, side, order=[3, 1, 4, 0, 2])
    assert mdmp.verify(honest).status == "sharp"
    with pytest.raises(CertificateError, match="crosses the objective at"):
        mdmp.verify(tightened(honest, side))


@pytest.mark.parametrize(
    "step",
    [
        *({"order": order} for order in ([0, 1, 2, 3], [0, 1, 2, 3, 3], [0, 1, 2, 3, 5], [0, 1, 2, 3, -1], "01234")),
        {"order": [0, 1, 2, 3], "relaxed": [4]},
        {},
    ],
)
def test_a_forged_step_in_a_certificate(union, step):
    with pytest.raises(CertificateError):
        mdmp.verify(with_step(union, "lower", **step))
