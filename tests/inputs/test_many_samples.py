"""Long tables are read in bulk. That gives what the reader of single rows gives, and the sums of Python's fractions."""

import json
import math
import os
import random
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mdmp_exact as mdmp
from mdmp_exact.errors import CertificateError, InputError
from mdmp_exact.inputs.reading import Reading
from mdmp_exact.inputs.tables import packing, samples, text
from mdmp_exact.trusted.meaning.reading import parse_problem
from mdmp_exact.trusted.meaning.supports import read_setting

SEEDS, ROWS = int(os.environ.get("MDMP_SEEDS", "20")), 430
SPELLINGS = [
    lambda r: f"{r.gauss(0, 30):.6f}",
    lambda r: repr(r.gauss(0, 1) * 10 ** r.randint(-30, 30)),
    lambda r: f"{r.gauss(0, 1):.16E}",
    lambda r: f"{r.gauss(0, 1):.18e}",
    lambda r: f"{r.randint(0, 9):.18e}",
    lambda r: str(r.randint(0, 10**6)),
    lambda r: str(r.randint(0, 9)),
    lambda r: f"{r.randint(1000, 9999) / 1000:.3f}",
    lambda r: r.choice(["1", "1.0", "+1.", "10e-1", ".5", "0.50", "-0.0", "0", "007", "999999999999999999", "1e18"]),
]
LABELS = [str, "A{}".format, '"{}"'.format, "café_{}".format, lambda k: str(k * k % 7), lambda _k: ""]
ODD_CELLS = [
    *(
        "",
        "NA",
        "nan",
        "inf",
        "1/3",
        "25%",
        "TRUE",
        "1.5D+02",
        "1_0",
        "1e",
        "e1",
        ".",
        "-",
        "--1",
        "1.2.3",
        "1 2",
        "-7",
    ),
    *(
        "1,5",
        "1.5",
        '"1"',
        '"1',
        '"a\nb"',
        " 2 ",
        "\u22123",
        "\u0663",
        "1e400",
        "1e-270",
        "9" * 19,
        "0.333333333333333",
    ),
    *("Total", " mean", '"Sum"', "# x", "#N/A", "Note:", "* a", "(3 rows)", "x", "\x0c", "\t", "\0", "0", "1.0"),
]
AXES = ["real", "real", "real", "real 0..inf", "0..1000000", "0..10 step 1/3", [str(k) for k in range(10)]]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(text, "_CHUNK_LENGTH", 700)
    monkeypatch.setattr(packing, "_IN_A_BLOCK", 100)
    return lambda: monkeypatch.setattr(packing, "_MOST_LISTED", 50)


def outcome(source, axes, weights=None, **more):
    support, reading = read_setting({"support": axes} | more)[0], Reading()
    try:
        found = samples.read_samples(source, support, reading, weights, None)
    except InputError as error:
        return str(error)
    return found, reading.notes, reading.doubts, reading.floats_read


def compare(monkeypatch, *arguments, **more):
    """Tell whether the table was read in bulk."""
    taken, in_bulk = [], samples._in_bulk
    with monkeypatch.context() as patch:
        patch.setattr(samples, "_in_bulk", lambda *given: taken.append(in_bulk(*given)) or taken[0])
        found = outcome(*arguments, **more)
        patch.setattr(samples, "_in_bulk", lambda *_: None)
        assert found == outcome(*arguments, **more)
    return any(taken)


def awkward_file(r, path):
    names = ["x", "y"][: r.randint(1, 2)]
    columns = {name: [spell(r) for _ in range(ROWS)] for name in names for spell in [r.choice(SPELLINGS)]}
    if r.random() < 0.3:
        columns[r.choice(["count", "weight"])] = list(map(r.choice(SPELLINGS[4:]), [r] * ROWS))
    if r.random() < 0.5:
        columns[r.choice(["id", "", "kind", "cases"])] = list(map(r.choice(LABELS), range(ROWS)))
    header, separator = r.sample(list(columns), len(columns)), r.choice([",", ",", ", ", ";", "\t", " ", "|"])
    rows = [[columns[name][k] for name in header] for k in range(ROWS)]
    if r.random() < 0.2:
        rows.sort(key=lambda row: float(row[header.index("x")]))
    if separator in ";\t" and r.random() < 0.5:
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    place, change = r.choice([0, 405, 420, ROWS - 1]), r.randrange(12)
    if change < 5:
        rows[place][r.randrange(len(header))] = r.choice(ODD_CELLS)
    elif change == 5:
        rows.insert(place, r.choice([[], header, [*rows[0], "1"], rows[0][1:], ["Source: us"], rows[0]]))
    elif change == 6:
        parts = zip(*rows, strict=True)
        rows.append([str(sum(map(int, part))) if all(map(str.isdigit, part)) else "" for part in parts])
    lines = r.choice([[], ["A title", ""], ["# Note"]]) + list(map(separator.join, [header, *rows][r.random() < 0.1 :]))
    end = r.choice(["\n", "\r\n", "\r"])
    encoding = r.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"])
    path.write_bytes((end.join(lines) + end * r.randrange(3)).encode(encoding, "replace"))
    return {name: r.choice(AXES) if r.random() < 0.4 else "real" for name in names}


