"""Text that is no expression."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Protocol

from .. import limits
from ..errors import ExpressionError, InputError, brief, listing


class SyntaxChecks:
    """The refusals of a parser that is at a ``position`` of its ``tokens``. Each token has its column in the ``text``.

    The variables are the ``names``, which belong to the ``owner``. The ``depth`` serves only the limit on nesting.
    """

    longest = limits.EXPRESSION_LENGTH
    text: str
    tokens: list[tuple[str, int]]
    position: int
    names: Collection[str]
    owner: str
    depth: int

    def check_length(self, text: str) -> None:
        if len(text) > self.longest:
            raise InputError(f"the expression is past the limit of {self.longest:,} characters")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise InputError(f"the expression is nested past the limit of {limits.NESTING} levels")

    def error(self, message: str, position: int) -> ExpressionError:
        return ExpressionError(message, self.text, self.tokens[position][1], tuple(self.names))

    def unexpected(self) -> ExpressionError:
        token, column = self.tokens[self.position]
        if token:
            return self.error(f'unexpected "{brief(token, 20)}" at character {column + 1}', self.position)
        return self.error(f"the expression {'ends too early' if self.position else 'is empty'}", self.position)

    def unknown_variable(self, position: int) -> ExpressionError:
        names = (name for name in self.names if not name.startswith("'"))
        have = f"{self.owner} has {brief(listing(names), 400)}" if self.names else "a constant is needed here"
        return self.error(f"unknown variable {brief(self.tokens[position][0])} ({have})", position)

    def check_range(self, text: str, names: Iterable[str], position: int) -> None:
        """Check the ``names`` that a range such as x1..x50 stands for."""
        for name in names:
            if name not in self.names:
                raise self.error(f"unknown variable {brief(name)}, in {brief(text)}", position)

    def check_arity(self, function: str, wanted: int | None, count: int, position: int) -> None:
        """None stands for any number of arguments."""
        if wanted not in (None, count):
            raise self.error(f"{function} takes {wanted} argument(s), not {count}", position)


class _Condition(Protocol):
    @property
    def variables(self) -> Collection[str]: ...


def check_commas(conditions: Sequence[_Condition]) -> None:
    """Refuse ``P(x > 1,5)``, whose comma is part of a number."""
    if len(conditions) > 1 and not all(condition.variables for condition in conditions):
        raise InputError("a comma here joins conditions; write numbers with a decimal point and no thousands separator")
