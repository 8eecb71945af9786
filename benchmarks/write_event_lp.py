"""Write the LP of a union of events, with a column for each outcome: ``write_event_lp.py PROBLEM.json ROWS.npz``."""

from __future__ import annotations

import json
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np


def main(source: str, path: str) -> None:
    known = {"": "1"} | json.loads(Path(source).read_text())["events"]["probabilities"]
    masks = [sum(1 << int(name[1:]) for name in key.split(" & ") if name) for key in known]
    outcomes = np.arange(1 << max(masks).bit_length(), dtype=np.int32)
    rows = [outcomes[outcomes & mask == mask] for mask in masks]
    columns, starts = np.concatenate(rows), np.cumsum([0, *map(len, rows[:-1])])
    levels = np.array([float(Fraction(value)) for value in known.values()])
    matrix = {"starts": starts, "columns": columns, "values": np.ones(len(columns))}
    np.savez(path, costs=(outcomes > 0).astype(float), low=levels, high=levels, **matrix)


if __name__ == "__main__":
    main(*sys.argv[1:])
