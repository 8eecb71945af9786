"""The laws of a proof: the extremal one, and those along which there is no finite bound."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle

from flint import fmpq

from ...conversions import to_fmpq
from ...errors import listing
from ...inputs.notation.categories import in_quotes
from ...results.records import Atom, BoundRecord
from ...trusted.claims import Ray
from ...trusted.core.numbers import number_text
from ...trusted.core.terms import Node
from ...trusted.marginals import Marginals
from ...trusted.meaning.notation import parse_notation
from ...trusted.symmetry import Mirrored
from ..cells import Cell, Number
from ..functions import sum_text
from ..limits import escaping_atom
from ..numbers import exact_text, rounded_text
from ..scenarios import MOST_COLUMNS, events_text, values_text
from .couplings import law_of_boxes
from .setting import vector
from .sheet import Sheet

_LONGEST_EXACT, _LONGEST_NEAR = 40, 24
"""In characters: the longest number that is printed exactly, in an optimal law and in one that only comes close."""
_DIGITS = 6
_SIMPLE_DENOMINATOR, _JUST_BESIDE = 10**4, Fraction(1, 10**13)
"""An atom so near to a simple fraction is written by its distance, as the side on which it lies may matter."""
_MOST_ATOMS, _MOST_SCENARIOS = 500, 20


def law_table(sheet: Sheet, side: BoundRecord, role: str, purpose: str, is_optimal: bool) -> str:
    """Add the table of a side's law, and give the words that name the law."""
    if side._boxes:
        return law_of_boxes(sheet, side._boxes)
    is_mixture = side._is_mixture
    kind = "mixture of uniform laws" if is_mixture else sheet.law
    if len(side._variables) > MOST_COLUMNS and not is_mixture:
        return f"{kind} in {_scenario_table(sheet, side, role, purpose)}"
    if len(side._atoms) > _MOST_ATOMS:
        return f"{kind} with {len(side._atoms):,} atoms that {sheet.certificate()} gives"
    atoms = sorted(side._atoms)
    rows = [[*(number_text(to_fmpq(x)) for x in atom), exact_text(weight)] for atom, weight in atoms]
    if any("/" in text for row in rows for text in row[:-1]):
        rows = [list(map(exact_text, (*atom, weight))) for atom, weight in atoms]
    caption, longest = f"A {kind} that {purpose}.", _LONGEST_EXACT if is_optimal else _LONGEST_NEAR
    if side._is_corrected or any(len(text) > longest for row in rows for text in row):
        merged: dict[tuple[str, ...], Fraction] = {}
        for atom, weight in atoms:
            key = tuple(_place(x, side) for x in atom)
            merged[key] = merged.get(key, Fraction(0)) + weight
        rows = [[*atom, rounded_text(weight, _DIGITS)] for atom, weight in merged.items()]
        joined = ", and atoms that then agree are joined" if len(merged) < len(atoms) else ""
        caption += f" It is rounded to {_DIGITS} digits here{joined}; {sheet.certificate()} defines it exactly."
    elif len(atoms) == 1 and not (is_mixture and side._variables[1:]):
        return _in_words(sheet, *atoms[0])
    if far := escaping_atom(side):
        place = sheet.prose.math(sheet.prose.decimal(rounded_text(max(far[0], key=abs), 2)))
        caption += (
            f" The row with {place} stands for a vanishing mass that escapes toward infinity: it adds next to no "
            "probability, but can still carry a part of a moment."
        )
    places = ["from", "to"] if is_mixture else sheet.variables
    if is_mixture and side._variables[1:]:
        places = [f"{end} {name}" for end in places for name in sheet.variables]
        caption += " Each row is uniform on the segment between two points."
    header = [*places, "probability" if sheet.law == "law" else "mass"]
    cells = [[*_labelled(sheet, row[:-1]), Number(row[-1])] for row in rows]
    return f"{kind} in {sheet.table(f'{role}-law', header, cells, caption)}"


def _labelled(sheet: Sheet, texts: Sequence[str]) -> list[Cell]:
    """The number that stands for a label is whole, and so is always written exactly."""
    names = cycle(sheet.scope.names)
    return sheet.cells(
        [fmpq(int(x) if name in sheet.scope.categories else 0) for x, name in zip(texts, names, strict=False)], texts
    )


