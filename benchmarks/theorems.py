"""How long Coq takes on the exported theorems, and which libraries and axioms each needs."""

from __future__ import annotations

import re
from pathlib import Path

import problems
from measure import MDMP, measured, print_table

CLASSICAL = "markov chebyshev cantelli selberg paley-zygmund scarf pearson bhatia-davis marshall-olkin frechet"
CLASSICAL += " dawson-sankoff makarov chsh"
_EXAMPLES = ["two-moments", *CLASSICAL.split(), "paper-4.2", "paper-4.3", "paper-4.4", "paper-4.5"]
_CASES = ["space-berge", "box-counts-three", "many-vote", "many-plant", "table-trial"]


def check(folder: Path) -> None:
    sources = {name: ("--example", name) for name in _EXAMPLES}
    sources |= {name: (str(problems.ROOT / "tests" / "cases" / f"{name}.toml"),) for name in _CASES}
    rows, path = [], folder / "bound.v"
    for name, source in sources.items():
        export = measured(*MDMP, "export", *source, "--to", "coq", "--out", path)
        text = path.read_text(encoding="utf-8")
        path.write_text(f"{text}Print Assumptions main.\n", encoding="utf-8")
        if export.status or (run := measured("coqc", path)).status:
            raise SystemExit(f"{name} is not exported, or Coq rejects it")
        library = "Interval" if "Module Enclosures" in text else "Bignums" if "From Bignums" in text else "standard"
        modules = sorted(set(re.findall(r"^(\w+)\.[\w']+", run.output, re.MULTILINE)))
        rows.append([name, export.seconds, run.seconds, round(run.megabytes), library, " ".join(modules)])
    print_table("Theorems for Coq", "problem | export | coqc | MB | library | axioms from", rows)
