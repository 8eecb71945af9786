"""Joint marginals, classes, totals and hidden cells."""

import itertools
import pickle
import random
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
from known import bounds
from scipy.optimize import linprog

import mdmp_exact as mdmp

pytestmark = pytest.mark.filterwarnings("ignore::mdmp_exact.ReadingWarning")
SUPPORT = {"shift": ["day", "night"], "result": ["pass", "fail"]}
BOTH = "P(shift == 'night' and result == 'fail')"
PEOPLE = pd.DataFrame(
    [("day", "pass")] * 50 + [("day", "fail")] * 10 + [("night", "pass")] * 25 + [("night", "fail")] * 15,
    columns=["shift", "result"],
)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return str(path)

    return save


def joint(source, **keys):
    return mdmp.Problem(**{"support": SUPPORT, "objective": BOTH, "marginals": {"shift, result": source}} | keys)


def sizes(source, axis="0..20", objective="E[size]", **keys):
    return mdmp.Problem(support={"size": axis}, objective=objective, marginals={"size": source}, **keys)


def extremes(costs, rows, levels):
    found = [linprog(sign * np.array(costs, float), A_eq=np.array(rows, float), b_eq=levels) for sign in (1, -1)]
    return pytest.approx([found[0].fun, -found[1].fun], abs=1e-8)


