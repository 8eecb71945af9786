"""Seeded problems in several variables, each with a law that fits it, and values computed without the library."""

import itertools
import math
import random
from dataclasses import dataclass
from fractions import Fraction

HALVES = [Fraction(k, 2) for k in range(-12, 17)]
AXES = {
    "real": HALVES,
    "real 0..inf": [x for x in HALVES if x >= 0],
    "real -2..6": [x for x in HALVES if -2 <= x <= 6],
    "real -inf..5": [x for x in HALVES if x <= 5],
    "0..inf": list(range(9)),
    "-inf..inf": list(range(-6, 9)),
    "-inf..4 step 1/2": [x for x in HALVES if x <= 4],
    "0..12": list(range(13)),
    "-3..5 step 1/2": [x for x in HALVES if -3 <= x <= 5],
    "0..1": [0, 1],
    ("-2", "0", "1", "5/2", "7"): [-2, 0, 1, Fraction(5, 2), 7],
}
REAL, ENDLESS, FINITE = list(AXES)[:4], list(AXES)[4:7], list(AXES)[7:]


@dataclass
class Drawn:
    keys: dict
    value: Fraction
    """The objective's mean under a law that fits."""
    points: list
    """Some points of the support, with all the atoms of that law."""


def condition(draw, names):
    """Give a condition as text, and in Python."""
    (i, j), a, b = draw.sample(range(len(names)), 2), draw.randint(1, 7), Fraction(draw.randint(-2, 8), 2)
    x, y = names[i], names[j]
    return draw.choice(
        [
            (f"{' + '.join(names)} >= {a}", lambda p: sum(p) >= a),
            (f"2*{x} - {y} < {a}", lambda p: 2 * p[i] - p[j] < a),
            (f"{x} > {b} and {y} <= {a}", lambda p: p[i] > b and p[j] <= a),
            (f"max({x}, {y}) >= {a}", lambda p: max(p[i], p[j]) >= a),
            (f"abs({x} - {y}) > {abs(b)}", lambda p: abs(p[i] - p[j]) > abs(b)),
            (f"{x}^2 + {y}^2 <= {a * a}", lambda p: p[i] ** 2 + p[j] ** 2 <= a * a),
            (f"{x}*{y} >= {a}", lambda p: p[i] * p[j] >= a),
            (f"{x} != {y}", lambda p: p[i] != p[j]),
            (f"({x} >= {a}) xor ({y} < {b})", lambda p: (p[i] >= a) != (p[j] < b)),
        ]
    )


def function(draw, names):
    (i, j), a, (text, truth) = draw.sample(range(len(names)), 2), draw.randint(0, 5), condition(draw, names)
    x, y = names[i], names[j]
    return draw.choice(
        [
            *[(text, truth)] * 7,
            (f"max({x} + {y} - {a}, 0)", lambda p: max(p[i] + p[j] - a, 0)),
            (f"max({x}, {y}, {a})", lambda p: max(p[i], p[j], a)),
            (f"abs({x} - 2*{y})", lambda p: abs(p[i] - 2 * p[j])),
            (f"min({x}*{y}, {a})", lambda p: min(p[i] * p[j], a)),
            (f"({text})*{x}", lambda p: truth(p) * p[i]),
            (f"{x}^2*{y} - {a}*{y}^2", lambda p: p[i] ** 2 * p[j] - a * p[j] ** 2),
        ]
    )


def drawn(seed, kinds=tuple(AXES), atoms=25):
    draw = random.Random(seed)
    names = "xyz"[: draw.choice((2, 2, 2, 3))]
    axes = [draw.choice(kinds) for _ in names]
    keys = {
        "support": {name: axis if isinstance(axis, str) else list(axis) for name, axis in zip(names, axes, strict=True)}
    }
    points = list(itertools.product(*(AXES[axis] for axis in axes)))
    where, is_inside = condition(draw, names)
    if draw.random() < 0.25 and any(map(is_inside, points)):
        keys["where"], points = where, list(filter(is_inside, points))
    masses = [(point, draw.randint(1, 9)) for point in draw.sample(points, min(len(points), atoms))]

    def mean(function_of):
        return sum(function_of(point) * Fraction(mass) for point, mass in masses) / sum(mass for _, mass in masses)

    order = draw.choice((1, 2, 2, 2, 3, 4) if len(names) == 2 else (1, 2, 2))
    facts = [
        (
            "*".join(f"{name}^{power}" for name, power in zip(names, powers, strict=True) if power),
            lambda point, powers=powers: math.prod(map(pow, point, powers)),
        )
        for powers in itertools.product(range(order + 1), repeat=len(names))
        if 0 < sum(powers) <= order and draw.random() < 0.92
    ]
    keys["moments"] = {}
    for text, fact in facts + [function(draw, names) for _ in range(draw.choice((0, 0, 0, 1)))]:
        value, room = mean(fact), Fraction(draw.randint(0, 3), 10)
        forms = [value] * 15 + [[value - room, value + room], ["-inf", value + room], [value - room, "inf"]]
        keys["moments"][text] = draw.choice(forms)
    keys["objective"], objective = function(draw, names)
    sample = draw.sample(points, min(len(points), 300))
    return Drawn(keys, mean(objective), sorted({*sample, *(point for point, _ in masses)}))
