"""Running jobs on local processes, or on a Dask cluster. Outcomes come as they arrive, each with its job's place."""

from __future__ import annotations

import os
import queue
import threading
from collections.abc import Generator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from ..api.result import Result
from ..errors import InputError, brief
from .items import Failure, Job, cause
from .worker import Worker

Outcomes = Generator[tuple[int, Result | Failure], None, None]
_MOST_PROCESSES = 1024


def outcomes(jobs: Sequence[Job], processes: int | None, scheduler: str | None) -> Outcomes:
    if processes is not None and (not isinstance(processes, int) or not 1 <= processes <= _MOST_PROCESSES):
        raise InputError(f"jobs: expected a whole number from 1 to {_MOST_PROCESSES}, not {brief(processes)}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return _locally(jobs, processes or cores) if scheduler is None else _on_cluster(jobs, scheduler)


def _locally(jobs: Sequence[Job], processes: int) -> Outcomes:
    pending, lock = enumerate(jobs), threading.Lock()
    arrived: queue.SimpleQueue[tuple[int, Result | Failure]] = queue.SimpleQueue()

    def feed(worker: Worker) -> None:
        while True:
            with lock:
                place, job = next(pending, (0, None))
            if job is None:
                return
            try:
                arrived.put((place, worker.run(job)))
            except Exception as error:
                arrived.put((place, job.failure(cause(error))))

    workers = [Worker() for _ in range(min(processes, len(jobs)))]
    try:
        for worker in workers:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
        for _ in jobs:
            yield _next(arrived)
    finally:
        for worker in workers:
            worker.close()


def _next(arrived: queue.SimpleQueue[tuple[int, Result | Failure]]) -> tuple[int, Result | Failure]:
    """Wait in short spells: on Windows, Ctrl-C cannot end a wait that has no timeout."""
    while True:
        with suppress(queue.Empty):
            return arrived.get(timeout=0.2)


_this_thread = threading.local()


def run_for_cluster(job: Job) -> Result | Failure:
    """Run a job for one thread of a Dask worker, in a process of that thread's own, which may die or be stopped."""
    if not hasattr(_this_thread, "worker"):
        _this_thread.worker = Worker()
    outcome: Result | Failure = _this_thread.worker.run(job)
    return outcome


def _on_cluster(jobs: Sequence[Job], address: str) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise InputError('a scheduler needs Dask, which the extra "dask" brings: pip install distributed') from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {brief(address)}: {brief(error, 200)}") from None
    with client:
        pending, places, running = enumerate(jobs), {}, dask.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for place, job in islice(pending, count):
                future = client.submit(run_for_cluster, job, pure=False)
                places[future.key] = place
                running.add(future)

        submit(max(256, 4 * sum(client.nthreads().values())))
        for future in running:
            place = places.pop(future.key)
            try:
                outcome = future.result()
            except Exception as error:
                outcome = jobs[place].failure(f"the cluster lost it: {cause(error)}")
            yield place, outcome
            if client.status != "running":
                raise InputError(f"the scheduler at {brief(address)} is gone; run the batch again to go on")
            submit(1)
