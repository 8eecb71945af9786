"""The search in many variables. It tries the sharp methods first. A problem that is too wide for them is relaxed."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ... import work
from ...elaborate.orders import bits_of_facts
from ...elaborate.sweeps import STEPS
from ...errors import CertificateError, InputError
from ...traits import can_be_swept
from ...trusted.claims import SideProof, Unbounded
from ...trusted.core.checker import needs_no_tree
from ...trusted.core.claims import Dual
from ...trusted.core.functions import Function, Term
from ...trusted.core.numbers import ZERO, Point, precision
from ...trusted.core.statement import agree
from ...trusted.many.sweep import Places
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget, OutOfTimeError
from ..columns.driver import NOT_CLOSED
from ..columns.law_lp import Found
from ..finite.vertex_proofs import proved_bound
from ..proposals import OUT_OF_TIME, Proposal, Search, StalledError
from .pairs import by_pairs, suits_pairs
from .relaxations import deciding_variables, fewer_facts, singles_of
from .separable import by_parts
from .sweeping import Sweepers, Sweeping
from .task import Answer, Sum, Task, TooWideError

TOO_WIDE = "the problem is too wide to sweep"
NO_SWEEP = "no sharp method takes this objective in so many variables with long or real axes"
_BY_PARTS, _BY_SINGLES = "each variable taken on its own", "the facts about single variables"
_BY_RANGE = "the range of the objective"
_HOPELESS = 22
"""Facts are not swept if they are reckoned to leave more variables than this to remember."""
_SECONDS_FOR_A_CHEAP_BOUND, _MOST_VALUES_FOR_A_GUESS = 2.0, 10**6


class ManySearch:
    """A sweep may take so many ``steps``. What this search does not settle goes to the ``other``, if there is one.

    Its sides and objectives share the diagrams, what has proved ``too_wide``, and the ``points`` of the last law.
    """

    def __init__(
        self, problem: MomentProblem, digits: int, other: Callable[[], Search] | None = None, steps: float = STEPS
    ) -> None:
        self.problem, self.digits, self.other, self.steps = problem, digits, other and cache(other), steps
        self.sweepers, self.too_wide = Sweepers(problem.support), set[Hashable]()
        self.points: Sequence[Point] = ()

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        problem = self.problem
        if objective is not None and objective is not problem.objective:
            problem = problem.asking(objective)
        if self.other and not isinstance(problem.objective, Term):
            return self.other().prove(sign, budget, objective)
        side = _Side(self, Task(problem, sign, self.digits, 100 + 14 * self.digits, budget))
        with side.working():
            if budget.is_limited:
                side.cheaply(budget.at_most(max(budget.seconds_left / 3, 0.5)))
            side.sharply()
        if self.other and not side.is_sharp and budget.seconds_left > 0:
            with suppress(InputError):  # It does not take these functions, or so many pieces.
                return side.better(self.other().prove(sign, budget, objective))
        with side.working():
            if not side.is_sharp and (side.proof is None or side.source):
                is_interrupted = budget.seconds_left <= 0 and not budget.is_limited
                side.cheaply(Budget(_SECONDS_FOR_A_CHEAP_BOUND) if is_interrupted else budget)
        return side.proposal()


class _Side:
    """The best dual and law so far. ``source`` says what that dual came from, if not from the whole problem."""

    def __init__(self, search: ManySearch, task: Task) -> None:
        self.search, self.task, self.can_sweep = search, task, can_be_swept(task.problem.support)
        self.proof: SideProof | None = None
        self.law: Found | None = None
        self.source, self.cause, self._solved = "", TOO_WIDE if self.can_sweep else NO_SWEEP, set[Hashable]()

    @contextmanager
    def working(self) -> Iterator[None]:
        with precision(self.task.bits), np.errstate(all="ignore"), work.uncollected():
            yield

    @property
    def is_sharp(self) -> bool:
        return bool(self.proof and self.law and agree(self.proof.bound, self.law.attained, self.task.digits))

    def sharply(self) -> None:
        task, is_solved = self.task, False
        if self.can_sweep:
            longest = max(2, *(axis.size for axis in task.problem.support.axes))
            if bits_of_facts(task.problem) < _HOPELESS * math.log2(longest):
                is_solved = self._sweep(task, task.rows, "", steps=self.search.steps)
            if not is_solved and suits_pairs(task):
                is_solved = self._attempt("pairs", "", partial(by_pairs, task, self.search.points))
        if not is_solved and len(singles_of(task.rows)) == len(task.rows):
            self._attempt(_BY_PARTS, _BY_PARTS, partial(by_parts, task))

    def cheaply(self, budget: Budget) -> None:
        """Try fewer facts; if the objective itself is too wide, fewer variables; and last the objective's range."""
        task, names = replace(self.task, budget=budget), self.task.problem.support.names
        if budget.is_limited:  # It is the quickest.
            self._with_fewer_variables(task)
        if not (self.can_sweep and self._with_fewer_facts(task, task.rows)):
            if not budget.is_limited:
                self._with_fewer_variables(task)
            self._attempt(_BY_PARTS, _BY_PARTS, partial(by_parts, task))
        if self.proof is None:
            self._sweep(replace(task, budget=Budget()), [], _BY_RANGE, tuple(range(len(names))))

    def _with_fewer_variables(self, task: Task) -> None:
        if self.can_sweep and (kept := deciding_variables(task.objective, task.rows, task.sign > 0)) is not None:
            relaxed = tuple(place for place, name in enumerate(task.problem.support.names) if name not in kept)
            rows = [row for row in task.rows if row.node.variables <= kept]
            source = f"the facts about {len(kept):,} of the variables" if kept else _BY_RANGE
            if relaxed and not self._sweep(task, rows, source, relaxed, STEPS / 4):
                self._with_fewer_facts(task, rows, relaxed)

    def _with_fewer_facts(self, task: Task, rows: Sequence[Sum], relaxed: Places = ()) -> bool:
        options, singles = fewer_facts(task.problem.support, rows), singles_of(rows)
        solved = [self._sweep(task, some, source, relaxed, STEPS / 2) for source, some in options]
        return any(solved) or (len(singles) < len(rows) and self._sweep(task, singles, _BY_SINGLES, relaxed, STEPS / 2))

    def _sweep(self, task: Task, rows: Sequence[Sum], source: str, relaxed: Places = (), steps: float = STEPS) -> bool:
        sweepers = Sweepers(task.problem.support, relaxed) if relaxed else self.search.sweepers
        return self._attempt(
            (source, relaxed), source, lambda: Sweeping(task, rows, sweepers, steps).answer(bool(source))
        )

    def _attempt(self, key: Hashable, source: str, method: Callable[[], Answer]) -> bool:
        """Keep what a method finds, and tell whether it has solved its LP."""
        task = self.task
        wide = key, task.objective, task.sign if source in (_BY_PARTS, _BY_RANGE) else 0
        if key in self._solved or wide in self.search.too_wide or self.is_sharp:
            return key in self._solved
        try:
            answer = method()
        except (TooWideError, CertificateError):
            self.search.too_wide.add(wide)
            return False
        except (StalledError, OutOfTimeError):
            answer = None
        self.cause = self.cause if source else NOT_CLOSED
        if answer:
            self._solved.add(key)
            self._keep_dual(answer.dual, source)
            self._keep_law(answer, may_fit=not source or key == _BY_PARTS)
        return answer is not None

    def _keep_dual(self, dual: Dual, source: str) -> None:
        problem, sign = self.task.problem, self.task.sign
        bound, plain = proved_bound(problem, dual.multipliers, sign), Dual(dual.multipliers)
        if self.proof is None or (sign * (bound - self.proof.bound), not source) > (ZERO, False):
            self.proof, self.source = SideProof(bound, plain if needs_no_tree(problem, plain, sign) else dual), source

    def _keep_law(self, answer: Answer, may_fit: bool) -> None:
        """A law for some of the facts is tried on all of them only if that is quick."""
        if (witness := answer.witness) is None:
            return
        if answer.attained is not None:
            law: Found | None = Found(witness, answer.attained)
        elif may_fit or len(witness.points) * len(self.task.rows) <= _MOST_VALUES_FOR_A_GUESS:
            law = self.task.checked_law(witness, may_fit)
        else:
            return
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
