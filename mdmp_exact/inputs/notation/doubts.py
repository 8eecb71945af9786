"""One pass over a parsed expression, for text that its author may have meant otherwise.

A reading that someone could mean is kept, with a note that names the other. One that nobody means is refused.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

from flint import fmpq

from ...errors import InputError, brief
from ...trusted.core.numbers import ONE, UNSIGNED_DECIMAL, ZERO
from ...trusted.core.region import Axis
from ...trusted.core.terms import CONNECTIVES, RELATIONS, Node, variable
from ...trusted.language import ATOM, NAME, TYPOGRAPHY, expression_text
from ...trusted.meaning.notation import Scope
from ...trusted.meaning.supports import can_be_listed
from ...trusted.networks import is_connection
from .categories import without_labels
from .hints import NO_SEPARATORS, PER_CENT, POSITIVE_PART
from .textbook import parse_textbook

_BRACKETS = "To add or multiply conditions, put each in brackets, as in (x == 1) - (y == 1)."
_EVENTS_COMPARED = re.compile(rf"(?:(?:^|[(\[,|&\u2229\u222a])\s*({NAME})|\))\s*[&\u2229\u222a]\s*({NAME})\s*[=!<>]")


def expression_doubts(
    text: str,
    axes: Mapping[str, Axis],
    is_condition: bool = False,
    has_events: bool = False,
    scope: Scope | None = None,
    is_for_each: bool = False,
) -> Iterator[str]:
    """Give a note for each doubt. Raise `InputError` for a reading that cannot be meant.

    In a fact that ``is_for_each`` value of some variables, those after the bar are no conditions.
    """
    review = _Review(without_labels(text).translate(TYPOGRAPHY), axes, has_events, scope)
    tree = parse_textbook(text, review.names)
    yield from review.spelling()
    pending = [tree]
    while pending:
        node = pending.pop()
        yield from review.of_node(node)
        is_each = is_for_each and node is tree and node.args[1:] and node.args[1].op == "and"
        pending += (node.args[0], *node.args[1].args) if is_each else node.args
    if is_condition and tree.variables and not review.is_count(tree):
        yield f"{_shown(tree)} is a number, and was read as the condition that it is not 0."


def value_doubts(text: str) -> Iterator[str]:
    """Doubt a constant that may be a measurement with its error, or a range."""
    plain, number = text.translate(TYPOGRAPHY).strip(), rf"{UNSIGNED_DECIMAL}(?:/[0-9]+)?"
    if error := re.fullmatch(rf"([+-]?{number})\s*(?:\+-|-\+)\s*({number})", plain):
        ends = f'["{error[1]} - {error[2]}", "{error[1]} + {error[2]}"]'
        yield f"It was read as {error[1]} minus {error[2]}. For a value with its error, write the interval {ends}."
    elif (span := re.fullmatch(r"([0-9.]+)\s*-\s*([0-9.]+)", plain)) and float(span[1]) < float(span[2]):
        yield f"It was read as {span[1]} minus {span[2]}. For an interval, write [{span[1]}, {span[2]}]."
    yield from expression_doubts(text, {})


def _shown(node: Node) -> str:
    return brief(expression_text(node), 80)


def _is_constant(node: Node) -> bool:
    return not node.variables


class _Review:
    def __init__(self, text: str, axes: Mapping[str, Axis], has_events: bool, scope: Scope | None) -> None:
        self.text, self.axes, self.has_events = text, axes, has_events
        self.names: Collection[str] = scope.all_names if scope else axes
        self.events: Collection[str] = scope.events if scope else ()

    def is_condition(self, node: Node) -> bool:
        """Tell whether an expression is evidently 0 or 1 everywhere."""
        if node.op == "variable":
            if (axis := self.axes.get(node.name)) is None:
                return node.name in self.events or is_connection(node.name)
            return can_be_listed(axis) and axis.size <= 2 and {axis[0], axis[-1]} <= {ZERO, ONE}
        if node.op == "add" and len(node.args) == 2 and node.args[0].value == 1 and node.args[1].op == "neg":
            return self.is_condition(node.args[1].args[0])
        if node.op in ("mul", "min", "max", "if"):
            return all(map(self.is_condition, node.args[::2] if node.op == "if" else node.args))
        return node.op in CONNECTIVES or node.op in RELATIONS or (node.op == "number" and node.value in (0, 1))

    def is_count(self, node: Node) -> bool:
        """Tell whether an expression is a condition or a sum of them, so that "not 0" can only mean "some hold"."""
        return self.is_condition(node) or (node.op == "add" and all(map(self.is_condition, node.args)))

    def _takes(self, name: str, value: fmpq) -> bool:
        return name not in self.axes or self.axes[name].contains(value)

    def spelling(self) -> Iterator[str]:
        """Doubt what only the spacing shows, which the tree does not keep."""
        text = self.text
        if re.search(rf"(?<![\w.]){UNSIGNED_DECIMAL}(%\s*[+-]| %\s*[+-]\s)", text):
            raise InputError(PER_CENT)
        if re.search(rf"(?<![\w.]){UNSIGNED_DECIMAL}% +[^\s0-9]", text):
            yield f"{PER_CENT}."
        if re.search(r"\)\s*\^\+\s*[+-]", text):
            raise InputError(f"^+ was read as a power; {POSITIVE_PART}")
        if re.search(r"\)\+\s*[+-]", text):
            yield f'The + after ")" was read as a sign; {POSITIVE_PART}.'
        for match in _EVENTS_COMPARED.finditer(text):
            if all(self.is_condition(variable(name)) for name in match.groups() if name):
                yield f"Only {match[2]} was compared. To compare both events, put brackets around them."

    def of_node(self, node: Node) -> Iterator[str]:
        if node.op in CONNECTIVES:
            for operand in node.args:
                yield from self._operand(node, operand)
        if node.op == "and":
            yield from self._chain(node)
        if node.op == "and" and "&" in self.text and not all(map(self.is_count, node.args)):
            yield 'The & was read as "and", which takes any number but 0 as true. It does not work on bits.'
        if node.op in ("E", "P") and node.op in self.axes and re.search(rf"\b{node.op}\s*\(", self.text):
            kind = "an expectation" if node.op == "E" else "a probability"
            yield f"{node.op}(...) was read as {kind}. For the variable times something, write {node.op}*(...)."
        if node.op == "var" and "V" in self.names and re.search(r"\bV\s*\(", self.text):
            yield "V(...) was read as a variance. For the variable times something, write V*(...)."
        if node.op in ("E", "P") and len(node.args) == 2 and node.args[1].op == "number":
            yield f'The | was read as "given {_shown(node.args[1])}". For "or", write each comparison in full.'
        if node.op in ("E", "P") and len(node.args) == 2 and "&" in self.text:
            yield 'The | was read as "given". For "or", write or.'
        if node.op == "if" and not (_is_constant(node.args[1]) or self.is_count(node.args[1])):
            yield f'After "if", the number {_shown(node.args[1])} was read as the condition that it is not 0.'
        if node.op == "not" and re.search(r"(?i)\bnot\s+\w+\s*[*+]", self.text):
            operand = node.args[0]
            if operand.op in ("add", "mul") and self.is_condition(operand.args[0]):
                yield f"It was read as {_shown(node)}. To negate the first event alone, put brackets around that part."
        if node.op in ("min", "max"):
            yield from self._extremum(node)
        if node.op == "pow" and all(self.is_condition(arg) and not _is_constant(arg) for arg in node.args):
            yield from self._caret(node)
        if node.op == "mul" and re.search(r"(\^|\*\*)\s*-?1\s*/", self.text):
            for power, divisor in pairwise(node.args):
                if power.op == "pow" and _shown(power.args[1]) in ("1", "-1") and divisor.op == "inv":
                    yield f"It was read as ({_shown(power)})/{_shown(divisor.args[0])}. For a root, write x^(1/2)."
        if node.op in ("==", "!="):
            yield from self._rounded_value(*node.args)

    def _operand(self, parent: Node, operand: Node) -> Iterator[str]:
        """Doubt a number that stands where a condition should."""
        comparisons = [arg for arg in parent.args if arg.op in RELATIONS]
        if _is_constant(operand) and operand.op not in (*RELATIONS, *CONNECTIVES):
            yield from self._constant_operand(parent, operand, comparisons)
        elif operand.op == "neg" and self.is_condition(operand.args[0]):
            raise InputError(
                f"{_shown(operand)} holds just when {_shown(operand.args[0])} does; to negate it, write not"
            )
        elif not self.is_count(operand) and operand.op != "mod":
            is_never_zero = operand.op == "variable" and not self._takes(operand.name, ZERO)
            has_a_condition = any(arg.op in (*RELATIONS, *CONNECTIVES) for arg in parent.args)
            if has_a_condition or is_never_zero or operand.op in ("neg", "add"):
                yield (
                    f'Beside "{parent.op}", the number {_shown(operand)} was read as the condition that it is not 0. '
                    "If another is meant, give it a comparison of its own."
                )

    def _constant_operand(self, parent: Node, operand: Node, comparisons: list[Node]) -> Iterator[str]:
        listing = {"or": "==", "and": "!="}.get(parent.op)
        is_listed = any(comparison.op == listing for comparison in comparisons) and re.search(
            rf"(?i)[\w.]\s+{parent.op}\s+[01](?![\w.])\s*($|\)|or\b|and\b)", self.text
        )
        if is_listed or not self.is_condition(operand):
            model = comparisons[0] if comparisons else None
            way_out = f", as in {_shown(Node(model.op, (model.args[0], operand)))}" if model else ""
            raise InputError(
                f'the constant {_shown(operand)} beside "{parent.op}" is no condition: it is the same at every point. '
                f"Write each comparison in full{way_out}"
            )
        if (parent.op, bool(operand.value)) in (("or", True), ("and", False)) and operand.op == "number":
            yield f'The constant {_shown(operand)} settles the "{parent.op}" beside it, whatever else holds.'

    def _chain(self, node: Node) -> Iterator[str]:
        """Doubt a chained comparison that may be a sum of conditions without their brackets."""
        for first, second in pairwise(node.args):
            if first.op not in RELATIONS or second.op not in RELATIONS or first.args[1] is not second.args[0]:
                continue
            left, middle = first.args
            is_compound = middle.op in ("add", "mul") and not _is_constant(middle)
            splits = (
                is_compound and not _is_constant(left) and _is_constant(middle.args[0]) and _is_constant(second.args[1])
            )
            is_range = {first.op[0], second.op[0]} in ({"<"}, {">"})
            if splits or not (is_range or (first.op == second.op == "==" and not is_compound)):
                yield f"The chain of comparisons was read as {_shown(first)} and {_shown(second)}. {_BRACKETS}"

    def _extremum(self, node: Node) -> Iterator[str]:
        if len(node.args) == 1 and not _is_constant(node):
            yield (
                f"{_shown(node)} has one argument, and was read as {_shown(node.args[0])}. For the "
                f"{'largest' if node.op == 'max' else 'smallest'} possible value, change the support."
            )
        for match in re.finditer(r"(?<![\w.])[0-9]+,([0-9]+)(?![\w])", self.text) if len(node.args) > 1 else ():
            is_group = len(match[1]) == 3
            if len(match[1]) > 1 and match[1].startswith("0"):
                raise InputError(f"{brief(match[0])} would be two arguments; {NO_SEPARATORS}")
            if len(node.args) > 2 and any(re.match(rf"{match[1]}\b", _shown(arg)) for arg in node.args[1:]):
                if is_group and ", " in self.text:
                    raise InputError(
                        f"{brief(match[0])} would be two arguments; {NO_SEPARATORS}, or a space after the comma"
                    )
                if is_group or ", " in self.text:
                    yield f"{brief(match[0])} was read as two arguments; {NO_SEPARATORS}."

    def _caret(self, node: Node) -> Iterator[str]:
        left, right = (brief(expression_text(arg, ATOM), 60) for arg in node.args)
        doubt = f"^ is a power; between conditions, write {left} xor {right} or {left} and {right}"
        if "**" in self.text:
            return
        if self.has_events or any(arg.op != "variable" for arg in node.args):
            raise InputError(f"{doubt}, or ** for the power")
        yield f"{doubt}."

    def _rounded_value(self, left: Node, right: Node) -> Iterator[str]:
        """Doubt ``x == 0.333`` where x takes the value 1/3."""
        if left.op != "variable" or right.op != "number" or self._takes(left.name, right.value):
            return
        if not can_be_listed(axis := self.axes[left.name]):
            near = [x for shift in (ZERO, axis.step) if axis.contains(x := axis.floor(right.value + shift))]
        else:
            near = [axis[k] for k in (axis.rank(right.value) - 1, axis.rank(right.value)) if 0 <= k < axis.size]
        for value in near:
            if value.q != 1 and abs(value - right.value) <= min(fmpq(1, 200), abs(value) / 50):
                yield f"{left.name} never equals {_shown(right)}. Its nearest value is {brief(value)}."
