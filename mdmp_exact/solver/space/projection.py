"""A function of one linear form, such as a portfolio's loss, when the facts are all the means and covariances.

On the whole space, each law of the form with the right mean and variance comes from a law that fits. So the problem on
the form's line has the same bounds. Its dual is a quadratic in the form, and so a combination of the facts.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ...elaborate.pieces import steps_by_pieces
from ...traits import is_a_grid, is_piecewise_polynomial
from ...trusted.claims import SideProof
from ...trusted.core.checker import slack
from ...trusted.core.claims import MASS, Dual, Fact, Tree, Witness
from ...trusted.core.functions import Function, Term
from ...trusted.core.numbers import ZERO, log2
from ...trusted.core.polynomials import as_node, as_polynomial, constant_of, ring, terms
from ...trusted.core.region import Axis, Goal, Region
from ...trusted.core.rules import Combine, Rule
from ...trusted.core.terms import RELATIONS, Node, difference, monomial, number, total
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.sources import exponents_up_to
from ...trusted.real.formulas import Formula, fold, formula_of
from ..budget import Budget
from ..line.search import LineSearch
from ..proposals import Proposal
from .corners import linear_proof
from .squares import evident_squares

LINE = Region(("t",), (Axis(None, None),))
_LABELS = (MASS, "t", "t^2")


class DoesNotServeError(Exception):
    """The problem is left to the general search."""


class Projection:
    """``table`` has each fact's coefficients of the ``monomials``. ``moments`` is the mean of (1, x) times (1, x)."""

    def __init__(self, facts: Sequence[Fact], space: Region) -> None:
        count, values = len(space.names), [fact.value for fact in facts if isinstance(fact.value, fmpq)]
        polynomials = [g for fact in facts if (g := fact.function.polynomial) is not None and g.total_degree() <= 2]
        if not len(polynomials) == len(values) == len(facts) == math.comb(count + 2, 2):
            raise DoesNotServeError
        self.labels, self.monomials = [fact.label for fact in facts], list(exponents_up_to(2, count))
        self.table = fmpq_mat([self._coefficients(polynomial) for polynomial in polynomials])
        solved = self.table.solve(fmpq_mat(len(values), 1, values)).entries()
        means, units = dict(zip(self.monomials, solved, strict=True)), [ring(count).constant(1), *ring(count).gens()]
        self.moments = fmpq_mat([[means[tuple(map(int, (x * y).monomial(0)))] for x in units] for y in units])
        self._powers: dict[str, fmpq_mat] = {}
        list(_squares(self.moments))  # Facts that no law fits are left to the search that proves so.

    @classmethod
    def of(cls, facts: Sequence[Fact], space: Region) -> Projection | None:
        if is_a_grid(space) and space.where is None and all(axis == LINE.axes[0] for axis in space.axes):
            with suppress(DoesNotServeError, ZeroDivisionError):
                return cls(facts, space)
        return None

    def prove(self, problem: MomentProblem, sign: int, digits: int, budget: Budget) -> Proposal | None:
        """Give none unless the objective is about one form, and its line gives a sharp bound or uses up the time."""
        with suppress(DoesNotServeError):
            rewriter = Rewriter(problem.support.names)
            line = MomentProblem(LINE, rewriter.of(problem.objective), self.facts_of(rewriter.form))
            found = LineSearch(line, LINE, digits).prove(sign, budget)
            if isinstance(found.proof, SideProof) and not (found.reason and budget.seconds_left > 0):
                return replace(found, proof=self.lifted(problem, sign, rewriter.form, found.proof))
        return None

    def lifted(self, problem: MomentProblem, sign: int, form: fmpq_mpoly, proof: SideProof) -> SideProof:
        """Turn an ordinary proof on the line of a form into one for the problem."""
        multipliers = self._lifted_dual(form, [proof.dual.multipliers.get(label, ZERO) for label in _LABELS])
        steps = steps_by_pieces(Goal(problem.support, slack(problem, multipliers, sign)), _on_a_slab)
        law = proof.witness and self.lifted_law(form, proof.witness)
        return replace(proof, dual=Dual(multipliers, Tree(steps)), witness=law, unattained=None)

    def _coefficients(self, polynomial: fmpq_mpoly) -> list[fmpq]:
        known = terms(polynomial)
        return [known.get(powers, ZERO) for powers in self.monomials]

    def _with(self, form: fmpq_mpoly) -> tuple[list[fmpq], fmpq, fmpq]:
        """Give the mean of the form times each of (1, x), and its own mean and variance."""
        slopes = fmpq_mat([[ZERO, *(constant_of(form.derivative(k)) for k in range(form.context().nvars()))]])
        products = slopes * self.moments
        return products.entries(), products[0, 0], (products * slopes.transpose())[0, 0] - products[0, 0] ** 2

    def facts_of(self, form: fmpq_mpoly) -> tuple[Fact, ...]:
        _, mean, variance = self._with(form)
        if not variance:
            raise DoesNotServeError
        powers = [formula_of(monomial(LINE.names, (k,)), LINE.names, "a moment") for k in (1, 2)]
        return Fact(_LABELS[1], powers[0], mean, mean), Fact(
            _LABELS[2], powers[1], variance + mean**2, variance + mean**2
        )

    def _lifted_dual(self, form: fmpq_mpoly, coefficients: list[fmpq]) -> dict[str, fmpq]:
        if str(form) not in self._powers:
            powers = fmpq_mat([self._coefficients(form**k) for k in range(3)])
            self._powers[str(form)] = self.table.transpose().solve(powers.transpose())
        found = (self._powers[str(form)] * fmpq_mat(3, 1, coefficients)).entries()
        return {label: multiplier for label, multiplier in zip(self.labels, found, strict=True) if multiplier}

    def lifted_law(self, form: fmpq_mpoly, law: Witness) -> Witness:
        """Put the atoms on the line of regression. Pairs around the heaviest then add what the covariances lack."""
        if law.corrected_facts:
            raise DoesNotServeError
        products, mean, variance = self._with(form)
        centre = fmpq_mat(self.moments.tolist()[:1])
        across = fmpq_mat([products]) - mean * centre
        rows, weights = [centre + across * ((t - mean) / variance) for (t,) in law.points], list(law.weights)
        lacking = list(_squares(self.moments - centre.transpose() * centre - across.transpose() * across / variance))
        heaviest = weights.index(most := max(weights))
        for size, direction in lacking:
            step = _round_root_above(size * len(lacking) / most)
            rows += [rows[heaviest] + way * step * direction for way in (-1, 1)]
            weights += [size / (2 * step**2)] * 2
            weights[heaviest] -= size / step**2
        atoms = sorted((tuple(row.entries()[1:]), weight) for row, weight in zip(rows, weights, strict=True) if weight)
        return Witness([point for point, _ in atoms], [weight for _, weight in atoms])


