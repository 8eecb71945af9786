"""The functions that a support with no list of points takes. Any other is refused, with the way out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flint import arb

from .. import limits
from ..elaborate.cells import Cell
from ..elaborate.line import Line
from ..elaborate.roots import Root
from ..errors import InputError, brief, located
from ..traits import can_be_swept
from ..trusted.core.functions import Function
from ..trusted.core.numbers import precision
from ..trusted.core.region import Region
from ..trusted.core.terms import RELATIONS, Node, natural, total
from ..trusted.language import expression_text
from ..trusted.meaning.supports import is_finite
from ..trusted.real.enclose import terms_of
from ..trusted.real.formulas import Formula, written_degree
from .space_functions import is_xor, require_piecewise_polynomial

_SMOOTH = ("exp", "log", "sqrt", "sin", "cos")
_TAKEN = {"variable", "add", "neg", "mul", "inv", "pow", "min", "max", "abs", "sign", "and", "or", "not", *_SMOOTH}
_RESTATED = {
    "tan": "sin(x)/cos(x)",
    "log2": "log(x)/log(2)",
    "log10": "log(x)/log(10)",
    "sinh": "(exp(x) - exp(-x))/2",
    "cosh": "(exp(x) + exp(-x))/2",
    "tanh": "1 - 2/(1 + exp(2*x))",
}
_FAR_BITS, _SETTLED = 512, 2**-10
"""A function has a limit if, beyond 2 to this power, it varies by less than this."""


def require_taken(support: Region, functions: list[Function]) -> None:
    if is_finite(support) or can_be_swept(support):
        return
    if len(support.axes) > 1:
        require_piecewise_polynomial(support, functions)
        return
    line = Line(support.points)
    if isinstance(support.where, Formula):
        _check(Line(replace(support, where=None)), support.where)
    for function in functions:
        if not isinstance(function, Formula):
            raise InputError("beside a shape on so long an axis, write each function as an expression, not as values")
        if function.polynomial is None:
            _check(line, function)


def _parts(node: Node) -> Iterator[Node]:
    """List the parts that depend on the variable, the outermost first."""
    if node.variables:
        yield node
        for arg in node.args:
            yield from _parts(arg)


def _check(line: Line, function: Formula) -> None:
    with located(function.place):
        for node in _parts(function.node):
            if not _is_taken(node):
                name = {"mod": "the remainder %", "pow": "a power of a negative number"}.get(node.op, node.op)
                other = f"; write {node.op}(x) as {_RESTATED[node.op]}" if node.op in _RESTATED else ""
                raise InputError(
                    f"{name}, in {brief(expression_text(node))}, cannot be proved about on this axis. It takes "
                    f"polynomials, quotients, conditions, min, max, abs, exp, log, sqrt, sin and cos{other}"
                )
    with precision(4 * _FAR_BITS):
        for piece in line.pieces([function]):
            for tail in _tails(piece.cell):
                if not _settles(line, piece.nodes[0], tail) and not line.leaves_out(piece.where, tail):
                    raise InputError(f"{function.place}: {_no_limit(line, function, tail)}")


def _is_taken(node: Node) -> bool:
    if node.op == "mod":
        return is_xor(node)
    if node.op == "binomial":
        return (count := natural(node.args[1])) is not None and count <= limits.ORDER
    if node.op == "pow" and node.args[0].op == "number":
        return node.args[0].value >= 0
    return node.op in _TAKEN or node.op in RELATIONS


def _tails(cell: Cell) -> Iterator[Cell]:
    far = (abs(cell.sample) + 1) * 2**_FAR_BITS
    if cell.low is None:
        yield Cell(cell.axis, None, Root.at(-far))
    if cell.high is None:
        yield Cell(cell.axis, Root.at(far), None)


def _settles(line: Line, node: Node, tail: Cell) -> bool:
    """Tell whether a function is, far out, a quotient of polynomials plus something that has a limit."""
    rest = [term for term in terms_of(line.formula(node).resolved(tail.hull.signs).node) if line.quotient(term) is None]
    below, above, gap = line.sandwich(total(*(term for term in rest if written_degree(term) is None)), tail)
    if below is None or above is None or max(below.degree(), above.degree()) > 0:
        return False
    return bool(gap <= _SETTLED * (1 + arb(abs(above[0]))))


def _no_limit(line: Line, function: Formula, tail: Cell) -> str:
    smooth = (
        part
        for part in _parts(function.node)
        if part.op in _SMOOTH or (part.op == "pow" and natural(part.args[1]) is None)
    )
    name, part = line.region.names[0], brief(expression_text(next(smooth, function.node)))
    return (
        f"with {part}, no finite limit is found as {name} goes to {'-' if tail.low is None else ''}inf. On an endless "
        "axis, all but quotients of polynomials must have one. If it has a limit, write it so that no part grows, as "
        "in 1/(1 + exp(-x))"
    )
