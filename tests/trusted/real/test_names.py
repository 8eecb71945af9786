"""Minorize and Name lose no point at which a goal fails, and certificates that use them cannot be forged."""

import os
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb, fmpq
from goals import goal_of
from random_forms import (
    BRANCHING,
    PRECISIONS,
    SMOOTH,
    UnknownValueError,
    nearby_polynomial,
    random_form,
    random_formula,
    value_at,
)

import mdmp_exact as mdmp
from mdmp_exact.elaborate.isolation import GoalFailsError
from mdmp_exact.elaborate.naming import ON_A_LINE, Naming
from mdmp_exact.errors import CertificateError, InputError
from mdmp_exact.trusted.core.functions import Combination
from mdmp_exact.trusted.core.numbers import ONE, precision
from mdmp_exact.trusted.core.polynomials import as_node
from mdmp_exact.trusted.core.region import Goal
from mdmp_exact.trusted.core.rules import Resolve, follow
from mdmp_exact.trusted.core.terms import Node, number, product, total
from mdmp_exact.trusted.real.enclose import in_the_ring
from mdmp_exact.trusted.real.evaluate import ends, evaluate, midpoint
from mdmp_exact.trusted.real.forms import Form
from mdmp_exact.trusted.real.formulas import read_formula
from mdmp_exact.trusted.real.names import Minorize, Name, subterms, summands

SEEDS = range(int(os.environ.get("MDMP_SEEDS", 4)))
TINY = fmpq(1, 10**20)


def certificate(support, objective, steps=None, bound="0", defined=None, **problem):
    """Claim a lower bound by a constant dual, with no facts. With no steps, claim only that there are values."""
    lower = {"status": "valid", "bound": bound, "dual": {"1": bound}, "tree": {"steps": steps}}
    return {
        "format": "mdmp-certificate/5",
        "problem": {"support": support, "objective": objective, "moments": {}, **problem},
        "variables": list(support),
        "digits": 10,
        "precision": 64,
        **({"defined": {"steps": defined}} if defined else {}),
        **({"lower": lower} if steps else {"feasible": {"distribution": {"points": [["1"]], "weights": ["1"]}}}),
    }


def minorize(below, form="1*x0", **more):
    return {"rule": "minorize", "form": form, "below": below, **more}


def name(steps, form="1*x0", **more):
    return {"rule": "name", "form": form, "steps": steps, **more}


def combine(weights):
    return {"rule": "combine", "weights": weights}


RESOLVE, ROOTS, EVIDENT = {"rule": "resolve"}, {"rule": "roots"}, combine("1*g0")


def assert_only_the_first_holds(honest, *forgeries, match=None):
    mdmp.verify(honest)
    for forged in forgeries:
        with pytest.raises(mdmp.CertificateError, match=match):
            mdmp.verify(forged)


@pytest.mark.parametrize(
    ("objective", "form", "axis", "wider", "match"),
    [
        ("1/x", "1*x0", "real 1/1000..2", "real 0..2", "positive divisor"),
        ("1/(x - 1/2)", "1*x0", "1..inf", "real 1/2..inf", "positive divisor"),
        ("1/(x^2 - 1/4)", "1*x0^2", None, "real -1..1", "positive divisor"),
        ("sqrt(x)", "1*x0", "real 0..2", "real -1e-30..2", "nonnegative base"),
        ("(2 - x)^(2/3)", "1*x0", "real -inf..2", "real -inf..3", "nonnegative base"),
    ],
)
def test_an_exact_name_needs_a_value_everywhere(objective, form, axis, wider, match):
    steps = [RESOLVE, name([EVIDENT], form, is_exact=True)]
    if axis:
        mdmp.verify(certificate({"x": axis}, objective, defined=steps))
    with pytest.raises(mdmp.CertificateError, match=match):
        mdmp.verify(certificate({"x": wider}, objective, defined=steps))


