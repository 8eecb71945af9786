"""`[network]`: links that work or fail, and the event that some nodes are connected.

Its expression is ``connected(k, works, from, to, works, from, to, ...)``. The nodes are numbered, and the event is that
the links which work join the first k of them, the *terminals*.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from ..errors import check_known, located
from .core.terms import Node, number, variable

Network: TypeAlias = Mapping[str, Sequence[str]]
"""The two nodes of each link."""
CONNECTED = "connected()"
"""A problem with a network has this name. An expression holds ``connected('s', 't')`` as a name too."""


def connected_name(nodes: Sequence[str]) -> str:
    return "connected({})".format(", ".join(f"'{node}'" for node in nodes))


def nodes_in(name: str) -> list[str]:
    return re.findall("'([^']*)'", name)


def is_connection(name: str) -> bool:
    return name.startswith(CONNECTED[:-1])


def connection(name: str, network: Network) -> Node:
    """Give the expression for which a name stands. With no nodes, it is about all of them."""
    nodes = list(dict.fromkeys(node for ends in network.values() for node in ends))
    with located(name):
        check_known("node", terminals := list(dict.fromkeys(nodes_in(name))) or nodes, nodes)
    numbers = {node: number(place) for place, node in enumerate(dict.fromkeys([*terminals, *nodes]))}
    links = ((Node("!=", (variable(link), number(0))), numbers[a], numbers[b]) for link, (a, b) in network.items())
    return Node("connected", (number(len(terminals)), *(arg for link in links for arg in link)))


def are_connected(count: Any, *links: Any) -> bool:
    """Evaluate the expression, given the values of its arguments."""
    neighbours: dict[int, list[int]] = {}
    for works, a, b in zip(links[::3], map(int, links[1::3]), map(int, links[2::3]), strict=True):
        for start, end in ((a, b), (b, a)) if works != 0 else ():
            neighbours.setdefault(start, []).append(end)
    reached, pending = {0}, [0]
    while pending:
        pending += (new := set(neighbours.get(pending.pop(), ())) - reached)
        reached |= new
    return reached.issuperset(range(int(count)))
