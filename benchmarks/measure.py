"""Running a command and measuring it. This process stays small, as a child's peak memory starts from its parent's."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

MDMP = (sys.executable, "-m", "mdmp_exact")
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Run:
    """``status`` is the exit status, or minus the signal that ended the command."""

    seconds: float
    megabytes: float
    threads: int
    status: int
    output: str


def measured(*command: object, limit: float = float("inf")) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start, threads, done = time.perf_counter(), [1], threading.Event()
        process = psutil.Popen(
            list(map(str, command)), stdout=output, stderr=subprocess.STDOUT, env=os.environ | _ONE_THREAD
        )

        def watch() -> None:
            with suppress(psutil.Error):
                while not done.wait(0.1):
                    threads.append(process.num_threads())
                    if time.perf_counter() - start > limit:
                        process.kill()

        threading.Thread(target=watch, daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        done.set()
        output.seek(0)
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return Run(seconds, peak, max(threads), os.waitstatus_to_exitcode(status), output.read())


def script(name: str, *arguments: object) -> tuple[Any, Run]:
    """Run a script of this folder, and read the JSON that it prints last."""
    run = measured(sys.executable, Path(__file__).with_name(name), *arguments)
    if run.status:
        raise SystemExit(f"{name} failed:\n{run.output}")
    return json.loads(run.output.splitlines()[-1]), run


def print_table(title: str, header: str, rows: list[list[object]]) -> None:
    names = header.split(" | ")
    cells = [[f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    lines = [f"| {' | '.join(row)} |" for row in (names, ["---"] * len(names), *cells)]
    print("\n".join([f"\n## {title}\n", *lines]), flush=True)
