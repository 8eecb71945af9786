"""The cone of the values that masses on some points can give to some functions, as linear inequalities."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from .. import work
from ..trusted.core.numbers import ONE, ZERO

Vector: TypeAlias = tuple[fmpq, ...]
_MOST_FACES_TRIED = 3000


@dataclass(frozen=True)
class Cone:
    """The vectors whose products with the ``zeros`` are 0, and with the ``faces`` at least 0.

    Unless it ``is_whole``, it is only a part of the cone that was asked for.
    """

    zeros: list[Vector]
    faces: list[Vector]
    is_whole: bool


def cone_of(generators: Sequence[Vector], needed: int) -> Cone:
    """If there are too many faces to find, give a part that holds the first ``needed`` generators."""
    generators = list(dict.fromkeys(generators[:needed])) + [
        generator for generator in generators[needed:] if any(generator)
    ]
    distinct, size = list(dict.fromkeys(generators)), len(generators[0])
    zeros = list(_orthogonal(distinct, size))
    rank = size - len(zeros)
    is_whole = len(distinct) == rank or math.comb(len(distinct), max(rank - 1, 0)) <= _MOST_FACES_TRIED
    if not is_whole:
        kept = _pivots(fmpq_mat(distinct).transpose())
        distinct = [column for place, column in enumerate(distinct) if place in kept or place < needed]
    rows = _pivots(fmpq_mat(distinct))  # The other coordinates follow from these, by the zeros.
    small = [tuple(column[row] for row in rows) for column in distinct]
    normals = fmpq_mat(small).transpose().inv().tolist() if len(small) == rank else _faces(small, rank)
    faces = (dict(zip(rows, normal, strict=True)) for normal in normals)
    return Cone(zeros, [tuple(face.get(row, ZERO) for row in range(size)) for face in faces], is_whole)


def _faces(generators: Sequence[Vector], rank: int) -> Iterator[Vector]:
    matrix = fmpq_mat(generators)
    for some in combinations(generators, rank - 1):
        work.spend(rank**3 / 10 + len(generators) * rank)
        if len(normals := list(_orthogonal(some, rank))) == 1:
            products = (matrix * fmpq_mat(rank, 1, normals[0])).entries()
            if min(products) >= 0 or max(products) <= 0:
                yield normals[0] if min(products) >= 0 else tuple(-value for value in normals[0])


def _pivots(matrix: fmpq_mat) -> list[int]:
    reduced, rank = matrix.rref()
    return [next(place for place, value in enumerate(row) if value) for row in reduced.tolist()[:rank]]


def _orthogonal(vectors: Sequence[Vector], size: int) -> Iterator[Vector]:
    """List a basis of the vectors that are orthogonal to some."""
    reduced, rank = fmpq_mat(list(vectors) or [(ZERO,) * size]).rref()
    rows = {next(place for place, value in enumerate(row) if value): row for row in reduced.tolist()[:rank]}
    for free in range(size):
        if free not in rows:
            yield tuple(-rows[k][free] if k in rows else ONE if k == free else ZERO for k in range(size))
