"""The hypotheses of a proposition about shapes on real or long axes."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from ...trusted.core.terms import variable
from ...trusted.shapes import Mixtures, Shaped
from ...trusted.symmetry import Mirrored
from .sheet import Sheet


def line_hypotheses(sheet: Sheet) -> Iterator[str]:
    for line in sheet.shaped.lines if sheet.shaped else ():
        yield f"Assume that {_hypothesis(sheet, line)}."


def _hypothesis(sheet: Sheet, line: Shaped) -> str:
    math, axis = sheet.prose.math, line.axes[0]
    name = math(variable(line.names[0]))
    if isinstance(line, Mirrored):
        return f"the law of {name} is symmetric about {math(line.centre)}" + ", and unimodal" * isinstance(
            line.half, Mixtures
        )
    assert isinstance(line, Mixtures)
    one, many = (
        ("is unimodal, with any mode", "are unimodal, with any mode")
        if line.free
        else way(sheet, line.mode, *axis.ends)
    )
    if axis.step:
        return f"the masses of {name} {many}"
    return f"{name} has a density that {one}, and perhaps an atom at {'that mode' if line.free else math(line.mode)}"


def way(sheet: Sheet, mode: fmpq, low: fmpq | None, high: fmpq | None) -> tuple[str, str]:
    """Describe a shape, for a singular and for a plural subject."""
    if mode in (low, high):
        verb = "rise" if mode == low else "fall"
        return f"never {verb}s", f"never {verb}"
    shape = f"unimodal with the mode {sheet.prose.math(mode)}"
    return f"is {shape}", f"are {shape}"
