"""Tables as people save them are read as meant, or noted, or refused with the cell and the way out."""

import datetime
import random
import tracemalloc
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from known import bounds

import mdmp_exact as mdmp


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(source, names="x", key="samples", axis="0..100", **more):
    """Give the mean of x + 1000 y under some data, and the notes. Text stands for a file that holds it."""
    if isinstance(source, str) and "\n" in source:
        Path("d.csv").write_text(source, encoding="utf-8")
        source = "d.csv"
    keys = {"support": dict.fromkeys(names, axis), "objective": " + 1000*".join(names), "order": 1}
    problem = mdmp.Problem(**keys, moments_from={key: source, **more})
    low, high = bounds(problem)
    assert low == high
    return low, " ".join(problem.notes)


@pytest.mark.parametrize(
    ("text", "names", "mean"),
    [
        ('"x","0","1"\n"2","1","0"\n"4","0","1"\n', "xy", 503),
        ("x y\n1 0 1\n2 1 0\n3 8 2\n", "xy", 1003),
        ("x\ty\nann\t0\t1\nbob\t6\t1\n", "xy", 1003),
        ('"x"\n"7" 2\n"3" 4\n', "x", 3),
        ("0,1,1,2,3,0,4,2\n", "x", Fraction(13, 8)),
        ("2 4 9\n", "x", 5),
        ("x,1,2,6\ny,1,0,2\n", "xy", 1003),
        ("x;0;1;2\ncount;70;20;10\n", "x", Fraction(2, 5)),
        ("Var1,Var2\n1,1\n2,0\n6,2\n", "xy", 1003),
        ("Column1;Column2\n1;1\n5;1\n", "xy", 1003),
        ("y (count),x [mm]\n1,1\n0,2\n2,6\n", "xy", 1003),
        ("value,count\n0,70\n1,20\n2,10\n", "x", Fraction(2, 5)),
        ("x\nTRUE\nFALSE\nTRUE\n", "x", Fraction(2, 3)),
        ("True,no\nFalse,yes\n", "xy", Fraction(1001, 2)),
        ("x,weight\n0,25%\n2,62.5%\n4,12.5%\n", "x", Fraction(7, 4)),
        ("x;weight\n0;87,5 %\n4;12,5 %\n", "x", Fraction(1, 2)),
        ("x,y\n1,1\n2,0\n6,2\n\nSource: plant log\n", "xy", 1003),
        ("id,x\na,1\nb,5\nSource: plant log, 2020\n", "x", 3),
        ('id,x\n"#1",1\n"#2",5\n', "x", 3),
        ("id,x\n#101,1\n#102,5\n", "x", 3),
        ("x,y\n1,1\n#9,9\n5,1\n", "xy", 1003),
        ("id,x\na,1\nid,x\nb,5\n", "x", 3),
        ("x,0,1,2,5\n0,1,1,0,0\n1,1,0,1,0\n4,0,0,3,1\n", "xy", Fraction(18, 8) + Fraction(14000, 8)),
        ("y\\x;0;3\n0;1;0\n2;1;2\n", "xy", Fraction(6, 4) + Fraction(6000, 4)),
        ("0\n1\n2\n", "x", 1),
    ],
)
def test_what_has_one_meaning_is_read_with_no_note(text, names, mean):
    assert read(text, names) == (mean, "")


