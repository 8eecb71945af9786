"""Classes and ranges that are written as in a printed table, such as "0-10". As arithmetic, that would be -10."""

from __future__ import annotations

import re

from ..errors import InputError
from ..trusted.core.numbers import UNSIGNED_DECIMAL, read_rational
from ..trusted.language import TYPOGRAPHY

_NUMBER = rf"[+-]?{UNSIGNED_DECIMAL}"
_OTHER_CLASS = re.compile(rf"[<>]=?\s*{_NUMBER}|{_NUMBER}\s*(\+|\.\.\s*{_NUMBER})|[(\[][^,()]+,[^,()]+[)\]]")


def dashed_ends(text: object) -> tuple[str, str] | None:
    """Give the ends of ``a-b``, for plain decimals with a < b. So "1-1/2" and "5-3" stay numbers."""
    plain = text.translate(TYPOGRAPHY).strip() if isinstance(text, str) and len(text) < 100 else ""
    if match := re.fullmatch(rf"({_NUMBER})\s*-\s*({_NUMBER})", plain):
        low, high = map(read_rational, match.groups())
        return (match[1], match[2]) if low is not None and high is not None and low < high else None
    return None


def refuse_dashed_range(text: str) -> None:
    if ends := dashed_ends(text):
        raise InputError(f'"{"-".join(ends)}" would be a difference; for a range, write "{"..".join(ends)}"')


def is_class(key: object) -> bool:
    if not isinstance(key, str):
        return hasattr(key, "left") and hasattr(key, "right")  # An interval of pandas, or of SymPy.
    return bool(dashed_ends(key) or (len(key) < 100 and _OTHER_CLASS.fullmatch(key.translate(TYPOGRAPHY).strip())))
