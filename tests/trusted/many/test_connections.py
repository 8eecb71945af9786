"""`connected`, at a point and as a diagram, against the merging of sets."""

import random
from fractions import Fraction

import pytest
from test_sweep import TINY, accepts, assert_least, goal_at, points_of, shuffled

from mdmp_exact.errors import InputError
from mdmp_exact.trusted.core.polynomials import ring
from mdmp_exact.trusted.core.rules import Resolve, Split, Visit
from mdmp_exact.trusted.many.prune import Prune
from mdmp_exact.trusted.many.sweep import Sweep
from mdmp_exact.trusted.meaning.reading import parse_problem


def are_joined(terminals, network, point):
    group = {node: {node} for ends in network.values() for node in ends}
    for link, (a, b) in network.items():
        if point[link]:
            group |= dict.fromkeys(merged := group[a] | group[b], merged)
    terminals = terminals or list(group)
    return group[terminals[0]].issuperset(terminals)


def random_network(rng, choices=(["0", "1"],) * 6 + (["0"], ["1"])):
    """Give the keys of a problem, and its event. There may be loops, parallel links and parts that no link joins."""
    pool = "stuvw"[: rng.randint(2, 5)]
    network = {f"e{k}": rng.choices(pool, k=2) for k in range(rng.randint(1, 7))}
    nodes = sorted({node for ends in network.values() for node in ends})
    terminals = rng.choices(nodes, k=rng.choice([0, 2, 2, 3]))
    axes = {name: rng.choice(choices) for name in rng.sample([*network, "idle"], len(network) + 1)}
    keys = {"support": axes, "network": network, "objective": f"connected({', '.join(map(repr, terminals))})"}
    return keys, lambda point: are_joined(terminals, network, point)


def with_prices(rng, keys, holds):
    """Add a price for each link to a multiple of the event, and give the least value too."""
    scale, prices = rng.choice([-20, -7, 7, 20]), {name: rng.randint(-6, 6) for name in keys["support"]}
    text = " + ".join([f"{scale}*{keys['objective']}", *(f"{price}*{name}" for name, price in prices.items())])
    values = (scale * holds(x) + sum(prices[name] * x[name] for name in x) for x in points_of(keys["support"]))
    return keys | {"objective": text}, min(values)


@pytest.mark.parametrize("seed", range(80))
def test_the_event_at_each_point(seed):
    keys, holds = random_network(rng := random.Random(seed))
    terms = (" and ".join(f"{x} == {value}" for x, value in point.items()) for point in points_of(keys["support"]))
    cases = [f"({term})" for term, point in zip(terms, points_of(keys["support"]), strict=True) if holds(point)]
    keys["objective"] = f"-({keys['objective']} != ({' or '.join(cases) or 0}))"
    assert_least(keys, 0, Sweep(shuffled(rng, len(keys["support"]))))


@pytest.mark.parametrize("seed", range(40))
def test_each_rule_finds_the_least_value(seed):
    rng = random.Random(seed)
    keys, least = with_prices(rng, *random_network(rng, [["0", "1"]]))
    order = shuffled(rng, len(keys["support"]))
    for step in (Sweep(order), Prune(order), Visit()):
        assert_least(keys, least, step)
    x = rng.choice(ring(len(order)).gens())
    assert_least(keys, least, Split((x - 1, 0 * x)), Resolve(), Sweep(order), Sweep(order))


@pytest.mark.parametrize("seed", range(60))
def test_relaxed_links_accept_no_false_goal(seed):
    rng = random.Random(seed)
    keys, least = with_prices(rng, *random_network(rng))
    goal, order = goal_at(keys, least + TINY), shuffled(rng, len(keys["support"]))
    assert not any(accepts(goal, Sweep(order[:count], order[count:])) for count in range(len(order)))


BRIDGE = {"a": ["s", "u"], "b": ["u", "t"], "c": ["s", "v"], "d": ["v", "t"], "e": ["u", "v"]}
KEYS = {"support": dict.fromkeys(BRIDGE, "0..1"), "network": BRIDGE}


def test_one_path_or_one_cut_is_enough():
    assert_least(KEYS | {"objective": "connected('s', 't') - a - b"}, -1, Sweep((0, 1), (2, 3, 4)))
    assert_least(KEYS | {"objective": "a + c - connected('s', 't')"}, 0, Sweep((0, 2), (1, 3, 4)))


def test_the_event_as_where_and_in_a_definition():
    keys = KEYS | {"define": {"up": "connected(s, t)"}, "where": "up and not connected()"}
    assert_least(keys | {"objective": "(a + b + c + d + e)/3"}, Fraction(2, 3), Sweep((4, 0, 3, 1, 2)))


@pytest.mark.parametrize(
    ("change", "match"),
    [
        ({"objective": "connected('s', 'z')"}, "unknown node"),
        ({"objective": "connected('s')"}, "two nodes or more"),
        ({"support": KEYS["support"] | {"a": "0..2"}}, "values 0 and 1"),
        ({"support": KEYS["support"] | {"a": "real 0..1"}}, "values 0 and 1"),
        ({"network": BRIDGE | {"f": ["s", "t"]}, "define": {"f": "a"}}, "values 0 and 1"),
        ({"network": BRIDGE | {"a": ["s', 't", "u"]}}, "no quotes"),
        ({"network": {}}, "none here"),
    ],
)
def test_a_network_that_has_no_meaning(change, match):
    with pytest.raises(InputError, match=match):
        parse_problem(KEYS | {"objective": "connected('s', 't')"} | change)