@pytest.mark.parametrize(
    ("text", "names", "mean", "note"),
    [
        ("id,x\n#1,1\n#2,19\n3,3\n", "x", 3, "# were skipped as comments, among them 2 and 3"),
        ('x,note\n1,"readings were\n19, 20"\n3,ok\n', "x", 2, "not used: note"),
        ('note;x\n"a ""b""\n\n# c\n7;7";1\nok;3\n', "x", 2, "not used: note"),
        ("day,x\nMon,1\nTue,2\nWed,6\nTotal,9\n", "x", 3, "left out: line 5"),
        ("site,x\nGrand Total,12\na,1\nb,2\nSubtotal,3\nc,4\nd,5\nSubtotal,9\n", "x", 3, "3 totals"),
        ("x,count\n0,3\n4,1\nSum,4\n", "x", 1, "left out: line 4"),
        ("loss,x\ntotal,9\npartial,1\ntotal,5\n", "x", 5, '"total" (line 2) was read as a sample'),
        ("den,x\npo,1\nut,2\nCelkem,3\n", "x", 2, "total of the others"),
        ("x,0,1,All\n0,1,1,2\n2,0,2,2\nAll,1,3,4\n", "xy", 751, "margins"),
        ('"","2","3"\n"0",1,0\n"4",0,1\n', "xy", 2502, "x down the side"),
        (",0,1\n0,5,3\n1,2,7\n2,2,2\n", "xy", 4003, "numbered samples"),
        ("0,1\n5,6\n7,8\n", "xy", 5004, "header that pandas writes"),
        ("0\n5\n7\n", "x", 4, "header that pandas writes"),
        ("x,level\n1,20\n2,7\n6,19\n", "x", 3, "may hold counts"),
        ("x (thousands)\n1\n5\n", "x", 3, "no change of scale"),
        ("x\n1\n5\n\nall figures are final\n", "x", 3, "line 5 on was not read"),
    ],
)
def test_what_is_left_out_or_doubtful_is_noted(text, names, mean, note):
    found, notes = read(text, names)
    assert found == mean
    assert note in notes


@pytest.mark.parametrize(
    ("text", "names", "cause"),
    [
        ("day,x\nMon,1\nTue,2\nTotal,9\n", "x", 'line 4: the row "Total" looks like a total'),
        ("day,x\nMon,1\nTue,3\nAverage,2\n", "x", 'line 4: the row "Average"'),
        ("day,x\nMon,1\nTue,3\n,4\n", "x", "line 4: it has no label"),
        ('"","0","1"\n"0",5,3\n"1",2,7\n', "xy", "line 1: it may head a table of counts"),
        ("x,0,1,Total\n0,1,1,3\n", "xy", "line 2: a total .* is not the sum"),
        ("x,Number of policies\n0,70\n1,20\n5,10\n", "x", 'weights = "Number of policies"'),
        ("x,households\n0,70\n1,20\n2,10\n", "x", 'weights = "households"'),
        ('x,note\n1,"open\n2,ok\n3,ok\n', "x", "line 2: a cell in quotes"),
        ('x,note\n1,"\n2,"\n3,ok\n', "x", "line 2: a cell in quotes"),
        ("x,y\n1,1\n\nsee the next page\n2,2\n", "xy", "line 4: .* among the data"),
        ("day,x\nMon,1\n\nTue,\n", "x", "line 4: a cell is empty"),
        ("x\n1\nmore than 5\n", "x", 'line 3: "more than 5" is not a number'),
        ("x,weight\n0,25%\n2,75\n", "x", "per cent"),
        ("x (2019),x (2020)\n1,2\n", "x", "two columns are named x"),
        ("claims,policies\n0,70\n1,20\n", "x", "line 1: no column is named x"),
        ('""\n1,5\n', "xy", "line 1: expected a header that names x and y"),
        ('""\n1,5\n2\n', "x", "line 1: expected a header that names x"),
    ],
)
def test_what_has_two_meanings_is_refused(text, names, cause):
    with pytest.raises(mdmp.InputError, match=rf"d\.csv.*{cause}"):
        read(text, names)


def test_weights_by_name_number_or_array():
    text, mean = "x,households\n0,70\n1,20\n2,10\n", Fraction(2, 5)
    assert read(text, weights="Households") == read(text, weights=2) == (mean, "")
    assert read("0 70\n1 20\n2 10\n", weights=2) == read([0, 1, 2], weights=np.array([70, 20, 10])) == (mean, "")
    assert read('"","Var1","Freq"\n"1","0",3\n"2","4",1\n', weights="Freq") == (1, "")
    assert read(text, weights=False)[0] == read("x,count\n0,9\n2,1\n", weights=False)[0] == 1
    for weights, cause in (("homes", "no column is named"), ("x", "holds a variable"), ([1, 2], "one for each row")):
        with pytest.raises(mdmp.InputError, match=cause):
            read(text, weights=weights)


