"""The checker rejects each false claim about a decision."""

import copy
from fractions import Fraction
from functools import cache

import pytest
from known import case

import mdmp_exact as mdmp

SMALL = {"support": {"x": "0..6"}, "moments": {"x": 3, "var(x)": 2}}
REAL = {"goal": "minimize", "q": "real 0..6"}
PROBLEMS = {
    "listed": lambda: case("decide-window"),
    "covered": lambda: case("decide-scarf"),
    "tail": lambda: mdmp.Problem(**SMALL, objective="ES(abs(x - q), 0.5)", decide=REAL),
    "least": lambda: mdmp.Problem(**SMALL, objective="ES(min(x, q) - q/2, 0.5)", decide=REAL | {"goal": "maximize"}),
    "mode": lambda: mdmp.Problem(**SMALL, shape={"x": "unimodal"}, objective="ES(abs(x - q), 0.5)", decide=REAL),
    "terms": lambda: mdmp.Problem(
        support={"x": "real 0..6"}, moments={"x": 2}, shape={"x": "decreasing"}, objective="abs(x - q)", decide=REAL
    ),
    "ranges": lambda: mdmp.Problem(support={"x": "0..6"}, moments={"x": "pi"}, objective="abs(x - q)", decide=REAL),
}


@cache
def solved(name):
    result = mdmp.solve(PROBLEMS[name]())
    assert result.status == "sharp"
    return result


def certificate(name):
    return copy.deepcopy(solved(name).certificate)


def rejected(data, message):
    with pytest.raises(mdmp.CertificateError, match=message):
        mdmp.verify(data)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_limit_below_the_guarantee(name):
    data, (side,) = certificate(name), solved(name).sides
    data["best"]["bound"] = str(side.bound + Fraction(1 if side.side == "upper" else -1, 10**30))
    rejected(data, "^best: ")
    if "cover" in data["best"]:
        data["best"]["cover"]["dual"] = {"1": data["best"]["bound"]}
        rejected(data, "some decision may guarantee more")


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_law_that_does_not_fit(name):
    data = certificate(name)
    law = data["best"]["laws"][-1]["distribution"]
    law["points"], law["weights"] = [["0"] * len(law["points"][0])], ["1"]
    law.pop("correction", None)
    rejected(data, "^best: the distribution's mean")


@pytest.mark.parametrize("edit", [{"where": "c != 4"}, {"c": "5..15"}, {"c": "1..15 step 2"}])
def test_a_decision_that_is_not_allowed(edit):
    data = certificate("listed")
    data["problem"]["decide"] |= edit
    rejected(data, "its decision is not allowed")


def test_a_side_that_the_goal_is_not_about():
    data = certificate("listed")
    del data["best"]
    data["problem"]["decide"]["goal"] = "minimize"
    rejected(data, "just the side that the goal is about")


def test_the_guarantee_of_another_decision():
    data = certificate("listed")
    data["problem"]["decision"] = [["c", "5"]]
    rejected(data, "^lower: ")


@pytest.mark.parametrize(
    ("keys", "name", "part", "whole"),
    [
        (lambda: case("decide-window").to_dict(), "c", "5..15", "0..15"),
        (lambda: case("decide-scarf").to_dict(), "q", "real 0..80", "real 0..300"),
        (lambda: PROBLEMS["tail"]().to_dict(), "q", "real 0..1", "real 0..6"),
        (lambda: PROBLEMS["terms"]().to_dict(), "q", "real 5..6", "real 0..6"),
    ],
)
def test_a_cover_that_misses_a_better_decision(keys, name, part, whole):
    narrow = keys()
    narrow["decide"][name] = part
    data = mdmp.solve(mdmp.Problem(**narrow)).certificate
    assert mdmp.verify(data).status == "sharp"
    with pytest.raises(mdmp.CertificateError, match="another problem: the decisions differ"):
        mdmp.verify(data, mdmp.Problem(**keys()))
    data["problem"]["decide"][name] = whole
    rejected(data, "no law stands against it|some decision may guarantee more|law 1: ")


def test_a_list_of_decisions_covers_no_real_axis():
    data = certificate("listed")
    data["problem"]["decide"]["c"] = "real 0..15"
    rejected(data, "infinitely many decisions need a cover")


def test_a_law_against_a_decision_at_which_it_does_well():
    data = certificate("listed")
    first, *others = data["best"]["laws"]
    first["against"] += [point for law in others for point in law["against"]]
    data["best"]["laws"] = [first]
    rejected(data, "the decision c = .*not proved at or below")


def test_more_mass_in_the_tail_than_an_atom_has():
    data = certificate("tail")
    data["best"]["laws"][0]["at"][0] = "2"
    rejected(data, "a mass in the tail is outside its atom")


def test_beside_an_unknown_mode_no_laws_are_mixed():
    data = certificate("mode")
    data["best"]["laws"][0]["at"] = ["0"] * len(data["best"]["laws"][0]["at"])
    rejected(data, "the masses must add up to the tail")


def test_terms_that_do_not_bound_the_objective():
    data = certificate("terms")
    data["best"]["laws"][0]["terms"].append({"function": "1/1000", "factor": "1"})
    rejected(data, "law 1: ")
    del data["best"]["laws"][0]["gap"]
    rejected(data, "a law that is not on points needs terms")


def test_a_weight_outside_its_range():
    data = certificate("ranges")
    data["best"]["laws"][0]["ranges"][0] = ["2", "3"]
    rejected(data, "outside its range")


def test_a_decision_in_a_fact():
    data = certificate("listed")
    data["problem"]["moments"]["c*x"] = "24"
    rejected(data, "unknown variable c")


def test_objectives_that_agree_at_the_decision_alone_are_two_problems():
    other = case("decide-window").to_dict() | {"objective": "P(4 <= x <= c + 5)"}
    with pytest.raises(mdmp.CertificateError, match="another problem"):
        mdmp.verify(solved("listed"), mdmp.Problem(**other))


def test_without_the_second_half_the_bound_is_only_valid(mdmp_command, tmp_path):
    data = certificate("listed")
    del data["best"]
    result = mdmp.verify(data)
    assert (result.status, result.lower.bound, result.lower.exact) == ("valid", Fraction(43, 56), None)
    result.save(tmp_path / "proof.json")
    statement = mdmp_command("verify", "proof.json")[1]
    assert "not proved: that no other decision is better" in statement
    assert "(valid, but not proved sharp)" in statement


def test_a_limit_far_from_the_guarantee_is_not_called_sharp(mdmp_command, tmp_path):
    data = certificate("listed")
    data["best"]["bound"] = "1"
    mdmp.verify(data).save(tmp_path / "proof.json")
    assert "(valid, but not proved sharp)" in mdmp_command("verify", "proof.json")[1]
