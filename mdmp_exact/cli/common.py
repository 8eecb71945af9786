"""What the subcommands share: arguments, exit statuses, and output."""

from __future__ import annotations

import json
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from enum import IntEnum
from typing import TYPE_CHECKING, Any, Protocol

from ..errors import InputError, brief
from ..report import latex
from ..report.tables import STYLES

if TYPE_CHECKING:
    from ..api.deadlines import Deadline
    from ..api.problem import Problem


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NOT_SHARP = 4


def complain(message: str, status: int) -> int:
    with suppress(OSError):  # Standard error may be on a full disk too.
        print(message, file=sys.stderr)
    return int(status)


def add_problem(parser: ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="FILE", help="a problem file, TOML or JSON")
    source.add_argument("--example", metavar="NAME", help="a bundled problem, in place of FILE")
    add_settings(parser)


def add_settings(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="fix a parameter; it may be repeated"
    )


def add_accuracy(parser: ArgumentParser, limit_is_for: str, seconds: float | None = None) -> None:
    parser.add_argument(
        "--digits", type=int, metavar="N", help="significant digits to prove (15; 8 or 4 for harder problems)"
    )
    add_time_limit(parser, limit_is_for, seconds)


def add_time_limit(parser: ArgumentParser, limit_is_for: str, seconds: float | None = None) -> None:
    parser.add_argument(
        "--time-limit", type=float, default=seconds, metavar="SECONDS", help=f"the time for {limit_is_for}"
    )


def add_side(parser: ArgumentParser) -> None:
    parser.add_argument("--side", choices=("lower", "upper"), help="one side only")


def add_output(parser: ArgumentParser) -> None:
    style = parser.add_mutually_exclusive_group()
    style.add_argument("--json", action="store_true", help="print JSON Lines")
    style.add_argument("--format", choices=STYLES, default="text", help="print tables in this format (text)")
    _add_standalone(parser)


def add_format(parser: ArgumentParser, default: str | None) -> None:
    meaning = (
        f"print the table in this format ({default})" if default else "print every result, as a table in this format"
    )
    parser.add_argument("--format", choices=STYLES, default=default, help=meaning)
    _add_standalone(parser)


def _add_standalone(parser: ArgumentParser) -> None:
    parser.add_argument("--standalone", action="store_true", help="with --format latex, print a whole document")


def settings_of(options: Namespace) -> dict[str, str | list[str]]:
    settings: dict[str, str | list[str]] = {}
    for text in options.set:
        name, sign, value = map(str.strip, text.partition("="))
        if not (name and sign and value) or name in settings:
            raise InputError(f'--set: expected each parameter once, as in t=7 or "t=0..10", not "{brief(text)}"')
        is_list = value.startswith("[") and value.endswith("]")
        if "," in value and not is_list:
            raise InputError(f'--set {brief(name)}: write a decimal with a point, and a list as "{brief(name)}=[2, 3]"')
        settings[name] = value[1:-1].split(",") if is_list else value
    return settings


def problem_of(options: Namespace, first: Sequence[int | None] = ()) -> Problem:
    from ..api.problem import example, from_file

    settings = settings_of(options)
    if options.example is not None:
        return example(options.example).at(**settings) if settings else example(options.example)
    return from_file(options.file, settings, first)


def timed_problem(
    options: Namespace, order: int | None, progress: Callable[[str], None] | None = None
) -> tuple[Problem, Deadline]:
    """Start the clock, and read the problem against it. The ``order`` is the first that is asked for."""
    from ..api.deadlines import BEFORE_CHECKING, READING, Deadline
    from ..api.options import read_options

    deadline = Deadline(read_options(time_limit=options.time_limit).time_limit, progress)
    with deadline.watching(READING, BEFORE_CHECKING):
        return problem_of(options, [order]), deadline


def protect_input(options: Namespace, output: str | None) -> None:
    if options.file and output and os.path.realpath(options.file) == os.path.realpath(output):
        raise InputError(f"{brief(output, 200)} is the problem file itself; choose another name for the output")


def orders_of(text: str | None) -> range | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:\.\.\s*([0-9]{1,9})\s*)?", text)
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise InputError(f'--order: expected an order such as 4, or a rising range such as 1..8, not "{brief(text)}"')
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def print_lines(lines: Iterable[Mapping[str, Any]]) -> None:
    for line in lines:
        print(json.dumps(line), flush=True)


def print_tables(text: str, options: Namespace) -> None:
    print(latex.document(text) if options.standalone and options.format == "latex" else text)


def print_results(lines: Sequence[Mapping[str, Any]], options: Namespace) -> None:
    from ..report.line_tables import table

    print_tables(table(lines, options.format).render(options.format), options)


class Tabular(Protocol):
    def to_dicts(self) -> list[dict[str, Any]]: ...

    def format(self, style: str) -> str: ...


def show(found: Tabular, options: Namespace) -> None:
    if options.json:
        print_lines(found.to_dicts())
    else:
        print_tables(found.format(options.format), options)


def is_refuted(line: Mapping[str, Any]) -> bool:
    return any(line.get(side, {}).get("claim") == "refuted" for side in ("lower", "upper"))
