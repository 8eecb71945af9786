"""The paper's step 1: the exact combination of a program's rows that writes them in a polynomial basis."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ...bases.basis import Basis
from ...trusted.core.numbers import ZERO, log2
from ...trusted.core.polynomials import terms


def row_transform(polynomials: Sequence[fmpq_mpoly], basis: Basis) -> tuple[fmpq_mat, fmpq_mat | None]:
    """Give an invertible R, and the coefficients of ``R * polynomials`` in the basis.

    If the polynomials span all that the basis does, the result is the basis itself, and the coefficients are None;
    for the power moments R is then T. Otherwise R brings the coefficients to an echelon form.
    """
    size, places = len(polynomials), {powers: place for place, powers in enumerate(basis.exponents)}
    coefficients = fmpq_mat(size, len(basis))
    used = []
    for row, polynomial in enumerate(polynomials):
        for powers, value in terms(polynomial).items():
            coefficients[row, places[powers]] = value
            used.append((places[powers], value == 1))
    if size == len(basis):
        if all(polynomials) and sorted(used) == [(place, True) for place in range(size)]:
            return basis.transform if used == sorted(used) else basis.transform * coefficients.transpose(), None
        if coefficients.rank() == size:
            return basis.transform * coefficients.inv(), None
    elif all(polynomials) and len(dict(used)) == len(used) and (found := _keeping_coefficients(coefficients, basis)):
        return found
    expanded = coefficients * basis.inverse_transform
    by_degree = sorted(range(len(basis)), key=lambda place: -sum(basis.exponents[place]))
    rows = [
        [*(line[place] for place in by_degree), *(fmpq(int(row == other)) for other in range(size))]
        for row, line in enumerate(expanded.tolist())
    ]
    combined = []
    for line in fmpq_mat(rows).rref()[0].tolist():
        largest = max(map(abs, line[: len(basis)]), default=ZERO) or max(map(abs, line))
        combined.append([value * fmpq(2) ** -log2(largest) for value in line[len(basis) :]])
    transform = fmpq_mat(combined)
    return transform, transform * expanded


def _keeping_coefficients(coefficients: fmpq_mat, basis: Basis) -> tuple[fmpq_mat, fmpq_mat] | None:
    """Try to give the basis the coefficients that the monomials have, in rows that share none.

    That succeeds for the sums over the orbits of a symmetry, and needs no elimination.
    """
    gram, size = coefficients * coefficients.transpose(), coefficients.nrows()
    units, inverse = fmpq_mat(size, size), fmpq_mat(size, size)
    for row in range(size):
        units[row, row], inverse[row, row] = fmpq(2) ** -(log2(gram[row, row]) // 2), 1 / gram[row, row]
    wanted = (mix := units * coefficients) * basis.transform
    transform = wanted * (coefficients.transpose() * inverse)
    return (transform, mix) if transform * coefficients == wanted else None
