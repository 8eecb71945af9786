"""The searches in many variables agree exactly with the search that lists every point, and with closed forms."""

import itertools
import os
import random
from fractions import Fraction

import pytest
from known import bounds

import mdmp_exact as mdmp
from mdmp_exact.solver import searches
from mdmp_exact.solver.many import pairs, sweeping
from mdmp_exact.solver.many import search as many
from mdmp_exact.solver.many.flows import Flow
from mdmp_exact.solver.many.generation import Generation
from mdmp_exact.solver.many.task import TooWideError

SEEDS = range(int(os.environ.get("MDMP_SEEDS", 20)))


def outcome(keys, side=None):
    (result,) = mdmp.sweep(mdmp.Problem(**keys), [None], side=side)
    assert mdmp.verify(result.certificate, doubles=False).status == result.status
    return result


def listed(monkeypatch, keys, side=None):
    monkeypatch.setattr(searches, "many_search", lambda *_: None)
    return outcome(keys, side)


def forced(monkeypatch, keys, side=None):
    monkeypatch.setattr(searches, "many_search", lambda problem, digits, _: many.ManySearch(problem, digits))
    return outcome(keys, side)


def assert_agrees(monkeypatch, keys, rule, side=None):
    expected, found = listed(monkeypatch, keys, side), forced(monkeypatch, keys, side)
    assert found.status == expected.status
    assert [x.exact for x in found.sides] == [x.exact for x in expected.sides]
    assert all(f"'rule': '{other}'" not in str(found.certificate) for other in {"sweep", "prune", "separate"} - {rule})


def too_wide(*_):
    raise TooWideError


def random_law(rng, axes, allowed=lambda point: True):
    points = [point for point in itertools.product(*axes) if allowed(point)]
    weights = {point: rng.randint(1, 9) for point in rng.sample(points, min(len(points), 9))}
    return {point: Fraction(weight, sum(weights.values())) for point, weight in weights.items()}


def stated(rng, law, text, function):
    value = sum(mass * function(point) for point, mass in law.items()) + rng.choice([0] * 40 + [Fraction(1, 3)])
    return text, rng.choice([value, value, value, [value - Fraction(1, 20), value], [value, None]])


def random_grid(seed):
    rng = random.Random(seed)
    axes = [rng.choice([range(2), range(2), range(3), [-1, Fraction(1, 2), 4]]) for _ in range(5)]
    has_where = seed % 3 == 0
    law = random_law(rng, axes, lambda x: not has_where or x[0] + x[3] != 1)
    moments = [stated(rng, law, f"x{k}", lambda x, k=k: x[k]) for k in range(5)]
    for i, j in (rng.sample(range(5), 2) for _ in range(rng.randint(0, 3))):
        moments.append(stated(rng, law, f"x{i} > x{j}", lambda x, i=i, j=j: x[i] > x[j]))
    objectives = ["P(total >= 3)", "E[max(total - 2, 0)]", "E[max(x0..x4)]", "P(gate or (x1 > 0 and x4 > 0))"]
    objectives += ["E[total^2]", "var(total)", "quantile(total, 0.8)", "ES(total, 0.7)", "P(gate | total != 99)"]
    support = {f"x{k}": range(len(axis)) if axis[0] == 0 else axis for k, axis in enumerate(axes)}
    keys = {"support": support, "moments": moments, "objective": objectives[seed % len(objectives)]}
    keys["define"] = {"total": "sum(x0..x4)", "gate": "(x0 > 0) xor (x2 + x3 >= 2)"}
    return keys | ({"where": "x0 + x3 != 1"} if has_where else {})


@pytest.mark.parametrize("method", [Flow, Generation])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_sweep_agrees_with_the_listed_points(monkeypatch, seed, method):
    monkeypatch.setattr(sweeping.Sweeping, "_methods", lambda *_: [method])
    assert_agrees(monkeypatch, random_grid(seed), "sweep")


def random_pairs(seed, count=6):
    rng = random.Random(seed)
    law, both = random_law(rng, [range(2)] * count), itertools.combinations_with_replacement(range(count), 2)
    moments = [stated(rng, law, f"x{i}" + f"*x{j}" * (i < j), lambda x, i=i, j=j: x[i] * x[j]) for i, j in both]
    objective = rng.choice(["P(any(x0..x5))", "P(sum(x0..x5) >= 3)", "P((x0 and x1 and x2) or (x3 and x5))"])
    return {"support": {"x0..x5": "0..1"}, "moments": moments, "objective": objective}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_pruned_search_agrees_with_the_listed_points(monkeypatch, seed):
    monkeypatch.setattr(many, "Sweeping", too_wide)
    monkeypatch.setattr(pairs, "_FEWEST_EVENTS", 2)
    monkeypatch.setattr(pairs, "_NARROW_BITS", -1)
    assert_agrees(monkeypatch, random_pairs(seed), "prune")


