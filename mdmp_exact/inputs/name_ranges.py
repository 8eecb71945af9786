"""Ranges of names as keys, as in ``"x1..x50" = "0..9"``. Each stands for one key for each name."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from .. import limits
from ..errors import InputError, brief, located
from ..trusted.language import NAME, RANGE_OF_NAMES, TYPOGRAPHY, names_in_range

_TABLES = ("support", "marginals", "shape")
_NO_FORMULAS = ("support", "name", "claims", "parameters")


def joint_names(key: Any) -> list[str]:
    """Give the names of ``"a, b"``, or of a list. Each part may be a range."""
    parts = key if isinstance(key, list | tuple) else [key]
    names = [name for part in parts for text in brief(part, 10**5).split(",") for name in names_of(text.strip())]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{brief(repeated[0])} is named twice")
    return names


def names_of(key: Any) -> list[Any]:
    """Give the names of a range. Any other key stands for itself."""
    if not isinstance(key, str) or "," in key or ".." not in (text := key.translate(TYPOGRAPHY).strip()):
        return [key]
    if match := RANGE_OF_NAMES.fullmatch(text):
        return names_in_range(match)
    raise InputError(f'"{brief(key)}" is no range of names: its two ends differ in a last number alone, as in x1..x50')


def names_in(document: Mapping[str, Any], *skipped: str) -> set[str]:
    """List the words in a document's formulas and facts, with those of its ranges."""
    entries = [entry for key, entry in document.items() if key not in (*_NO_FORMULAS, *skipped)]
    text = json.dumps(entries, ensure_ascii=False)
    ranges = [name for match in RANGE_OF_NAMES.finditer(text) for name in names_in_range(match)]
    return {*re.findall(NAME, re.sub(r"\\.", " ", text)), *ranges}


def spread_out(table: Any) -> Any:
    if not isinstance(table, Mapping) or all(names_of(key) == [key] for key in table):
        return table
    found: dict[Any, Any] = {}
    for key, value in table.items():
        for name in names_of(key):
            if name in found:
                raise InputError(f"{brief(name)} is given twice; keep it out of the range")
            found[name] = value
        if len(found) > limits.FACTS:
            raise InputError(f"its ranges are past the limit of {limits.FACTS:,} names")
    return found


def with_single_names(keys: Mapping[str, Any]) -> dict[str, Any]:
    found = dict(keys)
    for key in (key for key in _TABLES if key in keys):
        with located(f"[{key}]"):
            found[key] = spread_out(keys[key])
    return found
