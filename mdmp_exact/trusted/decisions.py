"""No decision guarantees more than some bound, if against each one there is a law that fits and does no better."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product as combinations

from flint import fmpq

from ..errors import CertificateError, brief, rejected_at
from .claims import Best, Nonnegative, Rival
from .core.checker import Law, check_bound, check_defined
from .core.functions import Term
from .core.numbers import ZERO, Point, Real, require_nonnegative
from .core.polynomials import as_node, as_polynomial
from .core.region import Region
from .core.terms import Node, difference, number, product, total, variable
from .couplings.support import Couplings
from .meaning.means import Means
from .meaning.notation import MeanForm, has_notation, parse_notation, read_level
from .meaning.problem import MomentProblem
from .meaning.reading import at_decision
from .quantities import Mean, Shortfall, require_count
from .real.correction import check_witness
from .real.evaluate import ends
from .real.formulas import checked_fold, fold, formula_of, read_expression
from .reductions import require_met
from .unknowns import REAL

THRESHOLD = "the threshold"


def check_best(problem: MomentProblem, best: Best) -> None:
    if not (problem.decisions and best.rivals):
        raise CertificateError("it needs a problem with decisions, and some laws")
    laws = [check_witness(problem.at(rival.unknowns), rival.witness) for rival in best.rivals]
    if best.cover is None:
        _check_one_by_one(problem, best, laws)
        return
    game = Game(problem)
    for place, rival in enumerate(best.rivals, 1):
        with rejected_at(f"law {place}"):
            if rival.gap:
                _check_at_most(game.gap(rival), rival.gap, ZERO, game.sign)
    with rejected_at("some decision may guarantee more"):
        _check_at_most(game.cover(list(map(game.value, best.rivals, laws))), best.cover, best.bound, game.sign)


def _check_one_by_one(problem: MomentProblem, best: Best, laws: Sequence[Law]) -> None:
    assert problem.decisions
    sign, allowed, *_ = problem.decisions
    met = {point: (rival, law) for rival, law in zip(best.rivals, laws, strict=True) for point in rival.against}
    if not all(axis.size for axis in allowed.axes):
        raise CertificateError("infinitely many decisions need a cover")
    for point in filter(allowed.contains, combinations(*allowed.axes)):
        with rejected_at(f"the decision {brief(allowed.atom_text(point), 200)}"):
            if point not in met:
                raise CertificateError("no law stands against it")
            (rival, law), quantity = met[point], (other := at_decision(problem, point)).quantity or Mean()
            require_met(other, law, [*quantity.domain, *quantity.needs(best.bound, -sign, rival.at)])


def _check_at_most(function: MomentProblem, proof: Nonnegative, bound: fmpq, sign: int) -> None:
    """With no fact but the total, a bound on the mean is a bound at each point."""
    check_defined(function, proof.defined)
    check_bound(function, proof.dual, bound, -sign)


class Game:
    """A mean or a shortfall of ``f``, in which the decisions are variables. "At most" turns round if they minimize.

    The greatest shortfall is at least v if, at each threshold t, some law has ``t + E[max(f - t, 0)]/tail >= v``.
    For, the greatest of these convex functions of t is then at least v, and so is some mixture of them; and that is the
    function of the mixed law. It fits if the facts are linear. If they are not, each law must serve for all t.
    """

    def __init__(self, problem: MomentProblem) -> None:
        assert problem.scope and problem.decisions
        self.problem, (self.sign, self.allowed, _, text) = problem, problem.decisions
        names, scope = self.allowed.names, problem.scope
        defined = {name: node for name, node in scope.defined.items() if name not in names}
        scope = replace(scope, names=(*scope.names, *names), defined=defined, constants=names)
        tree, means = parse_notation(text, scope.all_names), Means(problem.facts, scope, problem.mass, problem.support)
        self.tail = problem.mass[0] * (1 - read_level(tree, scope)) if tree.op == "shortfall" else None
        tree = means.filled(tree.args[0]) if self.tail else tree
        f, bottom, *_ = means.form(tree) if has_notation(tree) else MeanForm(tree)
        if bottom or not isinstance(problem.quantity, Shortfall if self.tail else Mean | None):
            raise CertificateError("only a mean, a probability or a shortfall can be covered for all decisions at once")
        self.f, self.has_threshold = scope.folded(f), bool(self.tail and self.sign < 0 and not problem.all_unknowns)

    def cover(self, values: Sequence[Node]) -> MomentProblem:
        """At each decision, the guarantee is at most the least of the laws' values."""
        region, names = self.allowed, (*self.allowed.names, THRESHOLD)
        if self.has_threshold:
            where = formula_of(region.where.node, names, "[decide] where") if isinstance(region.where, Term) else None
            region = Region(names, (*region.axes, REAL), where)
        expanded = ((value, as_polynomial(value, region.names)) for value in values)
        parts = (value if polynomial is None else as_node(polynomial, region.names) for value, polynomial in expanded)
        least = Node("min" if self.sign > 0 else "max", tuple(parts))
        return MomentProblem(region, formula_of(fold(least), region.names, "the laws' values"))

    def value(self, rival: Rival, law: Law) -> Node:
        """Give a function of the decisions, such that the objective is at most that under a law."""
        support, points = self.problem.support, law.witness.points
        if rival.gap and not self.tail:
            means = (law.mean(formula_of(u, support.names, "a law's term")) for u, _ in self._terms(rival))
            return self._sum(list(means), [factor for _, factor in self._terms(rival)], rival.ranges)
        if support.points is not support or isinstance(support, Couplings):
            raise CertificateError("a law that is not on points needs terms, and the objective must be a mean")
        values = [written_out(self.f, dict(zip(support.names, map(number, x), strict=True))) for x in points]
        if not self.tail:
            return self._sum(law.weights, values, rival.ranges)
        require_count(rival.at, len(support.names if self.sign > 0 else points))
        if self.sign > 0:  # The shortfall is the least of these over t, so any function of the decisions serves as t.
            t = written_out(self.f, dict(zip(support.names, map(number, rival.at), strict=True)))
            excess = self._sum(
                law.weights, [Node("max", (difference(value, t), number(0))) for value in values], rival.ranges
            )
        else:  # Each number is the mass of a part of its atom, so times f - t it is at most the atom's excess.
            for mass, weight in zip(rival.at, law.weights, strict=True):
                require_nonnegative(min(mass, ends(weight)[0] - mass), "a mass in the tail is outside its atom by")
            if not self.has_threshold and sum(rival.at, ZERO) != self.tail:
                raise CertificateError("beside an unknown mode or mean, the masses must add up to the tail")
            t = variable(THRESHOLD) if self.has_threshold else number(0)
            excess = self._sum(rival.at, [difference(value, t) for value in values])
        return total(t, product(number(1 / self.tail), excess))

    def gap(self, rival: Rival) -> MomentProblem:
        """f is at most the sum of a law's terms. Each is a function of the variables times one of the decisions."""
        points, allowed = self.problem.support.points, self.allowed
        region = Region((*points.names, *allowed.names), (*points.axes, *allowed.axes))
        terms = total(*(product(*term) for term in self._terms(rival)))
        return MomentProblem(region, formula_of(difference(written_out(self.f, {}), terms), region.names, "the gap"))

    def _terms(self, rival: Rival) -> list[tuple[Node, Node]]:
        names = self.problem.support.names
        return [(read_expression(u, names), read_expression(factor, self.allowed.names)) for u, factor in rival.terms]

    def _sum(self, weights: Sequence[Real], values: Sequence[Node], ranges: Sequence[Point] = ()) -> Node:
        """A weight in a range counts with the end that is the better for the decision."""
        ranges = ranges or list(map(ends, weights))
        if len(ranges) != len(weights) or any(len(pair) != 2 for pair in ranges):
            raise CertificateError("ranges: expected two ends for each weight or mean")
        for weight, (low, high) in zip(weights, ranges, strict=True):
            for room in (weight - low, high - weight):
                require_nonnegative(room, "a weight or a mean is outside its range by")
        choices = (
            [product(number(x), f) for x in dict.fromkeys(pair)]
            for pair, f in zip(ranges, values, strict=True)
            if any(pair)
        )
        return total(
            *(Node("max" if self.sign > 0 else "min", tuple(both)) if both[1:] else both[0] for both in choices)
        )


def written_out(node: Node, values: Mapping[str, Node]) -> Node:
    """Write out each definition in a folded expression, and put ``values`` in place of some variables."""
    known: dict[str, Node] = {}

    def written(part: Node) -> Node:
        if part.definition:
            return part.definition.value(known, written)
        return Node(part.op, tuple(map(written, part.args))) if part.args else values.get(part.name, part)

    return checked_fold(written(node))