@pytest.mark.parametrize("seed", range(30))
def test_a_hidden_cell_against_the_linear_program(seed, saved):
    rng = random.Random(seed)
    height, width = rng.randint(2, 4), rng.randint(2, 4)
    counts = np.array([[rng.randint(0, 30) for _ in range(width)] for _ in range(height)]) + np.eye(
        height, width, dtype=int
    )
    cells = list(itertools.product(range(height), range(width)))
    hidden = rng.sample(cells, rng.randint(len(cells) // 2, len(cells)))
    full = np.block([[counts, counts.sum(1, keepdims=True)], [counts.sum(0), counts.sum()]]).astype(object)
    shown = [cell for cell in np.ndindex(full.shape) if cell not in hidden]
    shown = [cell for cell in shown if cell in (*cells, (height, width)) or rng.random() < 0.8]
    texts = {
        cell: full[cell] if cell in shown else rng.choice(["NA", "x", "..", "*"]) for cell in np.ndindex(full.shape)
    }
    down, across = [*(f"r{i}" for i in range(height)), "Total"], [*map(str, range(width)), "Total"]
    if seed % 2:
        lines = [f"a\\b,{','.join(across)}"]
        lines += [",".join([name, *(str(texts[i, j]) for j in range(width + 1))]) for i, name in enumerate(down)]
    else:
        lines = ["b,a,count", *(f"{across[j]},{down[i]},{text}" for (i, j), text in texts.items() if text != 0)]
    rows = [[i in (r, height) and j in (c, width) for r, c in cells] for i, j in shown]
    found = bounds(
        support={"a": [*down[:-1], "unused"], "b": f"0..{width - 1}"},
        objective="P(a == 'r{}' and b == {})".format(*hidden[0]),
        mass=int(counts.sum()),
        marginals={"a, b": saved("\n".join(lines))},
    )
    assert list(found) == extremes([cell == hidden[0] for cell in cells], rows, [full[cell] for cell in shown])


@pytest.mark.parametrize("seed", range(40))
def test_classes_that_touch_against_a_count_for_each_point_in_each_of_its_classes(seed):
    rng, axes = random.Random(seed), []
    for _ in range(1 + seed % 2):
        ends = sorted(rng.sample(range(7), rng.randint(3, 4)))
        classes = [(low + (rng.random() < 0.3), high) for low, high in itertools.pairwise(ends)]
        axes.append([(0, 0)] * (classes[0][0] == 0 and rng.random() < 0.5) + classes)
    if any(max(sum(a <= x <= b for a, b in classes) for x in range(7)) > 2 for classes in axes):
        axes = [[(0, 2), (2, 4), (4, 6)]] * len(axes)
    table = {cell: rng.randint(0, 9) + 1 for cell in itertools.product(*axes) if rng.random() < 0.9 or not cell[0][0]}
    hidden = rng.sample(list(table), min(2, len(table))) if seed % 5 == 0 else []
    values = np.array(rng.choices(range(10), k=7 ** len(axes))).reshape((7,) * len(axes))
    names, points = "xy"[: len(axes)], list(np.ndindex(values.shape))
    pairs = [(p, cell) for cell in table for p in points if all(a <= x <= b for x, (a, b) in zip(p, cell, strict=True))]
    known = [cell for cell in table if cell not in hidden]
    rows = [[own == cell for _, own in pairs] for cell in known] + [[1] * len(pairs)]
    written = {
        tuple(f"{a}-{b}" if a < b else str(a) for a, b in cell): None if cell in hidden else count
        for cell, count in table.items()
    }
    terms = (f"{values[p]}*({' and '.join(map('{} == {}'.format, names, p))})" for p in points)
    found = bounds(
        support=dict.fromkeys(names, "0..6"),
        objective=" + ".join(terms),
        mass=(total := sum(table.values())),
        marginals={", ".join(names): written | {"Total": total}},
    )
    assert list(found) == extremes([values[p] for p, _ in pairs], rows, [*map(table.get, known), total])


@pytest.mark.parametrize(
    "source",
    [
        pd.crosstab(PEOPLE["shift"], PEOPLE["result"]),
        pd.crosstab(PEOPLE["result"], PEOPLE["shift"], margins=True),
        pd.crosstab(PEOPLE["shift"], PEOPLE["result"], margins=True, normalize=True),
        pd.DataFrame([[50, 25], [10, 15]], ["pass", "fail"], ["day", "night"]),
        pd.DataFrame([[50, 10], [25, 15]]),
        PEOPLE,
        PEOPLE.astype("category"),
        PEOPLE.value_counts(),
        PEOPLE.groupby(["result", "shift"]).size(),
        PEOPLE.groupby(["shift", "result"]).size().reset_index(name="n"),
        PEOPLE.value_counts().reset_index().to_dict("records"),
        PEOPLE.to_dict("list"),
        [[50, 10], [25, 15]],
        np.array([[50, 10], [25, 15]]),
        {"day": {"pass": 50, "fail": 10}, "night": [25, 15]},
        {"day, pass": 17, "night,fail": 3},
        {("day", "pass"): "85%", ("night", "fail"): "15%"},
        [("day", "pass", 85), ("night", "fail", 15)],
    ],
)
def test_a_table_from_python(source):
    assert bounds(joint(source)) == (Fraction(15, 100),) * 2


@pytest.mark.parametrize(
    "text",
    [
        "shift,result,count\nday,pass,85\nnight,fail,15\n",
        "Result;Shift;Workers\npass;day;42,5\nfail;night;7,5\n",
        "day,pass,85\nnight,fail,15\n",
        "shift,result,count\nday,pass,85\nday,Total,85\nnight,fail,15\nTotal,,100\n",
        "shift,result,year,count\nday,pass,1,80\nday,pass,2,5\nnight,fail,1,15\n,,Total,100\n",
        '"","shift","result","Freq"\n"1","day","pass",85\n"2","night","fail",15\n',
        "shift\\result,pass,fail\nday,50,10\nnight,25,15\n",
        "Table 3. Inspections\n\n,day,night,Total\npass,50,25,75\nfail,10,15,25\nTotal,60,40,100\n\nSource: plant\n",
        '"pass" "fail"\n"day" 50 10\n"night" 25 15\n',
        "fail,shift,pass,Remarks\n1 000,day,5 000,\n1 500,night,2 500,revised\n",
        "shift,PASS,Fail\n Day ,50,10\nNIGHT,25,15\n",
        "shift,pass,fail,All\nday,50,10,60\nnight,x,..,40\nAll,75,*,100\n",
    ],
)
def test_a_table_from_a_file(saved, text):
    assert bounds(joint(saved(text))) == (Fraction(15, 100),) * 2


def test_a_workbook_with_a_small_count_that_is_capped(tmp_path):
    book = openpyxl.Workbook()
    for row in [["shift", "pass", "fail"], ["day", 50, "x"], ["night", 25, "<5"], ["Total", 75, 25]]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert bounds(joint(tmp_path / "t.xlsx", mass=100)) == (0, 4)


def test_three_variables_with_one_across(saved):
    frame = PEOPLE.assign(x=list(range(10)) * 10)
    table = pd.crosstab([frame["shift"], frame["result"]], frame["x"], margins=True)
    mean = Fraction(int(frame["x"][frame["shift"] == "day"].sum()), 100)
    for source in (table, saved(table.to_csv())):
        keys = {"support": SUPPORT | {"x": "0..9"}, "marginals": {"x, result, shift": source}}
        assert bounds(**keys, objective="x*(shift == 'day')") == (mean, mean)


@pytest.mark.parametrize(
    "keys",
    [
        ("<=2", "3-5", "6+"),
        ("<3", "3\u20135", ">5"),
        ("\u22642", "3..5", "\u22656"),
        ("[0, 3)", "(2, 5]", "(5, inf)"),
        ("under 3", "3 to 5", "6 and over"),
        ("2 or less", "3-<6", "more than 5"),
        tuple(pd.IntervalIndex.from_breaks([-1, 2, 5, 20])),
    ],
)
def test_the_spellings_of_a_class(saved, keys):
    ends = Fraction(3 * 45 + 6 * 25, 100), Fraction(2 * 30 + 5 * 45 + 20 * 25, 100)
    listed = "size,count\n" + "".join(f'"{key}",{count}\n' for key, count in zip(keys, (30, 45, 25), strict=True))
    across = ",".join(f'"{key}"' for key in keys) + "\n30,45,25\n"
    assert bounds(sizes(dict(zip(keys, (30, 45, 25), strict=True)))) == ends
    assert bounds(sizes(saved(listed))) == bounds(sizes(saved(across))) == ends


def test_a_key_that_was_a_number_stays_one():
    assert bounds(sizes({"1-1/2": 1, "n-1": 1}, "real 0..9", define={"n": 4})) == (Fraction(7, 4),) * 2


def test_a_class_at_the_end_of_a_long_file(saved):
    text = "size,count\n" + "".join(f"{k},1\n" for k in range(499)) + "499+,1\n"
    assert bounds(sizes(saved(text), "0..599", "P(size >= 550)")) == (0, Fraction(1, 500))


def test_defined_names_have_marginals_too():
    keys = {"support": {"x": "real 0..100", "y": "0..2"}, "objective": "E[x + y]"}
    keys["define"] = {"age": "'young' if x <= 30 else 'old'", "twice": "2*y", "large": "x >= 90"}
    marginals = {"age": {"young": 3, "old": 1}, "twice": [1, 0, 1], "large": "bernoulli(1/4)"}
    assert bounds(**keys, marginals=marginals) == (Fraction(90, 4) + 1, Fraction(3 * 30 + 100, 4) + 1)


def test_a_joint_table_fixes_the_means_of_its_variables():
    counts = np.array([[5, 2, 3], [1, 7, 1], [0, 0, 4]])
    a, b = (Fraction(int(counts.sum(axis) @ range(3)), 23) for axis in (1, 0))
    covariance = Fraction(int(np.arange(3) @ counts @ np.arange(3)), 23) - a * b
    found = bounds(support={"a": "0..2", "b": "0..2"}, objective="cov(a, b)", marginals={"a, b": counts})
    assert found == (covariance, covariance)


def test_counts_are_shown_as_they_were_given():
    keys = {"support": {"x": "0..1", "y": "0..1"}, "objective": "P(x and y)"}
    for facts, shown in [
        ({"moments": {"P(x | y)": "74/11588"}}, "P(x | y) = 74/11588"),
        ({"moments": {"P(x)": ["74/11588", "1/3"]}}, "74/11588 <= P(x) <= 1/3"),
        ({"marginals": {"x": [11514, 74]}}, "P(x == 1) = 74/11588"),
        ({"marginals": {"x, y": [[7, 18], [25, 50]]}}, "P(x == 0 and y == 0) = 7/100"),
    ]:
        result = mdmp.solve(mdmp.Problem(**keys, **facts))
        assert shown in result.format() and shown in mdmp.verify(result.certificate).format()
        assert shown in result.proof()
    assert r"\frac{7}{100}" in result.proof("latex")


def test_the_spelling_of_a_fraction_makes_no_other_problem():
    one, other = (
        mdmp.Problem(support={"x": "0..3"}, objective="x == 3", moments={"x": [1, 2], "var(x)": half})
        for half in ("2/4", "0.5")
    )
    assert "It is about the given problem." in mdmp.verify(mdmp.solve(one, digits=2), other).notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("shift,result,count\nday,pass,1\nnite,fail,2", r"line 3, the cell \(nite, fail\): 'nite' is not a label"),
        ("shift,pass,fail\ndya,1,2\nnight,3,4", r"line 2, the cell \(dya, pass\): 'dya' is not a label of shift"),
        ("shift,pass,fial\nday,1,2\nnight,3,4", r"the cell \(day, fial\): 'fial' is not a label of result"),
        (
            "shift,pass,fail,Total\nday,1,2,4",
            r"line 2, the cell \(day, Total\): the total is 4, but its cells add up to 3",
        ),
        ("shift,pass,fail\nday,1,2\nTotal,1,3", r"line 3, the cell \(Total, fail\): the total is 3"),
        ("shift,pass,fail,Total\nday,5,x,4", r"\(day, Total\): the total is 4, but its cells add up to at least 5"),
        (
            "shift,pass,fail,Total\nday,x,x,4\nnight,x,x,5\nTotal,x,x,10",
            r"line 4, the cell \(Total, Total\): the total is 10, but the totals by shift add up to 9",
        ),
        ("shift,pass,fail\nday,1,NA\nnight,3,4", r"line 2, the cell \(day, fail\) is hidden, so the grand total is"),
        ("shift,pass,fail\nday,1,-\nnight,3,4", r'\(day, fail\): "-" may mean none, or a hidden count'),
        ("shift,pass,fail\nday,,1\nnight,3,4", r"\(day, pass\): an empty cell may mean none, or a hidden count"),
        ("shift,pass,fail\nday,-1,1\nnight,3,4", r"\(day, pass\): the count is negative"),
        ("shift,result\nday,pass\nnight,fail", "it has no column of counts"),
        ("shift,result,a,b\nday,pass,1,2\nnight,fail,3,4", 'its counts may be under "a" or "b"'),
        ("shift,result,cumulative\nday,pass,1\nnight,fail,3", "looks cumulative"),
        ("shift,result,year,count\nday,pass,1,1\nday,pass,Total,1", "line 3: it is a total over a column"),
        ("shift,result,count\nday,pass,x\nSubtotal,,3\nTotal,,5", "'Subtotal' is not a label"),
        ("shift,result,count\nday,pass,x\nTotal (n),,50\nTotal (percent),,100", r"line 4, .*: it is listed twice"),
        ("shift,result,year,count\nday,pass,1,x\nday,pass,2,x\nTotal,Total,1,3", "line 4: it is a total"),
        ("shift,pass,pass\nday,50,62.5\nnight,5,25", r"the cell \(day, pass\): it is listed twice"),
        ("shift,pass,fail\nday,1,2\nday,33,67", r"line 3, the cell \(day, pass\): it is listed twice"),
        ("shift,outcome,count\nday,pass,1", "no column is named result"),
    ],
)
def test_a_fault_names_its_cell(saved, text, message):
    with pytest.raises(mdmp.InputError, match=message):
        joint(saved(text))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"0-5": 1, "4-9": 1}, 'the classes "0-5" and "4-9" of size overlap'),
        ({"<3": 1, "2-9": 1}, "overlap"),
        ({"5+": 1, "7": 1}, "overlap"),
        ({"0-5": 1, "30-40": 1}, r'the cell \(30-40\): size has no value "30-40"'),
        ({"0-5": 1, "0..5": 1}, "it is listed twice"),
        ({"0-5": 1, "500-1.000": 1}, "must rise, and have no thousands separators"),
        ({"(5, 2]": 1}, "its low end must be below its high end"),
        ({"0-5": 1, "many": 1}, '"many" is neither a value of size nor a class'),
        ({"0-5": [1, 2], "6+": 1}, "each mass must be one number"),
        ({"0-5": 1, "6+": 1, "Total": 3}, r"the cell \(Total\): the total is 3, but its cells add up to 2"),
    ],
)
def test_faulty_classes(source, message):
    with pytest.raises(mdmp.InputError, match=message):
        sizes(source)


