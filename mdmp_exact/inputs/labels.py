"""The keys of a problem that no proof is about: its name, its claims, and the values of its parameters."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from flint import fmpq

from ..errors import InputError, brief
from ..trusted.core.claims import SIDES
from ..trusted.core.numbers import read_rational
from ..trusted.language import check_name
from ..trusted.real.formulas import rational_constant

_LONGEST_NAME = 200


def read_name(document: Mapping[str, Any]) -> str | None:
    """A whole number is taken as its digits."""
    name = document.get("name")
    name = brief(name, _LONGEST_NAME + 2) if isinstance(name, Integral) and not isinstance(name, bool) else name
    if name is not None and not (isinstance(name, str) and name.strip() and len(name) <= _LONGEST_NAME):
        raise InputError(f'name: expected a text of 1 to {_LONGEST_NAME} characters, not "{brief(name)}"')
    return name and str(name)


def read_parameter_values(document: Mapping[str, Any]) -> dict[str, fmpq]:
    """Read the values that were written into a document for its parameters."""
    entry = document.get("parameters", {})
    if not isinstance(entry, dict) or not all(
        isinstance(text, str) and read_rational(text) is not None for text in entry.values()
    ):
        raise InputError("[parameters]: expected one number for each")
    return {check_name(name): rational_constant(text) for name, text in entry.items()}


def read_claims(document: Mapping[str, Any]) -> tuple[tuple[str, str], ...]:
    entry = document.get("claims", {})
    if not isinstance(entry, dict) or not all(
        side in SIDES and isinstance(figure, str) and read_rational(figure) is not None
        for side, figure in entry.items()
    ):
        raise InputError("[claims]: expected a number for lower, for upper, or for both")
    return tuple(entry.items())
