"""A conditional mean with no finite bound: the condition gets a tiny mass, ever further out."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from flint import fmpq

from ...errors import CertificateError
from ...trusted.claims import Ray, Unbounded, UnboundedProof
from ...trusted.core.checker import Law
from ...trusted.core.numbers import ONE, ZERO, precision
from ...trusted.core.terms import Node, difference, number, variable
from ...trusted.quantities import Ratio, UnboundedMean
from ...trusted.real.paths import Path
from ...trusted.unbounded import check_escape
from .so_far import BestSoFar, middle

_MOST_LAWS = 6


def vanishing_proof(so_far: BestSoFar, ratio: Ratio) -> UnboundedProof | None:
    """Mix laws that give the condition no mass until they can absorb a ray that points at the best law's far atom."""
    ordinary, problem = so_far.ordinary, so_far.ordinary.problem
    assert so_far.reached
    base = ordinary.guarded(UnboundedMean(number(0), ratio.bottom, ZERO, ZERO), 1).law
    for count in range(_MOST_LAWS):
        if base is None:
            break
        for path in _paths(base, so_far.reached.law):
            with suppress(CertificateError), precision(ordinary.bits):
                check_escape(problem, base.witness, ray := Ray([path], [ONE]), (), so_far.sign)
                return UnboundedProof("vanishing", (), Unbounded(witness=base.witness, ray=ray))
        place = count % len(problem.support.names)
        other = ordinary.guarded(
            UnboundedMean(_kink(base, problem.support.names, place), ratio.bottom, ZERO, ZERO), 1
        ).law
        base = other and ordinary.mixed(base, other, fmpq(1, 2))
    return None


def _paths(base: Law, best: Law) -> Iterator[Path]:
    far, start = max(best.witness.points, key=lambda atom: max(map(abs, atom))), base.witness.points[0]
    rate = tuple(end - origin for end, origin in zip(far, start, strict=True))
    yield Path(start, rate, 1)
    for place in range(len(rate)):
        yield Path(far, tuple(speed if k == place else ZERO for k, speed in enumerate(rate)), 1)


def _kink(law: Law, names: tuple[str, ...], place: int) -> Node:
    """Give a function whose least mean is had with an atom in the widest gap between those of a law."""
    values = sorted({atom[place] for atom in law.witness.points})
    centre = middle(*max(pairwise(values), key=lambda pair: pair[1] - pair[0], default=(values[0] - 1, values[0] + 3)))
    return Node("abs", (difference(variable(names[place]), number(centre)),))
