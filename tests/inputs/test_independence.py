"""`[independent]`, and facts at each value of some variables."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from known import bounds
from scipy.optimize import linprog

import mdmp_exact as mdmp

BITS = {"a": "0..1", "b": "0..1", "c": "0..1"}


@pytest.mark.parametrize("seed", range(20))
def test_against_the_linear_program_in_the_law_of_the_other_side(seed):
    rng = random.Random(seed)
    masses, values = (
        [rng.randint(0, 5), rng.randint(1, 5), rng.randint(0, 5)],
        np.reshape(rng.choices(range(9), k=18), (3, 2, 3)),
    )
    mean = Fraction(rng.randint(1, 9), 5)
    sides = [{"a": "b, c"}, {("c", "b"): "a"}, {"a": ["b", "twice"]}, {"a": "both"}][seed % 4]
    found = bounds(
        support={"a": ["u", "v", "w"], "b": "0..1", "c": "0..2"},
        define={"twice": "2*c", "both": "3*b + c"},
        objective=values,
        marginals={"a": masses},
        moments={"c": mean},
        independent=sides,
    )
    costs, rows = np.tensordot(masses, values, 1).ravel() / sum(masses), [[1] * 6, [0, 1, 2] * 2]
    lower, upper = (sign * linprog(sign * costs, A_eq=rows, b_eq=[1, float(mean)]).fun for sign in (1, -1))
    assert list(found) == pytest.approx([lower, upper])


@pytest.mark.parametrize(
    "keys",
    [
        {"support": BITS, "moments": {"P(a)": "1/4"}},
        {"support": BITS, "marginals": {"a": [3, 1]}},
        {"support": BITS, "marginals": {"a": "bernoulli(1/4)"}},
        {"support": BITS | {"a": "0..inf"}, "marginals": {"a": {"0": 3, "1": 1}}},
        {"support": BITS, "marginals": {"c, a": [[1, 1], [5, 1]]}},
        {"support": BITS, "marginals": {"a, c": {"0, 0": "NA", "0, 1": "NA", "1, 0": 1, "0, Total": 3, "Total": 4}}},
        {"events": {"probabilities": {"a": "1/4", "b": [0, 1]}}},
    ],
)
def test_the_known_law_may_come_from_anywhere(keys):
    assert bounds(**keys, objective="P(a == 1 and b == 1)", independent={"b": "a"}) == (0, Fraction(1, 4))


def test_with_counts_and_with_samples():
    keys = {"support": BITS, "objective": "P(a and b)", "independent": {"a": "b"}}
    assert bounds(**keys, mass=40, moments={"P(a)": 10, "P(b)": [0, 20]}) == (0, 5)
    samples = {"samples": [[0, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]}
    assert bounds(**keys, moments_from=samples, order=1) == (Fraction(1, 8),) * 2


def test_two_known_laws_make_a_known_joint_law():
    keys = {"support": BITS, "objective": "P(a and b and c)", "marginals": {"a": [1, 1], "b": [2, 1]}}
    for order in itertools.permutations([("a, b", "c"), ("a", "b")]):
        assert bounds(**keys, independent=dict(order)) == (0, Fraction(1, 6))


def test_pairs_are_not_all_three():
    keys = {"support": BITS, "objective": "P(a and b and c)", "marginals": dict.fromkeys("abc", (1, 1))}
    assert bounds(**keys, independent={"a": "b", "b": "c", "c": "a"}) == (0, Fraction(1, 4))
    assert bounds(**keys, independent={"a": "b, c", "b": "c"}) == (Fraction(1, 8),) * 2


def test_it_is_one_line_of_the_statement_and_has_no_note():
    problem = mdmp.Problem(support=BITS, objective="a*b", moments={"a": "1/3"}, independent={"a": "b, c"})
    assert "P(a == 0 | b and c) = 2/3 at each value of b and c that has mass" in mdmp.solve(problem).format()
    assert problem.notes == ()
    assert mdmp.Problem(**problem.to_dict()) == problem


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, r"\[independent\] a: this is not linear in the law, unless the whole law of a or of b is known"),
        ({"moments": {"a": [0, 0.5]}}, "not linear"),
        ({"support": BITS | {"a": "0..9"}, "marginals": {"a": {"0-4": 1, "5-9": 1}}}, "not linear"),
        ({"support": BITS | {"a": "0..2"}, "moments": {"a": 1}}, "not linear"),
        ({"support": BITS | {"b": "real"}, "moments": {"a": 0.5}}, "both sides must be finite"),
        ({"moments": {"a": 0.5}, "tolerance": 1e-9}, "with a tolerance"),
        ({"independent": {"a": "b, a"}}, "a is named twice"),
        ({"independent": {"a": "d"}}, 'unknown variable "d"'),
        ({"independent": {"a": []}}, "name the variables"),
        ({"independent": ["a", "b"]}, "expected a table"),
    ],
)
def test_what_is_refused(keys, message):
    with pytest.raises(mdmp.InputError, match=message):
        mdmp.Problem(**{"support": BITS, "objective": "a*b", "independent": {"a": "b"}} | keys)


def test_a_value_for_each_is_about_both_values_of_an_event():
    keys = {"support": {"z": "0..1", "y": "0..9"}, "objective": "E[y]"}
    assert bounds(**keys, moments={"E[y | z]": {"each": [2, 3]}}) == (2, 3)
    for key in ("E[y]", "E[y | y > 0]", "E[y | some]"):
        with pytest.raises(mdmp.InputError, match="each is for variables"):
            mdmp.Problem(**keys, define={"some": "y > 0"}, moments={key: {"each": 2}})
