"""A variable that nothing names changes no bound. Where it would change the method, the proof leaves it out."""

from __future__ import annotations

import math
from dataclasses import replace

from ..errors import unless_undefined
from ..traits import can_be_swept, is_a_grid
from ..trusted.core.functions import Term
from ..trusted.meaning.supports import is_finite
from ..trusted.statement import categories_of
from .name_ranges import names_in
from .stated import StatedProblem, parse_stated

_FEW_POINTS = 10**6


def without_unused(stated: StatedProblem) -> StatedProblem:
    """A law of the other variables, with any one value of these, fits just if it did without them."""
    meaning, support = stated.meaning, stated.meaning.support
    is_small = is_finite(support) and math.prod(axis.size for axis in support.axes) <= _FEW_POINTS
    has_formulas = is_a_grid(support) and all(isinstance(function, Term) for function in meaning.functions)
    if len(support.names) == 1 or is_small or can_be_swept(support) or meaning.source or not has_formulas:
        return stated
    document = stated.to_json()
    with unless_undefined():
        used = names_in(document)
        kept = [name for name in support.names if name in used or name in categories_of(meaning)] or [support.names[0]]
        if len(kept) < len(support.names):
            axes = {name: document["support"][name] for name in kept}
            return replace(parse_stated(document | {"support": axes}), claims=stated.claims)
    return stated
