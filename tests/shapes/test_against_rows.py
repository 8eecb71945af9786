"""On a short axis a shape is a list of facts. Taken as a line, the same axis must give the same bounds."""

import os
import random
from fractions import Fraction

import pytest

import mdmp_exact as mdmp
from mdmp_exact import limits

SEEDS = int(os.environ.get("MDMP_SEEDS", "14"))
SHAPES = [
    "unimodal",
    "symmetric about 1",
    ["symmetric about 1", "unimodal"],
    ["symmetric about 1/2", "unimodal"],
    "unimodal at 1",
    "decreasing",
    "symmetric about 3/2",
]


def random_keys(seed):
    draw, shape = random.Random(seed), SHAPES[seed % len(SHAPES)]
    low, high, has_others = draw.randint(-9, -3), draw.randint(5, 12), seed // len(SHAPES) % 2
    t = draw.randint(low + 1, high)
    keys = {"support": {"x": f"{low}..{high}"}, "shape": {"x": shape}}
    keys["moments"] = {"E[x^2]": sorted(Fraction(draw.randint(2, 60), 3) for _ in range(2))}
    objectives = [f"P(x >= {t})", f"E[max(x - ({t}), 0)]", f"P(abs(x) >= {abs(t)})", f"E[x^3 - 9*abs(x - ({t}))]"]
    if "symmetric" not in str(shape):
        keys["moments"]["E[x]"] = Fraction(draw.randint(-9, 6), 3)
    if has_others:
        keys["support"]["y"] = "0..2"
        keys["moments"] |= {"E[y]": Fraction(draw.randint(1, 9), 5), "E[x*y]": [-4, draw.randint(0, 3)]}
        objectives = [f"P(x + 2*y >= {t})", f"E[max(x*y - ({t}), 0)]", f"P(x >= {t} or y == 2)", "E[x^2*y - x*y^2]"]
    if draw.random() < 0.4:
        keys["where"] = draw.choice(
            ["x + y <= 6", "x >= y - 2", "y < 2 or x > 0"] if has_others else ["x < 5", "x > -3"]
        )
    return keys | {"objective": draw.choice(objectives)}


def bounds(keys):
    try:
        result = mdmp.solve(mdmp.Problem(**keys), digits=4)
    except mdmp.InfeasibleError:
        return "infeasible"
    assert result.status == "sharp"
    return [float(side.bound) for side in result.sides]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_line_agrees_with_the_rows(seed, monkeypatch):
    by_rows = bounds(keys := random_keys(seed))
    monkeypatch.setattr(limits, "LONG_SHAPE", 3)
    monkeypatch.setattr(limits, "SHAPE_VALUES", 3)
    assert bounds(keys) == (by_rows if by_rows == "infeasible" else pytest.approx(by_rows, rel=2e-4, abs=1e-7))
