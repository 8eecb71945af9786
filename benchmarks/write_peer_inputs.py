"""Write a problem of equalities for the other solvers: ``write_peer_inputs.py FILE FOLDER``. This is not timed.

QSopt_ex gets the plain LP, with irrational data to 40 digits. ``mdmp export`` would give it an interval for each
irrational moment, which is rigorous but larger. HiGHS gets rows in Chebyshev U, transformed exactly and then rounded.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from flint import fmpq

import mdmp_exact as mdmp
from mdmp_exact.api.problem import meaning_of
from mdmp_exact.exports.linear_program import LinearProgram
from mdmp_exact.solver.finite.opening_lp import TransformedProgram
from mdmp_exact.solver.finite.standard_form import StandardForm, searched_support
from mdmp_exact.trusted.conversions import to_float

BITS = 133


def linear_form(values: Iterable[fmpq]) -> str:
    return "\n".join(f" {'-' if value < 0 else '+'} {abs(value)} p{k}" for k, value in enumerate(values) if value)


def main(path: str, folder: Path) -> None:
    problem = mdmp.load(path)
    meaning = meaning_of(problem)
    plain = LinearProgram(meaning, 1, BITS)
    rows = [f" {row.name}:{linear_form(row.coefficients)} = {row.level}\n" for row in plain.rows if row.sense != "L"]
    for side, sense in (("lower", "Minimize"), ("upper", "Maximize")):
        text = f"{sense}\n mean:{linear_form(plain.costs)}\nSubject To\n{''.join(rows)}End\n"
        (folder / f"{side}.lp").write_text(text)
    transformed = TransformedProgram(StandardForm(searched_support(meaning), meaning.facts, 512), "chebyshev-u")
    pieces = [transformed.approx_columns(plain.ids[at : at + 2048]) for at in range(0, len(plain.ids), 2048)]
    costs = list(map(to_float, plain.costs))
    np.savez(folder / "rows.npz", matrix=np.hstack(pieces), rhs=transformed.approx_rhs(), costs=costs)
    print(json.dumps({side.side: str(side.bound) for side in mdmp.solve(problem, digits=45).sides}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