@pytest.mark.parametrize("objective", ["log(x)", "log(x) - log(x)", "0/x", "(1/x)^0", "sqrt(x - 1/2)^2", "x*log(x)"])
@pytest.mark.parametrize("order", [0, 3])
def test_a_factor_with_no_value_does_not_cancel(objective, order):
    honest, *forgeries = (
        certificate({"x": axis}, objective, defined=[minorize("0", order=order), EVIDENT])
        for axis in ("real 3/4..5/4", "real 0..2", "real -1..1", "real 0..inf")
    )
    assert_only_the_first_holds(honest, *forgeries, match="must have a value")


def test_a_factor_of_another_form_stays_in_the_goal():
    support, steps = {"x": "real 1..2", "y": "real 0..1"}, [minorize("0"), EVIDENT]
    with pytest.raises(mdmp.CertificateError, match="must have a value"):
        mdmp.verify(certificate(support, "log(x) + log(y) - log(y)", [EVIDENT], "-1", defined=steps))


@pytest.mark.parametrize(
    ("axis", "objective", "honest", "forged", "order"),
    [
        ("real 1..2", "exp(x)", "2.718281828459045", "2.718281828459046", 0),  # By its range.
        ("real -1/100..1/100", "cos(x)", "0.99999999 + -1/2*x0^2", "1.000000001 + -1/2*x0^2", 3),  # By Taylor.
        ("real -1..1", "exp(x)", "0.36 + 0*x0", "1 + 1*x0 + 1/2*x0^2", 2),  # Only the remainder shows this.
        ("real 3..inf", "exp(x)", "2.2317*x0^2", "2.2318*x0^2", 0),  # By growth: exp(3)/9 is 2.23172...
        ("real 1..inf", "exp(x)", "2.718*x0", "2.718*x0^2", 0),  # The ratio falls before it rises.
        ("real 3..inf", "x*log(x)", "1.0986*x0", "1.0987*x0", 0),
    ],
)
def test_a_bound_that_is_slightly_too_high_is_rejected(axis, objective, honest, forged, order):
    defined = [minorize("0"), EVIDENT] if "log" in objective else None
    honest, forged = (
        certificate({"x": axis}, objective, [minorize(below, order=k), ROOTS], defined=defined)
        for below, k in ((honest, 0 if "0*x0" in honest else order), (forged, order))
    )
    assert_only_the_first_holds(honest, forged, match="above that bound")


def test_growth_near_zero_bounds_a_function_that_its_range_does_not():
    """x*log(x) has its least value, -1/e, inside the axis."""

    def steps(below):
        at_zero = [RESOLVE, minorize("0"), EVIDENT]
        return [{"rule": "split", "polynomials": ["0", "1*x0"]}, *at_zero, minorize(below), EVIDENT]

    honest, forged = (
        certificate({"x": "real 0..1"}, "x*log(x) if x > 0 else 0", steps(below), "-20", steps("0"))
        for below in ("-0.9", "-0.0183")  # The goal is divided by 20, and 1/(20*e) is 0.01839...
    )
    assert_only_the_first_holds(honest, forged, match="above that bound")


def test_a_named_constant_needs_its_interval():
    def claim(below, above):
        factors = ["1*x0", f"{Fraction(below) - 3} + {Fraction(above) - Fraction(below)}*x1"]
        steps = [{"rule": "factor", "root": "1", "factors": factors}, combine("1*g0 + 1*g1"), combine("1*g0 + 1*g2")]
        steps, defined = [name(steps, "0", below=below, above=above)], [minorize("0"), EVIDENT]
        return certificate({"x": "real 0..inf"}, "pi*x - 3*x", steps, defined=defined)

    forgeries = [("3.14159266", "3.2"), ("3.1", "3.14159265"), ("3.2", "3.1")]
    assert_only_the_first_holds(claim("3.14159265", "3.14159266"), *(claim(*x) for x in forgeries), match="within")


def test_a_name_needs_a_bound_or_a_definition():
    with pytest.raises(mdmp.CertificateError, match="not proved to have a value"):
        mdmp.verify(certificate({"x": "real -1..1"}, "log(x)", defined=[name([EVIDENT])]))


