"""Formulas: expressions whose constants are folded into numbers, with their values in rationals or in balls."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb, fmpq

from ... import limits, work
from ...errors import InputError, located
from ...refusals.sizes import TOO_LARGE, check_size
from ...threads import cached
from ..core.functions import Term, combination
from ..core.numbers import ONE, Point, Real, describe_point, precision, read_rational
from ..core.polynomials import as_polynomial
from ..core.terms import KEYWORDS, RELATIONS, Node, is_total, natural, number, product, rational_values
from ..language import expression_text, parse
from .branches import AllBranches
from .enclose import Interval, sandwich
from .evaluate import TOO_WIDE, evaluate, value_of_part

_BITS = 64
_HARMLESS = {"add", "neg", "mul", "min", "max", "abs", "sign", "floor", "ceil", "connected", *KEYWORDS, *RELATIONS}
"""These have a value at any arguments. So have u^k, binomial(u, k) and u % k, for a whole k above 0."""


def read_expression(text: str, names: Collection[str] = (), owner: str = "the support") -> Node:
    return checked_fold(parse(text, names, owner))


def checked_fold(tree: Node, defined: Mapping[str, Node] | None = None) -> Node:
    check_size(tree)
    check_size(node := fold(tree, defined))  # Writing out xor and its like makes the tree deeper.
    return node


def fold(node: Node, defined: Mapping[str, Node] | None = None) -> Node:
    """Write ``if``, ``xor``, ``implies`` and ``iff`` by other operations, and each rational constant as its value.

    A name that is ``defined`` becomes the folded expression that it stands for.
    """
    if not node.args:
        return defined.get(node.name, node) if defined else node
    if node.op == "if":
        if (fails := fold(Node("not", node.args[1:2]), defined)).op == "number":
            return fold(node.args[2 if fails.value else 0], defined)
        return choice(fails, fold(node.args[0], defined), fold(node.args[2], defined))
    node = _without_derived_logic(node.op, tuple([fold(arg, defined) for arg in node.args]))
    if any(arg.op != "number" for arg in node.args):
        return node
    if exact := rational_values(node, {}, 1):
        return number(exact[0])
    with precision(_BITS):
        value = value_of_part(node, {})
    return number(value) if isinstance(value, fmpq) else node


def _without_derived_logic(op: str, args: tuple[Node, ...]) -> Node:
    if op == "implies":
        return Node("or", (Node("not", args[:1]), args[1]))
    if op == "iff":
        return Node("==", tuple(Node("not", (arg,)) for arg in args))
    if op == "xor":  # An odd number of the parts hold.
        count = Node("add", tuple(Node("!=", (arg, number(0))) for arg in args))
        return Node("mod", (count, number(2)))
    return Node(op, args)


def read_constant(text: str) -> fmpq | Node:
    """Give the value of a constant expression if it is evidently rational. Else prove that it has one, and give it."""
    return constant_value(parse(text)) if (value := read_rational(text)) is None else value


def constant_value(tree: Node) -> fmpq | Node:
    if tree.op == "number":
        return tree.value
    with precision(_BITS):
        found = node.value if (node := checked_fold(tree)).op == "number" else evaluate(node, {})
    return found if isinstance(found, fmpq) else node


def rational_constant(text: str) -> fmpq:
    """Read a constant expression whose value must be rational."""
    if isinstance(value := read_constant(text), Node):
        raise InputError(f"a rational number is needed here, within the limit of {limits.NUMBER_DIGITS:,} digits")
    return value


def read_constants(entry: object, dimension: int) -> Point:
    if not isinstance(entry, list) or len(entry) != dimension or not all(isinstance(part, str) for part in entry):
        raise InputError(f"expected {dimension} number(s), one for each variable")
    return tuple(map(rational_constant, entry))


class Spikes(NamedTuple):
    """A function such as ``(x == 3) - (x == 4)`` of the variable at a ``place``. It is 0 where it has no height.

    Marginals and shapes have thousands of them. The ``heights`` are held by a value's text, which hashes faster.
    """

    place: int
    heights: dict[str, fmpq]


@dataclass(frozen=True)
class Formula(Term):
    """A term that may have irrational values. ``written`` is its text parsed, where that has names of `[define]`."""

    written: Node | None = field(default=None, compare=False)
    branches = AllBranches

    @cached
    def tree(self) -> Node:
        """The function as it was written."""
        return self.written or parse(self.text, self.names)

    @cached
    def shown(self) -> str:
        return expression_text(self.tree)

    @cached
    def degree(self) -> int | None:
        return written_degree(self.node) if self.polynomial is None else max(0, int(self.polynomial.total_degree()))

    @cached
    def spikes(self) -> Spikes | None:
        """Recognise a sum of conditions ``variable == number``, each with a sign, in one variable."""
        heights, names = dict[str, fmpq](), set()
        for term in self.node.args if self.node.op == "add" else (self.node,):
            part = term.args[0] if term.op == "neg" else term
            if part.op != "==" or part.args[0].op != "variable" or part.args[1].op != "number":
                return None
            names.add(part.args[0].name)
            key, height = str(part.args[1].value), ONE if part is term else -ONE
            heights[key] = heights[key] + height if key in heights else height
        return Spikes(self.names.index(min(names)), heights) if len(names) == 1 else None

    @cached
    def fixed_values(self) -> dict[int, str]:
        """The function is 0 unless the variables at these places have these values, as text."""
        found = _fixed_values(self.node)
        return {self.names.index(name): value for name, value in sorted(found)} if found and is_total(self.node) else {}

    def beyond_rationals(self, node: Node, points: Sequence[Point]) -> list[Real]:
        return [self._enclosed(node, point) for point in points]

    def _enclosed(self, node: Node, point: Point) -> Real:
        """Far out, a part of a bounded function may be too large to hold, as in 1/2^x. Its range still has a bound."""
        try:
            return evaluate(node, dict(zip(self.names, point, strict=True)))
        except InputError as error:
            if str(error) in (TOO_LARGE, TOO_WIDE) and node.variables and len(point) == 1:
                term, (x,) = combination([(ONE, self.with_node(node))], 1), point
                below, above, _ = sandwich(term, self.names, Interval(x, x))
                if below is not None and above is not None:
                    return below(x) if below == above else arb(below(x)).union(arb(above(x)))
            raise type(error)(f"{self.place}: at {describe_point(self.names, point)}: {error}") from None


def _fixed_values(node: Node) -> set[tuple[str, str]]:
    work.spend(1)
    if node.op == "==" and node.args[0].op == "variable" and node.args[1].op == "number":
        return {(node.args[0].name, str(node.args[1].value))}
    parts = list(map(_fixed_values, node.args)) if node.op in ("mul", "and", "add", "neg") else []
    return (set.union if node.op in ("mul", "and") else set.intersection)(*parts) if parts else set()


def formula_of(node: Node, names: Sequence[str], place: str, text: str = "", written: Node | None = None) -> Formula:
    polynomial = as_polynomial(node, names) if len(names) <= limits.FEW_VARIABLES else None
    return Formula(tuple(names), node, text, place, polynomial, written or (None if text else node))


def read_formula(text: str, names: tuple[str, ...], place: str) -> Formula:
    with located(place):
        return formula_of(read_expression(text, names), names, place, text)


def factors_of(node: Node) -> Iterator[Node]:
    """List the parts in which an expression is a polynomial, but for the variables."""
    work.spend(2)
    if node.op in ("add", "mul", "neg", "positive") or (node.op == "pow" and natural(node.args[1]) is not None):
        yield from (part for arg in node.args for part in factors_of(arg))
    elif node.op not in ("number", "variable"):
        yield node


def written_degree(node: Node) -> int | None:
    """Give the total degree of a polynomial as written, with any real coefficients; None for other functions."""
    if node.op == "variable" or node.definition:
        return node.definition.degree if node.definition else 1
    known = [degree for arg in node.args if (degree := written_degree(arg)) is not None]
    if len(known) < len(node.args):
        return None
    if node.op in ("add", "neg", "mul") or not any(known):
        return sum(known) if node.op == "mul" else max(known, default=0)
    if node.op in ("pow", "binomial") and (count := natural(node.args[1])) is not None:
        return min(known[0] * count, limits.DEGREE)  # Far above any order, and short enough to print.
    return None


def choice(fails: Node, first: Node, second: Node) -> Node:
    """Write ``a if z else b`` as ``c*a + (1 - c)*b``, where c is 1 just where z holds. ``fails`` is ``not z``.

    Only the branch that is taken needs a value. In a, each argument u of a function becomes ``c*u + (1 - c)``; and
    so in b. That is u where the branch is taken. Elsewhere it is 1, at which every function but atanh has a value.
    """
    holds = fails.args[0] if fails.args[0].op in RELATIONS else Node("not", (fails,))
    check_size(found := Node("add", (_branch(first, holds, fails), _branch(second, fails, holds))))
    return found


def _branch(value: Node, taken: Node, not_taken: Node) -> Node:
    known: dict[str, Node] = {}

    def guarded(node: Node) -> Node:
        if node.definition and not node.definition.is_total:
            return node.definition.value(known, guarded)
        if not node.args or not node.variables:
            return node
        args = tuple(map(guarded, node.args))
        is_whole = node.op in ("pow", "binomial", "mod") and bool(natural(args[1]))
        return Node(node.op, args if is_whole or node.op in _HARMLESS else tuple(safe(node.op, arg) for arg in args))

    def safe(op: str, arg: Node) -> Node:
        if arg.op == "number":
            return arg
        return product(taken, arg) if op == "atanh" else Node("add", (product(taken, arg), not_taken))

    check_size(value)
    return product(taken, guarded(value))
