"""A certificate in the VIPR 1.0 format: the LP, and one linear combination of its rows that gives the bound."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from flint import fmpq

from .. import work
from ..errors import InputError
from ..trusted.claims import SideProof
from ..trusted.core.claims import MASS
from ..trusted.core.numbers import ZERO
from .linear_program import LinearProgram, Row
from .script.formulas import CERTIFICATE_INSTEAD


def _sparse(values: Iterable[fmpq]) -> str:
    pairs = [f"{place} {value}" for place, value in enumerate(values) if value]
    work.spend(len(pairs))
    return " ".join([str(len(pairs)), *pairs])


def _may_use(row: Row, multiplier: fmpq) -> bool:
    """In a lower bound, a row "at least" takes a positive multiplier, and a row "at most" a negative one."""
    return row.sense in ("E", "G" if multiplier > 0 else "L")


def _derivation(
    program: LinearProgram, dual: Mapping[str, fmpq], costs: list[fmpq], sign: int
) -> tuple[list[fmpq], fmpq]:
    """Give multipliers, of the bounds ``p >= 0`` and then of the rows, that add up to ``costs``; and their level."""
    multipliers, reduced = [], list(costs)
    for row in program.rows:
        value = dual.get(row.fact.label, ZERO)
        multipliers.append(value if _may_use(row, sign * value) else ZERO)
        if multipliers[-1]:
            work.spend_on(value.height_bits(), len(reduced))
            reduced = [cost - value * entry for cost, entry in zip(reduced, row.coefficients, strict=True)]
    # Rounding may have used up a slack. A row of the total mass makes up for it: the one that this sign may use.
    shift = sign * min(ZERO, *(sign * cost for cost in reduced))
    totals = [place for place, row in enumerate(program.rows) if row.fact.label == MASS]
    of_mass = shift + sum((multipliers[place] for place in totals), ZERO)
    if of_mass and not any(_may_use(program.rows[place], sign * of_mass) for place in totals):
        raise InputError(f"the proof does not survive rounding, as the total has no upper end. {CERTIFICATE_INSTEAD}")
    for place in totals:
        multipliers[place] = of_mass if _may_use(program.rows[place], sign * of_mass) else ZERO
    level = sum((value * row.level for value, row in zip(multipliers, program.rows, strict=True)), ZERO)
    return [*(cost - shift for cost in reduced), *multipliers], level


def vipr_lines(program: LinearProgram, proof: SideProof | Mapping[str, fmpq], notes: Sequence[str]) -> Iterator[str]:
    """Write the proof of a bound or, given multipliers alone, of infeasibility."""
    count, is_minimum = len(program.ids), program.sign > 0
    solutions = ["SOL 0"]
    if isinstance(proof, SideProof):
        multipliers, level = _derivation(program, proof.dual.multipliers, program.costs, program.sign)
        other = "inf" if is_minimum else "-inf"
        if proof.witness and program.is_exact:
            weights = dict(zip(proof.witness.points, proof.witness.weights, strict=True))
            other = str(proof.attained)
            solutions = ["SOL 1", f"extremal {_sparse(weights.get(point, ZERO) for point in program.points)}"]
        claim = f"range {level} {other}" if is_minimum else f"range {other} {level}"
        derived = f"bound {'G' if is_minimum else 'L'} {level} OBJ"
    else:
        multipliers, level = _derivation(program, {label: -value for label, value in proof.items()}, [ZERO] * count, 1)
        if level <= 0:
            raise InputError("the facts are too nearly feasible for a proof to survive rounding; raise the digits")
        claim, derived = "infeas", f"absurd G {level} 0"
    lines = [f"% {line}" for line in program.description(notes)]
    lines += ["VER 1.0", f"VAR {count}", " ".join(f"p{point}" for point in program.ids.tolist()), "INT 0"]
    lines += [
        f"OBJ {'min' if is_minimum else 'max'}",
        _sparse(program.costs),
        f"CON {count + len(program.rows)} {count}",
    ]
    yield from (line + "\n" for line in lines)
    yield from (f"b{place} G 0 1 {place} 1\n" for place in range(count))
    yield from (f"{row.name} {row.sense} {row.level} {_sparse(row.coefficients)}\n" for row in program.rows)
    yield "\n".join([f"RTP {claim}", *solutions, "DER 1", f"{derived} {{ lin {_sparse(multipliers)} }} -1\n"])
