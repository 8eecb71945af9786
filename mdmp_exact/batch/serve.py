"""A worker process: it reads pickled jobs from standard input, and writes their pickled outcomes."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
import warnings

from ..api.problem import from_state
from ..api.result import Result
from ..api.solving import Solver
from ..bases.names import DEFAULT
from ..errors import ReadingWarning
from .items import Failure, Job, cause


def run_job(job: Job) -> Result | Failure:
    try:
        return next(Solver(job.options, DEFAULT, None).sweep(from_state(job.state), [job.order]))
    except Exception as error:
        return job.failure(cause(error))


def _listen(jobs: queue.SimpleQueue[Job]) -> None:
    """End the process as soon as its parent is gone, even in the middle of a job."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve() -> None:
    warnings.simplefilter("ignore", ReadingWarning)  # The results have them as notes.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a C library prints must not land among the replies.
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    outcome: Result | Failure | None = None
    while True:
        try:
            pickle.dump(outcome, replies)
            replies.flush()
        except OSError:  # The parent is gone: a broken pipe, or EINVAL on Windows.
            os._exit(0)
        outcome = run_job(jobs.get())
