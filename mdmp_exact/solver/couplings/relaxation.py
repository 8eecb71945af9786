"""An ordinary moment problem that every coupling fits: the other facts, and a few means of each marginal.

If the objective and those facts are functions of one sum, it is a problem about that sum alone, however many variables
there are. Its facts are then the hinges and ramps that the marginals bound.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import fmpq

from ... import limits
from ...errors import CertificateError, InputError
from ...trusted.claims import SideProof
from ...trusted.core.claims import MASS, Dual, Fact, Witness, real
from ...trusted.core.functions import Function, Term, as_term
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.region import Axis, Region
from ...trusted.core.terms import Node, number, total
from ...trusted.couplings.support import Couplings
from ...trusted.many.support import WideSupport
from ...trusted.meaning.categories import NO_CATEGORIES
from ...trusted.meaning.notation import Scope
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.formulas import formula_of, read_expression
from ..budget import Budget
from ..proposals import NoDistributionError
from .checking import outward
from .forms import Form, T, degree_of, knots_of, parts_of, single_parts, through_a_form
from .majorants import Majorant, label, own_label
from .plans import short
from .quantiles import Quantiles
from .setting import Setting
from .sums import Sum

_HINGES = (-3.0, 0.0, 2.0, 4.0, 7.0)
_FEW_TERMS = 3


class Relaxation:
    """``f`` is the function that is asked about. The clips of some ``majorants`` of it become facts."""

    def __init__(self, setting: Setting, f: Node, majorants: Sequence[Majorant]) -> None:
        self.setting, support, further = setting, setting.support, setting.further
        nodes = [f, *(as_term(fact.function).node for fact in further)]
        found = through_a_form(nodes, setting.laws) if further and support.where is None else None
        self.form = found[0] if found and found[0].of == "add" and found[0].parts[1:] else None
        self.sources: dict[str, Majorant] = {}
        if found and self.form:
            self.f, *outer = found[1]
            scope: Scope | None = Scope(("t",), set(), ("t",), {}, NO_CATEGORIES, {})
            facts = [replace(x, function=formula_of(g, ("t",), x.label)) for x, g in zip(further, outer, strict=True)]
            facts += self._of_the_sum(self.form, f, majorants)
            points = Region(("t",), (Axis(None, None),))
        else:
            nodes += [support.where.node] if isinstance(support.where, Term) else []
            scope, self.f = setting.problem.scope, f
            facts = [*setting.problem.facts[1:], *_of_each(support, setting.laws, nodes, majorants)]
            kind = WideSupport if len(support.names) > limits.FEW_VARIABLES else Region
            points = kind(support.names, support.axes, support.where)
        zero = formula_of(number(0), points.names, "objective")
        self.problem = MomentProblem(points, zero, tuple(facts), scope=scope)

    def _of_the_sum(self, form: Form, f: Node, majorants: Sequence[Majorant]) -> Iterator[Fact]:
        bounds = self.setting.of_form(form, f)
        assert isinstance(bounds, Sum)
        kinds, meter, names = bounds.kinds, self.setting.meter, self.setting.support.names
        heights = kinds.counts @ np.array([tail.at(np.array([-200.0, *_HINGES, 200.0])) for tail in kinds.tails])
        lowest, *inner, highest = (short(height, 4) for height in heights)
        hinges = [bounds.hinge(x) if k else bounds.mirror.hinge(-x) for k, x in enumerate(inner)]
        hinges += [
            side.hinge(x)
            for side, x in ((bounds.mirror, -lowest), (bounds, highest))
            if abs(x) < 20 * max(map(abs, inner))
        ]
        if (mean := meter.mean(bounds.line)) is not None:
            self.sources["the sum"] = bounds.line
            low, high = (outward(mean, way, meter.digits + 6) for way in (-1, 1))
            yield Fact("the sum", formula_of(T, ("t",), "the sum"), low, high)
        for clip in dict.fromkeys(replace(clip, factor=ONE) for x in (*hinges, *majorants) for clip in x.clips):
            parts = [read_expression(text, names) for text in clip.parts]
            source = Majorant.of_ramps(dict.fromkeys(parts_of(parts), ZERO), clip.width, self.setting.laws)
            if (mean := meter.mean(source)) is not None:
                _, (inside,) = through_a_form([total(*parts)], names) or (form, [T])
                self.sources[name := f"clip {len(self.sources)}"] = source
                yield Fact(name, formula_of(clip.clipped(inside), ("t",), name), None, outward(mean, 1, meter.digits))

    def lifted(self, objective: Function, sign: int, proof: SideProof) -> SideProof | None:
        """Give a proof about the couplings, from one about the relaxation."""
        if self.form and not proof.dual.confined:
            return self.setting.form_proof(objective, sign, self._majorant(proof.dual, sign), self.form)
        labels = {key for dual in (proof.dual, *proof.dual.confined) for key in dual.multipliers}
        known = {fact.label for fact in self.setting.problem.asking(objective).usable(labels)}
        return SideProof(proof.bound, proof.dual) if not self.form and labels <= known else None

    def _majorant(self, dual: Dual, sign: int) -> Majorant:
        parts = (self.sources.get(key, Majorant({key: ONE})) * (-sign * y) for key, y in dual.multipliers.items())
        return sum(parts, Majorant())

    def refuted(self, error: NoDistributionError) -> None:
        """Raise the error about the couplings."""
        if not self.form:
            raise error
        zero = formula_of(number(0), self.setting.support.names, "objective")
        if (proof := self.lifted(zero, -1, SideProof(ZERO, error.dual))) and proof.bound < 0:
            raise NoDistributionError(proof.dual, max(error.bits, self.setting.meter.bits))

    def prove(self, objective: Function, sign: int, budget: Budget) -> tuple[SideProof | None, Witness | None]:
        """Give a bound, and the relaxation's law if that is in all the variables."""
        problem = replace(self.problem, objective=formula_of(self.f, ("t",), "objective") if self.form else objective)
        try:
            found = self.setting.new(problem, self.setting.digits + 1).prove(sign, budget)
        except NoDistributionError as error:
            self.refuted(error)
            return None, None
        except InputError:  # It has too many pieces.
            return None, None
        self.setting.meter.bits = max(self.setting.meter.bits, found.bits)
        proof = self.lifted(objective, sign, found.proof) if isinstance(found.proof, SideProof) else None
        return proof, None if self.form else found.proof.witness


def _of_each(
    support: Couplings, laws: Mapping[str, Quantiles], nodes: Sequence[Node], majorants: Sequence[Majorant]
) -> Iterator[Fact]:
    """List each variable's mean, its square's if some function is not linear, and the means of its own branches.

    A short majorant adds its terms.
    """
    order, labels = min(max(map(degree_of, nodes)), 4), []
    for name in (name for name in support.laws if any(name in node.variables for node in nodes)):
        labels += [label(name if k == 1 else f"{name}^{k}") for k in range(1, order + 1 + (order == 3))]
    for part in dict.fromkeys(part for node in nodes for part in single_parts(node)):
        if (name := min(part.variables)) in support.laws and (knots := knots_of(part, name)):
            labels.append(own_label(part, knots, laws))
    labels += [key for x in majorants if len(x.terms) <= _FEW_TERMS for key in x.terms if key != MASS]
    for text in dict.fromkeys(labels):
        with suppress(CertificateError):  # Its mean is not finite.
            (fact,) = support.implied(text)
            assert fact.low is not None
            yield replace(fact, low=mean, high=mean) if isinstance(mean := real(fact.low), fmpq) else fact
