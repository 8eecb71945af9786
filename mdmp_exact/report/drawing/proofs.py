"""The picture of one result."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...errors import InputError
from ...inputs.certificates import open_certificate
from ...inputs.files import PathLike
from ...results.records import ResultRecord
from ...trusted.claims import SideProof
from ...trusted.core.numbers import precision
from .couplings import draw_couplings, require_dependence
from .curves import draw_curves
from .distributions import draw_distributions
from .figures import drawing
from .maps import draw_maps
from .refutations import draw_refuting_curve, draw_refuting_terms
from .scenarios import draw_scenarios
from .subjects import Kind, kind_of, subject_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TALL, _LOW = 3.1, 2.3
"""Heights, in inches."""


def plot_proof(result: ResultRecord, path: PathLike | None) -> Figure:
    if not (result.sides or result.infeasibility):
        raise InputError("this result has no bounds to plot")
    problem, proof = open_certificate(result._certificate)
    kind = kind_of(problem, result)
    if kind == Kind.COUPLINGS:
        require_dependence(problem)
    is_tall = kind == Kind.CURVES or (kind == Kind.MAPS and len(result.sides) == 1)
    with precision(proof.precision), drawing(path, _TALL if is_tall else _LOW) as figure:
        if kind == Kind.CURVES:
            duals = {
                name: side.dual.multipliers
                for name, side in proof.sides.items()
                if isinstance(side, SideProof) and not side.reduction
            }
            draw_curves(figure, problem, result, subject_of(problem), duals)
        elif kind == Kind.MAPS:
            draw_maps(figure, problem, result, subject_of(problem))
        elif kind == Kind.DISTRIBUTIONS:
            draw_distributions(figure, problem, result)
        elif kind == Kind.COUPLINGS:
            draw_couplings(figure, problem, result, proof)
        elif kind == Kind.SCENARIOS:
            draw_scenarios(figure, problem, result)
        elif proof.infeasible is not None:
            draw = draw_refuting_curve if kind == Kind.REFUTING_CURVE else draw_refuting_terms
            draw(figure, problem, proof.infeasible.multipliers)
        else:
            first = proof.refuted[0]
            assert first.refutation
            draw_refuting_terms(figure, problem.within(first.ranges, first.pivots), first.refutation.multipliers)
    return figure