def test_a_floor_is_named_at_its_own_place():
    def claim(objective, place):
        defined = [minorize("0"), EVIDENT]
        steps = [name([minorize("0"), combine("1*g0 + 1*g3")], place=place, is_exact=True)]
        return certificate({"x": "real 0..9"}, objective, steps, defined=defined)

    honest = "x - floor(x) + 0*floor(2*x)"
    forgeries = claim(honest, 1), claim(honest, 2), claim("x - floor(2*x) + 0*floor(x)", 0)
    assert_only_the_first_holds(claim(honest, 0), *forgeries, claim("x - ceil(x) + 0*floor(2*x)", 0))


@pytest.mark.parametrize(
    ("text", "x", "value"),
    [("floor(3*x)", "1/2", "1"), ("floor(-x)", "3", "-3"), ("1/(2*x + 1)", "2", "1/5"), ("(x + 1)^(3/2)", "3", "8")],
)
def test_an_exact_name_admits_its_value_and_no_other(text, x, value):
    (goal,) = Resolve().apply(goal_of({"x": "real 0..9"}, text))
    ((region, _),) = Name(goal.term.polynomial.context().gen(0), (), is_exact=True).named(goal)
    x, value = fmpq(x), fmpq(value)
    others = [value - 1, value - TINY, value + TINY, value + 1, -value]
    assert [z for z in (value, *others) if region.contains((x, z))] == [value]


def test_no_goal_is_left_out():
    def claim(steps):
        return certificate({"x": "real 0..1"}, "sin(x)", steps, "-2")

    inner = [combine("1*g0 + 1*g3")]
    limits = {"below": "-1", "above": "1"}
    forgeries = [name([], **limits)], [name([], **limits), *inner], [name(inner * 2, **limits)], [minorize("-1/2")]
    assert_only_the_first_holds(claim([name(inner, **limits)]), *map(claim, forgeries), match="goal")


def test_a_name_inside_a_part_is_a_new_variable():
    """The part has two variables, of which one was the third of the whole."""
    inner = name([EVIDENT], below="-1", above="1")
    parts = {"rule": "separate", "parts": [{"variables": [0, 2], "level": "1", "steps": [inner]}]}
    steps = [name([parts], "1*x1", below="-1", above="1")]
    with pytest.raises(mdmp.CertificateError):
        mdmp.verify(certificate({"x": "real 0..3", "y": "real 0..3"}, "sin(y) - sin(x)", steps))


@pytest.mark.parametrize(
    "step",
    [
        minorize("1*x1"),
        minorize("0", "1*x1"),
        minorize("0", order=401),
        minorize("0", order=True),
        minorize("-1*x0^4000", "1e99999"),
        minorize("1*x0^4000", "1*x0^4000"),
        name([], below=None),
        name([], is_exact=1),
        name([], place=1, below="0"),
        name([minorize("0", "1*x2")], below="0"),
        name({}, below="0"),
    ],
)
def test_a_malformed_step_is_rejected(step):
    with pytest.raises(mdmp.MdmpError):
        mdmp.verify(certificate({"x": "real 1..2"}, "exp(x)", [step]))


def test_names_cannot_nest_without_end():
    steps = []
    for _ in range(1000):
        steps = [name(steps, below="0")]
    with pytest.raises(mdmp.CertificateError, match="nested too deeply"):
        mdmp.verify(certificate({"x": "real 1..2"}, "exp(x)", steps))


def whole_term(goal):
    return total(as_node(goal.term.polynomial, goal.region.names), goal.term.rest)


def assert_fails_at(goal, point, story):
    """The point is in the region, and the term is negative there, or has no value."""
    names, where = goal.region.names, goal.region.where
    assert all(side.contains(x) for side, x in zip(goal.region.axes, point, strict=True)), story
    assert all(g(*point) > -(TINY**2) for g, _ in goal.region.conditions), story
    assert where is None or value_at(where.node, names, point) != 0, story
    assert (value := value_at(whole_term(goal), names, point)) is None or value < 0, story


