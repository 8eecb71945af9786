"""The exceptions that the library raises."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from inspect import currentframe
from itertools import takewhile
from os import PathLike
from typing import Any


class MdmpError(Exception):
    """The base of every error of this library."""


class InputError(MdmpError, ValueError):
    """The input is malformed, undefined somewhere, or past a limit."""


class CertificateError(MdmpError):
    """A certificate does not prove what it claims."""


class UndecidedError(CertificateError):
    """The balls are too wide to settle a claim. More precision may help; until then the claim is not accepted."""


class ExpressionError(InputError):
    """An expression in the variables ``names`` cannot be parsed at the place ``column`` of its ``text``."""

    def __init__(self, message: str, text: str = "", column: int = 0, names: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.text, self.column, self.names = text, column, names


class WorkLimitError(InputError, CertificateError):
    """The input needs more work than is allowed. That says nothing of whether a proof is right."""


class TimeLimitError(MdmpError):
    """The time limit passed before there was anything to give: while reading, say, or writing an export."""


class ReadingWarning(UserWarning):
    """The input has another reading than the one that was taken. The result's notes say the same."""


class InfeasibleError(MdmpError):
    """No distribution fits the facts. ``result`` is a `Result` with the checked proof; see its ``infeasibility``."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return str(self.result.infeasibility)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the certificate of infeasibility."""
        self.result.save(path)


def warn(doubt: str) -> None:
    """Issue a `ReadingWarning` from the line of the user's own code that led here."""
    frame, level = currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(doubt, ReadingWarning, stacklevel=level)


@contextmanager
def located(place: str | None, separator: str = ": ") -> Iterator[None]:
    """Put ``place`` in front of the message of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        if place:
            error.args = (f"{place}{separator}{error}",)
        raise


@contextmanager
def rejected_at(place: str) -> Iterator[None]:
    """Put ``place`` in front of the message of any rejection from the block."""
    try:
        yield
    except CertificateError as error:
        if place and not isinstance(error, WorkLimitError):
            error.args = (f"{place}: {error}",)
        raise


@contextmanager
def reworded(old: str, new: str) -> Iterator[None]:
    """Replace some words in the message of any rejection from the block."""
    try:
        yield
    except CertificateError as error:
        error.args = (str(error).replace(old, new),)
        raise


@contextmanager
def as_rejection() -> Iterator[None]:
    """Reject a certificate whose problem is bad input. Running out of work is no rejection."""
    try:
        yield
    except WorkLimitError:
        raise
    except RecursionError:
        raise WorkLimitError("an expression is nested too deeply for the steps of this proof") from None
    except InputError as error:
        raise CertificateError(f"its problem or one of its numbers is bad: {error}") from None


@contextmanager
def not_too_deep() -> Iterator[None]:
    """Reject a part of a certificate that a block cannot read to its bottom."""
    try:
        yield
    except RecursionError:
        raise CertificateError("it is nested too deeply") from None


def short_sweep(fault: str, shortfall: str, is_relaxed: bool, is_exact: bool) -> CertificateError:
    """Word the rejection of a sweep. If it rounded some irrational value, more precision may help."""
    caveat = " as far as the relaxed sweep shows," if is_relaxed else ""
    return (CertificateError if is_exact else UndecidedError)(f"{fault}{caveat} by {shortfall}")


class unless_undefined:
    """Leave a block if a function has no value there, or on one of some ``others``. The limit on work still counts."""

    def __init__(self, *others: type[Exception]) -> None:
        self._errors: tuple[type[Exception], ...] = (InputError, *others)

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        return isinstance(error, self._errors) and not isinstance(error, WorkLimitError)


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
    """Make the error for an unknown name. Suggest a known one only for a slip: "nonincreasing" is not "increasing"."""
    choices = list(known)
    near = [choice for choice in choices if is_slip(brief(name).lower(), choice.lower())]
    advice = f"did you mean {listing(near, 'or')}?" if near else f"use {listing(choices, 'or')}"
    return InputError(f'unknown {kind} "{brief(name)}"; {advice}')


def check_known(kind: str, names: Iterable[object], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)


def is_slip(typed: str, meant: str) -> bool:
    """Tell whether one letter after the first is wrong, missing or extra, or two neighbours are swapped."""
    same = sum(1 for _ in takewhile(bool, map(str.__eq__, typed, meant)))
    a, b = typed[same:], meant[same:]
    return same > 0 and (a[1:] in (b, b[1:]) or a == b[1:] or a == b[1::-1] + b[2:])
