"""A conditional mean with no finite bound: the condition gets a tiny mass, ever further out."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from flint import fmpq

from ...errors import CertificateError
from ...trusted.expressions.tree import Node, difference, number, variable
from ...trusted.numbers import ONE, ZERO, precision
from ...trusted.proof.parts import Escape, Ray, Unbounded
from ...trusted.proof.primal import Law
from ...trusted.proof.rays import check_vanishing
from ...trusted.quantities.quantity import Runaway
from ...trusted.quantities.ratio import Ratio
from ...trusted.supports.support import Path
from .standing import Standing, middle

_MOST_LAWS = 6


def vanishing_escape(standing: Standing, ratio: Ratio) -> Escape | None:
    """Mix laws that give the condition no mass until they can absorb a ray that points at the best law's far atom."""
    ordinary, problem = standing.ordinary, standing.ordinary.problem
    assert standing.reached
    base = ordinary.guarded(Runaway(number(0), ratio.bottom, ZERO, ZERO), 1).law
    for count in range(_MOST_LAWS):
        if base is None:
            break
        for path in _paths(base, standing.reached.law):
            with suppress(CertificateError), precision(ordinary.bits):
                check_vanishing(problem, problem.function(ratio.bottom), base, ray := Ray([path], [ONE]), standing.sign)
                return Escape("vanishing", (), Unbounded(witness=base.witness, ray=ray))
        place = count % len(problem.support.names)
        other = ordinary.guarded(Runaway(_kink(base, problem.support.names, place), ratio.bottom, ZERO, ZERO), 1).law
        base = other and ordinary.mixed(base, other, fmpq(1, 2))
    return None


def _paths(base: Law, best: Law) -> Iterator[Path]:
    far, start = max(best.atoms, key=lambda atom: max(map(abs, atom))), base.atoms[0]
    rate = tuple(end - own for end, own in zip(far, start, strict=True))
    yield Path(start, rate, 1)
    for place in range(len(rate)):
        yield Path(far, tuple(own if k == place else ZERO for k, own in enumerate(rate)), 1)


def _kink(law: Law, names: tuple[str, ...], place: int) -> Node:
    """Give a function whose least mean is had with an atom in the widest gap between those of a law."""
    values = sorted({atom[place] for atom in law.atoms})
    centre = middle(*max(pairwise(values), key=lambda own: own[1] - own[0], default=(values[0] - 1, values[0] + 3)))
    return Node("abs", (difference(variable(names[place]), number(centre)),))
