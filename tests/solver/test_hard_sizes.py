"""Sizes with no published answer. The law that gave the moments must lie between the bounds."""

from fractions import Fraction

from known import bounds

import mdmp_exact as mdmp


def test_65_rounded_moments_on_a_61_by_61_grid():
    keys = {"support": {"x": "0..60", "y": "0..60"}, "objective": "x + y >= 80"}
    power = [Fraction(sum(x**k for x in range(61)), 61) for k in range(11)]
    table = {(i, j): f"{float(power[i] * power[j]):.11e}" for i in range(11) for j in range(11 - i) if i + j}
    assert len(table) == 65
    wide = bounds(**keys, moments=table, rounded=True)
    narrow = bounds(**keys, moments_from={"law": "uniform"}, order=10)
    assert wide[0] < narrow[0] < Fraction(41 * 42 // 2, 61**2) < narrow[1] < wide[1]
    assert wide[1] - wide[0] < Fraction(101, 100) * (narrow[1] - narrow[0])


def test_a_grid_of_many_blocks_has_no_blind_spot():
    # One cell among a million, in the last block, makes the objective negative.
    keys = {"support": {"x": "0..999", "y": "0..999"}, "moments": {"x": 499, "y": 500}}
    result = mdmp.solve(mdmp.Problem(**keys, objective="-(x == 998 and y == 997)"), side="lower")
    assert result.lower.exact == Fraction(-1, 2)


def test_markovs_bound_on_a_grid_too_large_to_keep_in_doubles():
    keys = {"support": {"x": "0..1499", "y": "0..1499"}, "moments": {"x": 100, "y": 150}}
    assert bounds(**keys, objective="x + y >= 1000") == (0, Fraction(1, 4))
