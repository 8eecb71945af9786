import itertools
from fractions import Fraction

import numpy as np
import pytest
from brute_force import KINDS, fits, mean, random_case, vertices
from known import EXPECTED, assert_optimum, case, paper_optimum

import mdmp_exact as mdmp
from mdmp_exact.api import answering
from mdmp_exact.solver import searches
from mdmp_exact.solver.finite import column_generation as search
from mdmp_exact.solver.finite import float_lp as lp
from mdmp_exact.solver.finite import precision_boosting as engine


def assert_agrees(drawn):
    answer = drawn.answer()
    (result,) = mdmp.sweep(mdmp.Problem(**drawn.keys), [None])
    assert result.status == ("sharp" if answer else "infeasible"), drawn.keys
    for side, value in zip(result.sides, answer or (), strict=True):
        assert side.exact == value == mean(drawn.objective, side.distribution), drawn.keys
        assert fits(side.distribution, drawn.facts)
        assert set(side.distribution) <= set(drawn.points)
    return result


@pytest.fixture(params=["corners", "dense"])
def each_search(request, monkeypatch):
    """Without powers, problems as small as these go to the LP on the corners."""
    monkeypatch.setattr(searches, "FEW_POINTS", searches.FEW_POINTS * (request.param == "corners"))


@pytest.mark.usefixtures("each_search")
@pytest.mark.parametrize("kind", KINDS)
def test_random_problems_agree_with_enumeration(kind):
    results = [assert_agrees(random_case(seed, kind)) for seed in range(40)]
    assert {result.status for result in results} == {"sharp", "infeasible"}


def test_a_conflict_is_minimal_and_the_widening_is_the_least():
    tried = 0
    for seed, kind in itertools.product(range(40), ("power", "function")):
        drawn = random_case(seed, kind)
        (result,) = mdmp.sweep(mdmp.Problem(**drawn.keys), [None])
        if not (proof := result.infeasibility):
            continue
        tried += 1
        used = dict(proof.multipliers)
        conflict = [fact for key, fact in zip(drawn.keys["moments"], drawn.facts, strict=True) if key in used]
        assert proof.is_minimal
        assert len(conflict) == len(proof.conflict)
        assert not any(vertices(drawn.points, conflict))
        assert all(any(vertices(drawn.points, rest)) for rest in itertools.combinations(conflict, len(conflict) - 1))
        for width, is_enough in ((proof.widening, True), (proof.widening * Fraction(98, 100), False)):
            wide = [(function, low - width, high + width) for function, low, high in drawn.facts]
            assert any(vertices(drawn.points, wide)) == is_enough
    assert tried >= 10


def _fails(*_arguments, **_options):
    return None


def _lies(matrix, *_arguments, **_options):
    random = np.random.default_rng(matrix.shape)
    weights = random.normal(size=matrix.shape[1]) * (random.random(matrix.shape[1]) < 0.4)
    return lp.Answer(weights, random.normal(size=matrix.shape[1]), "optimal")


@pytest.fixture(params=["fails", "lies", "no GLPK", "few bits", "pivots alone"])
def handicap(request, monkeypatch):
    if request.param in ("fails", "lies"):
        for name in ("simplex", "interior"):
            monkeypatch.setattr(lp, name, _fails if request.param == "fails" else _lies)
        monkeypatch.setattr(search, "_MOST_ROUNDS", 12)
    elif request.param == "no GLPK":
        monkeypatch.setattr(lp, "glpk", None)
    elif request.param == "few bits":
        monkeypatch.setattr(answering, "new_search", lambda *arguments: engine.FiniteSearch(*arguments, bits=2))
        monkeypatch.setattr(engine, "GUARD_BITS", 0)
    else:
        monkeypatch.setattr(search, "_MOST_ROUNDS", 0)


@pytest.mark.usefixtures("handicap", "each_search")
def test_a_handicapped_solver_still_agrees_with_enumeration():
    for seed, kind in itertools.product(range(100, 104), KINDS):
        assert_agrees(random_case(seed, kind))


@pytest.mark.usefixtures("handicap")
def test_a_handicapped_solver_still_finds_known_optima():
    for name, order in (("paper-4.2", 2), ("paper-4.3", 2), ("paper-4.4", 3), ("paper-4.5", 3)):
        for side in mdmp.solve(case(name), order=order).sides:
            assert_optimum(side, paper_optimum(name, order, side.side))
    for name in ("interval-moments", "edge-single-law", "edge-tiny-probability"):
        for side in mdmp.solve(case(name)).sides:
            assert_optimum(side, EXPECTED[name][side.side])


def test_the_top_order_of_example_4_4_needs_no_glpk(monkeypatch):
    monkeypatch.setattr(lp, "glpk", None)
    for side in mdmp.solve(case("paper-4.4")).sides:
        assert_optimum(side, paper_optimum("paper-4.4", 8, side.side))
