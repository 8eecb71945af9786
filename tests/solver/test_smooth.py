"""Roots, quotients, logarithms, floors and constants, on axes whose points cannot be listed."""

import itertools
import math
import os
import random
from fractions import Fraction as F

import numpy as np
import pytest
from scipy.optimize import linprog

import mdmp_exact as mdmp

SEEDS = int(os.environ.get("MDMP_SEEDS", "0"))
HALF, LINE = {"x": "real 0..inf"}, {"x": "real"}
QUADRANT, BOX = dict.fromkeys("xy", "real 0..inf"), dict.fromkeys("xy", "real 1..5")
MEANS, TWO = {"E[x]": 3, "E[y]": 2}, {"E[x]": 3, "E[x^2]": 13}

KNOWN = {
    "Markov and Krein": ("E[sqrt(x)]", HALF, TWO, {}, 9 / 13 * math.sqrt(13 / 3), math.sqrt(3)),
    "a power between two moments": ("E[x^1.5]", HALF, TWO, {}, 3**1.5, math.sqrt(39)),
    "entropy": ("E[x*log(x) if x > 0 else 0]", HALF, TWO, {}, 3 * math.log(3), 3 * math.log(13 / 3)),
    "a pole of log": ("E[log(x)]", HALF, {"E[x]": 3}, {"where": "x > 0"}, -math.inf, math.log(3)),
    "exp outgrows": ("E[exp(x)]", LINE, TWO, {}, math.exp(3), math.inf),
    "two rates": ("E[exp(x/2)]", LINE, {"E[exp(x)]": 2, "E[x]": 0}, {}, 1, math.sqrt(2)),
    "Scarf in exp": ("E[max(exp(x) - 2, 0)]", LINE, {"E[exp(x)]": 1, "E[exp(2*x)]": 2}, {}, 0, 2**-0.5 - 0.5),
    "a generating function": ("P(x >= 6)", {"x": "0..inf"}, {"E[2^x]": [-math.inf, 3]}, {}, 0, 2 / 63),
    "a smooth condition": ("P(sqrt(x) >= 2)", HALF, {"E[x^1.5]": 2}, {}, 0, 1 / 4),
    "an endless floor": ("E[floor(x)]", HALF, {"E[x]": 2.5}, {}, 1.5, 2.5),
    "a long ceiling": ("E[ceil(x)]", {"x": "real 0..1000"}, TWO, {}, 3, 4),
    "a definition": ("E[log2(x)]", {"x": "1..inf"}, {"E[x]": 3}, {}, 0, math.log2(3)),
    "pi times a mean": ("E[pi*x]", LINE, {"E[x]": 3}, {}, 3 * math.pi, 3 * math.pi),
    "pi times an interval": ("E[1 - pi*x]", LINE, {"E[x]": [1, 2]}, {}, 1 - 2 * math.pi, 1 - math.pi),
    "two constants": ("E[pi*x - e*y]", dict.fromkeys("xy", "real"), MEANS, {}, *[3 * math.pi - 2 * math.e] * 2),
    "a variance": ("var(sqrt(x))", HALF, {"E[x]": 3}, {}, 0, 3),
    "a quantile": ("quantile(x, 0.9)", HALF, {"E[exp(x)]": 3}, {}, 0, math.log(21)),
    "a total": ("E[sqrt(x)]", HALF, {"E[x]": [10, 20]}, {"mass": 5}, 0, 10),
    "Cauchy and Schwarz": ("E[sqrt(x*y)]", QUADRANT, MEANS, {}, 0, math.sqrt(6)),
    "beside an event": ("E[sqrt(x)*y]", HALF | {"y": "0..1"}, {"E[x]": 4, "P(y)": 0.3}, {}, 0, math.sqrt(1.2)),
    "a logarithm of a sum": ("E[log(x + y)]", BOX, MEANS, {}, math.log(2**2 * 6 * 10) / 4, math.log(5)),
    "an exponential of a sum": ("E[exp(-x - y)]", QUADRANT, MEANS, {}, math.exp(-5), 1),
    "a floor of a sum": ("E[floor(x + y)]", QUADRANT, MEANS, {}, 4, 5),
    "a root beside where": ("E[sqrt(x - y)]", BOX, MEANS, {"where": "x >= y"}, 0.5, 1),
    "a sum of roots": (
        "E[sqrt(x) + sqrt(y) + log(1 + z)]",
        dict.fromkeys("xyz", "real 0..inf"),
        MEANS | {"E[z]": 1},
        {},
        0,
        3**0.5 + 2**0.5 + math.log(2),
    ),
    "smooth facts in groups": ("E[x + y]", QUADRANT, {"E[sqrt(x)]": 2, "E[log(1 + y)]": 1}, {}, 3 + math.e, math.inf),
}


@pytest.mark.parametrize("name", KNOWN)
def test_closed_forms(name):
    objective, support, moments, more, *answers = KNOWN[name]
    problem = mdmp.Problem(objective=objective, support=support, moments=moments, **more)
    result = mdmp.verify(mdmp.solve(problem, digits=8), problem)
    assert result.status == "sharp"
    for side, answer in zip(result.sides, answers, strict=True):
        low, high = map(float, side.enclosure)
        assert low - 1e-14 <= answer <= high + 1e-14


