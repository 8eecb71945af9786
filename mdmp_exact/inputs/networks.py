"""`[network]` as a document holds it: each link with the names of its two nodes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import Any

from ..errors import InputError, brief, listing, located
from ..refusals.forms import check_network
from ..trusted.core.functions import Term
from ..trusted.language import TYPOGRAPHY, check_name
from ..trusted.meaning.problem import MomentProblem
from .reading import is_sequence, name_of

_MOST_NAMED = 5


def network_entry(given: Any) -> dict[str, list[str]]:
    if not isinstance(given, Mapping) or not given:
        raise InputError('[network]: expected a table of links such as a = ["plant", "hub"]')
    links = {}
    for key, ends in given.items():
        with located(f"[network] {brief(key)}"):
            links[check_name(name_of(key))] = list(map(_node, ends)) if is_sequence(ends) else ends
    check_network(links, links)
    return links


def _node(label: Any) -> str:
    """A node has the spelling that it gets in an expression."""
    if isinstance(label, bool) or not isinstance(label, str | Integral):
        raise InputError(f"a node is named by a text or a whole number, not by {brief(label)}")
    return brief(label, 200).translate(TYPOGRAPHY) if not isinstance(label, str) else label.translate(TYPOGRAPHY)


def with_links(support: Any, links: Mapping[str, object]) -> Any:
    """Give each link that has no axis the values 0 and 1."""
    if support is not None and not isinstance(support, Mapping):
        return support
    named = set(map(name_of, support or {}))
    return {**(support or {}), **{link: ["0", "1"] for link in links if link not in named}}


def network_doubts(problem: MomentProblem) -> Iterator[str]:
    if not (problem.scope and (network := problem.scope.network)):
        return
    spellings: dict[str, dict[str, None]] = {}
    for node in (node for ends in network.values() for node in ends):
        spellings.setdefault("".join(node.lower().split()), {})[node] = None
    for nodes in (nodes for nodes in spellings.values() if len(nodes) > 1):
        yield f"[network]: {listing(repr(brief(node)) for node in nodes)} were read as different nodes."
    functions = (fact.function for facts in problem.listed_facts() for fact in facts)
    known = {name for function in functions if isinstance(function, Term) for name in function.node.variables}
    if not problem.source and (free := [link for link in network if link not in known]):
        more = [f"{len(free) - _MOST_NAMED:,} more"] * (len(free) > _MOST_NAMED)
        named = listing([*free[:_MOST_NAMED], *more])
        yield f"[network]: no fact is about {named}. Such a link may work with any chance."
