"""A formula is a bound at all values of the facts, and is the optimum inside its region."""

import itertools
import json
import random
from fractions import Fraction

import pytest
import sympy
from brute_force import mean, vertices
from known import CASES, bounds, case

import mdmp_exact as mdmp

GRID = list(itertools.product(range(3), range(3)))
FUNCTIONS = {
    "x": lambda x, y: x,
    "y": lambda x, y: y,
    "x*y": lambda x, y: x * y,
    "x^2": lambda x, y: x * x,
    "x + y >= 3": lambda x, y: int(x + y >= 3),
    "max(x - y, 0)": lambda x, y: max(x - y, 0),
}


def test_the_union_of_ten_events_gives_dawson_and_sankoff():
    formula = mdmp.solve(case("union-order-2")).formula("lower")
    first, second = formula.symbols.values()
    k = 1 + 2 * Fraction(9, 5) // 2
    assert formula.expression == 2 * first / (k + 1) - 2 * second / (k * (k + 1))
    assert formula.expression.subs(formula.values) == sympy.Rational(11, 15)
    for s1, s2 in itertools.product((Fraction(quarters, 4) for quarters in range(1, 14)), repeat=2):
        is_sharp = (k - 1) * s1 <= 2 * s2 <= k * s1 and 2 * s1 / (k + 1) - 2 * s2 / (k * (k + 1)) <= 1
        assert bool(formula.region.subs({first: s1, second: s2})) == is_sharp


@pytest.mark.parametrize("seed", range(16))
def test_a_formula_at_other_values_of_the_facts(seed):
    rng = random.Random(seed)
    objective, *given = rng.sample(sorted(FUNCTIONS), rng.choice([3, 4]))
    has_mass, has_shape = seed % 4 == 1, seed % 4 == 2
    keys = {"support": {"x": "0..2", "y": "0..2"}, "objective": objective}
    keys |= {"shape": {"x": "decreasing"}} if has_shape else {}

    def random_law(points):
        while True:
            atoms = rng.choices(points, k=rng.randint(3, 9))
            counts = [sum(x == value for x, _ in atoms) for value in range(3)]
            if not has_shape or counts == sorted(counts, reverse=True):
                return {point: Fraction(atoms.count(point), 1 if has_mass else len(atoms)) for point in atoms}

    def problem_of(law):
        mass = {"mass": sum(law.values())} if has_mass else {}
        return mdmp.Problem(**keys, **mass, moments={text: mean(FUNCTIONS[text], law) for text in given})

    result, inside = mdmp.solve(problem_of(random_law(GRID))), 0
    for sign, side in zip((1, -1), result.sides, strict=True):
        formula = result.formula(side.side)
        assert formula.region.subs(formula.values)
        for count in range(8):
            law = random_law(GRID if count % 2 else list(side.distribution))
            values = {formula.symbols[f"E[{text}]"]: mean(FUNCTIONS[text], law) for text in given}
            values |= {formula.symbols["mass"]: sum(law.values())} if has_mass else {}
            optimum, value = bounds(problem_of(law))[sign < 0], formula.expression.subs(values)
            assert sign * (optimum - value) >= 0
            is_inside = bool(formula.region.subs(values))
            assert (optimum == value) == is_inside if formula.is_whole_region else optimum == value or not is_inside
            inside += is_inside
    assert inside


def test_a_formula_on_a_line_holds_for_every_law():
    result = mdmp.solve(mdmp.Problem(objective="P(x >= 2)", support={"x": "real"}, moments={"x": 0, "var(x)": 1}))
    formula = result.formula("upper")
    first, second = formula.symbols.values()
    assert sympy.expand(formula.expression - (1 + 4 * first + 4 * second) / 25) == 0  # E[(2x + 1)^2] / 25
    assert formula.region.subs({first: 2, second: 4}) and not formula.region.subs({first: 0, second: 2})


def test_infeasible_facts_give_an_inequality_that_every_law_obeys():
    signs = list(itertools.product((-1, 1), repeat=3))
    pairs = {"a*b": lambda a, b, c: a * b, "b*c": lambda a, b, c: b * c, "a*c": lambda a, b, c: a * c}
    with pytest.raises(mdmp.InfeasibleError) as error:
        mdmp.solve(mdmp.Problem(support={name: [-1, 1] for name in "abc"}, moments=dict.fromkeys(pairs, -0.34)))
    formula = error.value.result.formula()
    assert formula.expression.subs(formula.values) < 0
    for law in vertices(signs, []):
        assert formula.expression.subs({formula.symbols[f"E[{text}]"]: mean(f, law) for text, f in pairs.items()}) >= 0


def test_the_command(mdmp_command):
    line = json.loads(mdmp_command("solve", CASES / "quantity-counts.toml", "--formula", "--json")[1])
    assert line["lower"]["formula"]["inequality"].startswith("P(x == 0) >= mass - E[x] + ")
    status, out, err = mdmp_command("solve", CASES / "quantity-quantile.toml", "--formula")
    assert (status, out, "an expectation or a probability" in err) == (2, "", True)
