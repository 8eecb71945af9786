"""The quantities of a coupling. A law costs far more than a dual here, so most have a search of their own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from flint import arb, fmpq, fmpq_poly

from ...errors import CertificateError
from ...trusted.claims import Case, SideProof
from ...trusted.core.checker import Law
from ...trusted.core.claims import Witness
from ...trusted.core.numbers import ZERO, precision
from ...trusted.core.terms import number, product
from ...trusted.meaning.multiples import Scaled
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Quantile, Ratio, Shortfall, Variance
from ...trusted.real.evaluate import evaluate
from ..budget import Budget
from ..proposals import NoDistributionError, Proposal, Search
from .checking import outward
from .constants import rational_above
from .forms import Form, knots_of, lean, through_a_form
from .found import Found
from .majorants import Majorant
from .means import screen
from .plans import short
from .quantiles import exact
from .relaxation import Relaxation
from .risks import Risk
from .search import CouplingSearch
from .setting import working
from .sums import Sum
from .tails import any_shortfall
from .thresholds import Thresholds

AnyQuantity: TypeAlias = Callable[[MomentProblem, Search, int, Budget], Proposal]
"""The search that serves each quantity on any support."""
_MOST_TRIALS, _ROUGH_DIGITS, _MOST_ROUGH_SIDES = 10, 3, 16
"""With a continuous marginal, that search gets so many digits and so many ordinary bounds."""


def coupled_quantity(
    problem: MomentProblem, search: CouplingSearch, digits: int, sign: int, budget: Budget, general: AnyQuantity
) -> Proposal:
    setting, quantity = search.setting, problem.quantity
    if setting.problem is not problem:
        setting = (search := CouplingSearch(problem, search.digits, setting.new)).setting
    found = Found(setting, digits, sign, budget)
    if isinstance(quantity, Scaled):
        _scaled(found, quantity)
        return found.proposal()
    if isinstance(quantity, Ratio) and _ratio(found, quantity):
        return found.proposal()
    if not isinstance(quantity, Quantile | Shortfall | Variance):
        return general(problem, search, sign, budget)
    f = lean(problem.function(quantity.f))
    form, (outer,) = through_a_form([f], setting.laws) or (None, [f])
    outer = product(number(-sign), rational_above(product(number(-sign), outer))) if form else outer
    line = knots[0].after if form and outer.is_plain and (knots := knots_of(outer)) else fmpq_poly()
    is_on_steps, is_line = setting.are_atoms(f.variables), line.degree() == 1
    if isinstance(quantity, Variance):
        is_done = bool(form and is_line and _variance(found, quantity, form, line))
    elif form and is_line and quantity.level < 1:
        _risk(found, quantity, Risk(found, f, form, line, quantity.level), general)
        is_done = not (is_on_steps and setting.has_marginals_alone)
    elif is_done := not is_on_steps and quantity.level < 1 and f.variables <= setting.laws.keys():
        with working():
            if isinstance(quantity, Quantile):
                Thresholds(found, quantity, f).search()
            else:
                any_shortfall(found, quantity, f)
    if not is_done and found.goes_on:
        rough = CouplingSearch(problem, min(search.digits, _ROUGH_DIGITS), setting.new, _MOST_ROUGH_SIDES)
        found.take(general(problem, search if is_on_steps else rough, sign, budget))
    return found.proposal()


def _risk(found: Found, quantity: Quantile | Shortfall, risk: Risk, general: AnyQuantity) -> None:
    setting = found.setting
    is_listed = setting.are_atoms(risk.f.variables) and setting.has_marginals_alone and risk.form.of == "add"
    with working():
        if isinstance(quantity, Quantile):
            risk.quantile(quantity)
        elif found.sign < 0:
            risk.greatest_shortfall(quantity)
        elif not is_listed:  # There the general search is exact.
            risk.least_shortfall(quantity)
    if found.goes_on and not setting.has_marginals_alone:
        with working():
            _by_relaxing(found, quantity, Relaxation(setting, risk.f, risk.majorants[:1]), general)
            if not found.law:
                screen(setting, found.budget)


def _by_relaxing(found: Found, quantity: Quantile | Shortfall, relaxation: Relaxation, general: AnyQuantity) -> None:
    setting, sign = found.setting, found.sign
    problem = replace(relaxation.problem, quantity=replace(quantity, f=relaxation.f) if relaxation.form else quantity)
    try:
        proposal = general(problem, setting.new(problem, setting.digits), sign, found.budget)
    except NoDistributionError as error:
        relaxation.refuted(error)
        return
    if isinstance(proof := proposal.proof, SideProof) and proof.reduction:
        setting.meter.bits, (case,) = max(setting.meter.bits, proposal.bits), proof.reduction.cases
        if found.case is None or sign * (case.bound - found.case.bound) > 0:
            pairs = zip(quantity.needs(case.bound, sign, case.at), case.steps, strict=True)
            steps = [relaxation.lifted(setting.problem.function(need.tree), need.sign, step) for need, step in pairs]
            found.offer(case.bound, case.at, steps)


def _scaled(found: Found, quantity: Scaled) -> None:
    sign, bits = found.sign, 4 * found.setting.meter.bits
    with precision(bits):
        scale, shift = (evaluate(node, {}) for node in (quantity.scale, quantity.shift))

    def value(level: fmpq, way: int) -> fmpq:
        with precision(bits):
            return outward(scale * level + shift, way, found.digits)

    def tolerance(level: float) -> float:
        return found.tolerance(float(scale) * level + float(shift)) / abs(float(scale))

    side = found.side(quantity.f, sign if scale > 0 else -sign, tolerance)
    if side.proof:
        found.offer(value(side.proof.bound, -sign), (side.proof.bound,), [side.proof])
    if side.law:
        found.keep(value(side.law[0], sign), side.law[1], (side.law[0],))


def _ratio(found: Found, quantity: Ratio) -> bool:
    """Dinkelbach's iteration. Each trial lies just outside the best law's value, so the last one is the bound.

    Tell whether some law was found with a positive denominator.
    """
    sign, problem, sizes = found.sign, found.setting.problem, list[float]()

    def value_of(spare: float, law: Law) -> fmpq:
        top, bottom = (law.mean(problem.function(tree)) for tree in (quantity.top, quantity.bottom))
        if not (bottom > 0 and arb(ratio := top / bottom).is_finite()):
            raise CertificateError("the ratio has no value")
        sizes.append(float(bottom))
        return outward(ratio, sign, found.digits) + sign * exact(spare * found.tolerance(float(ratio)))

    def offer(law: tuple[fmpq, Witness] | None) -> None:
        best = found.law
        for spare in (0.0, 0.1) if law else ():
            if law and found.law is best:
                found.offer_law(law[1], partial(value_of, spare))

    for tree, way in ((quantity.bottom, -1), (quantity.top, sign)):
        if not found.law:  # The denominator's boxes may be too coarse for the numerator to have a value.
            offer(found.side(tree, way, lambda mean: abs(mean) / 20 or 1e-9).law)
    retreat, end = 0.8, fmpq(sign < 0)
    for _ in range(_MOST_TRIALS):
        if not found.law or found.case or found.budget.seconds_left <= 0:
            break
        allowed = found.tolerance(float(found.law[0]))
        trial = short(float(found.law[0]) - sign * retreat * allowed)
        if problem.is_probability and sign * (trial - end) <= 0:
            found.case = Case(bound=end)
            break
        (need,) = quantity.needs(trial, sign, ())
        side = found.side(need.tree, sign, partial(_at_least, 0.3 * allowed * sizes[-1]))
        found.offer(trial, (), [side.proof])
        offer(side.law)
        if not side.proof:
            break
        if sign * (found.law[0] - trial) >= 0:  # There is no better law, so the dual falls short.
            retreat = 2 * max(retreat, abs(float(side.proof.bound)) / sizes[-1] / allowed)
    return found.law is not None


def _at_least(gap: float, mean: float) -> float:
    return max(gap, abs(mean) / 1000)


def _variance(found: Found, quantity: Variance, form: Form, line: fmpq_poly) -> bool:
    """The marginals fix the mean of a sum, so one square about a centre next to it decides. Tell whether they do."""
    setting, sign = found.setting, found.sign
    f, ends = setting.problem.function(quantity.f), list[SideProof | None]([None, None])
    with working():
        if isinstance(bounds := setting.of_form(form, lean(f)), Sum):
            linear = bounds.line * line[1] + Majorant.constant(line[0])
            ends = [setting.form_proof(f, way, linear * fmpq(-way), form) for way in (1, -1)]
    if not (ends[0] and ends[1]):
        return False
    centre, high = ends[0].bound, ends[1].bound

    def value(square: fmpq, way: int, width: fmpq = ZERO) -> fmpq:
        variance = max(square - width**2, ZERO)
        with precision(4 * setting.meter.bits):
            return outward(arb(variance).sqrt(), way, found.digits) if quantity.is_root and variance else variance

    side = found.side(quantity.square(centre), sign, lambda x: found.tolerance(x) * (1.9 if quantity.is_root else 1))
    if sign > 0:
        found.offer(ZERO, (), [])
        if side.proof:
            found.offer(value(side.proof.bound, -1, high - centre), (centre, centre, high), [*ends, side.proof])
        if side.law:
            found.keep(value(side.law[0], 1), side.law[1], (centre,))
        return True
    if side.proof:
        found.offer(value(side.proof.bound, 1), (centre,), [side.proof])
    if side.law and (checked := setting.checker.checked(side.law[1], lambda law: law.mean(f))):
        first, last = (outward(checked[1], way, found.digits) for way in (-1, 1))
        found.keep(value(side.law[0], -1, max(centre - first, last - centre)), side.law[1], (first, centre, last))
    return True
