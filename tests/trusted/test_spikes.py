"""Tables of spikes give what a walk of each expression gives."""

import itertools
import random
from fractions import Fraction

import pytest
from flint import fmpq
from goals import region_of, support_of

from mdmp_exact.errors import CertificateError
from mdmp_exact.trusted.core.functions import combination
from mdmp_exact.trusted.core.region import Goal
from mdmp_exact.trusted.core.rules import Visit
from mdmp_exact.trusted.finite import FiniteSupport, values_at, weighted_sums
from mdmp_exact.trusted.real.formulas import read_formula

NAMES = ("x", "y")
AXES = {"x": ["-1", "0", "1/3", "2", "7"], "y": ["0", "1/2", "1"]}
FORMS = {
    "{0} == {2}": lambda u, v, a, b: u == a,
    "({0} == {2}) - ({0} == {3})": lambda u, v, a, b: (u == a) - (u == b),
    "({0} == {2}) + ({0} == {3}) + ({0} == {2})": lambda u, v, a, b: 2 * (u == a) + (u == b),
    "({0} == {2}) - ({1} == {3})": lambda u, v, a, b: (u == a) - (v == b),
    "({0} == {2}) + 1": lambda u, v, a, b: (u == a) + 1,
    "{0} != {2}": lambda u, v, a, b: u != a,
    "{0} == {1}": lambda u, v, a, b: u == v,
}


@pytest.mark.parametrize("seed", range(40))
def test_values_sums_and_signs(seed):
    rng = random.Random(seed)
    grid = list(itertools.product(*([Fraction(value) for value in values] for values in AXES.values())))
    points, functions, table = [tuple(fmpq(str(x)) for x in point) for point in grid], [], []
    for form in rng.choices(list(FORMS), k=rng.randint(1, 6)):
        way, (a, b) = rng.choice([1, -1]), rng.choices(["-1", "0", "2/6", "0.5", "1", "7", "9"], k=2)
        functions.append(read_formula(form.format(*NAMES[::way], a, b), NAMES, ""))
        table.append([fmpq(int(FORMS[form](*point[::way], Fraction(a), Fraction(b)))) for point in grid])
    weights = [fmpq(rng.randint(-5, 5), 7) for _ in grid]
    rows = values_at(functions, points)
    assert list(map(list, rows)) == table
    assert weighted_sums(rows, weights) == [sum(map(fmpq.__mul__, row, weights)) for row in table]

    factors = [fmpq(rng.randint(-9, 9), rng.choice([1, 3, 10**40 + 1])) for _ in functions]
    sums = [sum(map(fmpq.__mul__, column, factors)) for column in zip(*table, strict=True)]
    assert combination(zip(factors, functions, strict=True), 2).at(points) == sums
    for support in (region_of(AXES), FiniteSupport(NAMES, support_of(AXES).axes), support_of(AXES)):
        true, false = (
            Goal(
                support, combination([*zip(factors, functions, strict=True), (shift, read_formula("1", NAMES, ""))], 2)
            )
            for shift in (-min(sums), -min(sums) - fmpq(1, 10**60))
        )
        assert Visit().apply(true) == []
        with pytest.raises(CertificateError, match="by 1e-60"):
            Visit().apply(false)
