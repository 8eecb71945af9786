"""The time limit and the reports of progress, for work that knows nothing of them: preparing and checking."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from ..trusted import work

_LEAST_GRACE, _GRACE_FOR_A_SECOND = 4.0, 0.5
"""Past the limit, the best bound so far must still be made into a proof, and be checked."""
_SECONDS_BETWEEN_REPORTS = 1.0
NOTHING_PROVED = "time ran out before anything was proved"


class OverdueError(Exception):
    """The time limit and its grace have both passed."""


class Deadline:
    def __init__(self, seconds: float | None, progress: Callable[[str], None] | None) -> None:
        self.start, self.seconds, self.progress = time.monotonic(), seconds, progress

    def watching(self, stage: str | None, share_of_grace: float) -> AbstractContextManager[None]:
        """End a block with `OverdueError` once it is late. A ``stage`` that has a name reports its progress."""
        if self.seconds is None and not (stage and self.progress):
            return nullcontext()
        began = reported = time.monotonic()

        def tick() -> None:
            nonlocal reported
            now = time.monotonic()
            if self.seconds is not None:
                grace = max(_LEAST_GRACE, _GRACE_FOR_A_SECOND * self.seconds)
                if now > self.start + self.seconds + share_of_grace * grace:
                    raise OverdueError
            if stage and self.progress and now > reported + _SECONDS_BETWEEN_REPORTS:
                reported = now
                self.progress(f"{stage}, {now - began:.0f} s")

        return work.watched(tick)
