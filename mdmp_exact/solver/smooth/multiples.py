"""On a whole line, no rational multiple of x lies under pi*x. There, the dual takes multiples of the facts."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, fmpq

from ...trusted.core.functions import as_term
from ...trusted.core.numbers import ZERO
from ...trusted.core.polynomials import as_polynomial, terms
from ...trusted.core.terms import number, variable
from ...trusted.meaning.multiples import constants_of
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import evaluate
from ...trusted.real.formulas import factors_of
from ...trusted.real.names import replaced
from ..columns.rows import Row
from ..space.patches import solution


def with_multiples(
    problem: MomentProblem, rows: Sequence[Row], multipliers: Sequence[arb], sign: int
) -> tuple[list[arb], dict[str, fmpq]] | None:
    """Cancel each irrational multiple of a polynomial in the objective. Give the other multipliers, and those."""
    objective, names, rest = as_term(problem.objective).node, problem.support.names, list(multipliers)
    if all(side.ends != (None, None) for side in problem.support.box):
        return None
    factors, more = set(factors_of(objective)), dict[str, fmpq]()
    used = [
        (k, row.fact)
        for k, row in enumerate(rows)
        if row.fact and row.fact.function.polynomial and (multipliers[k] != 0 or not row.sense)
    ]
    for count, constant in enumerate(constants_of(problem.objective), 1):
        values = dict.fromkeys(factors, number(0)) | {constant: variable("#")}
        if (whole := as_polynomial(replaced(objective, values), (*names, "#"))) is None:
            return None
        columns = [*(terms(fact.function.polynomial) for _, fact in used if fact.function.polynomial)]
        columns.append({powers[:-1]: value for powers, value in terms(whole).items() if powers[-1] == 1})
        monomials = sorted({powers for column in columns for powers in column})
        shares = solution([[column.get(powers, ZERO) for column in columns] for powers in monomials])
        for (place, fact), share in list(zip(used, shares or (), strict=False))[1:]:
            value = arb(evaluate(constant, {}))
            rest[place] = (rest[place] - sign * share * value).mid()
            more[f"constant {count} times {fact.label}"] = share if value > 0 else -share
    return (rest, more) if more else None
