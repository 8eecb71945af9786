"""Cases must hold each value of the unknowns, up to the very ends of their axes."""

import os
import random
from itertools import product

import pytest
from flint import fmpq

import mdmp_exact as mdmp
from mdmp_exact.trusted.core.region import Axis
from mdmp_exact.trusted.unknowns import is_covered

QUARTERS = [fmpq(k, 4) for k in range(-8, 9)]
EIGHTHS = [fmpq(k, 8) for k in range(-17, 18)]
"""Each stretch between two quarters, or beyond them all, holds one."""


def random_range(rng, ends, values):
    low, high = sorted(rng.choices(values, k=2))
    return tuple(end if rng.random() < 0.5 else inner for end, inner in zip(ends, (low, high), strict=True))


@pytest.mark.parametrize("seed", range(int(os.environ.get("MDMP_SEEDS", 4))))
def test_a_cover_is_accepted_just_if_it_holds_each_point(seed):
    rng, verdicts = random.Random(seed), set()
    for _ in range(100):
        steps = rng.choices([fmpq(0), fmpq(0), fmpq(1, 4)], k=rng.randint(1, 2))
        axes = [Axis(*random_range(rng, (None, None), QUARTERS), step) for step in steps]
        sides = [(axis.ends, list(filter(axis.contains, QUARTERS))) for axis in axes]
        boxes = [[random_range(rng, *side) for side in sides] for _ in range(rng.randint(0, 5))]
        points = product(*(filter(axis.contains, [*EIGHTHS, fmpq(-9, 4), fmpq(9, 4)]) for axis in axes))
        cells = [[Axis(*ends) for ends in box] for box in boxes]
        expected = all(any(all(map(Axis.contains, cell, point)) for cell in cells) for point in points)
        assert is_covered(axes, boxes) == expected, (axes, boxes)
        verdicts.add(expected)
    assert verdicts == {False, True}


@pytest.mark.parametrize(("side", "mean"), [("upper", "3"), ("lower", "39/10")])
def test_a_case_at_one_end_does_not_cover_a_short_range_of_means(side, mean):
    case = {"ranges": [[mean, mean]], "bound": mean, "steps": [{"bound": mean, "dual": {"unknown 1": "1"}}]}
    certificate = {
        "format": "mdmp-certificate/5",
        "problem": {"support": {"x": "0..10"}, "moments": {"x": ["3", "3.9"], "var(x)": ["1", "2"]}, "objective": "x"},
        "variables": ["x"],
        "digits": 8,
        "precision": 64,
        side: {"status": "valid", "bound": mean, "reduction": {"cases": [case]}},
    }
    with pytest.raises(mdmp.CertificateError, match="leave out"):
        mdmp.verify(certificate)
