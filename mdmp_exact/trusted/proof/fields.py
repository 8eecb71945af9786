"""The strict reading of a certificate's tables, lists and numbers. Each error names its ``place``."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from flint import fmpq

from ...errors import CertificateError, brief
from .. import limits
from ..expressions.function import Point
from ..numbers import read_rational


def read_table(data: object, place: str, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise CertificateError(f"{place}: expected a table")
    for key in [*required, *data]:
        if key not in data or (key not in required and key not in optional):
            raise CertificateError(f'{place}: the key "{brief(key)}" is {"unknown" if key in data else "missing"}')
    return data


def read_items(data: object, place: str, kind: type) -> list[Any]:
    if not isinstance(data, list) or not all(type(item) is kind for item in data):
        raise CertificateError(f"{place}: expected a list of {kind.__name__}")
    return data


def read_numbers(data: object, place: str) -> Point:
    return tuple(read_number(text, place) for text in read_items(data, place, str))


def read_number(text: object, place: str) -> fmpq:
    most = min(limits.CERTIFICATE_NUMBER_DIGITS, limits.NUMBER_DIGITS + len(text)) if isinstance(text, str) else 0
    value = read_rational(text, most) if isinstance(text, str) else None
    if value is None:
        raise CertificateError(f"{place}: expected a rational number in a string, not {brief(text)}")
    return value
