"""A batch that writes each result as it arrives, and on a rerun does only what is left."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ..api.result import Result
from . import ledger
from .items import Failure, Job
from .ledger import Line, identity
from .pools import outcomes


@dataclass(frozen=True)
class Batch:
    items: Sequence[Job | Failure]
    out: Path
    certificates: Path | None = None

    def run(
        self, processes: int | None, scheduler: str | None, advance: Callable[[int, int, str], None]
    ) -> tuple[list[Line], int]:
        """Give a line for each item, and the number of those that an earlier run had done."""
        keys = [identity(item.source or "") for item in self.items]
        with ledger.exclusive(self.out):
            earlier = {identity(line["file"]): line for line in ledger.read_lines(self.out)}
            files = {file for file, _ in keys}
            others = [line for (file, _), line in earlier.items() if file not in files]
            lines = {
                key: earlier[key]
                for key, item in zip(keys, self.items, strict=True)
                if self._is_done(item, earlier.get(key))
            }
            skipped = len(lines)
            waiting = [
                (key, item)
                for key, item in zip(keys, self.items, strict=True)
                if key not in lines and isinstance(item, Job)
            ]
            with closing(outcomes([job for _, job in waiting], processes, scheduler)) as arriving:
                lines |= {
                    key: self._line(item)
                    for key, item in zip(keys, self.items, strict=True)
                    if isinstance(item, Failure)
                }
                ledger.rewrite(self.out, [*others, *lines.values()])
                advance(len(lines), len(keys), "starting")
                for number, outcome in arriving if waiting else ():
                    key, job = waiting[number]
                    lines[key] = self._line(outcome, job)
                    ledger.append(self.out, lines[key])
                    advance(len(lines), len(keys), job.source or "")
            ledger.rewrite(self.out, [*others, *(lines[key] for key in keys)])
        return [lines[key] for key in keys], skipped

    def _is_done(self, item: Job | Failure, line: Line | None) -> bool:
        if line is None or isinstance(item, Failure) or line.get("fingerprint") != item.fingerprint:
            return False
        if line.get("status") in ("error", "undecided") or (
            line.get("status") == "valid" and line.get("time_limit") != item.options.time_limit
        ):
            return False
        return self.certificates is None or (
            "certificate" in line and (self.certificates / str(line["certificate"])).is_file()
        )

    def _line(self, outcome: Result | Failure, job: Job | None = None) -> Line:
        """Make an outcome's line. Its certificate is written first, so that no line names a missing one."""
        name = outcome.source or ""
        line = {"file": name} | outcome.to_dict()
        if job and isinstance(outcome, Result):
            line["fingerprint"] = job.fingerprint
            if outcome.status == "valid":
                line["time_limit"] = job.options.time_limit
            if self.certificates is not None and outcome.status != "undecided":
                line["certificate"] = _certificate_name(name)
                outcome.save(self.certificates / line["certificate"])
        return line


def _certificate_name(name: str) -> str:
    stem = re.sub(r"[^\w.-]+", "-", re.sub(r"(?i)\.(toml|jsonl?)(?=:|$)", "", Path(name).name)).strip(".-")
    return f"{stem[:60]}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:10]}.json"
