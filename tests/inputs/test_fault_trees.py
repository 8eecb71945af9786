"""Fault trees in the Open-PSA format, networks, and ranges of names."""

import itertools
from fractions import Fraction

import pytest
from known import bounds

import mdmp_exact as mdmp

A, B, C = (f'<basic-event name="{name}"/>' for name in ("pump-a", "b", "c"))
CHANCES = {"pump-a": "0.1", "b": "0.2", "c": "0.4"}


def model(formula, more="", chances=CHANCES, head=""):
    events = (f'<define-basic-event name="{x}"><float value="{p}"/></define-basic-event>' for x, p in chances.items())
    tree = f'<define-fault-tree name="t">\n<define-gate name="top">{formula}</define-gate>\n{more}</define-fault-tree>'
    return f"{head}<opsa-mef>\n{tree}\n<model-data>{''.join(events)}</model-data></opsa-mef>"


@pytest.fixture
def tree(tmp_path):
    def read(text, **keys):
        (path := tmp_path / "tree.xml").write_text(text, encoding="utf-8")
        return mdmp.events_problem(fault_tree=path, **keys)

    return read


HOUSE = '<define-house-event name="on"><constant value="{}"/></define-house-event>'
GATES = [
    (f"<and>{A}{B}{C}</and>", "", lambda a, b, c: a and b and c),
    (f"<or>{A}{B}{C}</or>", "", lambda a, b, c: a or b or c),
    (f"<nand>{A}{B}</nand>", "", lambda a, b, c: not (a and b)),
    (f"<nor>{A}{C}</nor>", "", lambda a, b, c: not (a or c)),
    (f"<xor>{A}{B}{C}</xor>", "", lambda a, b, c: (a + b + c) % 2),
    (f'<atleast min="2">{A}{B}<not>{C}</not></atleast>', "", lambda a, b, c: a + b + (not c) >= 2),
    (
        f'<and>{A}<gate name="g-1"/></and>',
        f'<define-gate name="g-1"><label>x</label><or>{B}<event name="c"/></or></define-gate>',
        lambda a, b, c: a and (b or c),
    ),
    (f'<or>{B}<house-event name="on"/></or>', HOUSE.format("false"), lambda a, b, c: b),
    (f'<and>{C}<house-event name="on"/></and>', HOUSE.format("true"), lambda a, b, c: c),
]


@pytest.mark.parametrize(("formula", "more", "truth"), GATES)
def test_each_gate_has_its_truth_table(tree, formula, more, truth):
    for values in itertools.product((0, 1), repeat=3):
        problem = tree(model(formula, more, dict(zip(CHANCES, values, strict=True))))
        assert bounds(problem) == (bool(truth(*values)),) * 2


def test_a_tree_takes_further_facts_and_another_objective(tree):
    text = model(f"<or>{A}{B}</or>")
    assert bounds(tree(text)) == (Fraction(2, 10), Fraction(3, 10))
    assert bounds(tree(text, probabilities={"pump_a & b": "0.05"})) == (Fraction(1, 4),) * 2
    assert bounds(tree(text, objective="P(top and c)")) == (0, Fraction(3, 10))


