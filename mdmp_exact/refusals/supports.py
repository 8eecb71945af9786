"""Axes and shapes that have no reading, each with its way out."""

import re
from collections.abc import Mapping

from flint import fmpq

from ..errors import InputError, brief, unknown
from .forms import SHAPES

RISING = "a range runs from its least value to its greatest"


def no_range(entry: object, is_real: bool) -> InputError:
    if is_real:
        return InputError('expected "real", or a range such as "real 0..5" or "real 0..inf"')
    ranges = '"0..10", "0..1 step 1/4" or "real 0..inf"'
    return InputError(f"expected a range such as {ranges}, or a list of values, not {brief(entry)}")


def check_step(step: str | None, is_real: bool) -> None:
    if is_real and step is not None:
        raise InputError('a real range has no step; leave out either "real" or the step')


def check_endless_end(text: str, is_low: bool) -> None:
    """Check the sign of an end that is written as infinity."""
    if not re.match(r"-\s*[^+\s-]" if is_low else r"\+?\s*[^+\s-]", text):
        raise InputError(f'{RISING}, as in "0..inf" or "-inf..0"')


def check_shape(text: str, shape: str, ends: Mapping[str, fmpq | None]) -> None:
    """Check a ``shape`` of one word. ``ends`` has the mode of each that only rises or falls, if the axis has one."""
    if shape not in (*ends, "unimodal"):
        raise unknown("shape", text, [word for word in SHAPES if ends.get(word, word) is not None])
    if shape in ends and ends[shape] is None:
        which = "least" if shape == "decreasing" else "greatest"
        raise InputError(f'no law is {shape} on an axis with no {which} value; for a peak, write "unimodal at VALUE"')


def check_shape_list(centres: int, modes: int) -> None:
    if centres > 1 or modes > 1:
        raise InputError("a list of shapes may name one centre of symmetry, and one mode")


def check_symmetric_mode(stated: fmpq | None, centre: fmpq, nearest: fmpq) -> None:
    """Check a mode beside a symmetry, given a value of the axis that is ``nearest`` to its centre."""
    if stated is not None and abs(stated - centre) != abs(nearest - centre):
        raise InputError('a symmetric law has a mode at its centre; write "unimodal" beside its symmetry')
