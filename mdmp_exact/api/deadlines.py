"""The time limit and the reports of progress, for work that knows nothing of them: all but the search itself."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from .. import work
from ..errors import TimeLimitError
from ..solver.budget import INTERRUPT, Budget

_LEAST_GRACE, _GRACE_FOR_A_SECOND = 4.0, 0.5
"""Past the limit, the best bound so far must still be made into a proof, and be checked."""
OPTIONAL, BEFORE_CHECKING, CHECKING, WRITING = 0.25, 0.5, 1.0, 1.25
"""The shares of the grace at which each kind of work is given up."""
_SECONDS_BETWEEN_REPORTS = 1.0
READING = "reading the problem"
NOTHING_PROVED = "time ran out before anything was proved"


class Deadline:
    """The clock for one answer. It starts when it is made. The search has the ``budget``, which ends at the limit."""

    def __init__(self, seconds: float | None, progress: Callable[[str], None] | None = None) -> None:
        self.seconds, self.progress = seconds, progress
        self.restart()

    def restart(self) -> None:
        self.start, self.budget = time.monotonic(), Budget(0 if self.is_interrupted else self.seconds, self.progress)

    def titled(self, title: str) -> Deadline:
        """Give the same deadline, with reports that start with a title."""
        titled = copy.copy(self)
        titled.budget = self.budget.share(1, title)
        return titled

    @property
    def is_interrupted(self) -> bool:
        return INTERRUPT.at is not None

    def _end(self, share_of_grace: float) -> float:
        seconds = math.inf if self.seconds is None else self.seconds
        seconds = seconds if INTERRUPT.at is None else min(seconds, INTERRUPT.at - self.start)
        return self.start + seconds + share_of_grace * max(_LEAST_GRACE, _GRACE_FOR_A_SECOND * seconds)

    def watching(self, stage: str | None, share_of_grace: float) -> AbstractContextManager[None]:
        """End a block with `TimeLimitError` once it is late. A ``stage`` that has a name reports its progress."""
        if self.seconds is None and not INTERRUPT.is_expected and not (stage and self.progress):
            return nullcontext()
        began = reported = time.monotonic()

        def tick() -> None:
            nonlocal reported
            if (now := time.monotonic()) > self._end(share_of_grace):
                raise TimeLimitError(f"time ran out while {stage}" if stage else NOTHING_PROVED)
            if stage and now > reported + _SECONDS_BETWEEN_REPORTS:
                reported = now
                self.budget.report(f"{stage}, {now - began:.0f} s")

        return work.watched(tick)