class Rewriter:
    """Writes an expression as one in a linear ``form``, which is taken from its first part that is not constant."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names, self.form = names, ring(len(names)).gen(0)
        self._place: int | None = None
        self._known: dict[Node, Node] = {}

    def of(self, function: Function) -> Formula:
        if not (isinstance(function, Term) and is_piecewise_polynomial(function.node)):
            raise DoesNotServeError
        return formula_of(fold(self._moved(function.node)), LINE.names, "objective")

    def _moved(self, node: Node) -> Node:
        if node not in self._known:
            self._known[node] = self._rewritten(node)
        return self._known[node]

    def _rewritten(self, node: Node) -> Node:
        if (polynomial := as_polynomial(node, self.names)) is not None:
            return self._in_the_form(polynomial)
        if node.definition:
            return self._moved(node.definition.body)
        if node.op in RELATIONS:
            return Node(node.op, (self._moved(difference(*node.args)), number(0)))
        if node.op == "add":  # Its polynomial terms may be about the form only together.
            plain = [arg for arg in node.args if as_polynomial(arg, self.names) is not None]
            return total(*map(self._moved, [total(*plain), *(arg for arg in node.args if arg not in plain)]))
        return replace(node, args=tuple(map(self._moved, node.args)))

    def _in_the_form(self, polynomial: fmpq_mpoly) -> Node:
        if polynomial.is_constant():
            return number(constant_of(polynomial))
        if self._place is None:
            place, form = next(k for k, degree in enumerate(polynomial.degrees()) if degree), polynomial
            while form.total_degree() > 1:
                form = form.derivative(place)
            if form.degrees()[place] != 1:
                raise DoesNotServeError
            self._place, self.form = place, form - constant_of(form)
        t = ring(1).gen(0) / constant_of(self.form.derivative(self._place))
        found = polynomial.compose(*(t * int(k == self._place) for k in range(len(self.names))), ctx=ring(1))
        if found.total_degree() > 2 or found.compose(self.form, ctx=self.form.context()) != polynomial:
            raise DoesNotServeError
        return as_node(found, LINE.names)


def _on_a_slab(piece: Region, polynomial: fmpq_mpoly) -> list[Rule]:
    """A quadratic that is nonnegative on an interval is a sum of squares, or of products of the two conditions."""
    conditions = piece.negative_at(polynomial)
    if polynomial.total_degree() > 2 or not (weights := linear_proof(conditions) or evident_squares(piece, conditions)):
        raise DoesNotServeError
    return [Combine(weights)]


def _squares(matrix: fmpq_mat) -> Iterator[tuple[fmpq, fmpq_mat]]:
    """Write a positive semidefinite matrix as a sum of ``size * row.transpose() * row``."""
    for k in range(matrix.nrows()):
        if (size := matrix[k, k]) > 0:
            row = fmpq_mat([[matrix[k, j] / size for j in range(matrix.ncols())]])
            matrix = matrix - size * row.transpose() * row
            yield size, row
    if any(matrix.entries()):
        raise DoesNotServeError


def _round_root_above(value: fmpq) -> fmpq:
    """Give 1, 2 or 5 times a power of ten, whose square is at least a positive value."""
    unit = fmpq(10) ** math.floor(log2(value) * math.log10(2) / 2)
    return next(unit * k for k in (1, 2, 5, 10, 20) if (unit * k) ** 2 >= value)
