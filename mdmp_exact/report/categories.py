"""The labels of a problem as a result keeps them, and back."""

from __future__ import annotations

from ..conversions import to_fmpq, to_fraction
from ..inputs.notation.categories import in_quotes, unquoted
from ..results.records import BoundRecord, Labels
from ..trusted.meaning.categories import Categories
from ..trusted.meaning.problem import MomentProblem
from ..trusted.statement import categories_of


def labels_of(problem: MomentProblem) -> Labels:
    return tuple(
        (name, tuple((to_fraction(value), unquoted(label)) for value, label in labels.items()))
        for name, labels in categories_of(problem).items()
    )


def categories_in(side: BoundRecord) -> Categories:
    return Categories({name: {to_fmpq(x): in_quotes(text) for x, text in pairs} for name, pairs in side._labels})
