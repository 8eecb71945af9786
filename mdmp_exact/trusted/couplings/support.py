"""A support on which some variables have named laws. A dual may use the mean of any function of one marginal."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from flint import fmpq, fmpq_mpoly

from ...errors import CertificateError, brief
from ..core.claims import Fact, Irrational, Level, WrittenFact
from ..core.functions import Term
from ..core.numbers import ZERO, Point, Real, dot
from ..core.polynomials import ring, terms
from ..core.reader import read_number
from ..core.region import Condition, Region
from ..laws.named import has_moment
from ..real.formulas import formula_of, read_formula
from .marginal import Marginal

Stretch = tuple[fmpq | None, fmpq | None, fmpq_mpoly]
"""A function is this polynomial above the first value, and up to the second."""


@dataclass(frozen=True, eq=False)
class Couplings(Region):
    """Only laws with these marginals count. Other variables may list their ``masses``, which are facts too."""

    laws: Mapping[str, Marginal] = field(kw_only=True)
    masses: Mapping[str, Mapping[fmpq, fmpq]] = field(kw_only=True)
    _implied: dict[str, Fact] = field(default_factory=dict, kw_only=True)

    def check_atoms(self, atoms: Sequence[Point]) -> None:
        raise CertificateError("a law with a named marginal needs slices")

    def implied(self, label: str) -> list[Fact]:
        """The label ``marginal at 3 5: g`` names the mean of g, which is one polynomial from each cut to the next."""
        if label not in self._implied and (match := re.fullmatch(r"(?s)marginal(?: at ([^:]+))?: (.*)", label)):
            g, cuts = read_formula(match[2], self.names, "a function of a marginal"), (match[1] or "").split()
            if len(names := tuple(g.node.variables)) != 1 or not (names[0] in self.laws or names[0] in self.masses):
                raise CertificateError(f'"{brief(label)}" must be about one variable, which has a marginal')
            mean = self._mean(formula_of(g.node, names, g.place), sorted(set(map(read_number, cuts))))
            self._implied[label] = Fact(label, g, mean, mean, False, WrittenFact(f"E[{g.shown}]", mean, mean))
        return [self._implied[label]] if label in self._implied else []

    def _mean(self, g: Term, cuts: Sequence[fmpq]) -> Level:
        if masses := self.masses.get(g.names[0]):
            return Irrational(lambda: dot(g.at([(x,) for x in masses]), masses.values()), (g.node,))
        law, x, stretches = self.laws[g.names[0]], ring(1).gen(0), list[Stretch]()
        for low, high in pairwise([None, *cuts, None]):  # On a real axis, a cut has no mass.
            above = [] if low is None else [Condition(x - low, True)]
            below = [] if high is None else [Condition(high - x, not law.axis.step)]
            if part := Region(g.names, (law.axis,)).meeting([*above, *below]):
                if (polynomial := g.resolved(part.signs).polynomial) is None:
                    raise CertificateError(f"{brief(g.shown)} is not one polynomial from each cut to the next")
                if None in part.box[0].ends and not has_moment(law.law, int(polynomial.total_degree())):
                    raise CertificateError(f"{brief(g.shown)} has no finite mean under {law}")
                stretches.append((low, high, polynomial))
        return Irrational(partial(_integral, law, stretches), (g.node,))


def _integral(law: Marginal, stretches: Sequence[Stretch]) -> Real:
    found: Real = ZERO
    for low, high, polynomial in stretches:
        powers = terms(polynomial)
        found += dot((law.up_to(k, high) - law.up_to(k, low, low is None) for (k,) in powers), powers.values())
    return found
