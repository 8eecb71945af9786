"""A problem is a frozen value, and the text that its certificates carry has that same meaning."""

import dataclasses

import pytest

import mdmp_exact as mdmp
from mdmp_exact.api.problem import meaning_of, stated_of
from mdmp_exact.trusted.meaning.reading import parse_problem
from mdmp_exact.trusted.statement import problem_lines, require_same

KEYS = {
    "objective": "x >= 4",
    "support": {"x": "0..9"},
    "moments": {"x": "2.5", "x^2": "9.25", "x^3": ["30", "60"]},
    "claims": {"upper": "0.6"},
}


def test_no_part_can_be_changed():
    problem = meaning_of(mdmp.Problem(**KEYS))
    parts = {"asked_order": problem, "where": problem.support, "node": problem.objective, "low": problem.facts[1]}
    for name, part in parts.items():
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(part, name, None)


@pytest.mark.parametrize(
    ("change", "changed_keys"),
    [
        (lambda stated: stated.at_order(1), {"order": 1}),
        (lambda stated: stated.at_order(2).without_claims(), {"order": 2, "claims": None}),
        (lambda stated: stated.with_objective("max(x - 2, 0)"), {"objective": "max(x - 2, 0)", "claims": None}),
        (lambda stated: stated.with_rounding(), {"rounded": True}),
    ],
)
def test_a_change_gives_a_new_value_whose_text_has_its_meaning(change, changed_keys):
    stated = stated_of(mdmp.Problem(**KEYS))
    before, changed = problem_lines(stated.meaning), change(stated)
    assert changed.to_json() == {key: value for key, value in (KEYS | changed_keys).items() if value is not None}
    assert require_same(changed.meaning, parse_problem(changed.to_json())) == (True, "It is about the given problem.")
    assert (stated.to_json(), problem_lines(stated.meaning)) == (KEYS, before)


@pytest.mark.parametrize("doubles", [True, False])
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"where": "x > 9"}, "no point"),
        ({"where": "x > 9", "moments_from": {"law": "uniform"}, "order": 1}, "no point"),
        ({"moments": {"log(9 - x)": ["-inf", "5"]}}, r"log\(9 - x\).: at x = 9"),
    ],
)
def test_a_problem_without_meaning_is_rejected_though_its_dual_holds(keys, message, doubles):
    head = {"format": "mdmp-certificate/1", "problem": KEYS | keys, "variables": ["x"], "digits": 15, "precision": 64}
    with pytest.raises(mdmp.CertificateError, match=message):
        mdmp.verify(head | {"upper": {"status": "valid", "bound": "1", "dual": {"1": "1"}}}, doubles=doubles)
