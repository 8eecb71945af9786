"""Numbers, names and comments as Coq reads them. Users' text never becomes anything but a name or a comment."""

from __future__ import annotations

import re
from collections.abc import Iterable

from flint import fmpq, fmpz

from ...errors import InputError

_LONG_BITS, _LONGEST_DECIMAL_BITS = 400, 2_000
_LONG_DENOMINATOR = 10**6
_TAKEN = frozenset(
    """
    _ as at by cofix else end exists exists2 fix for forall fun if IF in is let match mod of return struct then using
    where with discriminated lazymatch multimatch Axiom CoFixpoint Definition Eval Fixpoint Hypothesis Inline Parameter
    Prop SProp Set Theorem Type Variable
    E v w R Q Z N nat list In True False map seq IZR Rabs Rmax Rmin exp ln sin cos sqrt atan
    outcome all whole floor no at_most means linear lives_on concentrates atom is_law_on under bits
    support has_values fits value variance claim infeasible
    lower_bound upper_bound lower_law upper_law lower_reached upper_reached fitting_law feasible
    """.split()  # noqa: SIM905
)
"""Coq's keywords, and each name that a statement uses itself."""
_LETTER = "A-Za-z_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u00ff\u0391-\u03a1\u03a3-\u03a9\u03b1-\u03c9"


def refusal(step: str) -> InputError:
    return InputError(
        f"it cannot be exported to Coq: {step}. Share the certificate instead, which `mdmp verify` checks: "
        "mdmp solve FILE --certificate proof.json"
    )


def identifier(name: str, place: int) -> str:
    """Keep a user's name if Coq can have it. No user's name has a prime, so the others get one."""
    if not re.fullmatch(f"[{_LETTER}][{_LETTER}0-9]*", name):
        return f"name{place}'"
    return f"{name}'" if name in _TAKEN else name


def comment(text: str) -> str:
    """Give a comment on one line, with nothing in it that opens or closes a comment or a string."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text).replace('"', "'")
    return f"(* {plain.replace('(*', '( *').replace('*)', '* )')} *)"


def listed(items: Iterable[object], scope: str = "") -> str:
    return f"[{'; '.join(map(str, items))}]{scope and f'%{scope}'}"


def block(items: Iterable[str]) -> str:
    """Write a list with an item on each line."""
    return "[\n" + ";\n".join(f"  {item}" for item in items) + "]"


def _decimal(value: fmpq) -> str | None:
    """Coq reads 0.25 as 25/100, in the statement's reals and in the proof's rationals alike."""
    if value.height_bits() > _LONGEST_DECIMAL_BITS or fmpz(10) ** value.q.bit_length() % value.q:
        return None
    places = next(k for k in range(value.q.bit_length() + 1) if not fmpz(10) ** k % value.q)
    digits = str(abs(value * 10**places)).rjust(places + 1, "0")
    return "-" * (value < 0) + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)


def real(value: fmpq, as_fraction: bool = False) -> str:
    """Write a real, as a decimal if it is one. `rational` gives the rational that unfolds to the same numeral."""
    return (not as_fraction and _decimal(value)) or str(value).replace("/", " / ")


def rational(value: fmpq, as_fraction: bool = False) -> str:
    """Coq reads a long number far faster in hexadecimal."""
    parts = (value.p,) if value.q == 1 else (value.p, value.q)
    fraction = " # ".join(hex(int(part)) if part.bit_length() > _LONG_BITS else str(part) for part in parts)
    text = (value.q > 1 and not as_fraction and _decimal(value)) or fraction
    return f"({text})" if value < 0 or " " in text else text


def bound_text(value: fmpq) -> str:
    """A bound or a weight is a fraction, unless it is a long decimal."""
    return real(value, value.q < _LONG_DENOMINATOR)


def bound_data(value: fmpq) -> str:
    return rational(value, value.q < _LONG_DENOMINATOR)


def optional(value: fmpq | None) -> str:
    return "None" if value is None else f"(Some {rational(value)})"
