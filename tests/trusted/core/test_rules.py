"""Each rule against brute force, on true goals and on false ones, and with forged data."""

import itertools
import os
import random
from fractions import Fraction

import mpmath
import pytest
import random_spaces
from flint import fmpq
from goals import goal_of, region_of, support_of, term_of

from mdmp_exact import CertificateError, InputError
from mdmp_exact.conversions import to_fmpq, to_fraction
from mdmp_exact.elaborate.isolation import roots_step
from mdmp_exact.trusted.core.boxes import Bernstein, Bisection, BoxTree
from mdmp_exact.trusted.core.checker import check_nonnegative
from mdmp_exact.trusted.core.claims import Tree
from mdmp_exact.trusted.core.functions import Combination
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.core.polynomials import ring
from mdmp_exact.trusted.core.region import Condition, Goal
from mdmp_exact.trusted.core.roots import Roots
from mdmp_exact.trusted.core.rules import Combine, Factor, Resolve, Split, Substitute, Visit, follow, weighted_sum
from mdmp_exact.trusted.real.enclose import Enclose
from mdmp_exact.trusted.real.formulas import read_formula

SEEDS = range(int(os.environ.get("MDMP_SEEDS", "60")))
TINY = Fraction(1, 10**60)
AXES = {
    "-4..5": range(-4, 6),
    "-7/3..11/3 step 2/3": [Fraction(k, 3) for k in range(-7, 12, 2)],
    "0..1": [0, 1],
    ("-2", "0", "1/7", "1", "5/2", "7"): [-2, 0, Fraction(1, 7), 1, Fraction(5, 2), 7],
}
SQUARE, ITSELF = {"x": "real 0..1", "y": "real 0..1"}, {(0,): fmpq(1)}


def exact(point):
    return tuple(to_fmpq(Fraction(x)) for x in point)


def drawn(seed, names="xy"):
    """Give a source of chance, a grid that `where` may cut, its points, and a function in text and in Python."""
    draw = random.Random(seed)
    axes = [draw.choice(list(AXES)) for _ in names]
    where, is_inside = random_spaces.condition(draw, "xy")
    points = list(itertools.product(*map(AXES.get, axes)))
    inside = list(filter(is_inside, points)) if names == "xy" and draw.random() < 0.4 else []
    entry = {name: axis if isinstance(axis, str) else list(axis) for name, axis in zip(names, axes, strict=True)}
    return draw, region_of(entry, where if inside else None), inside or points, *random_spaces.function(draw, "xy")


def polynomial(draw, count, degree):
    powers = [row for row in itertools.product(range(degree + 1), repeat=count) if sum(row) <= degree]
    return ring(count).from_dict({row: fmpq(draw.randint(-4, 4), draw.choice((1, 1, 2))) for row in powers})


def twins(region, points, function):
    """Give the goal that a polynomial is at least its least value, and the false one that it is a little more."""
    least = min(function(*exact(point)) for point in points)
    return [Goal(region, Combination(function - least - to_fmpq(shift))) for shift in (0, TINY)]


def read(text, count=2):
    return goal_of(dict.fromkeys("xy"[:count], "real"), text).term.polynomial


def assert_refused(rule, goal, cause=None):
    with pytest.raises(CertificateError, match=cause):
        rule.apply(goal)


@pytest.mark.parametrize("seed", SEEDS)
def test_splits_and_resolve_keep_each_point_with_its_value(seed):
    draw, region, points, text, value = drawn(seed)
    goals = [Goal(region, term_of(region, text))]
    for _ in range(3):
        rivals = [polynomial(draw, 2, draw.choice((0, 1, 1, 2))) for _ in range(draw.randint(1, 3))]
        rivals = draw.choice([rivals, [ring(2).gen(draw.randint(0, 1)), ring(2).constant(draw.randint(-1, 2))]])
        goals = [last for goal in goals for part in Split(tuple(rivals)).apply(goal) for last in Resolve().apply(part)]
    for point in points:
        (goal,) = [goal for goal in goals if goal.region.contains(exact(point))]
        assert goal.term.at([exact(point)]) == [to_fmpq(Fraction(value(point)))]


CHOICES = {
    "(x >= 1) + 2*(x > 1) + 4*(x == 1) + 8*(not x - 1)": lambda x: (x >= 1) + 2 * (x > 1) + 12 * (x == 1),
    "abs(x) + sign(x - 2) + max(x, 1, 2 - x)": lambda x: abs(x) + (x > 2) - (x < 2) + max(x, 1, 2 - x),
    "(x and x >= 0) + 2*(x > 9 or 3*x) + 4*(x > -5 implies x/2)": lambda x: (x > 0) + 6 * (x != 0),
    "(abs(x - 1) <= 2) - (min(x, 3 - x) > 0)": lambda x: (abs(x - 1) <= 2) - (min(x, 3 - x) > 0),
    "(x != 0 and 1/x > 1/3) + (x <= 0 or x^-2 < 1/5)": lambda x: (0 < x < 3) + (x <= 0 or x * x > 5),
    "binomial(1/(x - 1/2), 2) + sqrt(max(x, 0)^2)": lambda x: (u := 1 / (x - Fraction(1, 2))) * (u - 1) / 2 + max(x, 0),
}


