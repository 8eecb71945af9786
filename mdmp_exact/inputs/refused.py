"""The few functions that need a finite support. On any other they are refused, with the way out."""

from __future__ import annotations

from collections.abc import Iterator

from .. import limits
from ..errors import InputError, brief
from ..traits import can_be_swept
from ..trusted.core.functions import Function, Term
from ..trusted.core.region import Region
from ..trusted.core.terms import Node, natural
from ..trusted.language import expression_text
from ..trusted.meaning.supports import is_finite


def require_taken(support: Region, functions: list[Function]) -> None:
    if is_finite(support) or can_be_swept(support):
        return
    for function in [*([support.where] if isinstance(support.where, Term) else []), *functions]:
        if not isinstance(function, Term):
            raise InputError("beside a shape on so long an axis, write each function as an expression, not as values")
        for node in _parts(function.node):
            if cause := _refusal(node):
                raise InputError(f"{function.place}: {brief(expression_text(node))} {cause}")


def _parts(node: Node) -> Iterator[Node]:
    """List the parts that depend on a variable, the outermost first."""
    if node.variables:
        yield node
        for arg in node.args:
            yield from _parts(arg)


def _refusal(node: Node) -> str | None:
    needs = f"needs a support whose points can be listed, within the limit of {limits.POINTS:,}"
    if node.op == "pow" and node.args[0].op == "number" and node.args[0].value < 0:
        return f"{needs}; write (-1)^n as 1 - 2*(n % 2)"
    count = natural(node.args[1]) if node.op == "binomial" else 0
    return needs if node.op == "factorial" or count is None or count > limits.ORDER else None
