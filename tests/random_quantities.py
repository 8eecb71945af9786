"""Small random problems about quantities, and their answers from the vertices of the set of laws.

Each quantity is computed from its definition on a law. Nothing here uses the package, or any of its reductions.
"""

import itertools
import math
import random
from fractions import Fraction

from brute_force import mean, vertices

KINDS = ("conditional", "ratio", "var", "quantile", "shortfall", "mean")
NO_LAW, NO_VALUE, NEGATIVE = "no law fits", "no law has a value", "the denominator can be negative"


def variance(f, law):
    return mean(lambda *point: f(*point) ** 2, law) - mean(f, law) ** 2


def quantile(f, law, level):
    values = sorted({f(*point) for point in law})
    return next(t for t in values if mean(lambda *point, t=t: f(*point) <= t, law) >= level)


def shortfall(f, law, level):
    """Average the worst share of the outcomes."""
    left, total = 1 - level, 0
    for point in sorted(law, key=lambda point: -f(*point)):
        taken = min(left, law[point])
        left, total = left - taken, total + taken * f(*point)
    return total / (1 - level)


def mixed(one, other, share):
    return {point: share * one.get(point, 0) + (1 - share) * other.get(point, 0) for point in {*one, *other}}


def _on_edges(value, laws, shares):
    """A concave value is least at a vertex. These depend on few numbers, so each is greatest between two vertices."""
    pairs = itertools.combinations(laws, 2)
    between = [mixed(*pair, share) for pair in pairs for share in shares(*pair) if 0 < share < 1]
    return min(map(value, laws)), max(map(value, [*laws, *between]))


def variance_range(f, laws):
    def top_of_the_parabola(one, other):
        gap = mean(f, one) - mean(f, other)
        return [Fraction(1, 2) + (variance(f, one) - variance(f, other)) / (2 * gap**2)] if gap else []

    return _on_edges(lambda law: variance(f, law), laws, top_of_the_parabola)


def shortfall_range(f, laws, level):
    def kinks(one, other):
        for t in {f(*point) for point in {*one, *other}}:
            first, second = (mean(lambda *point, t=t: f(*point) <= t, law) for law in (one, other))
            if first != second:
                yield (level - second) / (first - second)

    return _on_edges(lambda law: shortfall(f, law, level), laws, kinks)


def ratio_range(f, g, laws):
    values = [Fraction(mean(f, law)) / mean(g, law) for law in laws if mean(g, law) > 0]
    poles = [math.copysign(math.inf, mean(f, law)) for law in laws if mean(g, law) == 0 and mean(f, law)]
    return (min(values + poles), max(values + poles)) if values else None


def _function(rng):
    c = rng.randint(0, 3)
    return rng.choice(
        [
            ("x", lambda x, y: x),
            ("x + 2*y", lambda x, y: x + 2 * y),
            (f"(x - {c})^2 - y", lambda x, y: (x - c) ** 2 - y),
            (f"max(x - {c}, y)/3", lambda x, y: Fraction(max(x - c, y), 3)),
            (f"x*y - {c}", lambda x, y: x * y - c),
        ]
    )


def _event(rng):
    c = rng.randint(0, 3)
    return rng.choice(
        [
            (f"x + y > {c}", lambda x, y: int(x + y > c)),
            (f"x == {c} or y == 1", lambda x, y: int(x == c or y == 1)),
            (f"x <= {c} and y == 0", lambda x, y: int(x <= c and y == 0)),
        ]
    )


def _facts(rng, points):
    """Take them from a law with few atoms and round weights, so that ties and empty conditions are common."""
    atoms = rng.choices(points, k=rng.choice([2, 4, 4, 5]))
    law, moments, facts = {point: Fraction(atoms.count(point), len(atoms)) for point in atoms}, [], []
    for _ in range(rng.randint(1, 2)):
        (text, f), (given, g) = rng.choice([_function, _event])(rng), _event(rng)
        width = rng.choice([0, 0, Fraction(1, 4)])
        if rng.random() < 0.3 and mean(g, law):
            value = mean(lambda *point, f=f, g=g: f(*point) * g(*point), law) / mean(g, law)
            moments.append((f"E[{text} | {given}]", [value, value + width]))
            for end, sides in ((value, (0, None)), (value + width, (None, 0))) if width else ((value, (0, 0)),):
                facts.append((lambda *point, f=f, g=g, end=end: (f(*point) - end) * g(*point), *sides))
        else:
            value = mean(f, law) + rng.choice([0] * 9 + [1])
            moments.append((f"E[{text}]", [value - width, value]))
            facts.append((f, value - width, value))
    return moments, facts