@pytest.mark.parametrize("text", CHOICES)
def test_resolve_on_every_interval_with_open_and_closed_ends(text):
    goal, x = goal_of({"x": "real"}, text), ring(1).gen(0)
    for low, high, *strict in itertools.product(range(-1, 4), range(-1, 4), (False, True), (False, True)):
        region = goal.region.meeting(map(Condition, (x - low, high - x), strict))
        inside = [Fraction(k, 3) for k in range(3 * low + strict[0], 3 * high + 1 - strict[1])]
        assert bool(region) == bool(inside)
        for part in Resolve().apply(Goal(region, goal.term)) if region else ():
            assert part.term.at([exact([point]) for point in inside]) == list(exact(map(CHOICES[text], inside)))


@pytest.mark.parametrize(
    "text", ["(x > 0) - 1", "1/x", "x^-1", "0*log(x)", "0/(x - 1)", "sign(x) - 1", "(x and 1) - 1"]
)
def test_a_weak_condition_does_not_resolve_a_strict_guard(text):
    for ending in (Combine(ITSELF), Roots(), Enclose()):
        with pytest.raises(CertificateError):
            follow([goal_of({"x": "real 0..1"}, text)], [Resolve(), ending])


def test_forged_splits():
    goal, halves = goal_of(SQUARE, "x - y"), Split((read("x - y"), read("0")))
    proof = Combine({(0,): fmpq(1), (5,): fmpq(1)})
    assert_refused(Split(()), goal, "needs some polynomials")
    for steps, cause in (([halves, proof], "1 goal"), ([halves, proof, proof], "step 3, Combine"), ([], "1 goal")):
        with pytest.raises(CertificateError, match=cause):
            follow([goal], steps)
    with pytest.raises(CertificateError, match="step 2 has no goal"):
        follow([goal_of(SQUARE, "1")], [Combine(ITSELF)] * 2)


@pytest.mark.parametrize("seed", SEEDS)
def test_substitute_gives_each_point_an_image_with_its_value(seed):
    draw, region, points, _, _ = drawn(1000 + seed)
    function, (x, y) = polynomial(draw, 2, 3), ring(2).gens()
    rule = Substitute(fmpq(draw.choice((-3, 1, 2)), 2) * x + fmpq(draw.randint(-3, 3), 5) * y + draw.randint(0, 1))
    (new,), (old,) = (rule.apply(Goal(region, Combination(part))) for part in (function, x))
    for first, second in map(exact, points):
        image = (first - old.polynomial(fmpq(0), second)) * rule.form[1, 0], second
        assert new.region.contains(image)
        assert new.polynomial(*image) == function(first, second)


def test_forged_substitutions():
    for form in ("0", "3", "x*y", "x^2 + y"):
        assert_refused(Substitute(read(form)), goal_of(SQUARE, "x"), "linear")
    with pytest.raises(CertificateError):  # What is not resolved counts as -1.
        follow([goal_of(SQUARE, "1 - 2*(x > y)")], [Substitute(read("x - y")), Combine(ITSELF)])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_false_product_has_a_false_factor(seed):
    draw, region, points, _, _ = drawn(2000 + seed)
    root, *factors = (polynomial(draw, 2, draw.randint(0, 2)) for _ in range(3))
    whole = root**2 * factors[0] * factors[1]
    parts = Factor(root, tuple(factors)).apply(Goal(region, Combination(whole)))
    for point in map(exact, points):
        assert whole(*point) >= 0 or any(part.region.contains(point) and part.polynomial(*point) < 0 for part in parts)
    assert_refused(Factor(root, tuple(factors)), Goal(region, Combination(whole - to_fmpq(TINY))), "not that product")


def test_forged_factors():
    assert Factor(read("x - y")).apply(goal_of(SQUARE, "(x - y)^2")) == []
    for text in ("-(x - y)^2", "x*(x - y)^2", "(x - y)^2 - (x > 1/2)"):
        assert_refused(Factor(read("x - y")), goal_of(SQUARE, text), "not that product")


