"""A worker process: it reads pickled jobs from standard input, and writes their pickled outcomes."""

from __future__ import annotations

import os
import pickle
import queue
import threading
import warnings
from typing import BinaryIO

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


def _take_input() -> BinaryIO:
    """Move the parent's pipe off standard input, where a C library would find it.

    CVXOPT's OpenBLAS inspects standard input as it loads, in the first job that needs it. On Windows that waits for
    any pending read of the same pipe, and `_listen` always has one.
    """
    requests = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return requests


def _listen(requests: BinaryIO, jobs: queue.SimpleQueue[Job]) -> None:
    """End the process as soon as its parent is gone, even in the middle of a job."""
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(0)


def serve() -> None:
    warnings.simplefilter("ignore", ReadingWarning)  # The results have them as notes.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a C library prints must not land among the replies.
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(_take_input(), jobs), daemon=True).start()
    outcome: Result | Failure | None = None
    while True:
        try:
            pickle.dump(outcome, replies)
            replies.flush()
        except OSError:  # The parent is gone: a broken pipe, or EINVAL on Windows.
            os._exit(0)
        outcome = run_job(jobs.get())
