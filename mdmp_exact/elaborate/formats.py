"""Certificates of the formats 1 to 4, which have no trees. Their claims are kept, and the trees are found."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from .. import work
from ..errors import CertificateError, as_rejection, rejected_at
from ..trusted.certificate import MOST_PRECISION_FACTOR, read_problem
from ..trusted.claims import Proof, Unbounded, read_proof
from ..trusted.core.claims import Tree
from ..trusted.core.functions import Combination
from ..trusted.core.reader import Entry, of_kind, read_list
from ..trusted.core.region import Goal, Region
from ..trusted.meaning.problem import MomentProblem
from .claims import completed, readable_tree
from .covers import cover_steps, in_their_order
from .defined import defined_tree

_FIRST_VERSIONS = {"confined": 2, "unattained": 2, "ray": 2, "cover": 3}
_FIRST_VERSIONS |= dict.fromkeys(("reduction", "growth", "feasible", "refuted"), 4)
_FIRST_VERSIONS |= dict.fromkeys(("tree", "cuts", "defined", "slices"), 5)


def translations(data: dict[str, Any], version: int, use_doubles: bool) -> Iterator[tuple[MomentProblem, Proof]]:
    """Give the problem with a whole proof; and, if that leaves a claim undecided, with one at a higher precision."""
    Entry(data, ("problem", "variables"), data)
    problem = read_problem(data, use_doubles)
    with as_rejection():
        claims = _reshaped({key: value for key, value in data.items() if key != "problem"}, version, problem)
    proof = read_proof(data | claims, {"cover": _Cover})
    if version == 1 and any(isinstance(side, Unbounded) or side.is_loose for side in proof.sides.values()):
        raise CertificateError("the format 1 has no infinite bound, and no law beside a valid one")
    for factor in (1, 2, MOST_PRECISION_FACTOR):
        with as_rejection(), work.refunded():
            defined_tree(problem)
            whole = completed(problem, replace(proof, precision=factor * proof.precision), _supply)
        yield problem, whole


@dataclass(frozen=True)
class _Cover:
    """A cover as the file has it. It stands in a tree only until it is translated."""

    entries: tuple[object, ...]


def _supply(support: Region, term: Combination, given: Tree | None) -> Tree:
    if given is None:
        return readable_tree(support, term, None)
    (cover,) = given.steps
    assert isinstance(cover, _Cover)
    with rejected_at("cover"):
        return Tree(cover_steps(Goal(support, term), cover.entries))


def _reshaped(data: Any, version: int, problem: MomentProblem) -> Any:
    """Write each confining function as a dual of its own, and each cover as a tree of one step."""
    if isinstance(data, list):
        return [_reshaped(entry, version, problem) if isinstance(entry, dict) else entry for entry in data]
    if not isinstance(data, dict):
        return data
    found = {}
    for key, value in data.items():
        if version < _FIRST_VERSIONS.get(key, 1):
            raise CertificateError(f'the key "{key}" is unknown in the format {version}')
        if key == "cover":
            found["tree"] = {"steps": [{"rule": "cover", "entries": of_kind(list, value)}]}
        elif key in ("confined", "unattained"):
            duals = list(read_list(value, lambda multipliers: {"dual": in_their_order(multipliers, problem)}))
            found |= {key: duals if key == "confined" else duals[-1] | {"confined": duals[:-1]}} if duals else {}
        else:
            found[key] = value if key == "dual" else _reshaped(value, version, problem)
    return found
