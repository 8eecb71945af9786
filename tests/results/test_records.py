"""Results are plain records, whose public classes only add methods."""

import dataclasses
import pickle

import pytest

import mdmp_exact as mdmp
from mdmp_exact.report.json_lines import result_line
from mdmp_exact.results.records import BoundRecord, ResultRecord


def test_a_report_needs_only_the_record():
    result = mdmp.solve(mdmp.example("two-moments"))

    def plain(kind, value, **changes):
        return kind(**{field.name: getattr(value, field.name) for field in dataclasses.fields(value)} | changes)

    record = plain(ResultRecord, result, lower=plain(BoundRecord, result.lower), upper=None)
    assert result_line(pickle.loads(pickle.dumps(record)))["lower"]["exact"] == "13/42"
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.lower.bound = 0
