"""The whole script."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from importlib import resources

from ...errors import printable
from ...trusted.claims import Proof
from ...trusted.statement import BRIEF, problem_lines
from .claims import claim_of
from .setting import Setting, block

_WIDTH = 118
_AS_GIVEN = "The script proves a claim about FACTS, whose values it takes as given. They were read from this problem:"


def _part(name: str) -> str:
    return resources.files(__package__).joinpath("parts", f"{name}.txt").read_text(encoding="utf-8").rstrip()


def _comments(lines: Iterable[str]) -> Iterator[str]:
    for line in lines:
        yield from textwrap.wrap(printable(line), _WIDTH, initial_indent="# ", subsequent_indent="#   ")


def _heading(title: str) -> str:
    return f"# {f'---- {title} ':-<{_WIDTH}}\n"


def script_text(setting: Setting, proof: Proof, side: str, notes: Sequence[str]) -> str:
    claim = claim_of(setting, proof, side)
    lines = problem_lines(setting.problem, BRIEF)
    context = [*(line for line in lines if line.startswith("define: ")), *(f"note: {note}" for note in notes)]
    source = [*_comments([_AS_GIVEN, *lines]), block("CONTEXT = [", map(repr, map(printable, context)), "]")]
    needs_choose = setting.formulas.uses_choose or "mixtures" in setting.parts
    helpers = [*["choose"] * needs_choose, *["connected"] * setting.formulas.uses_connected]
    parts = ["stating", *helpers, *setting.parts, *claim.parts]
    sections = [
        _part("start"),
        "\n".join([_heading("The problem"), *source, *setting.lines]),
        "\n".join([_heading("The claim, and the data of its proof"), *claim.lines]),
        _heading("The steps") + "\n\n" + "\n\n\n".join(map(_part, parts)),
    ]
    return "\n\n".join(sections) + "\n"
