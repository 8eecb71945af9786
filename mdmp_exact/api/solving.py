"""`solve` and `sweep`: the solver proposes a certificate, and the checker turns it into a result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ..bases import families
from ..bases.families import Family
from ..bases.names import DEFAULT
from ..errors import InfeasibleError
from ..exports.certificate import encode
from ..inputs.stated import StatedProblem
from ..solver.budget import Budget
from ..solver.infeasibility.conflicts import SECONDS, diagnose
from ..solver.proposals import NoDistributionError, Search
from ..solver.searches import new_search
from ..trusted import limits
from ..trusted.problem.computed import Computed
from ..trusted.problem.problem import MomentProblem
from ..trusted.proof.certificate import SIDES, Proof, read_proof
from ..trusted.proof.checker import check
from ..trusted.proof.verdict import as_rejection
from .advice import advice
from .claims import audited, digits_to_settle
from .describing import described
from .options import Options, read_options, read_orders
from .problem import Problem, naming, notes_at, stated_of
from .result import Bound, Result

Progress = Callable[[str], None]


def solve(
    problem: Problem,
    *,
    order: int | None = None,
    side: str | None = None,
    digits: int | None = None,
    basis: str | Family = DEFAULT,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Prove the least and the greatest ``E[f(X)]``, or one ``side``. Raise `InfeasibleError` if nothing fits.

    ``digits`` is 15 unless given, or 8 with several real variables. ``basis`` is that of the first LP, and changes the
    path but never the answer. After ``time_limit`` seconds, the best valid bounds so far are returned. ``progress`` is
    called with a short line of text as the work goes on.
    """
    (result,) = sweep(problem, [order], side=side, digits=digits, basis=basis, time_limit=time_limit, progress=progress)
    if result.status == "infeasible":
        raise InfeasibleError(result)
    return result


def sweep(
    problem: Problem,
    orders: Iterable[int | None],
    *,
    side: str | None = None,
    digits: int | None = None,
    basis: str | Family = DEFAULT,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Iterator[Result]:
    """Solve at each order in turn, each from the last one's points and with a time limit of its own.

    An infeasible order gives a result with that status, and raises nothing.
    """
    options, wanted, family = read_options(side, digits, time_limit), read_orders(orders), families.family(basis)
    cuts = [stated_of(problem, order) for order in wanted]
    with naming(problem.source):
        max((cut.meaning for cut in cuts), key=_order_or_endless).check()  # The highest first computes all the moments.
    return _sweep(problem, cuts, options, None if family is families.family(DEFAULT) else family, progress)


def _order_or_endless(meaning: MomentProblem) -> int:
    return limits.ORDER if meaning.asked_order is None else meaning.asked_order


def _sweep(
    problem: Problem, cuts: list[StatedProblem], options: Options, family: Family | None, progress: Progress | None
) -> Iterator[Result]:
    search, whole, highest = None, stated_of(problem), max(cut.meaning.order for cut in cuts)
    judged = [_is_claimed_order(cut.meaning, whole.meaning, highest) for cut in cuts]
    for cut, is_judged in zip(cuts, judged, strict=True):
        budget = Budget(options.time_limit, progress).share(1, f"order {cut.meaning.order}, ")
        stated = cut if is_judged else cut.without_claims()
        claims = dict(stated.claims)
        digits = min(max(options.digits_on(stated.meaning.support), digits_to_settle(claims)), limits.DIGITS)
        with naming(problem.source):
            search = new_search(stated.meaning, digits, family, search)
            result = proved(search, stated, options, budget)
        notes = notes_at(problem, stated.meaning)
        if whole.claims and not any(judged):
            notes += (f"The claims are about order {whole.meaning.order}, so they were not judged.",)
        yield replace(audited(result, claims), source=problem.source, floats_read=problem.floats_read, notes=notes)


def _is_claimed_order(cut: MomentProblem, whole: MomentProblem, highest: int) -> bool:
    """A figure is about the problem's own facts. If it leaves their order open, it is about the highest one asked."""
    if isinstance(whole.source, Computed):
        return cut.order == (highest if whole.asked_order is None else whole.asked_order)
    return cut.listed_facts()[0] == whole.listed_facts()[0]


def proved(search: Search, stated: StatedProblem, options: Options, budget: Budget) -> Result:
    """Give the checked result for a problem, whose facts are those of the search."""
    stated.meaning.check()
    proposals = {}
    try:
        for done, side in enumerate(options.sides):
            share = budget.share(1 / (len(options.sides) - done), f"{side}: ")
            proposals[side] = search.prove(SIDES[side], share, stated.meaning.objective)
    except NoDistributionError as refutation:
        return _infeasible(
            stated, search.digits, refutation, Budget(min(budget.seconds_left, SECONDS), budget.progress)
        )
    bits = max(proposal.bits for proposal in proposals.values())
    budget.report("checking the proof")
    result = _checked(stated, Proof(search.digits, bits, {side: own.proof for side, own in proposals.items()}))

    def explained(side: Bound | None) -> Bound | None:
        return side and replace(side, reason=proposals[side.side].reason)

    digits = options.digits_on(stated.meaning.support)
    return replace(result, digits=digits, lower=explained(result.lower), upper=explained(result.upper))


def _checked(stated: StatedProblem, proof: Proof) -> Result:
    """Write the certificate, and have the checker accept its claims as they are written."""
    data = encode(stated, proof)
    with as_rejection():
        written = read_proof(data)
    return described(check(stated.meaning, written), data)


def _infeasible(stated: StatedProblem, digits: int, refutation: NoDistributionError, budget: Budget) -> Result:
    found = diagnose(stated.meaning, refutation, budget)
    result = _checked(
        stated, Proof(digits, found.bits, infeasible=found.dual, confined=found.confined, cover=found.cover)
    )
    assert result.infeasibility is not None
    infeasibility = replace(
        result.infeasibility,
        is_minimal=found.is_minimal,
        widening=found.widening,
        relative_widening=found.relative_widening,
        advice=tuple(advice(stated, found, budget)),
    )
    return replace(result, infeasibility=infeasibility)