@pytest.mark.parametrize("text", ["order,value\n1,3\n2,13\n", "k\tmoment\n0\t1\n1\t3\n", "V1,V2\n1,3\n", "0,1\n1,3\n"])
def test_moments_under_other_headings(text):
    assert read(text, key="table") == (3, "")


def test_a_column_in_one_row():
    assert read("1, 3, 13\n", key="column") == (3, "")


ROWS = [["Plant log"], [], ["day", "x", "y"], [datetime.date(2020, 1, 1), 0.1, True], ["Tue", 5.9, False]]


def _save(name, sheets):
    if name.endswith(".xls"):
        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for i, row in enumerate(rows):
                for j, value in enumerate(row):
                    sheet.write(i, j, value)
        return book.save(name)
    with pd.ExcelWriter(name) as writer:
        for title, rows in sheets.items():
            pd.DataFrame([row + [None] * (max(map(len, rows)) - len(row)) for row in map(list, rows)]).to_excel(
                writer, sheet_name=title, header=False, index=False, startcol=1
            )
    return None


@pytest.mark.filterwarnings("error::DeprecationWarning:mdmp_exact")
@pytest.mark.parametrize("name", ["d.xlsx", "d.xls", "d.ods"])
def test_workbooks_and_their_sheets(name):
    keys = {"names": "xy", "axis": "0..9 step 0.1"}
    _save(name, {"About": [["made in 2020"]], "Log": ROWS})
    assert read(name, **keys)[0] == 503
    _save(name, {"2019": [["x", "y"], [1, 1]], "2020": ROWS})
    with pytest.raises(mdmp.InputError, match=r"sheets 2019 and 2020; choose one"):
        read(name, **keys)
    assert [read(name, **keys, sheet=sheet)[0] for sheet in ("2019", 2020, 1)] == [1001, 503, 1001]
    with pytest.raises(mdmp.InputError, match="unknown sheet"):
        read(name, **keys, sheet="Log")


def test_errors_and_unsaved_formulas_in_a_workbook_are_not_dropped_in_silence():
    book = openpyxl.Workbook()
    for value in ("x", 1, "#DIV/0!", 5):
        book.active.append([value])
    book.save("d.xlsx")
    with pytest.raises(mdmp.InputError, match='row 3: "#DIV/0!" is not a number'):
        read("d.xlsx")
    book.active["B1"], book.active["B2"] = "y", "=A2*2"
    book.save("d.xlsx")
    with pytest.raises(mdmp.InputError, match="row 2: a formula has no saved value"):
        read("d.xlsx", "xy")
    Path("d.xlsx").write_text("x\n1\n")
    with pytest.raises(mdmp.InputError, match="cannot be read as a workbook"):
        read("d.xlsx")


def test_numpy_files_but_never_their_pickles():
    np.save("d.npy", np.array([[1, 2, 6]]))
    assert read("d.npy") == (3, "")
    np.save("d.npy", np.array([(1, 2), (1, 4)], dtype=[("y", "i4"), ("x", "f4")]))
    assert read("d.npy", "xy") == (1003, "")
    np.save("d.npy", np.array([Fraction(1)], dtype=object))
    with pytest.raises(mdmp.InputError, match="without pickles"):
        read("d.npy")


@pytest.mark.parametrize("text", ["0.3,0.1\n0.1,0.4\n", "a b\n0.3 0.1\n0.1 0.4\n", ",a,b\nb,0.1,0.4\na,0.3,0.1\n"])
def test_a_matrix_of_pairs_in_a_file(text):
    Path("d.csv").write_text(text)
    problem = mdmp.events_problem(pairs="d.csv", at_least=1)
    assert bounds(problem) == (Fraction(3, 5),) * 2
    assert problem.variables == (("a", "b") if "a" in text else ("A1", "A2"))


FRAME = pd.DataFrame({"x": [0, 0, 0, 1, 1, 2, 2, 2, 2, 2], "y": [0, 1] * 5})


