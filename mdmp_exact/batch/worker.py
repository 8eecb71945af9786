"""A handle on one worker process. A crash or a hang in it costs one job, and the next job gets a new process.

The process is a fresh interpreter: forking is unsafe with flint, and `multiprocessing` reruns the user's script.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress

from ..api.result import Result
from .items import Failure, Job

GRACE_SECONDS = 10.0
"""A job is stopped by force this long after twice its time limit: a single call to flint cannot be cut short."""

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Ctrl-C is the parent's to handle, even while a worker is still importing.
_SERVE = "import signal as s; s.signal(s.SIGINT, s.SIG_IGN); from mdmp_exact.batch.serve import serve; serve()"
_LOST = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._is_ready = self._is_closed = False
        self._lock = threading.Lock()

    def start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._is_closed:
                raise EOFError
            if self._process is None or self._process.poll() is not None:
                self._discard()
                environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
                command = [sys.executable, "-P", "-c", _SERVE]
                self._process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
                )
                self._is_ready = False
            return self._process

    def run(self, job: Job) -> Result | Failure:
        limit, overdue, timer = job.options.time_limit, threading.Event(), None
        try:
            process = self.start()
            assert process.stdin and process.stdout
            if not self._is_ready:
                pickle.load(process.stdout)
                self._is_ready = True
            if limit is not None:
                timer = threading.Timer(2 * limit + GRACE_SECONDS, _stop_overdue, (process, overdue))
                timer.start()
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            outcome: Result | Failure = pickle.load(process.stdout)
        except _LOST:
            with self._lock:
                code = self._discard()
            if overdue.is_set():
                return job.failure(f"timed out: it was stopped well past its time limit of {limit:g} s")
            return job.failure(f"the worker died ({f'signal {-code}' if code < 0 else f'exit status {code}'})")
        finally:
            if timer:
                timer.cancel()
        return outcome

    def _discard(self) -> int:
        process, self._process = self._process, None
        if process is None:
            return 0
        process.kill()
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                if pipe:
                    pipe.close()
        return process.wait()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self._discard()


def _stop_overdue(process: subprocess.Popen[bytes], overdue: threading.Event) -> None:
    overdue.set()
    process.kill()
