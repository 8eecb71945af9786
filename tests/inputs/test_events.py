import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from known import bounds

import mdmp_exact as mdmp


def random_events(seed, count, depth=2, outcomes=9):
    """Give the probabilities of intersections under a random law, and that law."""
    rng = random.Random(seed)
    atoms = [({k for k in range(count) if rng.random() < 0.35}, rng.randint(1, 9)) for _ in range(outcomes)]
    law = [(occur, Fraction(weight, sum(weight for _, weight in atoms))) for occur, weight in atoms]
    subsets = (subset for size in range(1, depth + 1) for subset in itertools.combinations(range(count), size))
    return {subset: sum(weight * (occur >= set(subset)) for occur, weight in law) for subset in subsets}, law


@pytest.mark.parametrize("seed", range(30))
def test_a_union_has_the_bounds_of_dawson_and_sankoff_and_of_kwerel(seed):
    count = 3 + seed % 6
    known, _ = random_events(seed, count)
    s1, s2 = (sum(value for subset, value in known.items() if len(subset) == size) for size in (1, 2))
    k = 1 + math.floor(2 * s2 / s1)
    closed_form = 2 * s1 / (k + 1) - 2 * s2 / (k * (k + 1)), min(1, s1 - 2 * s2 / count)
    assert bounds(mdmp.events_problem(known, at_least=1, method="count")) == closed_form
    by_hand = {"support": {"x": range(count + 1)}, "moments": {"x": s1, "binomial(x, 2)": s2}}
    assert bounds(**by_hand, objective="x >= 1") == closed_form


@pytest.mark.parametrize("asked", [{"at_least": 1}, {"at_least": 3}, {"exactly": 2}])
def test_finer_methods_give_nested_bounds_around_the_truth(asked):
    known, law = random_events(1, 6)
    ((key, r),) = asked.items()
    truth = sum(weight for occur, weight in law if (len(occur) >= r if key == "at_least" else len(occur) == r))
    methods = [{"method": "count"}, {"groups": [[0, 1, 2], [3, 4, 5]]}, {"method": "full"}]
    lows, highs = zip(*(bounds(mdmp.events_problem(known, **asked, **method)) for method in methods), strict=True)
    assert lows[0] <= lows[1] <= lows[2] <= truth <= highs[2] <= highs[1] <= highs[0]
    assert bounds(mdmp.events_problem(known, **asked, groups=[[k] for k in range(6)])) == (lows[2], highs[2])
    assert bounds(mdmp.events_problem(random_events(1, 6, depth=6)[0], **asked, method="count")) == (truth, truth)


def test_a_boolean_objective_has_the_bounds_of_frechet():
    problem = mdmp.events_problem(
        {"pump": "0.9", "valve": "0.8", "alarm": "0.25"}, objective="pump and valve and not alarm"
    )
    assert bounds(problem) == (Fraction(9, 20), Fraction(3, 4))


def test_a_matrix_of_pairs_gives_inclusion_and_exclusion():
    assert bounds(mdmp.events_problem(pairs=np.array([[0.3, 0.1], [0.1, 0.4]]), at_least=1)) == (Fraction(3, 5),) * 2


def test_16_events_with_all_pairs():
    # With equal probabilities, symmetry makes the full problem's bounds those of the count: S1 = 8/5 and S2 = 6/5.
    pairs = [["1/10" if i == j else "1/100" for j in range(16)] for i in range(16)]
    assert bounds(mdmp.events_problem(pairs=pairs, at_least=1)) == (Fraction(2, 3), 1)
    known, law = random_events(2, 16, outcomes=400)
    low, high = bounds(mdmp.events_problem(known, at_least=6))
    assert 0 < low < sum(weight for occur, weight in law if len(occur) >= 6) < high < 1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"probabilities": {"a": 1.2}, "at_least": 1}, "no probability"),
        ({"probabilities": {"a": 0.2}, "at_least": 1, "exactly": 1}, "only one of"),
        ({"probabilities": {"d": 0.2}, "objective": "d*e"}, "no event e"),
        ({"probabilities": {"a | b": 0.2}, "at_least": 1}, "a or b"),
        ({"pairs": [[0.3, 0.1], [0.2, 0.4]], "at_least": 1}, "not symmetric"),
        ({"probabilities": {"a": 0.2, "b": 0.2, "c": 0.2, "a & b": 0.1}, "at_least": 1, "method": "count"}, "sum of 3"),
        ({"probabilities": {"a & b": 0.1, "b & a": 0.2}, "at_least": 1}, "given twice"),
    ],
)
def test_bad_events(keys, cause):
    with pytest.raises(mdmp.InputError, match=cause):
        mdmp.events_problem(**keys)


