"""Parsing the command line, and turning errors into one message and an exit status."""

from __future__ import annotations

import argparse
import atexit
import errno
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from .. import __version__
from ..errors import CertificateError, InfeasibleError, InputError, ReadingWarning, TimeLimitError, brief
from . import batch, compare, conditioning, envelope, examples, export, paper, solve, table, verify
from .common import Exit, complain, print_lines

_COMMANDS = (solve, verify, examples, compare, conditioning, paper, envelope, export, batch, table)
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_EPILOG = (
    "Exit status: 0 done; 1 a certificate is rejected, a claim is refuted or a batch item failed; 2 bad input; "
    "3 infeasible; 4 valid but not proved sharp, or out of time; 130 interrupted."
)


def _parser() -> argparse.ArgumentParser:
    description = "Certified bounds on E[f(X)], given some moments of X: on a grid, or on real variables."
    parser = argparse.ArgumentParser(prog="mdmp", description=description, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"mdmp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in _COMMANDS:
        subparser = commands.add_parser(
            module.__name__.rpartition(".")[2], help=module.__doc__, description=module.__doc__
        )
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser


def _refuse_empty(options: argparse.Namespace) -> None:
    """An unset shell variable gives an empty argument, which must not pass for a flag that was left out."""
    for name, value in vars(options).items():
        if "" in (value if isinstance(value, list) else [value]):
            raise InputError(f"the argument for {name} is empty; is a shell variable unset?")


def _tune_a_new_process() -> None:
    """The matrices are small, so threads would only contend. Imports make many objects, and no garbage to look for."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if "numpy" not in sys.modules:
        _tune_a_new_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Windows writes a redirected stream in a legacy code page.
            is_redirected = sys.platform == "win32" and not stream.isatty()
            stream.reconfigure(encoding="utf-8" if is_redirected else None, errors="backslashreplace")
    try:
        try:
            return _run(options)
        finally:
            sys.stdout.flush()
    except OSError as error:  # A closed pipe is EINVAL on Windows.
        with suppress(OSError):  # Python would try the rest of the output again as it ends.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL):
            return 141
        failed = brief(error.filename, 200) if error.filename else "the output cannot be written"
        return complain(f"error: {failed}: {error.strerror or error}", Exit.BAD_INPUT)


def _run(options: argparse.Namespace) -> int:
    try:
        _refuse_empty(options)
        with warnings.catch_warnings(action="ignore", category=ReadingWarning):  # They are printed as notes.
            return int(options.run(options))
    except InputError as error:
        return complain(f"error: {error}", Exit.BAD_INPUT)
    except TimeLimitError as error:
        from ..inputs.saved_results import RESULT_FORMAT

        if getattr(options, "json", False):
            print_lines([{"format": RESULT_FORMAT, "status": "undecided", "reason": str(error)}])
        return complain(f"undecided: {error}", Exit.NOT_SHARP)
    except InfeasibleError as error:
        return complain(f"infeasible: {error}", Exit.INFEASIBLE)
    except CertificateError as error:
        return complain(f"error: the checker rejected the solver's proof, so there is no result: {error}", Exit.FAILED)
    except MemoryError:
        return complain("error: the problem needs more memory than this machine has", Exit.BAD_INPUT)
    except KeyboardInterrupt:
        return complain("interrupted", 130)
