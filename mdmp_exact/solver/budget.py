"""The time that a search may take, and its reports of progress."""

from __future__ import annotations

import math
import time
from collections.abc import Callable


class OutOfTimeError(Exception):
    """The time limit has passed. The search ends with the best bound so far."""


class Budget:
    def __init__(self, seconds: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self.progress, self.is_limited = progress, self._end < math.inf

    @property
    def seconds_left(self) -> float:
        return self._end - time.monotonic()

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
        if self.seconds_left <= 0:
            raise OutOfTimeError
        self.report(status)

    def report(self, status: str) -> None:
        if self.progress and status:
            self.progress(status)