def test_classes_that_overlap_in_a_file_are_named_with_their_lines(saved):
    with pytest.raises(mdmp.InputError, match=r'"0-5" \(.*line 2\) and "4-9" \(.*line 3\) of size overlap'):
        sizes(saved("size,count\n0-5,1\n4-9,1\n"))


def test_a_table_of_another_variable_is_refused(saved):
    support, counts = {name: ["no", "yes"] for name in "abc"}, pd.DataFrame({"a": ["no", "yes"], "c": ["no", "no"]})
    for key, source in [
        ("a, b", saved("a\\c,no,yes\nno,50,30\nyes,5,15")),
        ("a, b", pd.crosstab(counts["a"], counts["c"])),
        ("b", counts["c"].value_counts()),
        ("b", counts["c"]),
        ("b", counts["c"].value_counts().reset_index()),
    ]:
        with pytest.raises(mdmp.InputError, match="the table is about c, and this marginal is about"):
            mdmp.Problem(support=support, marginals={key: source})


def test_a_variable_is_never_taken_for_the_counts(saved):
    support = {"x": "0..5", "y": "0..5", "weight": "0..99"}
    source = saved("x,y,weight\n1,2,30\n1,2,60\n4,1,10")
    assert bounds(support=support, objective="x", marginals={"x, y": source}) == (2, 2)