def test_a_root_gets_an_exact_bound_and_many_digits():
    jensen = mdmp.solve(mdmp.Problem(objective="E[sqrt(x)]", support=HALF, moments={"E[x]": 9}), side="upper")
    assert (jensen.upper.exact, jensen.upper.distribution) == (3, {(9,): 1})
    low, high = mdmp.solve(mdmp.Problem(objective="E[sqrt(x)]", support=HALF, moments=TWO), digits=60).lower.enclosure
    assert low**2 <= F(27, 13) <= high**2 < low**2 + F(1, 10**58)


@pytest.mark.parametrize(
    ("objective", "support", "cause"),
    [
        ("E[1/(x - y)]", BOX, "at x = (.), y = \\1: division by zero"),
        ("E[sqrt(x - y)]", BOX, "the square root of a negative number"),
        ("E[log(x*y)]", QUADRANT, "the logarithm of a number that is not positive"),
        ("E[x % y]", QUADRANT, "division by zero"),
        ("E[sqrt(x)]", LINE, "the square root of a negative number"),
        ("E[factorial(x)]", {"x": "0..inf"}, "needs a support whose points can be listed"),
    ],
)
def test_a_function_with_no_value_is_refused_with_its_place(objective, support, cause):
    with pytest.raises(mdmp.InputError, match=f"objective: .*{cause}"):
        mdmp.solve(mdmp.Problem(objective=objective, support=support, moments={"E[x]": 2}))


def test_facts_that_break_jensens_inequality_are_infeasible():
    with pytest.raises(mdmp.InfeasibleError) as refusal:
        mdmp.solve(mdmp.Problem(objective="P(x >= 4)", support=HALF, moments={"E[sqrt(x)]": 2, "E[x]": 3}))
    assert set(refusal.value.result.infeasibility.conflict) == {"E[sqrt(x)] = 2", "E[x] = 3"}


AXES = {
    "real 0..inf": [k / 8 for k in range(81)] + [15, 30, 100],
    "real 0..6": [k / 8 for k in range(49)],
    "0..inf": list(range(40)),
    "0..3": list(range(4)),
}
OF_ONE = {
    "sqrt({})": np.sqrt,
    "log(1 + {})": np.log1p,
    "exp(-{}/2)": lambda u: np.exp(-u / 2),
    "1/(2 + {})": lambda u: 1 / (2 + u),
    "({})^1.5": lambda u: u**1.5,
    "floor({}/2)": lambda u: np.floor(u / 2),
    "({}) % 3": lambda u: u % 3,
    "pi*max({} - 2, 0)": lambda u: np.pi * np.maximum(u - 2, 0),
    "(sqrt({}) >= 1.5)": lambda u: 1.0 * (u >= 2.25),
    "min(({})^2, 9)/(1 + {})": lambda u: np.minimum(u**2, 9) / (1 + u),
}


def drawn_function(draw, names):
    used = names if draw.random() < 0.5 else [draw.choice(names)]
    text, function = draw.choice(list(OF_ONE.items()))
    inner = f"({' + '.join(used)})"
    return text.format(inner, inner), lambda columns: function(sum(columns[name] for name in used))


@pytest.mark.parametrize("seed", range(SEEDS or 24))
def test_no_law_on_a_fine_part_of_the_support_passes_a_bound(seed):
    draw = random.Random(seed)
    names = ["x", "y"][: 1 + seed % 2]
    support = {name: draw.choice(list(AXES)[: 3 if name == "x" else 4]) for name in names}
    columns = dict(zip(names, np.array([*itertools.product(*map(AXES.get, support.values()))], float).T, strict=True))
    weights = np.zeros(len(columns["x"]))
    near = np.flatnonzero(sum(columns.values()) <= 6).tolist()
    weights[draw.sample(near, 5)] = [1 / 8, 1 / 8, 1 / 4, 1 / 4, 1 / 4]
    rows = {f"E[{name}^{k}]": columns[name] ** k for name in names for k in range(1, draw.randint(2, 3))}
    moments = {key: F(float(row @ weights)) for key, row in rows.items()}
    text, function = drawn_function(draw, names)
    other, of_fact = drawn_function(draw, names)
    ends = [F(round(of_fact(columns) @ weights * 20) + way, 20) for way in (-2, 2)]
    limits = {"A_ub": [-of_fact(columns), of_fact(columns)], "b_ub": [-ends[0], ends[1]]} if seed % 3 == 0 else {}
    problem = mdmp.Problem(objective=text, support=support, moments=moments | ({other: ends} if limits else {}))
    for side, way in zip(mdmp.solve(problem, digits=5).sides, (1, -1), strict=True):
        equalities = {"A_eq": [np.ones_like(weights), *rows.values()], "b_eq": [1, *moments.values()]}
        best = linprog(way * function(columns), **equalities, **limits)
        assert way * side.bound <= best.fun + 1e-7
        assert side.status == "sharp" or seed >= 24