@pytest.mark.parametrize("seed", SEEDS)
def test_combine_accepts_no_false_goal(seed):
    draw, whole, points, _, _ = drawn(3000 + seed)
    region = whole.given(Condition(polynomial(draw, 2, 1), draw.random() < 0.5)) or whole
    points = [point for point in points if region.contains(exact(point))] or None
    pairs = [tuple(draw.choices(range(1, len(region.conditions) + 1), k=draw.randint(1, 2))) for _ in range(2)]
    weights = {places: fmpq(draw.randint(1, 5)) for places in pairs}
    function = weighted_sum(region.negative_at(read("0")), weights).polynomial + polynomial(draw, 2, 1) ** 2
    rule = Combine(weights | {(0,): abs(region.reduced(function).leading_coefficient()) or fmpq(1)})
    assert rule.apply(Goal(region, Combination(function))) == []
    if points:
        assert_refused(rule, twins(region, points, function)[1])


@pytest.mark.parametrize(
    "weights",
    [{(0,): 1, (1,): -1}, {(0,): 1, (1,): 0}, {(): -1}, {(9,): 1}, {(-1,): 1}, {(0, 0, 0): 1}, {(1,): 1, (2,): 1}, {}],
)
def test_forged_weights(weights):
    weights = {places: fmpq(weight) for places, weight in weights.items()}
    for rule in (Combine(weights), Bernstein((BoxTree([weights]),))):
        assert_refused(rule, goal_of({"x": "real 0..0", "y": "real 0..1"}, "x - y"))


@pytest.mark.parametrize("seed", SEEDS)
def test_roots_on_steps_and_lists(seed):
    draw, region, points, _, _ = drawn(4000 + seed, "x")
    true, false = twins(region, points, polynomial(draw, 1, 6))
    assert roots_step(true).apply(true) == []
    for count in range(len(points) + 1):
        assert_refused(Roots(exact(x for (x,) in draw.sample(points, count))), false)


@pytest.mark.parametrize("seed", SEEDS)
def test_roots_on_the_reals_miss_no_irrational_point(seed):
    draw, x = random.Random(seed), ring(1).gen(0)
    zero = x**2 - draw.choice((2, 3, 5, fmpq(1, 7)))
    square, line = zero**2 * (1 + polynomial(draw, 1, 2) ** 2), region_of({"x": "real"})
    on_the_roots = line.meeting([Condition(zero), Condition(-zero)])
    for region, true, false in ((line, square, square - to_fmpq(TINY)), (on_the_roots, zero * x, x + zero)):
        rule = roots_step(Goal(region, Combination(true)))
        assert rule.apply(Goal(region, Combination(true))) == []
        for more in range(5):
            cuts = tuple(fmpq(draw.randint(-30, 30), 11) for _ in range(more**2))
            assert_refused(Roots(getattr(rule, "cuts", ()) + cuts), Goal(region, Combination(false)))


def test_forged_cuts():
    goal = goal_of({"x": "0..inf"}, "(x - 2)*(x - 3)")
    assert Roots((fmpq(2), fmpq(3))).apply(goal) == []
    for cuts in ((), (2,), (3,), (2, 4)):
        assert_refused(Roots(tuple(map(fmpq, cuts))), goal, "not proved between")
    assert_refused(Roots((fmpq(2), fmpq(5, 2), fmpq(3))), goal, "values of its box")
    assert_refused(Roots((fmpq(2), fmpq(3))), goal_of({"x": "real"}, "(x - 2)*(x - 3)"), "between 2 and 3")
    assert_refused(Roots((fmpq(2), fmpq(4))), goal_of({"x": "0..inf"}, "(x - 2)*(x - 4)"), "between 2 and 4")
    assert_refused(Roots(), goal_of(SQUARE, "1"), "one variable")


@pytest.mark.parametrize("seed", SEEDS)
def test_bernstein_on_every_point_and_on_random_boxes(seed):
    draw, region, points, _, _ = drawn(5000 + seed)
    whole = list(itertools.product(*region.axes))
    true, false = twins(region, [tuple(map(to_fraction, point)) for point in whole], polynomial(draw, 2, 3))

    def halvings(part, box, share):
        axes = [k for k in (0, 1) if part.sides[k][box[k]].size > 1 and draw.random() < share]
        return (
            [axes[0], *(s for half in part.halves(box, axes[0]) for s in halvings(part, half, share))]
            if axes
            else [ITSELF]
        )

    def rule(goal, share):
        return Bernstein(
            (BoxTree(halvings(Bisection(goal.region.negative_at(goal.polynomial), region.box), (1, 1), share)),)
        )

    assert points and rule(true, 1).apply(true) == []
    for share in (0, 0.3, 0.6, 1):
        assert_refused(rule(false, share), false, "fails on box")