def test_the_ends_of_a_class_have_the_decimal_mark_of_their_file(saved):
    assert bounds(sizes(saved("size;count\n0-0,5;1,5\n0,5-2,5;1,5"), "real 0..20")) == (Fraction(1, 4), Fraction(3, 2))
    with pytest.raises(mdmp.InputError, match="use one decimal mark"):
        sizes(saved("size;count\n0-1.000;10,5\n1.000+;5,5"), "real 0..5000")


@pytest.mark.parametrize("text", ["g,count\n#1,50\ng,10\nother,40", "g,10\n#1,50\nother,40"])
def test_no_row_of_a_label_is_taken_for_a_comment_or_a_header(saved, text):
    keys = {"support": {"g": ["#1", "g", "other"]}, "objective": "g == 'other'"}
    assert bounds(**keys, marginals={"g": saved(text)}) == (Fraction(2, 5),) * 2


def test_rows_or_a_matrix_is_refused_where_both_fit():
    with pytest.raises(mdmp.InputError, match="it may be a list of rows"):
        mdmp.Problem(support={"a": "0..1", "b": "0..2"}, marginals={"a, b": [[0, 1, 5], [1, 2, 3]]})


@pytest.mark.parametrize(
    ("problem", "note"),
    [
        (lambda: sizes({"0-9": 1, "10-19": 1}, "real 0..20"), "so 9 < size < 10 has no mass"),
        (lambda: sizes({"0-10": 1, "10-20": 1}), "share an end, at 10. Mass there may be counted in either class"),
        (lambda: sizes({"0-9": 1, "10-30": 1}), 'the class "10-30" was cut to the axis'),
        (lambda: sizes({"0-4": 0.2, "5-9": 0.7, "10+": 1}), "look cumulative"),
        (lambda: sizes({"0-4": "0.25", "5+": "0.75"}, rounded=True), "read exactly, even with rounded"),
        (lambda: joint(pd.crosstab(PEOPLE["shift"], PEOPLE["result"], normalize="index")), "If they are conditional"),
        (lambda: joint([[80, 20], [60, 40]]), "If they are conditional"),
        (
            lambda: mdmp.Problem(support={"x": "real"}, define={"s": "2*x"}, marginals={"s": {"0-9": 1, "10+": 1}}),
            "gap",
        ),
        (lambda: joint({"DAY, pass": 1}), "The label 'DAY' was read as 'day'."),
    ],
)
def test_a_doubtful_reading_has_a_note(problem, note):
    assert any(note in text for text in problem().notes)


