"""A step of a tree as JSON data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from itertools import starmap
from typing import Any

from flint import fmpq_mpoly

from ..trusted.core.boxes import BoxTree
from ..trusted.many.separate import Part


def encode_step(step: Any) -> dict[str, Any]:
    parts = {
        key.name: _encode_part(value) for key in fields(step) if (value := getattr(step, key.name)) not in ((), None)
    }
    return {"rule": type(step).__name__.lower()} | parts


def _encode_part(part: Any) -> Any:
    if isinstance(part, Part):
        return {
            "variables": list(part.variables),
            "level": str(part.level),
            "steps": list(map(encode_step, part.steps)),
        }
    if is_dataclass(part):
        return encode_step(part)
    if isinstance(part, BoxTree):
        return ({"roots": _encode_part(part.roots)} if part.roots else {}) | {"steps": _encode_part(part.steps)}
    if isinstance(part, fmpq_mpoly):
        terms = (f"{value}{''.join(starmap(_power, enumerate(powers)))}" for powers, value in part.terms())
        return " + ".join(terms) or "0"
    if isinstance(part, Mapping):
        return " + ".join("*g".join(map(str, (value, *places))) for places, value in part.items())
    if isinstance(part, list | tuple):
        return list(map(_encode_part, part))
    return part if isinstance(part, int | str) else str(part)


def _power(place: int, power: int) -> str:
    return "" if power == 0 else f"*x{place}" if power == 1 else f"*x{place}^{power}"
