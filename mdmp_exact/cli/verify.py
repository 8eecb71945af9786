"""Check certificates without solving, and say what they prove."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ..errors import CertificateError, InputError, WorkLimitError, brief
from . import common
from .common import Exit


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("certificates", nargs="+", metavar="CERTIFICATE", help="a file, or a folder of .json files")
    parser.add_argument("--problem", metavar="FILE", help="also check that each is about this problem")
    common.add_settings(parser)
    parser.add_argument(
        "--effort", type=float, default=1, metavar="N", help="allow N times the usual work; inf for no limit (1)"
    )
    parser.add_argument(
        "--no-doubles", action="store_true", help="evaluate every point in flint, trusting no floating point; slower"
    )
    parser.add_argument("--json", action="store_true", help="print a result line for each")


def run(options: Namespace) -> int:
    from ..api.verifying import verified
    from ..inputs.files import expanded, files_under
    from ..inputs.saved_results import RESULT_FORMAT

    if options.set and options.problem is None:
        raise InputError("--set goes with --problem")
    problem = None
    if options.problem is not None:
        from ..api.problem import from_file

        problem = from_file(options.problem, common.settings_of(options))
    paths, statuses = [], []
    for given in expanded(options.certificates):
        if not (found := files_under(given, (".json",))):
            raise InputError(f"{brief(given, 200)}: this folder holds no .json file")
        paths += found
    for path in paths:
        try:
            result, statement = verified(path, problem, options.effort, not options.no_doubles)
        except WorkLimitError as error:
            statuses.append(common.complain(f"error: {brief(path, 200)}: {error}", Exit.BAD_INPUT))
        except InputError as error:
            statuses.append(common.complain(f"error: {error}", Exit.BAD_INPUT))
        except CertificateError as error:
            statuses.append(common.complain(f"{brief(path, 200)}: REJECTED: {error}", Exit.FAILED))
            if options.json:
                common.print_lines(
                    [{"file": str(path), "format": RESULT_FORMAT, "status": "rejected", "error": str(error)}]
                )
        else:
            statuses.append(Exit.DONE)
            if options.json:
                common.print_lines([{"file": str(path)} | result.to_dict()])
            else:
                print("\n  ".join([f"{brief(path, 200)}: accepted", *statement]))
    if len(paths) > 1 and not options.json:
        print(f"{statuses.count(Exit.DONE)} of {len(paths)} certificates accepted")
    return Exit.FAILED if Exit.FAILED in statuses else max(statuses)
