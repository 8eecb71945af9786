"""The values that a function takes on a finite support, as thresholds for its distribution function."""

from __future__ import annotations

import numpy as np
from flint import fmpq

from ..errors import InputError
from ..traits import with_doubles
from ..trusted.core.functions import Function
from ..trusted.core.numbers import Real, decimal_text, is_rational
from ..trusted.core.region import Region
from ..trusted.doubles import arrays
from ..trusted.doubles.blocks import in_parts
from ..trusted.real.evaluate import ends
from ..trusted.real.formulas import rational_constant

_DIGITS = 15
"""An irrational value is rounded up to as many digits as a bound is printed with."""
_NEAR_ZERO = fmpq(1, 10**30)
"""The threshold for a ball around zero, which has no digits to round."""
_CHOOSE = 'choose the thresholds, as in --at "0..10 step 1/2", or at=[1, 2, 5] from Python'


def thresholds_of(function: Function, support: Region, most: int) -> tuple[list[fmpq], bool]:
    """List a function's values, and tell whether all are rational. An irrational one is rounded up."""
    grid = with_doubles(support, "listing the values of an expression", _CHOOSE)
    found: set[fmpq] = set()
    are_rational = True
    for block in grid.blocks():
        values, cells = grid.enclose_function(function, block), grid.select(block)
        if isinstance(values, arrays.ExactArray):  # Doubles are exact here, so one cell for each value will do.
            cells = cells[np.unique(np.broadcast_to(values.top, block.shape).flat[cells], return_index=True)[1]]
        for ids in in_parts(block.ids(cells)):
            some = function.at(grid.coordinates(ids))
            are_rational = are_rational and is_rational(some)
            found.update(map(_threshold, some))
            if len(found) > most:
                raise InputError(f"the expression has over {most:,} values; choose some thresholds")
    return sorted(found), are_rational


def _threshold(value: Real) -> fmpq:
    if isinstance(value, fmpq):
        return value
    low, high = ends(value)
    return _NEAR_ZERO if low <= 0 <= high < _NEAR_ZERO else rational_constant(decimal_text(high, _DIGITS, 1))
