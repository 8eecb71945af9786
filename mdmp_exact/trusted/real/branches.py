"""The branches of the functions that the core does not know: ``floor`` and its kin, and those with a definition."""

from ..core.branches import Branches
from ..core.terms import Node, difference, number, product
from .ties import ARGUMENT, DEFINITIONS, with_values

_LARGEST_FLOOR = 2**256
_DECIDED = {-1}, {0}, {1}, {0, 1}


class AllBranches(Branches):
    def _operation(self, op: str, args: tuple[Node, ...]) -> Node:
        if not any(arg.variables for arg in args):
            return super()._operation(op, args)
        if op in DEFINITIONS and op != "sign":
            return self.of(with_values(DEFINITIONS[op], {ARGUMENT: args[0]}))
        if op == "ceil":
            return self._operation("neg", (self._floor(Node("neg", args)),))
        if op == "mod":
            count = self._floor(product(args[0], self._operation("inv", args[1:])))
            return difference(args[0], product(args[1], count))
        return self._floor(args[0]) if op == "floor" else super()._operation(op, args)

    def _floor(self, node: Node) -> Node:
        """It is k if the signs show that ``k <= node < k + 1``. Each whole number that is asked about narrows that."""
        low, high, level = -_LARGEST_FLOOR, _LARGEST_FLOOR, 0
        while low < level < high and (signs := self._signs(difference(node, number(level)))) in _DECIDED:
            low, high = (low, level) if -1 in signs else (level, high)
            reach = 2 + level**2
            level = min(max((low + high) // 2, -reach), reach)
        return number(low) if -_LARGEST_FLOOR < low == high - 1 < _LARGEST_FLOOR - 1 else Node("floor", (node,))