OR = f"<or>{A}{B}</or>"
EXPONENTIAL = '<define-basic-event name="d"><exponential><float value="1"/></exponential></define-basic-event>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model(OR, head='<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]>'), "entities, which are not read"),
        (model(OR, chances=CHANCES | {"b": "0.&p;2"}, head='<!DOCTYPE opsa-mef SYSTEM "no.dtd">'), "&p; is not"),
        (model(OR, '<include file="other.xml"/>'), "line 4: <include> is not read"),
        (model(OR, '<define-CCF-group name="pumps"/>'), "<define-CCF-group> is not read"),
        (model(f"<imply>{A}{B}</imply>"), "line 3: the gate <imply> is not read"),
        (model('<basic-event name="d"/>', EXPONENTIAL), "<exponential> is not read"),
        (model(OR, chances=CHANCES | {"pump_a": "0.1"}), "pump-a and pump_a would both be named pump_a"),
        (model('<gate name="lost"/>'), "lost is not defined"),
        (model('<gate name="b"/>'), "b is a basic-event, and no gate"),
        (model(f'<atleast min="3">{A}{B}</atleast>'), "from 0 to 2"),
        (model(f"<xor>{A}{A}</xor>"), "an argument twice"),
        (model(OR, f'<define-gate name="top">{C}</define-gate>'), "defined twice, first on line 3"),
        (model(OR, f'<define-gate name="other">{C}</define-gate>'), "top and other are all top gates"),
        (model('<gate name="g"/>', '<define-gate name="g"><not><gate name="g"/></not></define-gate>'), "in a circle"),
        (model(OR, chances=CHANCES | {"b": "1.5"}), "1.5 is no probability"),
        (model(OR, chances=CHANCES | {"b": "1/0"}), "no decimal number"),
        (model(OR)[:-5], "not valid XML"),
        ("<html/>", "starts with <opsa-mef>"),
    ],
)
def test_what_bears_on_the_answer_and_is_not_read_is_refused_by_name(tree, text, message):
    with pytest.raises(mdmp.InputError, match=message):
        tree(text)


BRIDGE = {"a": ["s", "u"], "b": ["s", "v"], "c": ["u", "v"], "d": ["u", "t"], "e": ["v", "t"]}
WORKS = {"a": "0.9", "b": "0.8", "c": "0.5", "d": "0.7", "e": "0.95"}


def test_a_network_has_the_bounds_of_its_paths_written_out():
    paths = "P((a and d) or (b and e) or (a and c and e) or (b and c and d))"
    problem = mdmp.events_problem(WORKS, network=BRIDGE, objective="P(connected('s', 't'))")
    assert bounds(problem) == bounds(mdmp.events_problem(WORKS, objective=paths)) == (Fraction(3, 4), 1)


def test_a_certificate_about_another_network_is_told_apart():
    def problem(network):
        return mdmp.events_problem(WORKS, network=network, objective="P(connected())")

    with pytest.raises(mdmp.CertificateError, match="another problem"):
        mdmp.verify(mdmp.solve(problem(BRIDGE)).certificate, problem(BRIDGE | {"c": ["s", "t"]}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objective": "P(connected('s', 'town'))"}, 'unknown node "town"'),
        ({"objective": "P(connected('s'))"}, "two nodes or more"),
        ({"network": None}, "there is none here"),
        ({"network": BRIDGE | {"e": ["v"]}}, r"\[network\] e: expected its two nodes"),
    ],
)
def test_a_bad_network(keys, message):
    with pytest.raises(mdmp.InputError, match=message):
        mdmp.events_problem(WORKS, **{"network": BRIDGE, "objective": "P(connected())"} | keys)


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("sum(x08..x11)", "x08 + x09 + x10 + x11"),
        ("min(x08..x10, 1)", "min(x08, x09, x10, 1)"),
        ("max(x09..x11)", "max(x09, x10, x11)"),
        ("any(x08..x09)", "x08 != 0 or x09 != 0"),
        ("all(x10..x11)", "x10 != 0 and x11 != 0"),
    ],
)
def test_a_range_of_names_is_those_names(short, long):
    names, masses = ["x08", "x09", "x10", "x11"], [0.25, 0.5, 0.25]
    ranged = {"support": {"x08..x11": "0..2"}, "marginals": {"x08..x11": masses}, "objective": short}
    listed = {"support": dict.fromkeys(names, "0..2"), "marginals": dict.fromkeys(names, masses), "objective": long}
    assert bounds(**ranged) == bounds(**listed)


@pytest.mark.parametrize(
    ("support", "objective", "message"),
    [
        ({"x1..y3": "0..1"}, "x1", "no range of names"),
        ({"x3..x1": "0..1"}, "x1", "must rise"),
        ({"x1..x3": "0..1", "x2": "0..5"}, "x1", "x2 is given twice"),
        ({"x1..x3": "0..1"}, "sum(x1..x4)", "unknown variable x4"),
        ({"x1..x3": "0..1"}, "sum(x1)", "takes several arguments"),
    ],
)
def test_a_bad_range_of_names(support, objective, message):
    with pytest.raises(mdmp.InputError, match=message):
        mdmp.Problem(support=support, objective=objective)
