"""Splits of a piece, and changes of its variables, after which it is easier to prove."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly

from ...traits import is_real
from ...trusted.core.numbers import ZERO
from ...trusted.core.polynomials import combined, ring
from ...trusted.core.region import Region
from ...trusted.core.rules import Split, Substitute, form_of
from ..columns.numerics import simplest_near
from .patches import Frame, cutting, is_linear
from .squares import variables_of

_NEARLY_A_SQUARE = fmpq(1, 10**7)
_NEARLY_ONE_SUM = fmpq(1, 10**3)
_MOST_SLICES, _SPREADS_SLICED = 256, 8


def across(piece: Region, place: int, value: fmpq) -> Split:
    return _split(ring(len(piece.axes)).gen(place) - value)


def _split(polynomial: fmpq_mpoly) -> Split:
    return Split((polynomial, 0 * polynomial))


def _form(slopes: Sequence[fmpq]) -> fmpq_mpoly:
    return combined(list(zip(slopes, ring(len(slopes)).gens(), strict=True)), len(slopes))


def slicing(piece: Region, polynomial: fmpq_mpoly, frame: Frame) -> Split | None:
    """Beside a real variable, a slack may be 0 along a line and negative between the steps of another variable.

    Halve the shortest axis of steps, so that in the end it is fixed. From an endless one, cut off the far part first.
    """
    used = variables_of([polynomial, *(condition for condition, _ in cutting(piece))])
    options = []
    for place in used if any(is_real(piece.box[k]) for k in used) else ():
        side, (low, high) = piece.box[place], piece.box[place].ends
        if side.listed:
            options.append((fmpq(side.size), place, side[side.size // 2]))
        elif side.step and low is not None and high is not None:
            options.append(((high - low) / side.step, place, (low + high + side.step) / 2))
        elif side.step:
            reach = _SPREADS_SLICED * frame.spread[place]
            for end, value in ((low, frame.centre[place] - reach), (high, frame.centre[place] + reach)):
                if end is None and (low is None or low < value) and (high is None or value <= high):
                    options.append((2 * reach / side.step, place, value))
    count, place, value = min(options, default=(fmpq(_MOST_SLICES + 1), 0, ZERO))
    return across(piece, place, value) if count <= _MOST_SLICES else None


def by_sign(piece: Region) -> Split | None:
    """A condition such as x*y >= 3 has branches, which the variables' signs tell apart."""
    for place in sorted(variables_of([condition for condition, _ in cutting(piece) if not is_linear(condition)])):
        low, high = piece.box[place].ends
        if (low is None or low < 0) and (high is None or high > 0):
            return across(piece, place, ZERO)
    return None


def along_the_valley(piece: Region, polynomial: fmpq_mpoly) -> Split | None:
    """If a quadratic is nearly the square of one form in whole steps, it may dip between two of that form's values."""
    matrix, used = form_of(polynomial), variables_of([polynomial])
    units = [side.step for side in piece.box]
    if not used or any(is_real(piece.box[k]) or not units[k] for k in used):
        return None
    steps = [[matrix[i + 1][j + 1] * a * b for j, b in enumerate(units)] for i, a in enumerate(units)]
    lead = max(used, key=lambda k: steps[k][k])
    if (top := steps[lead][lead]) <= 0:
        return None
    misses = [steps[i][j] / top - steps[lead][i] * steps[lead][j] / top**2 for i in used for j in used]
    if max(map(abs, misses)) > _NEARLY_A_SQUARE:
        return None
    shares = (simplest_near(step / top, _NEARLY_A_SQUARE if any(misses) else ZERO) for step in steps[lead])
    slopes = tuple(share / unit if unit else ZERO for share, unit in zip(shares, units, strict=True))
    return _split(_form(slopes) + simplest_near(matrix[0][lead + 1] * units[lead] / top, _NEARLY_A_SQUARE))


def turning(piece: Region, polynomial: fmpq_mpoly, frame: Frame) -> Substitute | None:
    """Find a sum such as x + y of which a polynomial is nearly a function. Its zeros are then whole lines or planes."""
    scaled = frame.of(polynomial)
    slopes = [scaled.derivative(k) for k in range(len(piece.box))]
    sizes = [max(map(abs, slope.coeffs()), default=ZERO) for slope in slopes]
    if not (most := max(sizes)):
        return None
    lead = sizes.index(most)
    powers = max(slopes[lead].terms(), key=lambda term: abs(term[1]))[0]
    shares = [slope[powers] / slopes[lead][powers] for slope in slopes]
    misses = (
        value for slope, share in zip(slopes, shares, strict=True) for value in (slope - share * slopes[lead]).coeffs()
    )
    error = max([ZERO, *(10 * abs(miss) / most for miss in misses)])
    if error > _NEARLY_ONE_SUM:
        return None
    found = tuple(simplest_near(share, error) / spread for share, spread in zip(shares, frame.spread, strict=True))
    used = [side for side, slope in zip(piece.box, found, strict=True) if slope]
    has_a_list = any(side.listed for side in used)  # The sum would be taken as real.
    return Substitute(_form(found) * frame.spread[lead]) if len(used) > 1 and not has_a_list else None
