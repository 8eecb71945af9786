"""Reading a new certificate back from its text, so that `solve` checks what `verify` will."""

from __future__ import annotations

import json
from typing import Any

from ..inputs.problem_file import parse_json
from ..trusted.problem.objective import with_objective
from ..trusted.problem.problem import MomentProblem
from ..trusted.problem.reading import parse_problem
from ..trusted.proof.certificate import read_proof, require_its_variables
from ..trusted.proof.checker import Accepted, check
from ..trusted.proof.verdict import as_rejection

_BESIDE_THE_FACTS = ("objective", "claims", "parameters")


class Rereader:
    """Its problems share nothing with the solver's. Those that differ in the objective alone share the rest."""

    def __init__(self) -> None:
        self._last: tuple[str, object, MomentProblem] | None = None

    def prepare(self, problem_text: str) -> None:
        """Read a problem before its search, so that the time for that is within the limit."""
        problem = self._problem(parse_json(problem_text))
        with as_rejection():
            problem.check()

    def checked(self, certificate: object) -> Accepted:
        data = parse_json(json.dumps(certificate))
        with as_rejection():
            proof = read_proof(data)
        require_its_variables(data, problem := self._problem(data["problem"]))
        return check(problem, proof)

    def _problem(self, keys: dict[str, Any]) -> MomentProblem:
        facts = json.dumps({key: value for key, value in keys.items() if key not in _BESIDE_THE_FACTS})
        objective = keys.get("objective")
        with as_rejection():
            if self._last is None or self._last[0] != facts:
                self._last = facts, objective, parse_problem(keys)
            elif self._last[1] != objective:
                self._last = facts, objective, with_objective(self._last[2], objective)
        return self._last[2]
