"""Reading a new certificate back from its text, so that `solve` checks what `verify` will."""

from __future__ import annotations

import json
from typing import Any

from ..errors import CertificateError, as_rejection
from ..trusted.certificate import Accepted, check, parse_json, require_defined
from ..trusted.claims import read_proof
from ..trusted.core.claims import Tree
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.reading import parse_problem, with_objective

_BESIDE_THE_FACTS = ("objective", "claims", "parameters")


class Rereader:
    """Its problems share nothing with the solver's. Those that differ in the objective alone share the rest."""

    def __init__(self) -> None:
        self._last: tuple[str, object, MomentProblem] | None = None

    def prepare(self, problem_text: str, defined: Tree | None) -> None:
        """Read a problem before its search, and check its values, so that the time for that is within the limit."""
        problem = self._problem(parse_json(problem_text))
        _ = problem.facts
        with as_rejection():
            require_defined(problem, defined)

    def checked(self, certificate: object) -> Accepted:
        data = parse_json(json.dumps(certificate))
        if data["variables"] != list((problem := self._problem(data["problem"])).support.names):
            raise CertificateError("its variables are not those of its problem, in the same order")
        return check(problem, read_proof(data))

    def _problem(self, keys: dict[str, Any]) -> MomentProblem:
        facts = json.dumps({key: value for key, value in keys.items() if key not in _BESIDE_THE_FACTS})
        objective = keys.get("objective")
        facts += json.dumps(objective) * ("decide" in keys)  # There it is a part of the decisions.
        with as_rejection():
            if self._last is None or self._last[0] != facts:
                self._last = facts, objective, parse_problem(keys)
            elif self._last[1] != objective:
                self._last = facts, objective, with_objective(self._last[2], objective)
        return self._last[2]
