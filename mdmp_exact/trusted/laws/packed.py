"""Many samples, in blocks. A block has a column for each variable, and a last one for the weights.

The column ``["1/100", "12,-7,250"]`` holds 0.12, -0.07 and 2.5. So the sums over a block are of whole numbers.
"""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter, mul
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import work
from ...refusals.sources import check_block
from ..core.numbers import ZERO, Point, Real, number_text, short_text
from ..core.polynomials import Exponents
from ..core.region import Region
from ..real.formulas import rational_constant

_MOST_SHOWN = 12
Column: TypeAlias = NDArray[np.object_]  # Its entries are Python's integers, which cannot overflow.


class PackedSamples(NamedTuple):
    """Each block has its units, its columns of whole numbers, and the bits of the longest in each."""

    blocks: list[tuple[Point, list[Column], list[int]]]

    @property
    def size(self) -> int:
        return sum(len(columns[0]) for _, columns, _ in self.blocks)

    def moments(self, exponents: Sequence[Exponents]) -> list[Real]:
        sums = dict.fromkeys(sorted([mass := (0,) * len(exponents[0]), *exponents]), ZERO)
        for units, (*columns, weights), sizes in self.blocks:
            bits = sizes[-1] + max(sum(map(mul, powers, sizes)) for powers in sums)
            for powers, total in zip(sums, _sums(list(sums), columns, weights, bits), strict=True):
                work.spend_on(bits + sums[powers].height_bits(), 2 * len(units))
                sums[powers] += total * math.prod(map(pow, units, (*powers, 1)))
        return [sums[powers] / sums[mass] for powers in exponents]

    def describe(self, most: int, point_text: Callable[[Point], str]) -> str:
        rows = (tuple(map(mul, units, row)) for units, columns, _ in self.blocks for row in zip(*columns, strict=True))
        shown = [f"{number_text(row[-1])} at {point_text(row[:-1])}" for row in islice(rows, min(most, _MOST_SHOWN))]
        return f"the samples {', '.join(shown)}" + f", and {self.size - len(shown):,} more" * (self.size > len(shown))


def _sums(exponents: list[Exponents], columns: list[Column], terms: Column, bits: int) -> Iterator[int]:
    """For each of some exponents, which are sorted, sum the ``terms`` times those powers of the columns."""
    reached = 0
    for power, alike in groupby(exponents, itemgetter(0)):
        for _ in range(reached, power):
            work.spend_on(bits, 1 + len(terms) / 8)
            terms = terms * columns[0]
        reached, rest = power, [powers[1:] for powers in alike]
        yield from _sums(rest, columns[1:], terms, bits) if columns[1:] else [terms.sum()]


def read_packed(blocks: Any, support: Region) -> PackedSamples:
    found = []
    for block in blocks:
        units = tuple(rational_constant(unit) for unit, _ in block)
        columns = [json.loads(f"[{text}]") for _, text in block]
        sizes = check_block(units, columns, support, short_text)
        found.append((units, [np.array(column, object) for column in columns], sizes))
    return PackedSamples(found)
