"""The exceptions that the library raises."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api.result import Result
    from .formats.files import PathLike


class MdmpError(Exception):
    """The base of every error of this library."""


class InputError(MdmpError, ValueError):
    """The input is malformed, undefined somewhere, or past a limit."""


class CertificateError(MdmpError):
    """A certificate does not prove what it claims."""


class InfeasibleError(MdmpError):
    """No distribution fits the facts. ``result`` holds the checked proof, and ``result.infeasibility`` its gist."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return str(self.result.infeasibility)

    def save(self, path: PathLike) -> None:
        """Write the certificate of infeasibility."""
        self.result.save(path)


@contextmanager
def located(place: str | None, separator: str = ": ") -> Iterator[None]:
    """Put ``place`` in front of the message of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise InputError(f"{place}{separator}{error}") from None


def brief(value: object, width: int = 60) -> str:
    """Show a user's value on one short line, safe to print on a terminal."""
    try:
        text = str(value)
    except (ValueError, RecursionError):  # Python refuses to print huge integers.
        text = f"a huge {type(value).__name__}"
    return printable(text if len(text) <= width else text[: width - 3] + "...")


def printable(text: str) -> str:
    """Replace line breaks and control characters, which could move a terminal's cursor or start a new row."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def listing(words: Iterable[str], conjunction: str = "and") -> str:
    """Join words as in a sentence: ``a, b and c``."""
    *most, last = list(words) or ["none"]
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Make the error for an unknown name, suggesting the nearest known one."""
    choices = list(known)
    near = get_close_matches(brief(name).lower(), choices, n=1)
    advice = f"did you mean {near[0]}?" if near else f"use {listing(choices, 'or')}"
    return InputError(f'unknown {kind} "{brief(name)}"; {advice}')
