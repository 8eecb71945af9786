"""What makes high orders fast, tried on small cases against the plain way."""

import random

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

import mdmp_exact as mdmp
from mdmp_exact.solver.budget import Budget
from mdmp_exact.solver.finite import column_generation, exact_vertex, lifting
from mdmp_exact.solver.finite.candidate_columns import distinct
from mdmp_exact.solver.finite.float_rows import FloatRow
from mdmp_exact.solver.finite.standard_form import StandardForm, as_column, as_matrix

SMOOTH = {"support": {"x": "0..12", "y": "0..10"}, "moments_from": {"law": "uniform"}, "order": 5}


@pytest.fixture
def all_lifted(monkeypatch):
    monkeypatch.setattr(lifting, "_FEWEST_ROWS", 1)


@pytest.mark.usefixtures("all_lifted")
@pytest.mark.parametrize(("size", "bits", "bottom"), [(1, 3, 1), (6, 2, 1), (9, 200, 1), (7, 60, 1000)])
def test_lifting_solves_a_system_and_its_transpose(size, bits, bottom):
    draw = random.Random(size)

    def numbers(count, bits, bottom):
        return [fmpq(draw.randint(-(2**bits), 2**bits) or 1, draw.randint(1, bottom)) for _ in range(count)]

    matrix = fmpq_mat(size, size, numbers(size * size, bits, bottom))
    system = lifting.lifted(matrix, Budget())
    for rhs in (numbers(size, 5, 1), numbers(size, 700, 2**90), [fmpq(0)] * size, matrix.transpose().tolist()[0]):
        assert (matrix * as_column(system.solve(rhs, False))).entries() == rhs
        assert (matrix.transpose() * as_column(system.solve(rhs, True))).entries() == rhs


@pytest.mark.usefixtures("all_lifted")
def test_lifting_leaves_a_singular_matrix_to_flint():
    assert lifting.lifted(fmpq_mat([[1, 2], [2, 4]]), Budget()) is None


@pytest.mark.parametrize("facts", [{"x": 1, "x*y^2": 3}, {"x/3 - y": 1, "(x + y)^2": 9}])
def test_the_matrix_in_integers_is_the_table(facts, monkeypatch):
    programs, make = [], StandardForm.__init__
    monkeypatch.setattr(StandardForm, "__init__", lambda self, *given: programs.append(self) or make(self, *given))
    mdmp.solve(mdmp.Problem(support={"x": "-3..6", "y": "-2..3"}, moments=facts, objective="x^3*y"), side="upper")
    columns = np.array([0, 7, 59, 31])
    assert programs[-1].matrix(columns) == as_matrix(programs[-1].table(columns))


@pytest.mark.parametrize("far", [9, 10**12])
def test_distinct_keeps_the_first_of_each_column(far):
    assert distinct(np.array([5, -2, far, 5]), np.array([-2, 0, far])).tolist() == [5, -2, far, 0]


@pytest.mark.usefixtures("all_lifted")
def test_costs_that_a_polynomial_nearly_fits_are_magnified_and_give_the_same_bounds(monkeypatch):
    problem, tables, replaced = mdmp.Problem(**SMOOTH, objective="exp((x + 2*y)/4000)"), [], FloatRow.replaced
    with monkeypatch.context() as patch:
        patch.setattr(column_generation, "_MOST_MAGNIFICATIONS", 0)
        plain = mdmp.solve(problem, side="upper", digits=30)
    monkeypatch.setattr(FloatRow, "replaced", lambda row, table: tables.append(table) or replaced(row, table))
    monkeypatch.setattr(exact_vertex, "_LONG_FOR_A_BIT", 0)
    magnified = mdmp.solve(problem, side="upper", digits=30)
    assert tables
    assert magnified.status == plain.status == "sharp"
    assert abs(magnified.upper.bound - plain.upper.bound) * 10**30 < 1