def _scenario_table(sheet: Sheet, side: BoundRecord, role: str, purpose: str) -> str:
    """List the heaviest scenarios, and then the mass of all the others."""
    atoms = sorted(side._atoms, key=lambda pair: (-pair[1], pair[0]))
    shown = atoms[: _MOST_SCENARIOS - (len(atoms) > _MOST_SCENARIOS)]
    texts = [
        events_text(side._variables, atom)
        if side._is_of_events
        else values_text([in_quotes(x) if isinstance(x, str) else _place(x, side) for x in side._outcome(atom)])
        for atom, _ in shown
    ]
    weights, caption = [weight for _, weight in shown], f"A {sheet.law} that {purpose}."
    if others := atoms[len(shown) :]:
        texts.append(f"{len(others):,} other scenarios")
        weights.append(sum((weight for _, weight in others), Fraction(0)))
    masses = list(map(exact_text, weights))
    if side._is_corrected or side._is_unlisted or max(map(len, masses)) > _LONGEST_NEAR:
        masses = [rounded_text(weight, _DIGITS) for weight in weights]
        caption += f" It is rounded to {_DIGITS} digits here."
    caption += f" All of it is defined exactly in {sheet.certificate()}."
    heading = "events that occur" if side._is_of_events else "values of the variables, in their order"
    rows: list[list[Cell]] = [[Number(mass), text] for mass, text in zip(masses, texts, strict=True)]
    return sheet.table(f"{role}-law", ["probability" if sheet.law == "law" else "mass", heading], rows, caption)


def _in_words(sheet: Sheet, atom: Atom, weight: Fraction) -> str:
    """Name a law with one atom, which needs no table."""
    prose, values = sheet.prose, sheet.coordinates(list(map(to_fmpq, atom)))
    mass = "all its mass" if sheet.law == "law" else f"the mass {prose.math(to_fmpq(weight))}"
    if len(atom) > len(sheet.variables) and atom[0] != atom[1]:
        return f"{sheet.law} with {mass} spread evenly from {prose.math(values[0])} to {prose.math(values[1])}"
    point = values[0] if len(sheet.variables) == 1 else prose.joined(values, "()")
    return f"{sheet.law} with {mass} at {prose.math(vector(sheet), '=', point)}"


def _place(x: Fraction, side: BoundRecord) -> str:
    """Write a coordinate: exactly if it is short or a point of a listed support, and else to a few digits."""
    text, simple = number_text(to_fmpq(x)), x.limit_denominator(_SIMPLE_DENOMINATOR)
    if not side._is_unlisted or len(text) <= _DIGITS + 3 or (abs(x) <= side._largest_number and x == simple):
        return text
    if simple and 0 < abs(x - simple) < _JUST_BESIDE:
        return f"{number_text(to_fmpq(simple))} {'+' if x > simple else '-'} {rounded_text(abs(x - simple), 2)}"
    size = len(str(int(abs(x)))) if abs(x) < min(side._largest_number * 2, Fraction(10**30)) else 0
    return rounded_text(x, _DIGITS + max(0, size - 2))


def ray_lines(sheet: Sheet, ray: Ray, gain: str) -> Iterator[str]:
    """Describe masses that run off. ``gain`` names the mean that they drive."""
    prose, t, small = sheet.prose, sheet.time, sheet.prose.either("e", r"\varepsilon")
    small = prose.either("eps", r"\varepsilon") if "e" in prose.names else small
    masses = []
    for path, weight in zip(ray.paths, ray.weights, strict=True):
        powers = (t.name if abs(k) == 1 else f"{t.name}^{abs(k)}" for k in path.powers)
        times = [power if k > 0 else f"(1/{power})" for power, k in zip(powers, path.powers, strict=True)]
        ends = [_moving(sheet, *coordinate) for coordinate in zip(path.start, path.rate, times, strict=True)]
        ends = [node if node.name else end for node, end in zip(sheet.coordinates(path.start), ends, strict=True)]
        place = f"at {prose.math(ends[0] if len(ends) == 1 else prose.joined(ends, '()'))}"
        if len(ends) > len(sheet.variables):
            place = f"uniformly from {prose.math(ends[0])} to {prose.math(ends[1])}"
        if isinstance(sheet.shaped, Mirrored):
            place += " (half of it at the mirror image)"
        elif isinstance(sheet.shaped, Marginals):
            place += " (spread as its shape needs, if a variable with a shape moves)"
        factor: Sequence[fmpq | str] = [] if weight == 1 else [weight, *["*"] * (not prose.is_latex)]
        masses.append(f"{prose.math(*factor, small)} {place}")
    yield f"Add the mass {listing(masses)}."
    yield f"As {prose.math(t)} grows, its part of {gain} outgrows each change in the facts that could break one."
    yield f"So for a large {prose.math(t)} and a small {prose.math(small)}, the other weights can absorb those "
    yield f"changes, while {gain} moves as far as one likes."


def _moving(sheet: Sheet, start: fmpq, rate: fmpq, time: str) -> Node:
    text = sum_text([part for part in ((start, "1"), (rate, time)) if part[0]])
    return parse_notation(text, sheet.prose.names)
