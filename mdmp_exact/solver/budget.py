"""The time that a search may take, and its reports of progress."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from . import forks

_ROWS_IN_A_SECOND = 500
"""An elimination on so many dense rows takes about a second, on the machine of docs/performance.md."""


class OutOfTimeError(Exception):
    """The time limit has passed. The search ends with the best bound so far."""


@dataclass
class Interrupt:
    """``is_expected`` holds while Ctrl-C acts as a time limit. ``at`` is when it was pressed."""

    is_expected: bool = False
    at: float | None = None


INTERRUPT = Interrupt()
"""There is one, as a signal goes to the whole process."""


class Budget:
    """Ctrl-C ends the time of each budget that was made before it."""

    def __init__(self, seconds: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self.progress, self.is_limited = progress, self._end < math.inf
        self._interrupt = INTERRUPT.at

    @property
    def seconds_left(self) -> float:
        return self._end - time.monotonic() if INTERRUPT.at == self._interrupt else 0.0

    def share(self, fraction: float, title: str = "") -> Budget:
        """Give a part of the time left to one task, whose reports start with ``title``."""
        progress = self.progress
        return Budget(self.seconds_left * fraction, progress and (lambda text: progress(title + text)))

    def at_most(self, seconds: float) -> Budget:
        """Give a task no more than so long. That is no limit of the user's, so it calls for no early, coarse proof."""
        capped = Budget(min(seconds, self.seconds_left), self.progress)
        capped.is_limited = self.is_limited
        return capped

    def check(self, status: str = "") -> None:
        forks.pause()
        if self.seconds_left <= 0:
            raise OutOfTimeError
        self.report(status)

    def require_a_dense_step(self, rows: int) -> None:
        """One exact elimination cannot be cut short. Do not begin one that would end far past the user's limit."""
        if self.is_limited and (rows / _ROWS_IN_A_SECOND) ** 3 > self.seconds_left + 1:
            raise OutOfTimeError

    def report(self, status: str) -> None:
        if self.progress and status:
            self.progress(status)
