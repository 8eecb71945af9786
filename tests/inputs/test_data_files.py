"""Files as people save them give the answer of a clean one, or a message with the file, the line and the cause."""

import io
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from known import bounds

import mdmp_exact as mdmp

PROBLEM = """# Sch\u00e4den
objective = "x + 10*y + 100*x*y"
order = 2
[support]
x = "-2..3 step 0.5"
y = "0..3"
[moments_from]
"""
ROWS = [(-1.5, 0), (0.5, 2), (0.5, 2), (3, 1)]
MEAN = sum(Fraction(x + 10 * y + 100 * x * y) for x, y in ROWS) / 4
CLEAN = {
    "samples": "x,y\n-1.5,0\n0.5,2\n0.5,2\n3,1\n",
    "table": "x,y,value\n1,0,0.625\n0,1,1.25\n1,1,1.25\n",
    "column": "1\n0.625\n2.9375\n1.25\n1.25\n2.25\n",
}
ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac_roman", "cp850")
SPELLINGS = {
    "clean": lambda text: text,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "title": lambda text: "Claims of x and y in 2020\n\n" + text,
    "capitals": str.upper,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "typographic minus": lambda text: text.replace("-", "\u2212"),
    "quotes": lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines()),
    "no last line end": str.rstrip,
}


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(key, text, encoding="utf-8"):
    Path("study").mkdir(exist_ok=True)
    Path("study/data.csv").write_bytes(text.encode(encoding))
    Path("study/p.toml").write_bytes(f'{PROBLEM}{key} = "data.csv"\n'.encode(encoding))
    return mdmp.load("study/p.toml")


@pytest.mark.parametrize("key", CLEAN)
def test_each_spelling_and_encoding(key):
    for name, respell in SPELLINGS.items():
        assert bounds(load(key, respell(CLEAN[key]))) == (MEAN, MEAN), name
    for encoding in ENCODINGS:
        assert load(key, "Sch\u00e4den\n" + CLEAN[key], encoding) == load(key, CLEAN[key]), encoding


def savetxt(rows, **options):
    np.savetxt(file := io.StringIO(), rows, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        savetxt(ROWS),
        savetxt([row[::-1] for row in ROWS], header="y x"),
        savetxt(ROWS, delimiter=",", header="x,y"),
        '"","x","y"\n"1",-1.5,0\n"2",0.5,2\n"3",0.5,2\n"4",3,1\n',
        '"";"V1";"V2"\n"1";-1,5;0\n"2";0,5;2\n"3";0,5;2\n"4";3;1\n',
        '"x" "y"\n"1" -1.5 0\n"2" 0.5 2\n"3" 0.5 2\n"4" 3 1\n',
        ",0,1\n0,-1.5,0\n1,0.5,2\n2,0.5,2\n3,3,1\n",
        "y,Count,x\n0,1,-1.5\n2,2,0.5\n1,1,3\n",
        "x,y,weight\n-3/2,0,0.1\n1/2,2,0.2\n3,1,0.1\n",
    ],
)
def test_samples_from_numpy_r_and_pandas_and_with_weights(text):
    assert bounds(load("samples", text)) == (MEAN, MEAN)


def test_savetxt_noise_is_not_taken_for_data():
    problem = load("column", savetxt([1, 0.1, 2.9, 1.3, 1.1, 2.3]))
    assert problem.floats_read
    assert bounds(problem) == (Fraction("123.1"),) * 2


def test_kinds_and_intervals_in_a_table():
    Path("s.csv").write_text("x,value\n1,2\n2,4\n")
    keys = {"support": {"x": "0..9"}, "objective": "x^2"}
    for kind, square in (("factorial", 4 + 2), ("binomial", 2 * 4 + 2)):
        assert bounds(**keys, moments_from={"table": "s.csv", "kind": kind}) == (square, square)
    Path("s.csv").write_text("x,low,high\n2,7.5,inf\n")
    assert bounds(**keys, moments_from={"table": "s.csv"}) == (Fraction(15, 2), 81)
    Path("s.csv").write_text("x,value\n2,7.50\n")
    assert bounds(**keys, moments_from={"table": "s.csv"}, rounded=True) == (Fraction("7.495"), Fraction("7.505"))


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("samples", "x,y\n1,1\n2,\n", "line 3: a cell is empty"),
        ("samples", "x,y\n1,1\nNA,2\n", 'line 3: "NA" is not a number'),
        ("samples", "x,y\n1,1\n\n1,7\n", r"line 4: the sample \(1, 7\) is outside the support"),
        ("samples", "x,y\n1,1\n0,5,2\n", "line 3: it has 3 cell"),
        ("samples", "x,y\n1,1\nTotal,1\n", "line 3"),
        ("samples", "1,o\n1,1\n", "line 1"),
        ("samples", "x,z\n1,1\n", "line 1"),
        ("samples", "x,y,freq\n1,1,3\n", "may hold weights"),
        ("samples", "x,y,count\n1,1,-3\n", "line 2: the weight is negative"),
        ("samples", "x;y\n0,5;1\n0.5;1\n", "one decimal mark"),
        ("samples", "x,y\n", "no rows"),
        ("samples", "PK\x03\x04\0\0", "save the sheet as CSV"),
        ("table", "x\ty\tvalue\n1\t0\t1,250\n", "line 2: .* thousands separator"),
        ("table", "x,y,value\n1,0,1\n1,0,2\n", "line 3: its exponents are those of line 2"),
        ("table", "x,y,value\n0.5,0,1\n", "line 2: the exponent"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(key, text, cause):
    with pytest.raises(mdmp.InputError, match=rf"p\.toml.*data\.csv.*{cause}"):
        load(key, text)


def test_a_column_of_the_wrong_length_is_refused():
    with pytest.raises(mdmp.InputError, match="5 numbers fit no order"):
        load("column", "1\n0.5\n2\n1\n1\n")


def test_an_unused_column_is_noted():
    assert mdmp.solve(load("samples", "x,y,site\n1,1,north\n")).notes == (
        "These columns of the data were not used: site.",
    )


def test_a_certificate_stands_without_the_data_file():
    result = mdmp.solve(load("samples", CLEAN["samples"]))
    Path("study/data.csv").unlink()
    assert mdmp.verify(result.certificate).lower.exact == MEAN


def test_decimals_in_toml_and_json_are_read_from_their_text():
    digits = "0.12345678901234567890123456789"
    Path("p.toml").write_text(f'Objective = "x"\r\n[Support]\r\nx = [\u22121, 1]\r\n[moments]\r\nx = {digits}', "utf-8")
    Path("p.json").write_text(f'{{"objective": "x", "support": {{"x": [-1, 1]}}, "moments": {{"x": {digits}}}}}')
    assert bounds(mdmp.load("p.toml")) == bounds(mdmp.load("p.json")) == (Fraction(digits),) * 2
