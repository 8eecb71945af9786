"""What a table holds. Text is escaped for the output's format, unless it is one of these."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Number:
    """A number that the program wrote, with a footnote's ``mark``."""

    text: str
    mark: str = ""


class Written(str):
    """Text that is already in the output's format. Whatever a user wrote in it has been escaped."""

    __slots__ = ()


Cell = str | Number
