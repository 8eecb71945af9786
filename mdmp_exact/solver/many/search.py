"""The search in many variables. It tries the sharp methods first; a problem that is too wide for them is relaxed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...elaborate.orders import ranked_orders
from ...elaborate.sweeps import STEPS
from ...errors import CertificateError, InputError
from ...traits import can_be_swept
from ...trusted.claims import SideProof, Unbounded
from ...trusted.core.checker import needs_no_tree
from ...trusted.core.claims import Dual
from ...trusted.core.functions import Function, Term
from ...trusted.core.numbers import Point, precision
from ...trusted.core.statement import agree
from ...trusted.many.sweep import Places
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget, OutOfTimeError
from ..columns.driver import NOT_CLOSED
from ..columns.law_lp import Found
from ..finite.precision_boosting import OUT_OF_TIME
from ..finite.vertex_proofs import proved_bound
from ..proposals import Proposal, Search
from ..sparse.master import StalledError
from .pairs import by_pairs, suits_pairs
from .relaxations import deciding_variables, fewer_facts
from .separable import by_parts
from .sweeping import Sweeping, TooWideError
from .task import Answer, Sum, Task

TOO_WIDE = "the problem is too wide to sweep"
NO_SWEEP = "a sweep needs a short finite axis for each variable"
_HOPELESS_BITS = 24
"""Facts whose sweep is reckoned to have more states than this, as a power of two, are not tried."""
_SECONDS_FOR_A_CHEAP_BOUND = 2.0


class ManySearch:
    """A sweep may take so many ``steps``. What this search does not settle goes to the ``other`` one, if there is one."""

    def __init__(
        self, problem: MomentProblem, digits: int, other: Callable[[], Search] | None = None, steps: float = STEPS
    ) -> None:
        self.problem, self.digits, self.other, self.steps = problem, digits, other and cache(other), steps
        self.too_wide: set[object] = set()
        self.points: Sequence[Point] = ()

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        problem = self.problem
        if objective is not None and objective is not problem.objective:
            problem = problem.asking(objective)
        if self.other and not isinstance(problem.objective, Term):
            return self.other().prove(sign, budget, objective)
        side = _Side(self, Task(problem, sign, self.digits, 100 + 14 * self.digits, budget))
        with precision(side.task.bits), np.errstate(all="ignore"):
            if budget.is_limited:
                side.cheaply(budget.at_most(max(budget.seconds_left / 3, min(budget.seconds_left, 0.5))))
            side.sharply()
        if self.other and not side.is_sharp and budget.seconds_left > 0:
            with suppress(InputError):  # It does not take these functions, or so many pieces.
                return side.better(self.other().prove(sign, budget, objective))
        with precision(side.task.bits), np.errstate(all="ignore"):
            if not side.is_sharp and not side.is_solved:
                side.cheaply(
                    budget if budget.seconds_left > 0 or budget.is_limited else Budget(_SECONDS_FOR_A_CHEAP_BOUND)
                )
        return side.proposal()


def bits_of_facts(problem: MomentProblem) -> float:
    """Reckon the logarithm of the number of states that the facts alone need."""
    nodes = [fact.function.node for fact in problem.facts if isinstance(fact.function, Term)]
    return ranked_orders(problem.support, nodes)[0].bits


class _Side:
    """The best dual and law so far. ``source`` says from what that dual came, if not from all the facts."""

    def __init__(self, search: ManySearch, task: Task) -> None:
        self.search, self.task, self.can_sweep = search, task, can_be_swept(task.problem.support)
        self.proof: SideProof | None = None
        self.law: Found | None = None
        self.source, self.cause = "", TOO_WIDE if self.can_sweep else NO_SWEEP
        self.is_solved = False
        self._tried: set[object] = set()

    @property
    def is_sharp(self) -> bool:
        return bool(self.proof and self.law and agree(self.proof.bound, self.law.attained, self.task.digits))

    def sharply(self) -> None:
        task = self.task
        if self.can_sweep:
            sizes = [axis.size for axis in task.problem.support.axes]
            if bits_of_facts(task.problem) < _HOPELESS_BITS * math.log2(max(2, *sizes)):
                self.is_solved = self._attempt("", "", partial(self._swept, task, task.rows, ()))
            if not self.is_solved and suits_pairs(task) and len(sizes) > 19:
                self.is_solved = self._attempt("pairs", "", partial(by_pairs, task, self.search.points))
        if not self.is_solved and all(len(row.node.variables) <= 1 for row in task.rows):
            self._attempt("parts", "each variable taken on its own", partial(by_parts, task))

    def cheaply(self, budget: Budget) -> None:
        """Try fewer facts; then, if the objective itself is too wide, fewer variables; and last the objective's range."""
        task = replace(self.task, budget=budget)
        names = task.problem.support.names
        if self.can_sweep:
            solved = [
                self._attempt(words, words, partial(self._swept, task, rows, ()))
                for words, rows in self._fewer(task.rows)
            ]
            if not any(solved) and (kept := deciding_variables(task.objective, task.rows, task.sign > 0)) is not None:
                relaxed = tuple(place for place, name in enumerate(names) if name not in kept)
                inside, words = (
                    [row for row in task.rows if row.node.variables <= kept],
                    f"the facts about {len(kept):,} of the variables",
                )
                for some, rows in [("", inside), *self._fewer(inside)]:
                    if self._attempt((some, relaxed), words, partial(self._swept, task, rows, relaxed)) and not some:
                        break
        if not self.is_sharp and (not self.can_sweep or not any(solved)):
            self._attempt("parts", "each variable taken on its own", partial(by_parts, task))
        if self.proof is None:
            free = replace(task, budget=Budget())
            self._attempt(
                "range", "the range of the objective", partial(self._swept, free, [], tuple(range(len(names))))
            )

    def _fewer(self, rows: Sequence[Sum]) -> Iterator[tuple[str, list[Sum]]]:
        """The facts about single variables alone are only the last resort."""
        options = list(fewer_facts(self.task.problem.support, rows))
        for place, option in enumerate(options, 1):
            if place < len(options) or not any(words in self._tried for words, _ in options):
                yield option

    def _swept(self, task: Task, rows: Sequence[Sum], relaxed: Places) -> Answer:
        return Sweeping(task, rows, relaxed, self.search.steps if len(rows) == len(task.rows) else STEPS).answer()

    def _attempt(self, key: object, source: str, method: Callable[[], Answer]) -> bool:
        """Keep what a method finds, and tell whether it has solved its LP. What is too wide is so for both sides."""
        task, wide = self.task, (key, self.task.objective)
        if key in self._tried or wide in self.search.too_wide or self.is_sharp:
            return key in self._tried
        try:
            answer = method()
        except (TooWideError, CertificateError):
            self.search.too_wide.add(wide if key != "range" else None)
            return False
        except (StalledError, OutOfTimeError):
            self.cause = self.cause if source else NOT_CLOSED
            return False
        self._tried.add(key)
        plain = Dual(answer.dual.multipliers)
        dual = plain if needs_no_tree(task.problem, plain, task.sign) else answer.dual
        proof = SideProof(proved_bound(task.problem, dual.multipliers, task.sign), dual)
        if (
            self.proof is None
            or task.sign * (proof.bound - self.proof.bound) > 0
            or (not source and proof.bound == self.proof.bound)
        ):
            self.proof, self.source = proof, source
        self.cause = self.cause if source else NOT_CLOSED
        if answer.witness and (source or answer.attained is None):
            self._offer(task.checked_law(answer.witness, may_be_corrected=not source or key == "parts"))
        elif answer.witness and answer.attained is not None:
            self._offer(Found(answer.witness, answer.attained))
        return answer.witness is not None or bool(source)

    def _offer(self, law: Found | None) -> None:
        if law and (self.law is None or self.task.sign * (law.attained - self.law.attained) < 0):
            self.law, self.search.points = law, law.witness.points

    def better(self, other: Proposal) -> Proposal:
        bound = other.proof.bound if isinstance(other.proof, SideProof) else None
        is_worse = self.proof and (bound is None or self.task.sign * (self.proof.bound - bound) > 0)
        return self.proposal() if is_worse and other.proof.status != "sharp" else other

    def proposal(self) -> Proposal:
        attained, witness = (self.law.attained, self.law.witness) if self.law else (None, None)
        cause = OUT_OF_TIME if self.task.budget.seconds_left <= 0 else self.cause
        if self.proof is None:
            return Proposal(Unbounded(attained, witness), self.task.bits, cause)
        proof = replace(self.proof, attained=attained, witness=witness, is_loose=not self.is_sharp)
        reason = f"{cause}, so the bound is from {self.source}" if self.source else cause
        return Proposal(proof, self.task.bits, None if self.is_sharp else reason, self.is_sharp)
