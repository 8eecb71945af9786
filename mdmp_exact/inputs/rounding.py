"""What ``rounded = true`` does to each value, where that may not be what the user expects."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..errors import brief, listing
from ..trusted.core.numbers import number_text, read_rational
from ..trusted.meaning.facts import last_digit_unit
from .reading import Keys, Reading

_COMPUTED_DIGITS = 12
"""A decimal of so many digits was computed, and not copied from a printed table."""
_CENTRED = re.compile(r"\(*\(\w+ [-+] [0-9/]+\)(\^2|\*\(\w+ [-+] [0-9/]+\))\)*")


def single_values(document: Keys) -> list[str]:
    """List the facts' values that are no intervals, but for the moment of order 0."""
    source = document.get("moments_from", {})
    listed = [value for powers, value in source.get("table", ()) if any(powers)] + source.get("column", [])[1:]
    stated = [x.get("mean", x.get("each")) if isinstance(x, dict) else x for x in document.get("moments", {}).values()]
    return [value for value in (*stated, *listed) if isinstance(value, str)]


def _digits(decimal: str) -> int:
    return len(decimal.lower().partition("e")[0].replace(".", "").lstrip("+-0"))


def rounding_doubts(document: Keys, reading: Reading) -> Iterator[str]:
    if not document.get("rounded"):
        return
    values = reading.rounded_values or single_values(document)
    units = {text: unit for text in values if (unit := last_digit_unit(text)) is not None}
    exact = [text for text in values if text not in units and not re.fullmatch(r"[+-]?[0-9]+ ?/ ?[0-9]+|0|1", text)]
    stay = "keep just their tolerance" if reading.tolerance else "stay exact"
    if exact:
        yield (
            f"rounded = true widens plain decimals only. These values {stay}: {brief(listing(exact), 200)}. "
            "If one is rounded too, write it as an interval [low, high]."
        )
    elif not units:
        yield f"rounded = true widens plain decimals only, and no fact has one: all the facts {stay}."
    most = max(map(_digits, units), default=0)
    for text, unit in units.items():
        is_short = unit > min(units.values()) and _digits(text) < most
        has_lost_zeros = reading.floats_read and (is_short or _digits(text) <= 1 or text.endswith(".0"))
        if has_lost_zeros or (most >= _COMPUTED_DIGITS > 2 * _digits(text)):
            yield (
                f"rounded = true widens {text} by {number_text(unit / 2)} either way, as a float keeps no zeros at its "
                'end. Give printed values as text, such as "0.50"; for computed ones, use tolerance instead.'
            )


def has_covariance(document: Keys) -> bool:
    return any(map(_CENTRED.fullmatch, document.get("moments", {})))


def may_be_rounded(document: Keys) -> bool:
    """Tell whether ``rounded = true`` could be good advice: the values look printed, and the key would be accepted."""
    decimals = [text for text in single_values(document) if read_rational(text) is not None and last_digit_unit(text)]
    is_printed = bool(decimals) and max(map(_digits, decimals)) < _COMPUTED_DIGITS
    return is_printed and not has_covariance(document) and not document.get("rounded")