@pytest.mark.parametrize("seed", SEEDS)
def test_visit_on_a_part_of_a_grid(seed):
    _, region, points, text, value = drawn(6000 + seed)
    least = Fraction(min(map(value, points)))
    assert Visit().apply(Goal(region, term_of(region, f"({text}) - ({least})"))) == []
    assert_refused(Visit(), Goal(region, term_of(region, f"({text}) - ({least + TINY})")), "by 1e-60")


@pytest.mark.parametrize("axis", ["real 0..1", "0..inf", "0..1e12"])
def test_what_cannot_be_listed_is_not_visited(axis):
    assert_refused(Visit(), goal_of({"x": axis, "y": "0..1"}, "1"), "finite box")


SMOOTH = {
    "exp(-x)*x^2": lambda x: mpmath.exp(-x) * x * x,
    "log(2 + x^2) - sin(3*x)": lambda x: mpmath.log(2 + x * x) - mpmath.sin(3 * x),
    "1/2^x + (cos(x) > 0)": lambda x: 2**-x + (mpmath.cos(x) > 0),
    "sqrt(abs(x)) + pi*max(x, 1)": lambda x: mpmath.sqrt(abs(x)) + mpmath.pi * max(x, 1),
}


@pytest.mark.parametrize("text", SMOOTH)
def test_enclose_gives_a_goal_that_is_no_easier(text):
    draw = random.Random(text)
    for _ in range(25):
        low, width = Fraction(draw.randint(-40, 40), 7), Fraction(1, 2 ** draw.randint(0, 6))
        with precision(150), mpmath.workdps(100):
            (part,) = Enclose().apply(goal_of({"x": f"real {low}..{low + width}"}, text))
            for x in (low + width * k / 8 for k in range(9)):
                truth = Fraction(mpmath.nstr(SMOOTH[text](mpmath.mpf(x.numerator) / x.denominator), 90))
                assert to_fraction(part.polynomial(to_fmpq(x))) <= truth + Fraction(1, 10**80)


def test_forged_enclosures():
    with precision(150):
        assert Enclose().apply(goal_of({"x": "real 1..2"}, "-1", "exp(x) < 2")) == []
        assert len(Enclose().apply(goal_of({"x": "real 0..2"}, "-1", "exp(x) < 2"))) == 1
        assert_refused(Enclose(), goal_of(SQUARE, "exp(x - y)"), "one variable")
        for text in ("0*log(x)", "0/sin(x)", "sqrt(x - 1e-60)", "0*floor(1/x)"):
            assert_refused(Enclose(), goal_of({"x": "real 0..1"}, text), "not proved to have a value")
        with pytest.raises(CertificateError):
            follow([goal_of({"x": "real 0..1"}, "exp(x) - 1 - x - 1e-30")], [Enclose(), Roots()])


@pytest.mark.parametrize("doubles", [True, False])
@pytest.mark.parametrize("text", ["x and x >= 0", "x or x > 5", "x >= 0 implies x", "(x and x >= 0)*1"])
def test_a_connective_that_resolve_leaves_one_part_is_still_0_or_1(text, doubles):
    support = support_of({"x": "0..3"}, doubles=doubles)
    follow([Goal(support, term_of(support, f"1 - ({text})"))], [Resolve(), Visit()])
    with pytest.raises(CertificateError, match="at x = 2, by 1"):
        follow([Goal(support, term_of(support, f"({text}) - x"))], [Resolve(), Visit()])


@pytest.mark.parametrize("doubles", [True, False])
@pytest.mark.parametrize("where", ["2^x + 1 > 2^x", "exp(x) + 1 > exp(x)", "exp(x) + 1 <= exp(x) or x == 0"])
def test_a_point_at_which_where_is_not_decided_is_neither_in_nor_out(where, doubles):
    support = support_of({"x": ["0", "1e9"]}, where, doubles)
    for region in (support, region_of({"x": ["0", "1e9"]}, where)):
        with pytest.raises(InputError, match="x = 1000000000"):
            Visit().apply(Goal(region, term_of(region, "-x")))
        with pytest.raises(InputError, match="x = 1000000000"):
            region.contains(exact([10**9]))


def test_confinement_drops_no_point_at_which_its_function_is_not_decided():
    region = region_of({"x": ["0", "1e9"]})
    confined = region.where_zero(term_of(region, "exp(x) + 1 <= exp(x)"), read_formula("1", region.names, "1"))
    with pytest.raises(InputError, match="x = 1000000000"):
        Visit().apply(Goal(confined, term_of(region, "-x")))


def test_a_level_and_cuts_belong_to_a_shape():
    goal = goal_of({"x": "0..3"}, "x")
    for hint in ({"level": fmpq(-9)}, {"cuts": (fmpq(1),)}):
        with pytest.raises(CertificateError, match="only a shape"):
            check_nonnegative(*goal, Tree([Visit()], **hint), "it is negative")
