"""What ranges, growth and branches say of random expressions is compared with their values at points."""

import os
import random
from collections import Counter

import pytest
from flint import arb, fmpq
from goals import region_of
from random_forms import BRANCHING, PRECISIONS, SMOOTH, nearby_polynomial, random_form, random_formula, values_at

from mdmp_exact.errors import InputError
from mdmp_exact.trusted.core.numbers import ONE, precision
from mdmp_exact.trusted.real.enclose import NotEnclosedError
from mdmp_exact.trusted.real.growth import Tail

SEEDS = range(int(os.environ.get("MDMP_SEEDS", 4)))


def size_at(size, x):
    power = size.scale[0]
    return size.factor * (arb(x).log() * power + (size.scale(x) - power)).exp() if size.factor != 0 else arb(0)


@pytest.mark.parametrize("seed", SEEDS)
def test_growth_bounds_hold_from_the_start_on(seed):
    rng, bounded = random.Random(seed), 0
    for _ in range(150):
        formula = random_formula(rng, ("t",), ("t", "t", "(t - 1)", "(1/t)"), SMOOTH * 3 + BRANCHING, 4)
        start = rng.choice([fmpq(1, 100), fmpq(1, 2), ONE, fmpq(3, 2), fmpq(3), fmpq(50)])
        region = region_of({"t": f"real {start}..inf"})
        try:
            with precision(rng.choice(PRECISIONS)):
                low, high = Tail(start).bounds(formula.resolved(region.signs).node)
        except (NotEnclosedError, InputError):
            continue
        bounded += 1
        points = [(start * k,) for k in (ONE, fmpq(101, 100), fmpq(3, 2), 2, 3, 7, 30, 1000, 10**6, 10**30)]
        for (x,), value in values_at([formula.node], ("t",), points):
            with precision(256):
                assert value is not None, (formula.text, x)
                assert not (value < size_at(low, x) or value > size_at(high, x)), (formula.text, start, x)
    assert bounded > 50


@pytest.mark.parametrize("seed", SEEDS)
def test_signs_and_branches_agree_with_values(seed):
    rng, decided = random.Random(seed), 0
    for _ in range(100):
        form, text, points = random_form(rng)
        formula = random_formula(rng, names := form.region.names, (text, text, text, "y"), SMOOTH + BRANCHING)
        try:
            with precision(rng.choice(PRECISIONS)):
                branch = formula.resolved(rng.choice([form.signs, form.region.signs])).node
                signs = form.signs(branch)
        except InputError:
            continue
        decided += len(signs) < 3
        for point, value, same in values_at([formula.node, branch], names, points):
            assert (value is None) == (same is None), (formula.text, point)
            assert value is None or value.overlaps(same), (formula.text, point)
            if len(signs) < 3:
                assert value is not None, (formula.text, point)
                assert (value > 0) - (value < 0) in signs or value.contains(0), (formula.text, point)
                assert value != 0 or not value.is_exact() or 0 in signs, (formula.text, point)
    assert decided > 15


@pytest.mark.parametrize("seed", SEEDS)
def test_a_function_is_above_each_polynomial_that_is_accepted(seed):
    rng, accepted = random.Random(seed), Counter()
    for _ in range(100):
        form, text, points = random_form(rng)
        formula = random_formula(rng, names := form.region.names, (text,), SMOOTH * 3 + BRANCHING)
        function = form.function(formula.resolved(form.region.signs).node)
        values = list(values_at([formula.node], names, points))
        for order in (0, 0, 1, 2, 6):
            with precision(64):
                polynomial = nearby_polynomial(rng, form, function, order)
            try:
                with precision(rng.choice(PRECISIONS)):
                    is_above = form.is_above(function, polynomial, order)
            except InputError:
                continue
            accepted[order > 0] += is_above
            for point, value in values if is_above else ():
                assert value is not None, (formula.text, point)
                assert not value < polynomial(form.polynomial(*point)), (formula.text, polynomial, order, point)
    assert min(accepted.values()) > 10
