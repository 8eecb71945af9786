"""The diagram of ``connected``. The links are taken in turn, and a node is *open* from its first link to its last.

The future depends only on which open nodes are joined, and on which of their groups hold a terminal. A group is a set
of bits: the lowest if it holds a terminal, and one for each open node.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ... import work
from .diagrams import Diagram, Diagrams

_TERMINAL = 1
_Groups: TypeAlias = tuple[int, ...] | bool
"""The groups; or the answer, once that is known."""


class Link(NamedTuple):
    """``works`` is 0 or 1, and depends on one variable at the most, which no other link has."""

    works: Diagram
    ends: tuple[int, int]


def connected(diagrams: Diagrams, terminals: int, links: Sequence[Link]) -> Diagram:
    links = sorted(links, key=lambda link: link.works[1].place if link.works[1].arcs else -1)
    last = {node: turn for turn, link in enumerate(links) for node in link.ends}
    unseen, to_come, layers = set(last), terminals, list[dict[_Groups, list[_Groups]]]()
    states: list[_Groups] = [()]
    for turn, ((shift, state), ends) in enumerate(links):
        new = [(2 << node) | (_TERMINAL if node < terminals else 0) for node in unseen.intersection(ends)]
        unseen, to_come = unseen.difference(ends), to_come - sum(group & _TERMINAL for group in new)
        both, closing = (2 << ends[0]) | (2 << ends[1]), sum(2 << node for node in {*ends} if last[node] == turn)
        joins = [both if shift + more else 0 for more, _ in state.arcs or [(0, state)]]
        work.spend_on_a_link(len(last), len(joins), states)
        layers.append({groups: [_after(groups, new, join, closing, to_come) for join in joins] for groups in states})
        states = list(dict.fromkeys(groups for options in layers[-1].values() for groups in options))
    futures: dict[_Groups, Diagram] = {answer: (int(answer is True), diagrams.end) for answer in states}
    for link, layer in zip(reversed(links), reversed(layers), strict=True):
        place = link.works[1].place
        futures = {groups: diagrams.choice(place, [futures[x] for x in after]) for groups, after in layer.items()}
    return futures[()]


def _after(groups: _Groups, new: list[int], join: int, closing: int, to_come: int) -> _Groups:
    """Add the ``new`` nodes, merge the groups of the nodes to ``join``, and forget the nodes that are ``closing``."""
    if isinstance(groups, bool):
        return groups
    merged, found = 0, []
    for group in (*groups, *new):
        if group & join:
            merged |= group
        else:
            found.append(group & ~closing)
    found.append(merged & ~closing)
    if to_come + sum([group & _TERMINAL for group in found]) == 1:
        return True
    return _TERMINAL not in found and tuple(sorted(filter(None, found)))  # A closed group can join no other.
