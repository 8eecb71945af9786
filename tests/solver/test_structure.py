"""The searches that use a problem's structure agree exactly with the dense one, which has every row and every point."""

import itertools
import os
import random
from fractions import Fraction

import numpy as np
import pytest
from brute_force import random_case
from flint import fmpq, fmpq_mat
from known import bounds, functions_run

import mdmp_exact as mdmp
from mdmp_exact.api.problem import meaning_of
from mdmp_exact.solver import searches, symmetry
from mdmp_exact.solver.finite.product_formula import approx_lagrange
from mdmp_exact.solver.finite.standard_form import StandardForm, searched_support
from mdmp_exact.solver.sparse import search as sparse
from mdmp_exact.solver.sparse.elimination import Factors

SEEDS = range(int(os.environ.get("MDMP_SEEDS", 25)))
NEVER = 10**9


def outcome(keys):
    (result,) = mdmp.sweep(mdmp.Problem(**keys), [None])
    assert mdmp.verify(result.certificate, doubles=False).status == result.status
    return result.status, [float(side.bound) if side.exact is None else side.exact for side in result.sides]


def assert_agrees(monkeypatch, keys, owner, name, unused):
    """Solve with a search forced on, and then with it off. With it on, the function ``unused`` must not be needed."""
    monkeypatch.setattr(sparse, "FEWEST_SPARSE_ROWS", NEVER)
    monkeypatch.setattr(symmetry, "FEWEST_FACTS", NEVER)
    monkeypatch.setattr(searches, "FEW_POINTS", 0)
    monkeypatch.setattr(searches, "MANY_KINKS", NEVER)
    status, expected = outcome(keys)
    monkeypatch.setattr(owner, name, 1)
    found, calls = functions_run(lambda: outcome(keys))
    assert found == (
        status,
        [pytest.approx(value, 1e-14, 1e-25) if isinstance(value, float) else value for value in expected],
    )
    assert status == "infeasible" or unused(calls)


def never_dense(calls):
    return not any(code.co_name == "_attempt" for code in calls)


def random_facts(rng, law, functions):
    moments = []
    for text, function in rng.sample(functions, rng.randint(0, 3)):
        value = sum(mass * function(*point) for point, mass in law.items()) + rng.choice([0] * 11 + [1])
        moments.append((text, rng.choice([value, value, [value - Fraction(1, 9), value], [value, None]])))
    return moments


FUNCTIONS = [
    ("x", lambda x, y: x),
    ("x^2", lambda x, y: x * x),
    ("x^3", lambda x, y: x**3),
    ("y", lambda x, y: y),
    ("x*y", lambda x, y: x * y),
    ("x > 3", lambda x, y: x > 3),
    ("y == 0", lambda x, y: y == 0),
    ("abs(x - 2*y)", lambda x, y: abs(x - 2 * y)),
]
OBJECTIVES = ["x + y >= 5", "max(x - 3, y)", "x % 3 - y", "(x - y)^4", "x == 2", "sqrt(x + y + 2)", "1/(1 + x + y)"]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_shape_without_rows(monkeypatch, seed):
    rng = random.Random(seed)
    values = sorted(rng.sample(range(40), rng.randint(3, 14))) if seed % 2 else list(range(rng.randint(3, 30)))
    others, mode, law = range(rng.choice([1, 1, 2, 4])), rng.randrange(len(values)), {}
    for _ in range(4):
        run = values[rng.randint(0, mode) : rng.randint(mode, len(values) - 1) + 1]
        for point in ((x, rng.choice(others)) for x in run):
            law[point] = law.get(point, 0) + Fraction(1, 4 * len(run))
    keys = {"support": {"x": values, "y": others}, "objective": rng.choice(OBJECTIVES)}
    keys |= {"moments": random_facts(rng, law, FUNCTIONS), "shape": {"x": f"unimodal at {values[mode]}"}}
    keys |= rng.choice([{}, {}, {"where": "y <= x and x*y != 4 or y == 0"}, {"shape": {"x": "unimodal"}}])
    assert_agrees(monkeypatch, keys, sparse, "FEWEST_SPARSE_ROWS", never_dense if "unimodal at" in str(keys) else bool)


