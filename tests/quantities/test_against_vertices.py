"""Each quantity, against its definition on the vertices and edges of the set of laws."""

import math
import os

import pytest
from random_quantities import KINDS, NEGATIVE, NO_LAW, NO_VALUE, random_quantity, random_total

import mdmp_exact as mdmp

SEEDS = int(os.environ.get("MDMP_SEEDS", 20))


def assert_agrees(keys, answer):
    problem = mdmp.Problem(**keys)
    if answer in (NEGATIVE, NO_VALUE):
        with pytest.raises(mdmp.InputError, match="can be negative" if answer == NEGATIVE else "has no value"):
            mdmp.solve(problem)
        return
    (result,) = mdmp.sweep(problem, [None])
    checked = mdmp.verify(result.certificate, problem)
    if answer == NO_LAW:
        assert checked.status == "infeasible"
        return
    assert checked.status == "sharp"
    assert tuple(side.bound if abs(side.bound) == math.inf else side.exact for side in checked.sides) == answer


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", KINDS)
def test_a_quantity(kind, seed):
    assert_agrees(*random_quantity(seed, kind))


@pytest.mark.parametrize("seed", range(SEEDS // 4))
@pytest.mark.parametrize("kind", KINDS)
def test_a_quantity_whose_mode_is_not_known(kind, seed):
    assert_agrees(*random_quantity(seed, kind, has_shape=True))


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_sums_over_an_interval_of_totals(seed):
    assert_agrees(*random_total(seed))
