"""Seeded problems in one variable, each with a law that fits it, and values that are computed without the library."""

import random
from dataclasses import dataclass
from fractions import Fraction


@dataclass
class Drawn:
    keys: dict
    step: Fraction | None
    low: Fraction | None
    high: Fraction | None
    value: Fraction
    """The objective's mean under a law that fits."""
    points: list


def _function(draw, has_shape):
    """Give a function as text, and in Python. Beside a shape it is no quotient, whose sums are only enclosed."""
    a, b = sorted(Fraction(draw.randint(-8, 12), draw.choice((1, 1, 2, 3))) for _ in range(2))
    return draw.choice(
        [
            (f"x >= {a}", lambda x: x >= a),
            (f"x > {b}", lambda x: x > b),
            (f"x <= {a} or x > {b}", lambda x: x <= a or x > b),
            (f"{a} <= x < {b}", lambda x: a <= x < b),
            (f"x == {a}", lambda x: x == a),
            (f"max(x - {b}, 0)", lambda x: max(x - b, 0)),
            (f"abs(x - {a})", lambda x: abs(x - a)),
            (f"min(x^2, {abs(b)})", lambda x: min(x * x, abs(b))),
            (f"(x > {a})*(x - {b})^2", lambda x: (x > a) * (x - b) ** 2),
            (f"x^3 - {b}*x^2", lambda x: x**3 - b * x**2),
            (f"1/(1 + (x - {a})^2)", lambda x: 1 / (1 + (x - a) ** 2)),
        ][: -1 if has_shape else None]
    )


def drawn(seed, ends=None, is_real=None, has_shape=False):
    draw = random.Random(seed)
    low, high = ends or draw.choice([(None, None), (0, None), (None, 9), (-4, 12)])
    step = None if (draw.random() < 0.6 if is_real is None else is_real) else draw.choice((1, 1, Fraction(1, 2)))
    axis = f"{'-inf' if low is None else low}..{'inf' if high is None else high}"
    keys = {"support": {"x": f"real {axis}" if step is None else f"{axis} step {step}"}}
    grid = [k * Fraction(step or Fraction(1, 2)) for k in range(-16, 25)]
    grid = [x for x in grid if (low is None or x >= low) and (high is None or x <= high)]
    if has_shape:
        mode = draw.choice([grid[0] if low is not None else grid[5], draw.choice(grid)])
        keys["shape"] = {"x": f"unimodal at {mode}"}
        runs = [
            (draw.choice([x for x in grid if x <= mode]), draw.choice([x for x in grid if x >= mode]))
            for _ in range(draw.randint(1, 4))
        ]
        masses = [(x, 1) for first, last in runs for x in grid if first <= x <= last]
    else:
        if draw.random() < 0.2:
            gap = draw.choice(grid[1:-1])
            keys["where"], grid = f"x <= {gap} or x > {gap} + 2", [x for x in grid if x <= gap or x > gap + 2]
        masses = [(x, draw.randint(1, 9)) for x in draw.sample(grid, min(len(grid), draw.randint(1, 6)))]

    def mean(function):
        return sum(function(x) * Fraction(mass) for x, mass in masses) / sum(mass for _, mass in masses)

    facts = [(f"x^{k}", lambda x, k=k: x**k) for k in range(1, draw.randint(1, 6) + 1) if draw.random() < 0.85]
    keys["moments"] = {}
    for text, function in facts + [_function(draw, has_shape) for _ in range(draw.choice((0, 0, 1, 2)))]:
        value, room = mean(function), Fraction(draw.randint(0, 3), 10)
        kinds = [value] * 8 + [[value - room, value + room], ["-inf", value + room], [value - room, "inf"]]
        keys["moments"][text] = draw.choice(kinds)
    keys["objective"], objective = _function(draw, has_shape)
    return Drawn(keys, step, low, high, mean(objective), grid)
