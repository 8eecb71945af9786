"""A quantity of one linear form, such as a portfolio's shortfall. The whole search runs on that form's line."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...trusted.claims import Case, SideProof
from ...trusted.core.region import Region
from ...trusted.core.terms import Node
from ...trusted.meaning.facts import PROBABILITY
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.reading import parse_problem
from ..budget import Budget
from ..proposals import Proposal, Search
from ..searches import new_search
from ..space.projection import LINE, DoesNotServeError, Projection, Rewriter


def on_a_line(
    problem: MomentProblem,
    digits: int,
    sign: int,
    budget: Budget,
    prove: Callable[[MomentProblem, Search, int, Budget], Proposal],
) -> Proposal | None:
    """Give none unless the line gives a sharp bound or uses up the time. The ordinary bounds have the ``digits``."""
    support, quantity = problem.support, problem.quantity
    is_plain = type(support) is Region and len(support.names) > 1 and not problem.all_unknowns
    if not (quantity and is_plain and problem.mass == PROBABILITY and (whole := Projection.of(problem.facts, support))):
        return None
    with suppress(DoesNotServeError):
        rewriter, trees = Rewriter(support.names), {k: x for k, x in vars(quantity).items() if isinstance(x, Node)}
        moved = {key: rewriter.of(problem.function(tree)).node for key, tree in trees.items()}
        objective, form = rewriter.of(problem.objective), rewriter.form
        scope, asked = parse_problem({"support": {LINE.names[0]: "real"}}).scope, _with(quantity, moved)
        line = MomentProblem(LINE, objective, whole.facts_of(form), quantity=asked, scope=scope)
        found = prove(line, new_search(line, digits), sign, budget)
        if not isinstance(proof := found.proof, SideProof) or (found.reason and budget.seconds_left > 0):
            return None

        def lifted(case: Case) -> Case:
            pairs = zip(quantity.needs(case.bound, sign, case.at), case.steps, strict=True)
            steps = (whole.lifted(problem.asking(problem.function(x.tree)), x.sign, form, step) for x, step in pairs)
            return case._replace(steps=tuple(steps))

        assert proof.reduction
        reduction = proof.reduction._replace(cases=tuple(map(lifted, proof.reduction.cases)))
        law = proof.witness and whole.lifted_law(form, proof.witness)
        return replace(found, proof=replace(proof, witness=law, reduction=reduction))
    return None


def _with(quantity: Any, trees: dict[str, Node]) -> Any:
    return replace(quantity, **trees) if trees else quantity