def _unimodal(size, mode):
    pairs = [(k + 1, k) if k < mode else (k, k + 1) for k in range(size - 1)]
    return [(lambda x, y, more=more, less=less: (x == more) - (x == less), 0, None) for more, less in pairs]


def random_quantity(seed, kind, has_shape=False):
    """Give the keys of a problem, and its two bounds or the reason why it has none."""
    rng = random.Random(f"{kind} {seed} {has_shape}")
    size, rows = rng.choice([(4, 1), (5, 1)] if has_shape else [(3, 2), (4, 2), (6, 1), (7, 1)])
    points = list(itertools.product(range(size), range(rows)))
    moments, facts = _facts(rng, points)
    keys = {"support": {"x": range(size), "y": range(rows)}, "moments": moments}
    shapes = [_unimodal(size, mode) for mode in range(size)] if has_shape else [[]]
    sets = [list({tuple(law.items()): law for law in vertices(points, facts + rows)}.values()) for rows in shapes]
    (text, f), level = _function(rng), rng.choice([Fraction(1, 2), Fraction(1, 4), Fraction(3, 4), Fraction(4, 5)])
    below, g = rng.choice([_event, _function])(rng) if kind == "ratio" else _event(rng)
    objective, range_of = {
        "conditional": (f"E[{text} | {below}]", lambda laws: ratio_range(lambda *p: f(*p) * g(*p), g, laws)),
        "ratio": (f"E[{text}] / E[{below}]", lambda laws: ratio_range(f, g, laws)),
        "var": (f"var({text})", lambda laws: variance_range(f, laws)),
        "quantile": (f"quantile({text}, {level})", lambda laws: [quantile(f, law, level) for law in laws]),
        "shortfall": (f"shortfall({text}, {level})", lambda laws: shortfall_range(f, laws, level)),
        "mean": (f"E[{text}]", lambda laws: [mean(f, law) for law in laws]),
    }[kind]
    keys |= {"objective": objective} | ({"shape": {"x": "unimodal"}} if has_shape else {})
    values = [value for laws in sets if laws for value in range_of(laws) or ()]
    if kind == "ratio" and any(mean(g, law) < 0 for laws in sets for law in laws):
        return keys, NEGATIVE
    return keys, (min(values), max(values)) if values else NO_VALUE if any(sets) else NO_LAW


def random_total(seed):
    """Give a problem about sums over an interval of totals. One more point holds what the total leaves over."""
    rng = random.Random(seed)
    points = list(itertools.product(range(rng.choice([2, 3])), range(2)))
    masses = {point: rng.randint(0, 3) for point in points}
    low = rng.randint(0, sum(masses.values()) + 1)
    high = rng.choice([low + rng.randint(1, 9), None])
    (text, f), moments, facts = _function(rng), [], []
    for _ in range(rng.randint(1, 3)):
        (fact, g), width = rng.choice([_function, _event])(rng), rng.choice([0, 0, 1])
        moments.append((fact, [value := mean(g, masses), value + width]))
        facts.append((g, value, value + width))

    def bounds(most):
        def padded(g):
            return lambda *point: most * g(*point) if point else 0

        rows = [(padded(g), *ends) for g, *ends in [*facts, (lambda x, y: 1, low, None)]]
        values = [mean(padded(f), law) for law in vertices([*points, ()], rows)]
        return (min(values), max(values)) if values else NO_LAW

    keys = {"support": points, "moments": moments, "objective": text, "mass": [low, high]}
    if high is not None or (near := bounds(10**6)) == NO_LAW:
        return keys, bounds(high or 10**6)
    return keys, tuple(
        a if a == b else math.copysign(math.inf, b - a) for a, b in zip(near, bounds(10**7), strict=True)
    )
