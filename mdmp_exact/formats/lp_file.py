"""The CPLEX LP format. Rows are scaled to whole numbers, so that any solver can read them and nothing is lost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpq, fmpz

from .linear_program import LinearProgram

_SENSES = {"E": "=", "G": ">=", "L": "<="}
_LONGEST_SCALE = 4096


def lp_lines(program: LinearProgram) -> Iterator[str]:
    names = [f"p{point}" for point in program.ids.tolist()]
    yield from (f"\\ {line}\n" for line in program.description())
    yield "Minimize\n" if program.sign > 0 else "Maximize\n"
    scale = _common_denominator(program.costs)
    if scale == 1:
        yield from _sum("mean", names, program.costs)
    else:
        yield " mean: z\n"
    yield "Subject To\n"
    if scale != 1:
        yield from _sum("objective", ["z", *names], [fmpq(-scale), *(cost * scale for cost in program.costs)])
        yield "  = 0\n"
    for row in program.rows:
        factor = _common_denominator([row.level, *row.coefficients])
        yield from _sum(row.name, names, [value * factor for value in row.coefficients])
        yield f"  {_SENSES[row.sense]} {row.level * factor}\n"
    yield "End\n" if scale == 1 else "Bounds\n z free\nEnd\n"


def _common_denominator(values: Sequence[fmpq]) -> fmpz:
    """Give 1 if the denominator would be huge. Fractions are written then, which exact solvers read."""
    found = fmpz(1)
    for denominator in {value.q for value in values}:
        found = found.lcm(denominator)
        if found.bit_length() > _LONGEST_SCALE:
            return fmpz(1)
    return found


def _sum(label: str, names: Sequence[str], values: Sequence[fmpq]) -> Iterator[str]:
    terms = [
        f" {'-' if value < 0 else '+'} {abs(value)} {name}" for name, value in zip(names, values, strict=True) if value
    ]
    line = f" {label}:"
    for term in terms or [f" 0 {names[0]}"]:
        if len(line) + len(term) > 200:
            yield line + "\n"
            line = " "
        line += term
    yield line + "\n"