def test_counting_says_what_it_loses_and_refutes_no_true_claim():
    keys = {"probabilities": ["0.01", "0.01", "0.9"], "at_least": 2}
    assert mdmp.solve(mdmp.events_problem(**keys, claims={"upper": "0.02"})).upper.claim == "agrees"
    counted = mdmp.events_problem(**keys, method="count")
    assert "sharp only for their sums" in mdmp.verify(mdmp.solve(counted), counted).notes[-1]
    with pytest.raises(mdmp.InputError, match="could refute a true claim"):
        mdmp.events_problem(**keys, method="count", claims={"upper": "0.02"})
    alike = mdmp.solve(mdmp.events_problem(["0.01"] * 30, at_least=2, claims={"upper": "0.14"}))
    assert (alike.upper.exact, alike.upper.claim, alike.notes) == (Fraction(15, 100), "refuted", ())


@pytest.mark.parametrize("text", ["1 or (2 and 3)", "1*2", "A1 and 3", "1 + 2 + 3 >= 2"])
def test_numbered_events_are_not_taken_for_constants(text):
    for keys in ({"objective": text}, {"at_least": 1, "moments": {text: 0.1}}):
        with pytest.raises(mdmp.InputError, match=r"write A[13]"):
            mdmp.events_problem({1: 0.1, 2: 0.2, 3: 0.3}, **keys)


def test_a_caret_between_events_is_refused_and_xor_works():
    with pytest.raises(mdmp.InputError, match="rain xor wet"):
        mdmp.events_problem({"rain": 0.7, "wet": 0.4}, objective="rain ^ wet")
    problem = mdmp.events_problem({"rain": 0.7, "wet": 0.4}, objective="rain xor wet")
    assert bounds(problem) == (Fraction(3, 10), Fraction(9, 10))


@pytest.mark.parametrize(
    ("names", "note"),
    [
        (["A1", "A2", "A1A2"], '"A1 & A2"'),
        (["A1", "A2", "A3", "A13"], '"A1 & A3"'),
        (["pump", "valve", "pump_and_valve"], '"pump & valve"'),
        (["pump", "valve", "pump & vlave"], "vlave occurs only in an intersection.*Is it valve"),
    ],
)
def test_an_event_that_may_not_be_one_is_noted(names, note):
    with pytest.warns(mdmp.ReadingWarning, match=note):
        mdmp.events_problem(dict.fromkeys(names, "0.1"), at_least=1)


def test_ordinary_names_of_events_get_no_note():
    assert not mdmp.events_problem(["0.01"] * 14, at_least=1).notes
    assert not mdmp.events_problem({"pump": 0.1, "pump2": 0.1, "pump & fire": 0.1}, objective="fire").notes


def test_events_that_an_expression_names_are_not_counted():
    def many(count):
        return mdmp.events_problem({f"E{k}": "0.01" for k in range(1, count + 1)}, objective="(E1 and E2) or E3")

    assert bounds(many(17)) == bounds(many(40)) == (Fraction(1, 100), Fraction(1, 50))


def test_many_events_are_sharp_for_their_own_probabilities_and_still_show_the_law_of_their_count():
    known = {"a": "0.5"} | {f"b{k}": "0.001" for k in range(29)}
    result = mdmp.solve(problem := mdmp.events_problem(known, at_least=1))
    assert (result.lower.exact, result.upper.exact) == (Fraction(1, 2), Fraction(529, 1000))  # Frechet and Boole.
    assert result.variables == problem.variables == mdmp.verify(result.certificate).variables == ("count",)
    assert result.upper.distribution == {(0,): Fraction(471, 1000), (1,): Fraction(529, 1000)}
    assert result.upper.scenarios == {(): Fraction(471, 1000)} | {(name,): Fraction(x) for name, x in known.items()}
    shown = mdmp.solve(mdmp.events_problem(known, where="count <= 1")).to_dict()
    assert shown["distribution"]["points"] == [["0"], ["1"]]
    assert {"events": ["a"], "weight": "1/2"} in shown["scenarios"]


def test_a_certificate_about_counted_events_is_accepted_for_its_problem_with_a_note():
    known = {"a": "0.5"} | {f"b{k}": "0.001" for k in range(29)}
    counted = mdmp.solve(mdmp.events_problem(known, at_least=1, method="count"))
    checked = mdmp.verify(counted.certificate, mdmp.events_problem(known, at_least=1))
    assert checked.lower.exact == Fraction(529, 1000) / 30
    assert "sharp only for their sums" in checked.notes[-1]
    with pytest.raises(mdmp.CertificateError, match="another problem"):
        mdmp.verify(counted.certificate, mdmp.events_problem(known | {"a": "0.4"}, at_least=1))


@pytest.mark.parametrize("pair", [None, "0.001"])
def test_the_scenarios_of_events_that_are_alike_fit_each_probability(pair):
    names = [f"e{k}" for k in range(18)]
    known = dict.fromkeys(((name,) for name in names), "0.02")
    known |= dict.fromkeys(itertools.combinations(names, 2), pair) if pair else {}
    upper = mdmp.solve(mdmp.events_problem(known, at_least=2)).upper
    for events, value in known.items():
        assert sum(x for occur, x in upper.scenarios.items() if set(events) <= set(occur)) == Fraction(value)
    assert sum(x for occur, x in upper.scenarios.items() if len(occur) >= 2) == upper.exact
