"""`solve` and `sweep`: the solver proposes a certificate, and the checker turns it into a result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ..bases import families
from ..bases.families import Family
from ..bases.names import DEFAULT
from ..errors import InfeasibleError
from ..solver.budget import Budget
from ..solver.finite.precision_boosting import Engine, NoDistributionError
from ..solver.infeasibility.conflicts import SECONDS, diagnose
from ..trusted import limits
from ..trusted.problem.problem import Model
from ..trusted.proof.certificate import SIDES, Certificate, encode
from .advice import advice
from .claims import audited, digits_to_settle
from .options import Options, read_options, read_orders
from .problem import Problem, model_of, naming, notes_at
from .result import Bound, Result
from .verifying import checked

Progress = Callable[[str], None]


def solve(
    problem: Problem,
    *,
    order: int | None = None,
    side: str | None = None,
    digits: int = 15,
    basis: str | Family = DEFAULT,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Prove the least and the greatest ``E[f(X)]``, or one ``side``. Raise `InfeasibleError` if nothing fits.

    ``basis`` is that of the first LP, and changes the path but never the answer. After ``time_limit`` seconds, the
    best valid bounds so far are returned. ``progress`` is called with a short line of text as the work goes on.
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
    digits: int = 15,
    basis: str | Family = DEFAULT,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Iterator[Result]:
    """Solve at each order in turn, each from the last one's points and with a time limit of its own.

    An infeasible order gives a result with that status, and raises nothing.
    """
    options, wanted, family = read_options(side, digits, time_limit), read_orders(orders), families.family(basis)
    models = [model_of(problem, order) for order in wanted]
    with naming(problem.source):
        max(models, key=lambda model: model.document.get("order", limits.ORDER)).check()  # Moments are computed once.
    return _sweep(problem, models, options, None if family is families.family(DEFAULT) else family, progress)


def _sweep(
    problem: Problem, models: list[Model], options: Options, family: Family | None, progress: Progress | None
) -> Iterator[Result]:
    engine, whole = None, model_of(problem)
    judged = [_is_claimed_order(model, whole, max(other.order for other in models)) for model in models]
    for model, is_judged in zip(models, judged, strict=True):
        budget = Budget(options.time_limit, progress).share(1, f"order {model.order}, ")
        model = model if is_judged else model.without_claims()
        claims = model.document.get("claims", {})
        digits = min(max(options.digits, digits_to_settle(claims)), limits.DIGITS)
        with naming(problem.source):
            engine = Engine(model, digits, family, engine)
            result = proved(engine, model, options, budget)
        notes = notes_at(problem, model)
        if whole.document.get("claims") and not any(judged):
            notes += (f"The claims are about order {whole.order}, so they were not judged.",)
        yield replace(audited(result, claims), source=problem.source, floats_read=problem.floats_read, notes=notes)


def _is_claimed_order(model: Model, whole: Model, highest: int) -> bool:
    """A figure is about the problem's own facts. If it leaves their order open, it is about the highest one asked."""
    if whole.has_every_order:
        return model.order == (whole.order if "order" in whole.document else highest)
    return model.listed_facts()[0] == whole.listed_facts()[0]


def proved(engine: Engine, model: Model, options: Options, budget: Budget) -> Result:
    """Give the checked result for a model, whose facts are the engine's."""
    model.check()
    certificate = Certificate(model.document, model.support.names, engine.digits, 64)
    try:
        proposals = {
            side: engine.prove(SIDES[side], budget.share(1 / (len(options.sides) - done), f"{side}: "), model.objective)
            for done, side in enumerate(options.sides)
        }
    except NoDistributionError as refutation:
        return _infeasible(certificate, model, refutation, Budget(min(budget.seconds_left, SECONDS), budget.progress))
    bits = max(proposal.bits for proposal in proposals.values())
    sides = {side: proposal.proof for side, proposal in proposals.items()}
    budget.report("checking the proof")
    result = checked(encode(replace(certificate, precision=bits, sides=sides)), model)

    def explained(side: Bound | None) -> Bound | None:
        return side and replace(side, reason=proposals[side.side].reason)

    return replace(result, digits=options.digits, lower=explained(result.lower), upper=explained(result.upper))


def _infeasible(certificate: Certificate, model: Model, refutation: NoDistributionError, budget: Budget) -> Result:
    found = diagnose(model, refutation, budget)
    result = checked(encode(replace(certificate, precision=found.bits, infeasible=found.dual)), model)
    assert result.infeasibility is not None
    infeasibility = replace(
        result.infeasibility,
        is_minimal=found.is_minimal,
        widening=found.widening,
        relative_widening=found.relative_widening,
        advice=tuple(advice(model, found, budget)),
    )
    return replace(result, infeasibility=infeasibility)
