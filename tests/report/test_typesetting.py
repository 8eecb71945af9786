import math
import os
import random
from fractions import Fraction

import pytest
from latex_reader import value_of
from random_formulas import RATIONAL, SMOOTH, formula

import mdmp_exact as mdmp
from mdmp_exact.report.typesetting import Typesetter
from mdmp_exact.trusted.language import parse

SEEDS = int(os.environ.get("MDMP_SEEDS", 1500))


def typeset(text, *names):
    return Typesetter(names or "xy").latex(parse(text, list(names or "xy")))


@pytest.mark.parametrize("table", [RATIONAL, RATIONAL | SMOOTH], ids=["rational", "smooth"])
def test_a_typeset_formula_has_the_value_of_the_original(table):
    compared = 0
    for seed in range(SEEDS):
        rng = random.Random(seed)
        text, function = formula(rng, rng.randint(1, 4), table)
        x, y = (Fraction(rng.randint(-30, 30), rng.choice((1, 7, 11))) for _ in "xy")
        try:
            expected = 1 * function(x, y)
        except (ZeroDivisionError, OverflowError):
            continue
        found = value_of(typeset(text), x=x, y=y)
        assert found == (expected if table is RATIONAL else pytest.approx(expected, rel=1e-9)), (text, typeset(text))
        compared += 1
    assert compared > SEEDS / 2


@pytest.mark.parametrize(
    ("latex", "value"),
    [(r"-x^{2}", -9), (r"(-x)^{2}", 9), (r"2 3", 23), (r"2 \cdot 3", 6), (r"1 - \frac{x}{2} x", -3.5), ("x!", 6)],
)
def test_the_reader_that_judges_it_reads_as_a_person_would(latex, value):
    assert value_of(latex, x=3) == value


def test_the_normal_density_keeps_its_meaning():
    assert value_of(typeset("exp(-x**2/2)"), x=3) == pytest.approx(math.exp(-4.5))


def test_different_names_get_different_symbols():
    names = ["x1", "x_1", "alpha", "α", "E", "P", "e", "pi", "xbar", "x", "loss_1"]  # noqa: RUF001
    symbols = [typeset(name, *names) for name in names]
    assert len({*symbols, "E", "P", typeset("pi"), typeset("e")}) == len(names) + 4


def test_a_condition_is_written_as_a_probability():
    result = mdmp.solve(mdmp.Problem(support={"x": "0..9"}, moments={"x": 1, "x == 0": 0.5}, objective="x >= 4"))
    assert all(text in result.proof("latex") for text in (r"P(x \geq 4)", "P(x = 0)"))
