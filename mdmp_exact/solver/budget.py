"""The time and the work that a search may take, and its reports of progress."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from . import forks

_ROWS_IN_A_SECOND = 500
"""An elimination on so many dense rows takes about a second, on the machine of docs/performance.md."""
STEPS_IN_A_SECOND = 10**6
_STEPS_FOR_A_CHECK, _STEPS_FOR_A_WORD, _MOST_WORDS_COUNTED = 1_000, 100, 500
"""What a search does between two checks. For most problems of tests/cases, that is right to a factor of four."""


class OutOfTimeError(Exception):
    """The time limit has passed, or the steps are spent. The search ends with the best bound so far."""


@dataclass
class Interrupt:
    """``is_expected`` holds while Ctrl-C acts as a time limit. ``at`` is when it was pressed."""

    is_expected: bool = False
    at: float | None = None


INTERRUPT = Interrupt()
"""There is one, as a signal goes to the whole process."""


@dataclass
class _Count:
    """A budget and all its parts add to one."""

    steps: int = 0


class Budget:
    """Ctrl-C ends the time of each budget that was made before it.

    Only the user's limit is on the clock. Any other is a count of steps, to which each `check` adds.
    """

    def __init__(self, seconds: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self.progress, self.is_limited = progress, self._end < math.inf
        self._interrupt = INTERRUPT.at
        self._count, self._last_step, self._steps_for_a_check = _Count(), math.inf, _STEPS_FOR_A_CHECK

    @property
    def seconds_left(self) -> float:
        """It is 0 too once the steps are spent."""
        return self._on_the_clock if self._count.steps < self._last_step else 0.0

    @property
    def _on_the_clock(self) -> float:
        return self._end - time.monotonic() if INTERRUPT.at == self._interrupt else 0.0

    def share(self, fraction: float, title: str = "") -> Budget:
        """Give a part of the time and of the steps that are left to one task, whose reports start with ``title``."""
        progress = self.progress
        part = Budget(self._on_the_clock * fraction, progress and (lambda text: progress(title + text)))
        part._count, part._steps_for_a_check = self._count, self._steps_for_a_check
        part._last_step = self._count.steps + (self._last_step - self._count.steps) * fraction
        return part

    def within(self, steps: float) -> Budget:
        """Give a task no more than so many steps, of about a microsecond. They count against this budget too."""
        capped = copy.copy(self)
        capped._last_step = min(self._last_step, self._count.steps + steps)
        return capped

    def paced_for(self, facts: int, bits: int = 0) -> Budget:
        """Give the same budget to a search with so many facts of so many bits. Its checks lie further apart."""
        paced, words = copy.copy(self), facts * (1 + bits // 64)
        paced._steps_for_a_check = _STEPS_FOR_A_CHECK + _STEPS_FOR_A_WORD * min(words, _MOST_WORDS_COUNTED)
        return paced

    def overtime(self, seconds: float) -> Budget:
        """Give a little more once this budget is spent: on the clock if that has ended it, and else in steps."""
        if self._on_the_clock <= 0:
            return Budget(seconds)
        more = Budget().within(seconds * STEPS_IN_A_SECOND)
        more._steps_for_a_check = self._steps_for_a_check
        return more

    def check(self, status: str = "") -> None:
        forks.pause()
        self._count.steps += self._steps_for_a_check
        if self.seconds_left <= 0:
            raise OutOfTimeError
        self.report(status)

    def require_a_dense_step(self, rows: int) -> None:
        """One exact elimination cannot be cut short. Do not begin one that would end far past a limit."""
        seconds = (rows / _ROWS_IN_A_SECOND) ** 3
        is_late = self.is_limited and seconds > self.seconds_left + 1
        if is_late or (seconds - 1) * STEPS_IN_A_SECOND > self._last_step - self._count.steps:
            raise OutOfTimeError
        self._count.steps += int(seconds * STEPS_IN_A_SECOND)

    def report(self, status: str) -> None:
        if self.progress and status:
            self.progress(status)
