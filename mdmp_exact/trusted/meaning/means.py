"""A mean that the equalities among the facts fix is a constant: it is the same for every law that fits them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from ... import work
from ...refusals.facts import NotLinearError, check_divisor, not_fixed
from ..core.claims import Fact, Irrational
from ..core.numbers import ONE, ZERO
from ..core.polynomials import as_polynomial, terms
from ..core.region import Region
from ..core.terms import KEYWORDS, Node, difference, monomial, number, product, total
from ..couplings.support import Couplings
from ..language import expression_text, mean_of
from ..real.formulas import Formula, fold, formula_of, written_degree
from .facts import Total, constant_sign, level_node, level_of, order_of, single_total
from .notation import SPREADS, MeanForm, Scope, form_of, has_notation

Terms: TypeAlias = dict[Node, fmpq]
"""A sum of multiples of monomials, and of other expressions."""
Equality: TypeAlias = tuple[Terms, Node, int]
"""A function, its mean, and the least order that keeps this fact."""
_ONE, _OPPOSITES = number(1), {"<": ">=", "<=": ">", "!=": "=="}
_MOST_EVENTS, _MOST_LINKED, _LONGEST_MEAN = 8, 200, 100


class Means:
    """The ``unread`` facts wait until a mean is needed. ``used`` gets the order of each that a constant rests on."""

    def __init__(self, facts: Iterable[Fact], scope: Scope, mass: Total, support: Region) -> None:
        self.unread, self.scope, self.mass, self.used = [facts], scope, mass, list[int]()
        self._known, self._about = list[Equality](), dict[Node, list[int]]()
        self._masses: dict[str, dict[fmpq, fmpq]] = {}
        self._laws = support.laws if isinstance(support, Couplings) else {}

    def form(self, tree: Node) -> MeanForm:
        """Read the notation. Only if it is not linear as it stands do the fixed means become constants."""
        with suppress(NotLinearError):
            return form_of(tree, self.scope, self.mass)
        return form_of(self._linear(tree), self.scope, self.mass)

    def _linear(self, node: Node) -> Node:
        """Put constants in place of the parts that are fixed. A conditional may then be a multiple of one mean."""
        if node.op not in ("E", "P"):
            node = self._expanded(node)
            return replace(node, args=tuple(self.fixed(arg) or self._linear(arg) for arg in node.args))
        top, bottom, *_ = form_of(node := replace(node, args=tuple(map(self.filled, node.args))), self.scope, self.mass)
        given = bottom and self.fixed(Node("E", (bottom,)))
        return product(Node("E", (top,)), Node("inv", (given,))) if given and constant_sign(given) > 0 else node

    def fixed(self, node: Node) -> Node | None:
        with suppress(NotLinearError):
            return self.filled(node)
        return None

    def filled(self, node: Node) -> Node:
        """Put its value in place of each mean, probability and spread in an expression."""
        if not has_notation(node):
            return node
        found = replace(whole := self._expanded(node), args=tuple(map(self.filled, whole.args)))
        if has_notation(found):  # It is one mean, with none inside.
            top, bottom, *_ = form_of(found, self.scope, self.mass)
            found = product(self._sum(top), self.filled(Node("inv", (mean_of(bottom),))) if bottom else _ONE)
        if found.op == "inv" and not found.variables:
            check_divisor(constant_sign(found.args[0]), expression_text(node.args[0]))
        return found if found.variables or found.op == "neg" else level_node(level_of(found))

    def _expanded(self, node: Node) -> Node:
        """Write a spread by its definition. Leave any other expression as it is."""
        if node.op not in SPREADS:
            return node
        f, g = ([*map(self.filled, node.args)] * 2)[:2]
        if node.op in ("sd", "corr"):
            return deviation(f) if node.op == "sd" else product(Node("cov", (f, g)), Node("inv", (deviation(f, g),)))
        square = f if f == g and self.scope.is_condition(f) else times(f, g)
        return difference(self.average(square), product(self.average(f), self.average(g)))

    def average(self, f: Node) -> Node:
        return Node("E", (f,)) if (mass := single_total(self.mass)) == 1 else product(Node("E", (f,)), number(1 / mass))

    def as_deviation(self, tree: Node) -> Node:
        """Write ``c*sd(f)`` as ``sd(c*f)``, if c is fixed and positive. Leave any other expression as it is."""
        for k in (k for k, arg in enumerate(tree.args) if tree.op == "mul" and arg.op == "sd"):
            factor = self.fixed(product(*tree.args[:k], *tree.args[k + 1 :]))
            if factor and not factor.variables and constant_sign(factor) > 0:
                return Node("sd", (product(factor, *tree.args[k].args),))
        return tree

    def _sum(self, f: Node) -> Node:
        """Write f as a combination of the equalities about its terms, or else of those that are linked to them."""
        for fact in chain.from_iterable(self.unread):
            self._learn(fact)
        self.unread, wanted = [], {_ONE: ZERO} | self._terms(self.scope.folded(f))
        linked = list({k for term in wanted for k in self._about.get(term, ())})
        work.spend(len(linked))
        if found := self._combined(wanted, [k for k in linked if self._known[k][0].keys() <= wanted.keys()]):
            return found
        for k in (k for k in linked if len(linked) <= _MOST_LINKED):
            linked += {j for term in self._known[k][0] for j in self._about.get(term, ())}.difference(linked)
        if found := self._combined(wanted, linked[:_MOST_LINKED]):
            return found
        raise not_fixed([expression_text(mean_of(f))])

    def _learn(self, fact: Fact) -> None:
        value, f = fact.value, fact.function
        is_stated = not isinstance(value, Irrational) or isinstance(value.definition, Node)
        if value is not None and is_stated and isinstance(f, Formula):
            self._known.append((found := self._terms(f.node), level_node(value), order_of(fact)))
            for term in found.keys() - {_ONE} or [_ONE]:
                self._about.setdefault(term, []).append(len(self._known) - 1)
            if f.node.op == "==" and f.spikes and isinstance(value, fmpq) and not order_of(fact):
                self._masses.setdefault(f.node.args[0].name, {})[f.node.args[1].value] = value

    def _combined(self, wanted: Terms, places: list[int]) -> Node | None:
        wanted = {term: ZERO for k in places for term in self._known[k][0]} | wanted
        usable = [*self._from_marginals(wanted), *(self._known[k] for k in sorted(places))]
        rows = [[*(fact[0].get(term, ZERO) for fact in usable), value] for term, value in wanted.items()]
        work.spend_on(max(map(work.size_in_bits, rows)) * min(len(rows), len(usable)), len(rows) * len(usable))
        reduced, rank = fmpq_mat(rows).rref()
        factors = {next(k for k, value in enumerate(row) if value): row[-1] for row in reduced.tolist()[:rank]}
        if len(usable) in factors:
            return None
        self.used += [0, *(usable[k][2] for k, factor in factors.items() if factor)]
        return total(*(product(number(factor), usable[k][1]) for k, factor in factors.items() if factor))

    def _from_marginals(self, wanted: Terms) -> Iterator[Equality]:
        """If the masses of some values of a variable add up to the total, it takes no other value."""
        for node in wanted:
            masses = self._masses.get(names[0]) if len(names := list(node.variables)) == 1 else None
            for name in names if (k := written_degree(node) or 0) else ():
                if name in self._laws and node == monomial((name,), (k,)):
                    yield {node: ONE}, self._laws[name].moment(k), 0
            if masses and sum(masses.values(), ZERO) == self.mass[0] == self.mass[1]:
                atoms = [value for value, mass in masses.items() if mass]
                pairs = zip(atoms, formula_of(node, names, "its marginal").at([(x,) for x in atoms]), strict=True)
                exact = {x: number(v) if isinstance(v, fmpq) else fold(node, {names[0]: number(x)}) for x, v in pairs}
                mean = fold(total(*(product(number(masses[x]), value) for x, value in exact.items())))
                if not mean.variables and mean.size <= _LONGEST_MEAN:  # An irrational one is evaluated at each point.
                    yield {node: ONE}, mean, 0

    def _terms(self, node: Node) -> Terms:
        found, pending, names = Terms(), [(node, ONE)], self.scope.names
        for part, scale in pending:
            is_small = len(part.variables) <= _MOST_EVENTS
            if (polynomial := as_polynomial(self._arithmetic(part) if is_small else part, names)) is not None:
                for powers, value in terms(polynomial).items():  # An event equals its powers.
                    kept = (1 if k and x in self.scope.events else k for x, k in zip(names, powers, strict=True))
                    key = monomial(names, tuple(kept))
                    found[key] = found.get(key, ZERO) + scale * value
            elif part.op in _OPPOSITES:
                pending += [(_ONE, scale), (Node(_OPPOSITES[part.op], part.args), -scale)]
            elif part.op in ("add", "neg"):
                pending += [(arg, scale if part.op == "add" else -scale) for arg in part.args]
            elif part.op == "mul" and len(part.args) == 2 and part.args[0].op == "number":
                pending.append((part.args[1], scale * part.args[0].value))
            else:
                found[part] = found.get(part, ZERO) + scale
        return found

    def _arithmetic(self, node: Node) -> Node:
        """Write logic on conditions by sums and products."""
        op, args = node.op, tuple(map(self._arithmetic, node.args))
        if op == "==" and args[0].name in self.scope.events and args[1] in (number(0), _ONE):
            return args[0] if args[1].value else difference(_ONE, args[0])
        if op not in KEYWORDS or not all(map(self.scope.is_condition, node.args)):
            return replace(node, args=args)
        none = product(*(difference(_ONE, arg) for arg in args))
        return product(*args) if op == "and" else none if op == "not" else difference(_ONE, none)


def times(f: Node, g: Node) -> Node:
    return Node("pow", (f, number(2))) if f == g else product(f, g)


def deviation(*functions: Node) -> Node:
    """Give the product of the standard deviations."""
    return Node("sqrt", (product(*(Node("var", (f,)) for f in functions)),))