def test_whole_numbers_leave_no_gap():
    assert not any("gap" in note for note in sizes({"0-9": 1, "10-20": 1}).notes)


def test_a_square_table_with_no_names_says_how_it_was_read(saved):
    keys = {"support": {"a": "0..1", "b": "0..1"}, "objective": "a == 0 and b == 1"}
    problem = mdmp.Problem(**keys, marginals={"b, a": saved(",0,1\n0,1,2\n1,3,4\n")})
    assert "with b down the side and a across" in problem.notes[0]
    assert bounds(problem) == (Fraction(3, 10),) * 2
    assert bounds(**keys, marginals={"b, a": saved("a,0,1\n0,1,2\n1,3,4\n")}) == (Fraction(2, 10),) * 2


def test_a_scan_keeps_its_tables_when_the_file_is_gone(saved, tmp_path):
    keys = {"support": {"g": ["t", "u"], "x": "0..5"}, "parameters": {"t": [1, 3]}, "objective": "x >= t and g == 't'"}
    problem = mdmp.Problem(**keys, marginals={"g, x": saved("g,0-2,3+,Total\nt,x,2,x\nu,1,x,4\nTotal,x,x,10\n")})
    (tmp_path / "t.csv").unlink()
    copy = pickle.loads(pickle.dumps(problem))
    assert [result.upper.exact for result in mdmp.scan(copy)] == [Fraction(6, 10), Fraction(2, 10)]
