"""Every feature on every kind of support.

Each answer is a closed form. Its dual holds on the whole half line, and its law lies on the whole numbers from 0 to 16,
so one answer serves every axis. Only a shape means one thing for masses, and another for a density.
"""

import math
from fractions import Fraction as F
from typing import NamedTuple

import pytest

import mdmp_exact as mdmp

AXES = ["0..16", "0..inf", "real 0..16", "real 0..inf"]
MANY = [f"a{k}" for k in range(1, 32)]
BESIDE = {
    "nothing": ({}, {}),
    "an event": ({"y": "0..1"}, {"P(y)": "1/4"}),
    "a count": ({"y": "0..inf"}, {"E[y]": 2}),
    "a real variable": ({"y": "real -1..1"}, {"E[y]": "1/2"}),
    "many events": (dict.fromkeys(MANY, "0..1"), {f"P({name})": "1/4" for name in MANY}),
}
UNUSED = ["0..1", [1, 3, 10], "0..1e12", "-inf..inf", "real 2..3", "real"]


class Feature(NamedTuple):
    objective: str
    moments: dict
    answer: float
    side: str = "upper"
    more: dict = {}  # noqa: RUF012
    on_steps: float | None = None
    digits: int = 6


FEATURES = {
    "a constant": Feature("E[pi*max(x - 4, 0)]", {"E[x]": 6}, 2 * math.pi, "lower"),
    "a quotient": Feature("E[1/(1 + x)]", {"E[x]": 4}, F(1, 5), "lower"),
    "a root": Feature("E[sqrt(x)]", {"E[x]": 4}, 2),
    "a power": Feature("P(x >= 4)", {"E[x^1.5]": 2}, F(1, 4)),
    "exp": Feature("P(x >= 6)", {"E[exp(x/2)]": [-math.inf, 2]}, 1 / math.expm1(3)),
    "log": Feature("E[log(1 + x)]", {"E[x]": 4}, math.log(5)),
    "floor": Feature("E[floor(x/4)]", {"E[x]": 3}, F(3, 4)),
    "a remainder": Feature("E[x % 4]", {"E[x]": 2}, 2),
    "a fixed mean": Feature("E[max(x - 4, 0)]", {"E[x]": 4, "E[abs(x - E[x])]": 2}, 1),
    "cov": Feature("cov(x, x >= 8)", {"E[x]": 4, "P(x >= 8)": "1/4"}, 1, "lower"),
    "corr": Feature("corr(x, x >= 8)", {"E[x]": 4, "var(x)": 9, "P(x >= 8)": "1/4"}, 4 / 27**0.5, "lower"),
    "a mean at each value": Feature(
        "P(x >= 8)", {"E[x | z]": "2 + 2*z", "P(z)": "1/2"}, F(3, 8), more={"support": {"z": "0..1"}}
    ),
    "a quantile": Feature("E[x]", {"median(x)": 4}, 2, "lower"),
    "an uncertain mean": Feature("P(x >= 8)", {"E[x]": [3, 4], "var(x)": [0, 4]}, F(1, 5)),
    "a shape": Feature("P(x >= 4)", {"E[x]": 1}, F(1, 8), more={"shape": {"x": "decreasing"}}, on_steps=F(1, 7)),
    "a shape beside where": Feature(
        "P(x >= 5)", {"E[x]": 2}, F(1, 8), more={"shape": {"x": "decreasing"}, "where": "x >= 1"}, on_steps=F(1, 7)
    ),
    "an unknown mode": Feature(
        "P(x >= 4)", {"E[x]": 1}, F(1, 8), more={"shape": {"x": "unimodal"}}, on_steps=F(1, 7), digits=3
    ),
    "symmetry": Feature("P(x >= 7)", {"E[(x - 4)^2]": 1}, F(1, 18), more={"shape": {"x": "symmetric about 4"}}),
}


def solved(feature, axis, support, moments):
    keys = feature.more | {"support": {"x": axis} | feature.more.get("support", {}) | support}
    problem = mdmp.Problem(objective=feature.objective, moments=feature.moments | moments, **keys)
    return problem, mdmp.solve(problem, side=feature.side, digits=feature.digits)


@pytest.mark.parametrize("beside", BESIDE)
@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", FEATURES)
def test_each_feature_has_its_known_answer(name, axis, beside):
    feature = FEATURES[name]
    answer = feature.answer if "real" in axis or feature.on_steps is None else feature.on_steps
    (side,) = solved(feature, axis, *BESIDE[beside])[1].sides
    low, high = side.enclosure or (math.nan, math.nan)
    assert side.status == "sharp"
    assert low - 1e-14 <= answer <= high + 1e-14


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize(("place", "name"), list(enumerate(FEATURES)))
def test_an_unused_variable_changes_no_answer(place, name, axis):
    feature, unused = FEATURES[name], UNUSED[(place + AXES.index(axis)) % len(UNUSED)]
    (alone,) = solved(feature, axis, {}, {})[1].sides
    problem, result = solved(feature, axis, {"idle": unused}, {})
    (side,) = result.sides
    assert (side.status, side.exact, result.variables[-1]) == (alone.status, alone.exact, "idle")
    assert float(side.bound) == pytest.approx(float(alone.bound), rel=10**-feature.digits)
    assert all(len(atom) % len(result.variables) == 0 for atom in side.distribution or side.mixture)
    assert mdmp.verify(result, problem).sides[0].bound == side.bound