def random_step(rng, goal, polynomial, point):
    """Give a step whose bounds are nearly right, its goals, and the image of a point."""
    form, order = Form(goal.region, polynomial), rng.choice([0, 0, 1, 3])
    if rng.random() < 0.4 or not (named := list(subterms(goal, form).items())):
        others = summands((Resolve().apply(goal, form.signs) or [goal])[0].term, goal.region.names)[1]
        below = nearby_polynomial(rng, form, total(*filter(None, map(form.function, others))), order)
        return (step := Minorize(polynomial, in_the_ring(below), order)), step.apply(goal), point
    function, parts = named[place := rng.randrange(len(named))]
    below, above = (
        in_the_ring(way * nearby_polynomial(rng, form, product(number(way), function), order)) for way in (1, -1)
    )
    below, above = rng.choice([(below, above), (below, above), (below, None), (None, above), (None, None)])
    step = Name(polynomial, (), place, below, above, order, is_exact=below is above or rng.random() < 0.1)
    goals = step.named(goal)
    assert value_at(parts[0], goal.region.names, point) is not None
    with precision(512):
        z = midpoint(evaluate(parts[0], dict(zip(goal.region.names, point, strict=True))))
    if not (step.is_exact or below is None or above is None):
        low, high = (end(polynomial(*point)) for end in (below, above))
        z = (z - low) / (high - low) if high != low else ONE
    return step, goals, (*point, z)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_steps_keep_a_point_at_which_the_goal_fails(seed):
    """The goal is false at one point by very little, or has no value there."""
    rng, taken = random.Random(seed), Counter()
    for _ in range(60):
        form, text, (point, *_) = random_form(rng)
        region, names, leaves = form.region, form.region.names, (text, text, "x", "y")
        formula, test = (random_formula(rng, names, leaves, SMOOTH * 2 + BRANCHING) for _ in range(2))
        try:
            value, truth = (value_at(g.node, names, point) for g in (formula, test))
            if rng.random() < 0.4 and truth is not None and abs(truth) < 10**9:
                where = Node(">", (test.node, number(ends(truth)[0] - TINY)))
                region = replace(region, where=test.with_node(where))
            if value is not None and not abs(value) < 10**9:
                continue
            level = 0 if value is None else ends(value)[1] + TINY
            goal, story = Goal(region, Combination(0 * form.polynomial - level, ((ONE, formula),))), [formula.text]
            goal, *_ = Resolve().apply(goal) if rng.random() < 0.8 else [goal]
            for _ in range(6):
                chosen = rng.choice([text, text, "x", "y", "0"])
                polynomial = read_formula(chosen, goal.region.names, "t").polynomial
                if len(point) > 2 and rng.random() < 0.5:
                    polynomial = polynomial.context().gens()[-1]
                try:
                    with precision(rng.choice(PRECISIONS)):
                        step, goals, image = random_step(rng, goal, polynomial, point)
                except (CertificateError, InputError):
                    continue
                story += [step, image]
                assert len(goals) == 1, story
                assert_fails_at(goal := goals[0], point := image, story)
                taken[type(step)] += 1
        except UnknownValueError:
            continue
    assert min(taken[Minorize], taken[Name]) > 2


@pytest.mark.parametrize("seed", SEEDS)
def test_the_steps_for_a_true_goal_prove_no_false_one_beside_it(seed):
    rng, proved = random.Random(seed), 0
    for _ in range(12):
        text = random_formula(rng, ("x",), ("x",), SMOOTH * 2 + BRANCHING, 2).text
        values = [value_at(read_formula(text, ("x",), "f").node, ("x",), (fmpq(k, 2),)) for k in range(1, 8)]
        if not all(value is not None and abs(value) < 10**6 for value in values):
            continue
        least = min(ends(arb(value))[1] for value in values)
        goal = goal_of({"x": "1/2..7/2 step 1/2"}, text)
        true, false = (
            Goal(goal.region, replace(goal.term, polynomial=goal.term.polynomial - least + gap))
            for gap in (fmpq(1, 1000), -TINY)
        )
        with precision(128):
            try:
                steps = Naming(ON_A_LINE, 40, 200).steps(true)
            except GoalFailsError:
                continue
            follow([true], steps)
            proved += 1
            with pytest.raises(CertificateError):
                follow([false], steps)
    assert proved