def test_awkward_files_are_read_as_row_by_row(tmp_path, monkeypatch, small_blocks):
    path = tmp_path / "data.csv"
    taken = [compare(monkeypatch, path, awkward_file(random.Random(seed), path)) for seed in range(SEEDS)]
    assert SEEDS / 6 < sum(taken) < SEEDS


def test_arrays_and_frames_are_read_as_row_by_row(monkeypatch, small_blocks):
    x, k = np.random.default_rng(0).normal(size=ROWS), np.arange(ROWS)
    line, plane = {"x": "real"}, {"x": "real", "y": "0..9"}
    frame = pd.DataFrame({"y": k % 10, "id": [f"A{j}" for j in k], "x": x, "other": x})
    for arguments in [
        (x, line),
        (x.astype(np.float32), line),
        (x.tolist(), line),
        (frame, plane),
        (k % 9, line, x * x),
    ]:
        assert compare(monkeypatch, *arguments)
    assert compare(monkeypatch, frame.drop(columns="x"), {"y": "0..9"})
    assert compare(monkeypatch, frame, plane, where="x < 9 + y")
    assert not compare(monkeypatch, frame, plane, where="x < y")
    for odd in (np.append(x, np.nan), np.ma.masked_greater(x, 2), [*x, "1\n2"], np.append(k, k.sum())):
        assert not compare(monkeypatch, odd, line)
    for weights in (k[1:], np.append(k, 1), k - 1, 0 * k):
        assert not compare(monkeypatch, x, line, weights)


@pytest.mark.parametrize("seed", range(4))
def test_the_moments_of_blocks_are_the_sums_of_fractions(seed, small_blocks):
    small_blocks()
    r = random.Random(seed)
    rows = [[SPELLINGS[place](r) for place in (seed % 3, 8 - seed, 6)] for _ in range(ROWS)]
    source = {"samples": dict(zip(("x", "y", "weight"), zip(*rows, strict=True), strict=True)), "marginal_order": 5}
    document = mdmp.Problem(support={"x": "real", "y": "real"}, moments_from=source, order=3)._stated.to_json()
    assert len(document["moments_from"]["samples"]["blocks"]) > 1
    exact, facts = [list(map(Fraction, row)) for row in rows], parse_problem(document).facts
    assert len(facts) == 14
    for fact in facts:
        powers = (*map(int, fact.function.polynomial.monomial(0)), 1)
        total = sum(math.prod(map(pow, row, powers)) for row in exact)
        assert Fraction(str(fact.low)) == total / sum(row[2] for row in exact)


def test_blocks_change_nothing_that_a_release_gave_or_saved(small_blocks, mdmp_command):
    keys = {"support": {"x": "real 0..200"}, "objective": "x > 90", "order": 1}
    keys["moments_from"] = {"samples": "data.csv"}
    Path("data.csv").write_text("x\n" + "".join(f"{k * 7 % ROWS / 8}\n" for k in range(ROWS)))
    Path("p.json").write_text(json.dumps(keys))
    listed = mdmp.Problem(**keys)
    mdmp_command("batch", "p.json", "--out", "results.jsonl")
    small_blocks()
    packed = mdmp.Problem(**keys)
    assert "blocks" in packed._stated.text and "blocks" not in listed._stated.text
    assert packed.to_dict() == listed.to_dict()
    assert mdmp.verify(mdmp.solve(listed).certificate, packed).status == "sharp"
    assert "1 of them from an earlier run" in mdmp_command("batch", "p.json", "--out", "results.jsonl")[1]


def test_a_certificate_with_blocks_is_checked(small_blocks):
    small_blocks()
    problem = mdmp.Problem(
        support={"x": "0..1000 step 2"}, objective="x^2", moments_from={"samples": 2 * np.arange(ROWS)}, order=2
    )
    with warnings.catch_warnings(action="error"):
        result = mdmp.solve(mdmp.Problem(**problem._stated.to_json()))
    assert result.upper.exact == Fraction(4 * (ROWS - 1) * (2 * ROWS - 1), 6)
    mdmp.verify(result.certificate, problem)
    written = json.dumps(result.certificate)
    for old, new, cause in [
        ('"0,1,2,', '"0,1,3,', "too low"),
        ('"0,1,2,', '"0,1,501,', r"\(1002\) is outside"),
        ('["2", "0,1,2,', '["1", "0,1,2,', r"\(1\) is outside"),
        ('"0,1,2,', '"0,1,', "of one length"),
        ('"1,1,1,', '"1,-1,1,', "above 0"),
        *(('"0,1,2,', f'"0,1,{odd},', "of the form") for odd in ("2.0", "2e0", "true", "[2]", "", "02", "9" * 601)),
    ]:
        assert old in written
        with pytest.raises(CertificateError, match=cause):
            mdmp.verify(json.loads(written.replace(old, new, 1)))
