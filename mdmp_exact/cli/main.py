"""Parsing the command line, and turning errors into one message and an exit status."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence

from .. import __version__
from ..errors import CertificateError, InfeasibleError, InputError
from . import batch, compare, conditioning, envelope, examples, export, paper, solve, verify
from .common import Exit, complain

_COMMANDS = (solve, verify, examples, compare, conditioning, paper, envelope, export, batch)
_EPILOG = (
    "Exit status: 0 done; 1 a certificate is rejected, a claim is refuted or a batch item failed; 2 bad input; "
    "3 infeasible; 4 valid but not proved sharp."
)


def _parser() -> argparse.ArgumentParser:
    description = "Certified bounds on E[f(X)], given some moments of X on a finite grid."
    parser = argparse.ArgumentParser(prog="mdmp", description=description, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"mdmp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in _COMMANDS:
        own = commands.add_parser(module.__name__.rpartition(".")[2], help=module.__doc__, description=module.__doc__)
        module.add_arguments(own)
        own.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if "numpy" not in sys.modules:  # The matrices are small, and NumPy's and CVXOPT's threads would only contend.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = int(options.run(options))
        sys.stdout.flush()
    except InputError as error:
        return complain(f"error: {error}", Exit.BAD_INPUT)
    except InfeasibleError as error:
        return complain(f"infeasible: {error}", Exit.INFEASIBLE)
    except CertificateError as error:
        return complain(f"error: the checker rejected the solver's proof, so there is no result: {error}", Exit.FAILED)
    except MemoryError:
        return complain("error: the problem needs more memory than this machine has", Exit.BAD_INPUT)
    except KeyboardInterrupt:
        return complain("interrupted", 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
