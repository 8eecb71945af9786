"""What all the searches for one problem with named marginals share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeAlias

import numpy as np

from ...elaborate.isolation import GoalFailsError
from ...errors import InputError, brief
from ...trusted.claims import SideProof
from ...trusted.core.checker import slack
from ...trusted.core.claims import Dual, Tree
from ...trusted.core.functions import Function, Term
from ...trusted.core.numbers import precision
from ...trusted.core.region import Goal
from ...trusted.core.terms import Node
from ...trusted.couplings.slices import is_symmetric
from ...trusted.couplings.support import Couplings
from ...trusted.laws.named import has_moment
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Quantile, Variance
from ..budget import Budget, OutOfTimeError
from ..proposals import OUT_OF_TIME, Search
from .checking import Checker, outward
from .forms import Form, Knot, degree_of
from .majorants import Majorant, Meter
from .maxima import Maximum
from .quantiles import Atoms, quantiles_of
from .sums import Sum
from .trees import form_tree

NewSearch: TypeAlias = Callable[[MomentProblem, int], Search]
APART = "the bound and the best coupling that was found stay apart"
NO_FIT = "no coupling was found that is proved to fit the other facts and where"
_NINES = 6
"""A bound has so many more digits, as a probability may start with that many nines."""


@contextmanager
def working() -> Iterator[None]:
    """Doubles may overflow here. When time is up, the best so far stands."""
    with np.errstate(all="ignore"), precision(64), suppress(OutOfTimeError):
        yield


class Setting:
    """``further`` are the facts beside the marginals. ``new`` gives a search for a problem with no named marginal.

    Figures get so many ``digits``, and the searches ``aim`` at so many.
    """

    def __init__(self, problem: MomentProblem, digits: int, aim: int, new: NewSearch) -> None:
        assert isinstance(problem.support, Couplings)
        self.problem, self.support, self.digits, self.aim, self.new = problem, problem.support, digits, aim, new
        with np.errstate(all="ignore"):
            self.laws = quantiles_of(self.support, digits)
        marginals = {f"{name} == {value}" for name, masses in self.support.masses.items() for value in masses}
        self.further = [fact for fact in problem.facts[1:] if fact.label not in marginals]
        self.is_screened = False
        self.meter = Meter(problem, aim)
        self.checker = Checker(problem, self.further, self.laws, self.meter)
        self._forms: dict[tuple[Form, bool], Sum | Maximum] = {}

    @property
    def has_marginals_alone(self) -> bool:
        return not self.further and self.support.where is None

    def are_atoms(self, names: Iterable[str]) -> bool:
        return all(isinstance(self.laws.get(name), Atoms) for name in names)

    def of_form(self, form: Form, f: Node) -> Sum | Maximum:
        """A box may stand for its shifts only if f, and all else, is evidently the same at each."""
        others = (self.support.where, *(fact.function for fact in self.further))
        nodes, alike = [f, *(g.node for g in others if isinstance(g, Term))], dict[object, list[str]]()
        for part in form.parts:
            alike.setdefault((self.laws[part.name], part.factor), []).append(part.name)
        may_share = all(is_symmetric(node, names) for names in alike.values() if names[1:] for node in nodes)
        if (key := (form, may_share)) not in self._forms:
            is_sum = form.of == "add"
            self._forms[key] = (
                Sum(form, self.laws, self.meter, may_share) if is_sum else Maximum(form, self.laws, self.meter)
            )
        return self._forms[key]

    def proof(self, majorant: Majorant, sign: int, tree: Tree | None = None) -> SideProof | None:
        """Give the bound that a majorant of ``-sign*f`` sets, if its mean is finite."""
        if (mean := self.meter.mean(majorant)) is None:
            return None
        return SideProof(-sign * outward(mean, 1, self.digits + _NINES), Dual(majorant.multipliers(sign), tree))

    def form_proof(self, f: Function, sign: int, majorant: Majorant, form: Form) -> SideProof | None:
        """Prove a bound on a function of a form."""
        if self.meter.mean(majorant) is not None:
            goal = Goal(self.support, slack(self.problem.asking(f), majorant.multipliers(sign), sign))
            with suppress(GoalFailsError, InputError):  # It may have too many pieces, or curved ones.
                return self.proof(majorant, sign, form_tree(goal, form, majorant.clips))
        return None

    def heaviest(self, names: Iterable[str], highest: int = 1) -> str | None:
        """Say which of some variables has the fewest finite moments, if any lacks one up to an order."""
        laws = {name: self.support.laws[name] for name in sorted(names) if name in self.support.laws}
        orders = range(1, highest + 1)
        order, name = next(((k, x) for k in orders for x, law in laws.items() if not has_moment(law.law, k)), (0, ""))
        what = "mean" if order == 1 else f"moment of order {order}"
        return f"{name} ~ {laws[name]} has no finite {what}" if order else None

    def require_finite(self, form: Form, knots: Sequence[Knot]) -> None:
        """Refuse to bound above a function whose mean is -inf under every coupling."""
        laws = {part: self.support.laws[part.name] for part in form.parts if part.name in self.support.laws}
        heavy = {part: law.axis.ends for part, law in laws.items() if not has_moment(law.law, 1)}
        for way, slope in ((1, knots[-1].after[1]), (-1, -knots[0].before[1])):
            outer = [part for part, ends in heavy.items() if ends[way * part.factor > 0] is None]
            against = [part for part, ends in heavy.items() if ends[way * part.factor < 0] is None]
            may_cancel = any(first != second for first in outer for second in against)
            if slope < 0 and outer and (way > 0 if form.of == "max" else not may_cancel):
                asked, cause = brief(self.problem.asked, 100), self.heaviest(part.name for part in outer)
                raise InputError(f"objective: {asked} is not finite for any coupling, as {cause}")

    def reason(self, f: Node, has_bound: bool, has_law: bool, budget: Budget) -> str:
        """Say why a side is not sharp."""
        power = 0 if isinstance(quantity := self.problem.quantity, Quantile) else 1 + isinstance(quantity, Variance)
        heaviest = self.heaviest(f.variables, power * degree_of(f))
        if budget.seconds_left <= 0:
            return OUT_OF_TIME
        if not has_bound:
            return f"no finite bound was found{f', and {heaviest}' if heaviest else ''}"
        if has_law or not self.has_marginals_alone:
            return APART if has_law else NO_FIT
        return f"no coupling was found with a value that can be enclosed{f', and {heaviest}' if heaviest else ''}"
