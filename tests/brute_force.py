"""Small random problems, and their answers by enumeration of vertices. Nothing here uses the package."""

import itertools
import math
import random
from dataclasses import dataclass, field
from fractions import Fraction

KINDS = ("power", "function", "interval", "one-sided", "rounded", "where", "shape", "listed", "redundant")


def _solve(rows, size):
    """Give the one solution of an augmented system, or None if there are none or many."""
    rows = [list(row) for row in rows]
    for column in range(size):
        pivot = next((place for place in range(column, len(rows)) if rows[place][column]), None)
        if pivot is None:
            return None
        rows[column], rows[pivot] = rows[pivot], rows[column]
        top = rows[column] = [Fraction(value) / rows[column][column] for value in rows[column]]
        for place, row in enumerate(rows):
            if place != column and row[column]:
                rows[place] = [value - row[column] * other for value, other in zip(row, top, strict=True)]
    return None if any(row[-1] for row in rows[size:]) else [row[-1] for row in rows[:size]]


def vertices(points, facts):
    """List each law that is the only one on its atoms to meet the equalities and some ends of the other facts."""
    table = [([function(*point) for point in points], low, high) for function, low, high in facts]
    fixed = [([1] * len(points), 1), *((row, low) for row, low, high in table if low == high)]
    ends = [(row, end) for row, low, high in table if low != high for end in (low, high) if end is not None]
    for count in range(1, len(points) + 1):
        for extra in range(max(0, count - len(fixed)), count):
            for tight in itertools.combinations(ends, extra):
                for atoms in itertools.combinations(range(len(points)), count):
                    weights = _solve([[*(row[k] for k in atoms), end] for row, end in (*fixed, *tight)], count)
                    law = weights and dict(zip((points[k] for k in atoms), weights, strict=True))
                    if law and min(weights) > 0 and fits(law, facts):
                        yield law


def mean(function, law):
    return sum(weight * function(*point) for point, weight in law.items())


def fits(law, facts):
    means = ((mean(function, law), low, high) for function, low, high in facts)
    return all((low is None or low <= value) and (high is None or value <= high) for value, low, high in means)


@dataclass
class Case:
    """The ``keys`` of a problem, and the same in plain Python."""

    keys: dict
    points: list
    objective: object
    facts: list = field(default_factory=list)

    def answer(self):
        values = [mean(self.objective, law) for law in vertices(self.points, self.facts)]
        return (min(values), max(values)) if values else None


def _power(rng):
    i, j = rng.choice([(1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1)])
    return f"x^{i}*y^{j}", lambda x, y: x**i * y**j


def _function(rng):
    c = rng.randint(-1, 3)
    return rng.choice(
        [
            (f"x + y >= {c}", lambda x, y: int(x + y >= c)),
            (f"x == {c} or not y < 1", lambda x, y: int(x == c or y >= 1)),
            (f"max(x - {c}, y)", lambda x, y: max(x - c, y)),
            (f"abs(x*y - {c})", lambda x, y: abs(x * y - c)),
            ("2^floor(x) + y % 2", lambda x, y: Fraction(2) ** math.floor(x) + y % 2),
            ("1/(1 + x^2 + y^2)", lambda x, y: 1 / (1 + x**2 + y**2)),
        ]
    )


def _support(rng, kind):
    values = [Fraction(k, rng.choice([1, 1, 2])) for k in range(-2, 5)]
    xs, ys = (sorted(set(rng.sample(values, size))) for size in rng.choice([(6, 1), (3, 2), (2, 3), (5, 1)]))
    keys, points = {"support": {"x": xs, "y": ys}}, list(itertools.product(xs, ys))
    if kind == "listed":
        points = rng.sample(points, max(1, len(points) - 1))
        keys = {"support": points}
    if kind == "where":
        cut = sum(rng.choice(points))
        keys["where"], points = f"x + y <= {cut}", [point for point in points if sum(point) <= cut]
    return keys, points, xs


def _stated(rng, kind, value):
    """Give a fact's entry and its two ends."""
    if kind == "interval":
        low, high = value - Fraction(rng.randint(0, 2), 4), value + Fraction(rng.randint(1, 2), 4)
        return [low, high], low, high
    if kind == "one-sided":
        return rng.choice([([value, math.inf], value, None), ([-math.inf, value], None, value)])
    if kind == "rounded":
        tenths = round(value * 10)
        return f"{tenths / 10:.1f}", Fraction(2 * tenths - 1, 20), Fraction(2 * tenths + 1, 20)
    return str(value), value, value


def random_case(seed, kind):
    """Take the moments of a law with few atoms, so that many cases are degenerate. Spoil some of them."""
    rng = random.Random(f"{kind} {seed}")
    keys, points, xs = _support(rng, kind)
    text, objective = rng.choice([_power, _function, _function])(rng)
    case = Case(keys | {"objective": text, "moments": {}, "rounded": kind == "rounded"}, points, objective)
    counts = {point: rng.randint(1, 4) for point in rng.sample(points, rng.randint(1, len(points)))}
    law = {point: Fraction(count, sum(counts.values())) for point, count in counts.items()}
    for number in range(rng.randint(1, 2) if kind in ("interval", "rounded", "shape") else rng.randint(1, 4)):
        text, function = (_power if kind == "power" or rng.random() < 0.5 else _function)(rng)
        value = mean(function, law) + rng.choice([0] * 7 + [1, Fraction(-1, 10**30)])
        entry, low, high = _stated(rng, kind if kind == "rounded" or rng.random() < 0.8 else "power", value)
        case.keys["moments"][f"({text})" + " + 0" * number] = entry
        case.facts.append((function, low, high))
        if kind == "redundant":
            case.keys["moments"][f"2*({text}) + {number}"] = 2 * value + number
    if kind == "shape":
        peak = rng.randrange(len(xs))
        ends = {0: "decreasing", len(xs) - 1: "increasing"}
        case.keys["shape"] = {"x": ends.get(peak, f"unimodal at {xs[peak]}")}
        for place, pair in enumerate(itertools.pairwise(xs)):
            more, less = pair[::-1] if place < peak else pair
            case.facts.append((lambda x, y, more=more, less=less: (x == more) - (x == less), 0, None))
    return case
