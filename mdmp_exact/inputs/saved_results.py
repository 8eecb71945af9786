"""Reading the result lines that a batch, or ``--json``, has written."""

from __future__ import annotations

import json
from typing import Any

from ..errors import InputError, brief, located
from .files import PathLike, read_text

RESULT_FORMAT = "mdmp-result/1"


def read_results(path: PathLike) -> list[dict[str, Any]]:
    with located(brief(path, 200)):
        lines = []
        for number, text in enumerate(read_text(path).split("\n"), 1):
            try:
                line = json.loads(text) if text.strip() else None
            except (ValueError, RecursionError):
                raise InputError(f"line {number} is no JSON; if a batch was stopped, run it again") from None
            if text.strip() and not (isinstance(line, dict) and line.get("format") == RESULT_FORMAT):
                raise InputError(f"line {number} is no result; expected the --out file of mdmp batch")
            lines += [line] if line else []
        if not lines:
            raise InputError("it holds no result")
    return lines
