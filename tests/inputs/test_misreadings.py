"""Inputs that look like another problem than the one that was meant. Each gets its right value, a note or an error."""

import datetime
import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from known import bounds
from odf import opendocument, table

import mdmp_exact as mdmp


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sampled(source, name="x"):
    return mdmp.Problem(support={name: "0..inf"}, objective=name, order=1, moments_from={"samples": source})


@pytest.mark.parametrize("key", ["0-10", "10 - 30", "0.5-1.5", "0\u201310", "0..10", "60+", "<10", "[0, 10)"])
def test_a_class_is_no_value_of_a_marginal(key):
    keys = {"support": {"x": "real -20..70"}, "objective": "x == 5/4 or x == 20 or x == 65"}
    assert bounds(**keys, marginals={"x": {key: 0.5, "70" if key != "60+" else "-1": 0.5}}) == (0, Fraction(1, 2))


def test_negative_values_and_exponents_are_no_classes():
    assert bounds(support={"x": "real"}, objective="x", marginals={"x": {"-10": 0.5, "2e-1": 0.5}})[0] == Fraction(
        -49, 10
    )


@pytest.mark.parametrize("axis", ["real", "real 0..1"])
def test_uniform_on_a_real_axis_is_no_coin(axis):
    with pytest.raises(mdmp.InputError, match="on whole numbers"):
        mdmp.Problem(support={"u": axis}, marginals={"u": "uniform(0, 1)"})


@pytest.mark.parametrize("masses", [[0.5, 0.8, 1.0], [50, 80, 100], {1: 0.5, 2: 0.8, 3: 1}])
def test_a_cumulative_marginal_gets_a_note(masses):
    assert "cumulative" in " ".join(mdmp.Problem(support={"x": "1..3"}, marginals={"x": masses}).notes)


def test_a_covariance_under_a_tolerance_admits_each_law_within_it():
    keys = {"support": {"x": "real"}, "objective": "x^2", "moments_from": {"mean": [3], "covariance": [[0.5]]}}
    t = Fraction(1, 10**4)
    low, high = bounds(**keys, tolerance=t)
    assert low <= (3 - t) ** 2 + Fraction(1, 2) - t < (3 + t) ** 2 + Fraction(1, 2) + t <= high < 9.501
    assert bounds(**keys, tolerance=0.5) == pytest.approx((2.5**2, 3.5**2 + 1))


def test_a_function_does_not_get_the_count_for_an_event():
    with pytest.raises(mdmp.InputError, match="the events are counted"):
        mdmp.Problem(events={"probabilities": {"a": 0.1, "b": 0.1}, "method": "count"}, objective=lambda a: a)


@pytest.mark.parametrize("method", ["full", "count"])
def test_a_higher_order_restores_an_intersection(method):
    events = {"at_least": 1, "probabilities": {"a": 0.5, "b": 0.5, "a & b": 0.1}, "method": method}
    problem = mdmp.Problem(events=events, order=1)
    assert bounds(problem) == (Fraction(1, 2), 1)
    assert [side.exact for side in mdmp.solve(problem, order=2).sides] == [Fraction(9, 10)] * 2


def test_intersections_above_the_order_do_not_count_against_the_limit(monkeypatch):
    monkeypatch.setattr("mdmp_exact.limits.FACTS", 11)
    given = {" & ".join(subset): Fraction(1, 2**k) for k in (1, 2, 3) for subset in itertools.combinations("abcd", k)}
    problem = mdmp.Problem(events={"probabilities": given, "at_least": 1}, order=1)
    assert "over 2 events are past the limit" in " ".join(problem.notes)
    assert (bounds(problem)[0], mdmp.solve(problem, order=2).lower.exact) == (Fraction(1, 2), Fraction(5, 6))


def test_each_probability_is_widened_before_the_events_are_counted():
    events = {"method": "count", "probabilities": [1.05, 1.05]}
    assert bounds(events=events, objective="count", tolerance=0.1) == (Fraction(19, 10), 2)
    events = {"method": "count", "probabilities": [0, 0.5]}
    assert bounds(events=events, objective="count", tolerance=0.1) == (Fraction(4, 10), Fraction(7, 10))