@pytest.mark.parametrize("seed", SEEDS)
def test_given_marginals(monkeypatch, seed):
    rng = random.Random(seed)
    points = list(itertools.product(range(size := rng.choice([3, 6, 9, 35])), range(rng.randint(2, size))))
    masses = {
        point: Fraction(rng.randint(1, 9), 10 ** rng.choice([0, 0, 0, 9, 24]))
        for point in rng.sample(points, len(points) // 3 + 1)
    }
    law = {point: mass / sum(masses.values()) for point, mass in masses.items()}
    axes = {name: sorted({point[k] for point in points}) for k, name in enumerate("xy")}
    marginals = {name: [sum(m for p, m in law.items() if p[k] == v) for v in axes[name]] for k, name in enumerate("xy")}
    keys = {"support": axes, "objective": rng.choice(OBJECTIVES), "marginals": marginals}
    keys |= {"moments": random_facts(rng, law, FUNCTIONS)}
    keys |= rng.choice([{}, {}, {"tolerance": "1e-6"}, {"where": "x != y + 1"}, {"marginals": {"x": marginals["x"]}}])
    assert_agrees(monkeypatch, keys, sparse, "FEWEST_SPARSE_ROWS", never_dense)


@pytest.mark.parametrize("seed", SEEDS)
def test_swapped_variables(monkeypatch, seed):
    rng = random.Random(seed)
    names, top = "abcd"[: rng.randint(2, 4)], rng.choice([1, 2, 3])
    atoms = [
        arranged
        for atom in (rng.choices(range(top + 1), k=len(names)) for _ in range(3))
        for arranged in itertools.permutations(atom)
    ]
    forms = [
        ("{0}", lambda s, t: s),
        ("{0}*{1}", lambda s, t: s * t),
        ("{0}^2*{1}", lambda s, t: s * s * t),
        ("{0} > {1}", lambda s, t: s > t),
    ]
    moments = {}
    for text, function in rng.sample(forms, rng.randint(1, 3)):
        value = Fraction(sum(function(*atom[:2]) for atom in atoms), len(atoms)) + rng.choice([0] * 7 + [1])
        value = rng.choice([value, [value - Fraction(1, 7), value]])
        moments |= {text.format(*pair): value for pair in itertools.permutations(names, 2)}
    total = " + ".join(names)
    objective = rng.choice(
        [f"{total} >= {len(names)}", f"max({', '.join(names)})", "a*b - (a + b)^3", f"sqrt({total})"]
    )
    keys = {"support": dict.fromkeys(names, f"0..{top}"), "objective": objective, "moments": moments}
    keys |= rng.choice([{}, {}, {"where": f"{total} != 1"}])
    assert_agrees(
        monkeypatch, keys, symmetry, "FEWEST_FACTS", lambda calls: any(call.co_name == "_orbit" for call in calls)
    )


@pytest.mark.parametrize(
    "change",
    [
        {"objective": "x - y >= 1"},
        {"where": "x <= y + 1"},
        {"moments": {"x": 1, "y": "101/100", "x*y": 1}},
        {"moments": {"x": 1, "y": [1, 2], "x*y": 1}},
        {"moments": {"x": 1, "y": 1, "x^2": 2}},
        {"support": {"x": "0..3", "y": "0..4"}},
        {"objective": lambda x, y: x > y},
    ],
)
def test_what_is_nearly_symmetric_is_solved_whole(monkeypatch, change):
    keys = {"support": {"x": "0..3", "y": "0..3"}, "objective": "x + y >= 4", "moments": {"x": 1, "y": 1, "x*y": 1}}
    assert_agrees(
        monkeypatch,
        keys | change,
        symmetry,
        "FEWEST_FACTS",
        lambda calls: all(call.co_name != "_orbit" for call in calls),
    )


@pytest.mark.parametrize("seed", range(12))
def test_runs_against_the_vertices(monkeypatch, seed):
    monkeypatch.setattr(sparse, "FEWEST_SPARSE_ROWS", 1)
    case = random_case(seed, "shape")
    status, found = outcome(case.keys)
    assert (tuple(found) if status == "sharp" else None) == case.answer()


def test_a_shape_on_a_list_of_more_values_than_a_problem_may_have_facts():
    values = [k * k for k in range(6000)]
    share = Fraction(sum(values), len(values))
    assert bounds(support={"x": values}, objective="x", shape={"x": "decreasing"}) == (0, share)


def test_the_comonotone_and_the_opposite_coupling_bound_a_product():
    keys = {"support": {"x": "1..80", "y": "1..80"}, "marginals": {"x": "uniform", "y": "uniform"}}
    assert bounds(**keys, objective="x*y") == (Fraction(81 * 82, 6), Fraction(81 * 161, 6))


def test_pairwise_independent_bits():
    names = [f"b{k}" for k in range(12)]
    keys = {"support": dict.fromkeys(names, "0..1"), "moments_from": {"law": "uniform"}, "order": 2}
    assert bounds(**keys, objective=f"{' + '.join(names)} == 12")[1] == Fraction(1, 14)  # Boros and Prekopa: 1/(n + 2).


@pytest.mark.parametrize("seed", range(10))
def test_sparse_elimination(seed):
    rng = random.Random(seed)
    rows = [[fmpq(rng.choice([0, 0, 0, 1, -1, 3])) for _ in range(7)] for _ in range(7)]
    matrix, values = fmpq_mat(rows), [fmpq(rng.randint(-9, 9)) for _ in range(7)]
    factors = Factors([{k: row[place] for k, row in enumerate(rows) if row[place]} for place in range(7)], 7)
    assert len(factors.missing) == 7 - matrix.rank()
    if not factors.missing:
        assert (matrix * fmpq_mat(7, 1, factors.weights(values))).entries() == values
        assert (fmpq_mat(1, 7, factors.multipliers(values)) * matrix).entries() == values


@pytest.mark.parametrize("axis", ["0..20 step 2", [0, 1, 3, 4, 9, 10, 12, 20, 21, 22, 50]])
def test_the_product_formula(axis):
    problem = meaning_of(mdmp.Problem(support={"x": axis}, moments_from={"law": "uniform"}, order=3))
    program, nodes, columns = (
        StandardForm(searched_support(problem), problem.facts, 64),
        np.array([7, 0, 3, 4]),
        np.arange(11),
    )
    exact = (program.matrix(nodes).inv() * program.matrix(columns)).entries()
    found = approx_lagrange(program, nodes, columns, (np.full(4, 6.0), np.full(11, 2.0)))
    assert found.ravel().tolist() == pytest.approx([3 * float(bound) for bound in exact])