@pytest.mark.parametrize("seed", SEEDS)
def test_separate_parts_agree_with_the_listed_points_on_the_greatest_mean_of_a_convex_function(monkeypatch, seed):
    rng, moments = random.Random(seed), []
    law = random_law(rng, [range(6)] * 4)
    for k, strike in itertools.product(range(4), (0, 2)):
        moments.append(stated(rng, law, f"max(x{k} - {strike}, 0)", lambda x, k=k, at=strike: max(x[k] - at, 0)))
    objective = rng.choice(["max(sum(x0..x3) - 11, 0)", "max(x0..x3)", "abs(x0 + x1 - 2*x2) + x3^2"])
    monkeypatch.setattr(many, "Sweeping", too_wide)
    keys = {"support": {"x0..x3": "0..5"}, "moments": moments, "objective": objective}
    assert_agrees(monkeypatch, keys, "separate", "upper")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_bound_from_fewer_facts_holds(monkeypatch, seed):
    keys = random_pairs(seed)
    expected = listed(monkeypatch, keys)
    monkeypatch.setattr(many._Side, "sharply", lambda _: None)
    found = forced(monkeypatch, keys)
    if expected.sides:
        assert found.lower.bound <= expected.lower.exact <= expected.upper.exact <= found.upper.bound
        assert all(side.status == "sharp" or "too wide" in side.reason for side in found.sides)
    else:
        assert found.status in ("valid", "infeasible")


def chances(count):
    return {f"e{k}": Fraction(10 + 7 * k % 23, 100_000) for k in range(count)}


def test_a_union_with_too_many_pairs_gets_hunters_bound():
    rng, singles = random.Random(0), chances(80)
    both = {pair: Fraction(rng.randint(1, 9), 10**7) for pair in itertools.combinations(singles, 2)}
    both = {pair: value for pair, value in both.items() if rng.random() < 0.5}
    groups, hunter = {name: {name} for name in singles}, sum(singles.values())
    for a, b in sorted(both, key=both.get, reverse=True):
        if groups[a] is not groups[b]:
            hunter -= both[a, b]
            groups |= dict.fromkeys(joined := groups[a] | groups[b], joined)
    upper = mdmp.solve(mdmp.events_problem(singles | both, at_least=1), side="upper").upper
    assert (upper.status, upper.bound) == ("valid", hunter)
    assert "too wide" in upper.reason


def test_a_mesh_that_is_too_wide_gets_booles_bound_on_its_shortest_path():
    nodes = list(itertools.product(range(14), repeat=2))
    ends = [(a, b) for a, b in itertools.combinations(nodes, 2) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    network = {f"e{k}": [f"{x}-{y}" for x, y in pair] for k, pair in enumerate(ends)}
    objective = "P(connected('0-0', '13-13'))"
    problem = mdmp.events_problem(dict.fromkeys(network, "0.999"), network=network, objective=objective)
    lower = mdmp.solve(problem, side="lower").lower
    assert (lower.status, lower.bound) == ("valid", 1 - Fraction(26, 1000))


def test_irrational_probabilities_of_many_events():
    known = {f"e{k}": f"exp(-{k + 5})" for k in range(40)}
    low, high = mdmp.solve(mdmp.events_problem(known, at_least=1), side="upper").upper.enclosure
    assert float(low) == pytest.approx(sum(2.718281828459045**-k for k in range(5, 45)), rel=1e-13)
    assert high - low < 1e-16


def test_a_conflict_among_many_events_is_narrowed_to_its_facts():
    known = chances(60) | {(f"e{k}", f"e{k + 1}"): "0.00005" for k in range(59)} | {("e30", "e31"): "0.00015"}
    with pytest.raises(mdmp.InfeasibleError) as caught:
        mdmp.solve(mdmp.events_problem(known, at_least=1))
    assert caught.value.result.infeasibility.conflict == ("E[e30] = 13/100000", "E[e30*e31] = 3/20000")


def test_where_on_a_sum_of_many_real_variables():
    keys = {"support": {"x1..x40": "real 0..inf"}, "moments": {f"x{k}": 2 for k in range(1, 41)}}
    keys |= {"objective": "E[max(sum(x1..x40) - 90, 0)]"}
    upper = mdmp.solve(mdmp.Problem(**keys, where="sum(x1..x40) <= 100"), side="upper").upper
    assert upper.bound == 8  # The sum is 100 with the chance 4/5, and else 0.
    with pytest.raises(mdmp.InfeasibleError):
        mdmp.solve(mdmp.Problem(**keys, where="sum(x1..x40) <= 79"))


def test_a_total_mass_beside_many_events():
    keys = {"support": {"e1..e40": "0..1"}, "moments": {f"e{k}": k for k in range(1, 41)}, "mass": [900, 1000]}
    assert bounds(**keys, objective="P(any(e1..e40))") == (40, 820)
