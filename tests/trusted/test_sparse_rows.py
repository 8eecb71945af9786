"""A function that names values of variables is evaluated only there. Its rows and sums agree with Python's."""

import itertools
import random

import pytest
from flint import fmpq
from goals import region_of

from mdmp_exact import work
from mdmp_exact.errors import WorkLimitError
from mdmp_exact.trusted.core.functions import Combination
from mdmp_exact.trusted.core.polynomials import ring
from mdmp_exact.trusted.finite import SparseRow, Tabulated, values_at
from mdmp_exact.trusted.real.formulas import read_formula

NAMES = region_of({"x": "0..2", "y": "0..2"}).names
POINTS = list(itertools.product(range(3), repeat=2))


def formula(rng, depth):
    if not depth:
        return rng.choice(["(x == 1)", "(x == 1)", "(x == 2)", "(y == 0)", "(y != 0)", "x", "y", "2"])
    a, b = formula(rng, depth - 1), formula(rng, depth - 1)
    return rng.choice(
        [f"({a}*{b})", f"({a}*{b})", f"({a} - {b})", f"(({a} and {b}) != 0)", f"(-{a})", f"max({a}, {b})"]
    )


def test_rows_and_sums_of_random_formulas():
    rng, points = random.Random(0), [tuple(map(fmpq, point)) for point in POINTS]
    texts = [formula(rng, rng.randint(1, 3)) for _ in range(150)] + ["x == 1 and y == 0", "x == 1 and x == 2"] * 2
    functions = [read_formula(text, NAMES, "f") for text in texts]
    expected = [[int(eval(text, {"x": x, "y": y})) for x, y in POINTS] for text in texts]
    rows = values_at(functions, points)
    assert [list(row) for row in rows] == expected
    assert sum(isinstance(row, SparseRow) for row in rows) > 30
    term = Combination(ring(2).constant(0), tuple((fmpq(k), function) for k, function in enumerate(functions)))
    assert Tabulated.of(term).at(points) == [sum(k * x for k, x in enumerate(at)) for at in zip(*expected, strict=True)]


def test_a_function_that_may_lack_a_value_is_evaluated_everywhere():
    assert read_formula("(x == 1)/y", NAMES, "f").fixed_values == {}


def test_sparse_rows_that_are_full_count_against_the_memory(monkeypatch):
    monkeypatch.setattr("mdmp_exact.limits.MATRIX_BITS", 10**5)
    functions, points = [read_formula("(x == 0)*y", NAMES, "f")] * 30, [(fmpq(0), fmpq(k)) for k in range(30)]
    with pytest.raises(WorkLimitError), work.allowance(10**9, "too much", 1):
        values_at(functions, points)
