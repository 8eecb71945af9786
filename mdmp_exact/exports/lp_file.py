"""The CPLEX LP format. It has no fractions, so the LP is scaled until its numbers are whole. Nothing is lost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpz

from .. import work
from .linear_program import LinearProgram

_SENSES = {"E": "=", "G": ">=", "L": "<="}
_LONGEST_SCALE_BITS = 800
"""Readers take numbers of up to 255 digits. Past about that, scaling each column gives shorter ones than each row."""
_LARGEST_READ = 10**15
"""HiGHS refuses larger entries, and from about there doubles do not hold every whole number."""
_LINE_WIDTH = 200


@dataclass(frozen=True)
class _Line:
    name: str
    coefficients: list[fmpq]
    sense: str
    level: fmpq


class LpFile:
    """``notes`` say what a reader of the file should know; they stand in its comments too."""

    def __init__(self, program: LinearProgram) -> None:
        self.program, self.notes = program, []
        table = [program.costs, *(row.coefficients for row in program.rows)]
        is_by_column = any(_common_denominator(row, _LONGEST_SCALE_BITS) is None for row in table)
        self._letter = "u" if is_by_column else "p"
        if is_by_column:
            scales = [_common_denominator(column) or 1 for column in zip(*table, strict=True)]
            table = [_scaled(row, scales) for row in table]
        self._costs, self._cost_scale = _whole(table[0])
        self._lines: list[_Line] = []
        for row, coefficients in zip(program.rows, table[1:], strict=True):
            (level, *scaled), scale = _whole([row.level, *coefficients])
            if is_by_column and not self._lines:  # The first row is the total mass.
                times = f"its coefficient in the row {row.name}{f', divided by {scale}' * (scale != 1)}"
                self.notes.append(f"The file's variables are scaled: pK is uK times {times}.")
            self._lines.append(_Line(row.name, scaled, _SENSES[row.sense], level))
        rows = [[fmpq(self._cost_scale), *self._costs], *([line.level, *line.coefficients] for line in self._lines)]
        if (largest := max(max(map(abs, row)) for row in rows)) > _LARGEST_READ:
            self.notes.append(
                f"The file has numbers of up to {len(str(largest)):,} digits, too large for a floating-point solver to "
                "read exactly. Use an exact one, such as QSopt_ex."
            )

    def lines(self, notes: Sequence[str]) -> Iterator[str]:
        names = [f"{self._letter}{point}" for point in self.program.ids.tolist()]
        yield from (f"\\ {line}\n" for line in self.program.description([*notes, *self.notes]))
        yield "Minimize\n" if self.program.sign > 0 else "Maximize\n"
        if self._cost_scale == 1:
            yield from _sum("mean", names, self._costs)
            yield "Subject To\n"
        else:
            yield " mean: z\nSubject To\n"
            yield from _sum("objective", ["z", *names], [fmpq(-self._cost_scale), *self._costs])
            yield "  = 0\n"
        for line in self._lines:
            yield from _sum(line.name, names, line.coefficients)
            yield f"  {line.sense} {line.level}\n"
        yield "End\n" if self._cost_scale == 1 else "Bounds\n z free\nEnd\n"


def _common_denominator(values: Iterable[fmpq], most_bits: int | None = None) -> fmpz | None:
    found = fmpz(1)
    for denominator in {value.q for value in values}:
        found = found.lcm(denominator)
        if most_bits is not None and found.bit_length() > most_bits:
            return None
    return found


def _scaled(values: Sequence[fmpq], scales: Sequence[fmpz | int]) -> list[fmpq]:
    work.spend(len(values))
    return [value * scale for value, scale in zip(values, scales, strict=True)]


def _whole(values: Sequence[fmpq]) -> tuple[list[fmpq], fmpz]:
    scale = _common_denominator(values) or fmpz(1)
    work.spend_on(scale.bit_length(), len(values))
    return [value * scale for value in values], scale


def _sum(label: str, names: Sequence[str], values: Sequence[fmpq]) -> Iterator[str]:
    terms = [
        f" {'-' if value < 0 else '+'} {abs(value)} {name}" for name, value in zip(names, values, strict=True) if value
    ]
    work.spend(len(terms))
    line = f" {label}:"
    for term in terms or [f" 0 {names[0]}"]:
        if len(line) + len(term) > _LINE_WIDTH:
            yield line + "\n"
            line = " "
        line += term
    yield line + "\n"
