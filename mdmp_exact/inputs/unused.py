"""A variable that nothing names changes no bound. Where it would change the method, the proof leaves it out."""

from __future__ import annotations

import json
import math
import re
from dataclasses import replace

from ..errors import unless_undefined
from ..traits import can_be_swept, is_a_grid
from ..trusted.core.functions import Term
from ..trusted.language import NAME, RANGE_OF_NAMES, names_in_range
from ..trusted.meaning.supports import is_finite
from .stated import StatedProblem, parse_stated

_NO_FORMULAS = ("support", "name", "claims", "parameters")
_FEW_POINTS = 10**6


def without_unused(stated: StatedProblem) -> StatedProblem:
    """A law of the other variables, with any one value of these, fits just if it did without them."""
    meaning, support = stated.meaning, stated.meaning.support
    is_small = is_finite(support) and math.prod(axis.size for axis in support.axes) <= _FEW_POINTS
    has_formulas = is_a_grid(support) and all(isinstance(function, Term) for function in meaning.functions)
    if len(support.names) == 1 or is_small or can_be_swept(support) or meaning.source or not has_formulas:
        return stated
    document = stated.to_json()
    text = json.dumps([entry for key, entry in document.items() if key not in _NO_FORMULAS], ensure_ascii=False)
    with unless_undefined():
        ranges = [name for match in RANGE_OF_NAMES.finditer(text) for name in names_in_range(match)]
        used = {*re.findall(NAME, re.sub(r"\\.", " ", text)), *ranges}
        kept = [name for name in support.names if name in used] or [support.names[0]]
        if len(kept) < len(support.names):
            axes = {name: document["support"][name] for name in kept}
            return replace(parse_stated(document | {"support": axes}), claims=stated.claims)
    return stated