def test_a_group_cannot_pass_for_an_event():
    events = {"probabilities": {"a": 0.1, "b": 0.1, "c": 0.7}, "groups": {"a": ["a", "b"], "rest": ["c"]}}
    with pytest.raises(mdmp.InputError, match="both an event and a group"):
        mdmp.Problem(events=events, objective="E[a]")


def test_a_column_of_another_name_gets_a_note():
    Path("d.csv").write_text("year\n2019\n2020\n")
    for source in "d.csv", pd.DataFrame({"year": [2019, 2020]}), pd.Series([2019, 2020], name="year"):
        assert "year" in " ".join(sampled(source, "claims").notes)
    assert not sampled("d.csv", "year").notes


def test_quoted_row_names_are_no_data():
    Path("d.csv").write_text('"1" 0 1\n"2" 1 0\n"3" 8 2\n')
    keys = {"support": {"x": "0..9", "y": "0..9"}, "order": 1, "moments_from": {"samples": "d.csv"}}
    assert bounds(**keys, objective="x") == (3, 3)


@pytest.mark.parametrize("row", [2, 3, 4])
@pytest.mark.parametrize(("cell", "cause"), [("=50+40", "no saved value"), ("#N/A", "#N/A"), ("#REF!", "#REF!")])
def test_a_workbook_cell_with_no_value_is_not_dropped(row, cell, cause):
    book, cells = openpyxl.Workbook(), ["x", 1, 2]
    for value in [*cells[: row - 1], cell, *cells[row - 1 :]]:
        book.active.append([value])
    book.save("d.xlsx")
    with pytest.raises(mdmp.InputError, match=f"row {row}: .*{cause}"):
        sampled("d.xlsx")


def test_a_formula_with_no_value_in_an_open_document():
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="data")
    for keys in {"valuetype": "float", "value": 1}, {"valuetype": "float", "value": 2}, {"formula": "of:=50+40"}:
        sheet.addElement(row := table.TableRow())
        row.addElement(table.TableCell(**keys))
    book.spreadsheet.addElement(sheet)
    book.save("d.ods")
    with pytest.raises(mdmp.InputError, match=r"row 3: .*no saved value"):
        sampled("d.ods")


@pytest.mark.parametrize(
    "waits",
    [
        pd.DataFrame({"x": pd.to_timedelta([1, 2], unit="D").astype("timedelta64[ns]")}),
        pd.Series(pd.to_datetime(["2020-01-01", "2020-01-02"])),
        np.array([1, 2], dtype="timedelta64[ns]"),
        np.array([1, 2], dtype="datetime64[ns]"),
        [datetime.timedelta(days=1)],
    ],
)
def test_a_duration_has_no_unit(waits):
    with pytest.raises(mdmp.InputError, match="duration or a date"):
        sampled(waits)


@pytest.mark.parametrize("name", ["e", "pi"])
def test_a_variable_does_not_capture_the_end_of_a_range(name):
    with pytest.raises(mdmp.InputError, match="the constant or the variable"):
        mdmp.Problem(support={"x": f"real 0..{name}", name: "real -10..10"}, objective="x")
    upper = mdmp.solve(mdmp.Problem(support={"x": f"real 0..{name}"}, objective="x"), side="upper").upper
    assert float(upper.bound) == pytest.approx(getattr(math, name), abs=1e-12)


def test_a_saved_scan_keeps_both_facts_on_one_function():
    facts = [("x", [1, 3]), ("x", [0, "t"])]
    scan = mdmp.Problem(support={"x": "0..4"}, objective="x", moments=facts, parameters={"t": [2, 4]})
    result = mdmp.solve(mdmp.Problem(**scan.to_dict()).at(t=2))
    assert (result.lower.exact, result.upper.exact) == (1, 2)
