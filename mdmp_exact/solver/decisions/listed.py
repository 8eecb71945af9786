"""Finitely many decisions, one by one. A decision needs no solve of its own if a law at hand does no better at it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from ...elaborate.marginals import cuts_of_a_law
from ...errors import CertificateError, InputError
from ...trusted.claims import Best
from ...trusted.core.checker import Law
from ...trusted.core.numbers import Point, precision
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.reading import at_decision
from ...trusted.quantities import Mean, Need
from ...trusted.real.evaluate import midpoint
from ...trusted.reductions import require_met
from ...trusted.shapes import Shaped
from .trials import Trial, Trials

NO_LAW = "at some decision, no law was found that does as badly as the best guarantee"


class OneByOne:
    """``limit`` is the best value of a worst law so far. It only grows, so a decision that is met stays so."""

    def __init__(self, trials: Trials, points: list[Point]) -> None:
        self.trials, self.sign, self.open = trials, trials.sign, _coarse_first(points)
        self.limit: fmpq | None = None
        self.problems: dict[Point, MomentProblem] = {}
        self.hopes: dict[Point, fmpq] = {}
        self.met: dict[Point, Trial] = {}

    def run(self) -> None:
        """Those with no finite guarantee wait until the others have one to compare with."""
        waiting = []
        while self.open:
            if not self._try(point := self._next()):
                waiting.append(point)
        for point in waiting:
            if not (self._is_met(point, self.trials.tried) or (self.limit is not None and self._try(point))):
                self.trials.obstacle = NO_LAW
                return
        assert self.limit is not None
        groups = {id(trial): (trial, list[Point]()) for trial in self.met.values()}
        for point, trial in self.met.items():
            groups[id(trial)][1].append(point)
        rivals = []
        for trial, points in groups.values():
            assert trial.rival
            witness = self._with_cuts(trial, points).witness
            rivals.append(trial.rival._replace(witness=witness, against=tuple(sorted(points))))
        self.trials.best = Best(self.limit, tuple(rivals))

    def _next(self) -> Point:
        """Take the one that looks best under the laws so far, if the objective is a mean."""
        point = max(self.open, key=self.hopes.__getitem__) if self.hopes.keys() >= set(self.open) else self.open[0]
        self.open.remove(point)
        return point

    def _try(self, point: Point) -> bool:
        trial, before = self.trials.solve(point), self.limit
        self.problems[point] = trial.problem
        if trial.bound is not None and trial.attained is not None and trial.law:
            self.limit = max(trial.attained, trial.attained if before is None else before, key=lambda x: self.sign * x)
        laws = self.trials.tried if self.limit != before else [trial]
        self.open = [other for other in self.open if not self._is_met(other, laws)]
        return self._is_met(point, [trial])

    def _problem(self, point: Point) -> MomentProblem:
        if point not in self.problems:
            self.problems[point] = at_decision(self.trials.problem, point)
        return self.problems[point]

    def _needs(self, trial: Trial, point: Point) -> list[Need]:
        assert trial.rival and self.limit is not None
        quantity = self._problem(point).quantity or Mean()
        return [*quantity.domain, *quantity.needs(self.limit, -self.sign, trial.rival.at)]

    def _with_cuts(self, trial: Trial, points: list[Point]) -> Law:
        """A mixture of uniform laws needs the cuts of each function whose mean is taken."""
        law, support = trial.law, self.trials.problem.support
        assert law
        if not isinstance(support, Shaped):
            return law
        functions = [self._problem(x).function(need.tree) for x in points for need in self._needs(trial, x)]
        functions += [fact.function for fact in law.rows]
        witness = replace(law.witness, cuts=cuts_of_a_law(law.support, functions, law.witness.points))
        return replace(law, witness=witness)

    def _is_met(self, point: Point, trials: list[Trial]) -> bool:
        for trial in (trial for trial in reversed(trials) if trial.law and self.limit is not None):
            assert trial.law
            with suppress(CertificateError, InputError), precision(self.trials.bits):
                if isinstance((problem := self._problem(point)).quantity, Mean | None):
                    hope = self.sign * midpoint(trial.law.mean(problem.objective))
                    self.hopes[point] = min(hope, self.hopes.get(point, hope))
                require_met(problem, trial.law, self._needs(trial, point))
                self.met[point] = trial
                return True
        return False


def _coarse_first(points: list[Point]) -> list[Point]:
    """Start in the middle of a list, and go on with the middles of its halves."""
    return [point for _, point in sorted(enumerate(points, 1), key=lambda pair: -(pair[0] & -pair[0]))]
