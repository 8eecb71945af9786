"""Laws of `[moments_from]` whose moments cannot be computed."""

import math
import re
from collections.abc import Callable, Sequence
from operator import mul
from typing import Any

from flint import fmpq

from .. import limits, work
from ..errors import InputError

NO_POINT = "where: no point of the support satisfies it"
NOT_A_BOX = '[moments_from]: on this support, law = "uniform" needs two finite ends and no where; use latent'
_WHOLE_NUMBER = f"-?+(?:[1-9][0-9]{{0,{limits.PACKED_DIGITS - 1}}}+|0)"
_WHOLE_NUMBERS = re.compile(f"{_WHOLE_NUMBER}(?:,{_WHOLE_NUMBER})*+")


def check_samples(
    points: Sequence[tuple[fmpq, ...]],
    weights: Sequence[fmpq],
    is_inside: Callable[[tuple[fmpq, ...]], bool],
    written: Callable[[fmpq], str],
) -> None:
    if any(weight < 0 for weight in weights) or not any(weights):
        raise InputError("the weights must be 0 or more, and not all 0")
    for point, weight in zip(points, weights, strict=True):
        if weight and not is_inside(point):
            raise InputError(f"the sample ({', '.join(map(written, point))}) is outside the support")


def check_form_of_blocks(blocks: object, dimension: int) -> None:
    if not (isinstance(blocks, list) and blocks and dimension <= limits.FEW_VARIABLES):
        raise InputError(f"expected a list of blocks, in at most {limits.FEW_VARIABLES} variables")
    for block in blocks:
        if not (isinstance(block, list) and len(block) == dimension + 1 and all(map(_is_a_column, block))):
            raise InputError(f'a block needs {dimension + 1} columns, each of the form ["1/100", "12,-7,250"]')


def _is_a_column(column: object) -> bool:
    is_a_pair = isinstance(column, list) and len(column) == 2 and all(isinstance(part, str) for part in column)
    return is_a_pair and isinstance(column, list) and _WHOLE_NUMBERS.fullmatch(column[1]) is not None


def check_block(
    units: Sequence[fmpq], columns: Sequence[Sequence[int]], support: Any, written: Callable[[fmpq], str]
) -> list[int]:
    """Require that a block's samples lie in the support. Give the bits of the longest number in each column."""
    work.spend(sum(map(len, columns)) / 4)
    ends = [(min(column), max(column)) for column in columns]
    if len(set(map(len, columns))) > 1 or not (units[-1] > 0 and ends[-1][0] > 0):
        raise InputError("the columns of a block must be of one length, and its weights above 0")
    is_a_grid = support.where is None and getattr(support, "listed", None) is None
    if not (is_a_grid and all(map(_lies_on, support.axes, units, columns, ends))):
        work.spend_on_numbers(units, 10 * len(columns[0]))
        points = [tuple(map(mul, units, row)) for row in zip(*columns[:-1], strict=True)]
        check_samples(points, [units[-1]] * len(points), support.contains, written)
    return [max(-low, high).bit_length() + unit.height_bits() for unit, (low, high) in zip(units, ends, strict=True)]


def _lies_on(axis: Any, unit: fmpq, column: Sequence[int], ends: tuple[int, int]) -> bool:
    if not all(axis.contains(unit * multiple) for multiple in (set(column) if axis.listed else ends)):
        return False
    if axis.listed or not axis.step or (unit / axis.step).q == 1:
        return True
    return bool((unit * math.gcd(*(multiple - ends[0] for multiple in column)) / axis.step).q == 1)


def no_tail_bound(op: str) -> InputError:
    name = {"inv": "a division by a variable", "pow": "this power", "mod": "this %"}.get(op, op)
    return InputError(f"the tail of a Poisson or geometric law cannot be bounded through {name}")