@pytest.mark.parametrize(
    ("key", "source", "names"),
    [
        ("probabilities", FRAME.x.value_counts(normalize=True), "x"),
        ("probabilities", FRAME[["y", "x"]].value_counts(normalize=True), "xy"),
        ("probabilities", pd.crosstab(FRAME.y, FRAME.x, normalize=True), "xy"),
        ("samples", FRAME.x.value_counts(), "x"),
        ("samples", pd.Series(FRAME.x.tolist()).value_counts(normalize=True), "x"),
        ("samples", FRAME.groupby(["y", "x"]).size(), "xy"),
        ("samples", FRAME.groupby("x")["x"].count(), "x"),
        ("samples", pd.crosstab(FRAME.y, FRAME.x), "xy"),
        ("samples", FRAME.set_index("x"), "xy"),
        ("samples", FRAME.x.sort_values(ascending=False), "x"),
        ("samples", Counter(FRAME.x), "x"),
        ("table", pd.Series({2: 2.2, 1: 1.2}), "x"),
    ],
)
def test_labels_count(key, source, names):
    assert read(source, names, key, axis="0..2") == (Fraction(6, 5) + 500 * (len(names) - 1), "")


def test_masks_count():
    assert read(np.ma.array([1, 3, 20], mask=[0, 0, 1])) == (2, "1 masked row(s) were left out.")
    with pytest.raises(mdmp.InputError, match="row 2: a cell is masked"):
        read(np.ma.masked_equal([[1, 1], [2, 99]], 99), "xy")
    with pytest.raises(mdmp.InputError, match="masked"):
        read(np.ma.array([0.5, 0.5, 0], mask=[0, 1, 0]), key="probabilities", axis="0..2")


def test_memory_follows_the_distinct_rows_and_not_the_file():
    rng, peaks = random.Random(0), []
    for count in (2_000, 2_000, 40_000):
        Path("d.csv").write_text("id,x\n" + "".join(f"n{k},{rng.randrange(9)}\n" for k in range(count)))
        tracemalloc.start()
        mdmp.Problem(support={"x": "0..9"}, objective="x", moments_from={"samples": "d.csv"})
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize("separator", [",", ";", "|", " ", "\t"])
def test_one_variable_in_a_row_that_starts_with_its_name(tmp_path, separator):
    (tmp_path / "d.csv").write_text(separator.join(["x", "1", "3", "3"]))
    problem = mdmp.Problem(support={"x": "0..3"}, objective="x", order=1, moments_from={"samples": tmp_path / "d.csv"})
    assert mdmp.solve(problem).upper.exact == Fraction(7, 3)


@pytest.mark.parametrize("axes", [("0..inf", "0..inf"), ("real", "0..3"), ("0..1e12", "0..1e12")])
@pytest.mark.parametrize("text", ["x\\y,0,1,Total\n0,5,2,7\n1,1,4,5\nTotal,6,6,12\n", "y\\x,0,1\n0,5,1\n1,2,4\n"])
def test_a_two_way_table_is_read_on_any_kind_of_axis(tmp_path, axes, text):
    (tmp_path / "data.csv").write_text(text)
    source = {"samples": tmp_path / "data.csv"}
    problem = mdmp.Problem(support=dict(zip("xy", axes, strict=True)), moments_from=source, order=1, objective="x")
    assert mdmp.solve(problem).upper.exact == Fraction(5, 12)


def test_a_space_in_a_heading_stands_for_an_underscore(tmp_path):
    (tmp_path / "data.csv").write_text("Away goals,Home goals (full time),Count\n0,1,3\n2,0,1\n")
    keys = {"moments_from": {"samples": tmp_path / "data.csv"}, "order": 1}
    problem = mdmp.Problem(support={"home_goals": "0..5", "away_goals": "0..5"}, objective="home_goals", **keys)
    assert mdmp.solve(problem).upper.exact == Fraction(3, 4)
    with pytest.raises(mdmp.InputError, match=r"name the columns home and away$"):
        mdmp.Problem(support={"home": "0..5", "away": "0..5"}, **keys)
