"""Labels in expressions. A category is compared by == and !=, or chosen by ``if``, and takes no arithmetic."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

from ...errors import InputError, brief, listing
from ...refusals.forms import no_condition
from ...trusted.core.terms import Node, variable
from ...trusted.language import LABEL, TYPOGRAPHY, expression_text

Labels: TypeAlias = Sequence[str]
"""The labels that something can have, each in its quotes. A number has none."""
Role: TypeAlias = Literal["number", "definition", "each"]
"""A definition may have labels for values. A fact at each value may have several categories after its bar."""
QUOTED = rf"""{LABEL}|"[^"]+"|\u2018[^\u2019]+\u2019|\u201c[^\u201d]+\u201d"""
_MOST_SHOWN = 12


def in_quotes(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def quoted(text: str) -> str:
    """Write a label as an expression holds it. One that is in single quotes already stays so."""
    return text if is_label(text) else in_quotes(text)


def unquoted(label: str) -> str:
    return label[1:-1].replace("''", "'")


def is_label(text: str) -> bool:
    return text[:1] == "'" and re.fullmatch(LABEL, text) is not None


def in_single_quotes(text: str) -> str:
    return re.sub(QUOTED, lambda part: part[0] if is_label(part[0]) else quoted(part[0][1:-1]), text)


def without_labels(text: str) -> str:
    """Blank out what stands in quotes, so that a search for signs or names passes it by."""
    return re.sub(QUOTED, lambda part: f"'{'?' * (len(part[0]) - 2)}'", text)


def likeness(label: str) -> str:
    """Give what is left of a label without letter case, spaces, and the signs of print."""
    plain = unicodedata.normalize("NFKC", unquoted(label)).translate(TYPOGRAPHY).replace("\u2019", "'")
    return re.sub(r"^(-?[0-9]+)\.0$", r"\1", "".join(plain.casefold().split()))


def labels_text(labels: Labels) -> str:
    more = [f"{len(labels) - _MOST_SHOWN:,} more"] * (len(labels) > _MOST_SHOWN)
    return listing([*map(brief, labels[:_MOST_SHOWN]), *more])


def matched(label: str, labels: Labels, owner: str, note: Callable[[str], object]) -> str:
    """Find a label among those of its ``owner``, if need be in another letter case or with other spaces."""
    if label in labels:
        return label
    near = [other for other in labels if likeness(other) == likeness(label)]
    if len(near) > 1:
        raise InputError(f"{brief(label)} may be {labels_text(near)}, which are different labels of {owner}")
    if not near:
        raise InputError(f"{brief(label)} is not a label of {owner}, which has {labels_text(labels)}")
    note(f"The label {brief(label)} was read as {brief(near[0])}.")
    return near[0]


class LabelCheck:
    """``known`` has the labels of each variable and definition that has any."""

    def __init__(self, known: Mapping[str, Labels], note: Callable[[str], object]) -> None:
        self.known, self.note = known, note
        self.each: Node | None = None

    def in_role(self, role: Role, tree: Node) -> Node:
        self.each = tree if role == "each" else None
        return self.of_anything(tree)[0] if role == "definition" else self.of_a_number(tree)

    def of_a_number(self, tree: Node) -> Node:
        """Give an expression whose value is a number or a condition, with its labels spelt as they were declared."""
        tree, labels = self.of_anything(tree)
        if not labels:
            return tree
        shown = brief(expression_text(tree))
        if is_label(tree.name):
            raise InputError(f"{shown} is a label; it can only be compared with a variable that has categories")
        raise InputError(
            f"{shown} has the categories {labels_text(labels)}. They have no order and no arithmetic; compare them "
            f"by ==, != or in, as in {shown} == {brief(labels[0])}"
        )

    def of_anything(self, tree: Node) -> tuple[Node, Labels]:
        op, args = tree.op, tree.args
        if not args:
            return tree, (tree.name,) if is_label(tree.name) else self.known.get(tree.name, ())
        if op in ("==", "!="):
            return replace(tree, args=self._compared(*args)), ()
        if op == "if":
            (first, some), (second, others) = self._alike(args[0], args[2], must_match=False)
            return replace(tree, args=(first, self.of_a_number(args[1]), second)), (*dict.fromkeys((*some, *others)),)
        if op in ("E", "P") and args[1:]:  # After the bar, a variable alone stands for each of its values.
            return replace(tree, args=(self.of_a_number(args[0]), self._given(args[1], tree is self.each))), ()
        return replace(tree, args=tuple(map(self.of_a_number, args))), ()

    def _given(self, given: Node, is_for_each: bool) -> Node:
        if given.op != "and":
            return given if given.name in self.known else self.of_a_number(given)
        for part in (part for part in given.args if part.name in self.known and not is_for_each):
            raise no_condition(part.name, False, True)
        return replace(given, args=tuple(x if x.name in self.known else self.of_a_number(x) for x in given.args))

    def _compared(self, left: Node, right: Node) -> tuple[Node, Node]:
        (left, some), (right, others) = self._alike(left, right, must_match=True)
        if some and set(some).isdisjoint(others):
            names = listing(brief(expression_text(side)) for side in (left, right))
            raise InputError(f"{names} have no label in common, so they are never equal")
        return left, right

    def _alike(self, left: Node, right: Node, must_match: bool) -> list[tuple[Node, Labels]]:
        """Read two expressions that must both be numbers, or both have labels."""
        sides = [self.of_anything(left), self.of_anything(right)]
        for k, (tree, labels) in enumerate(sides):
            other, theirs = sides[1 - k]
            name, other_name = (brief(expression_text(side)) for side in (tree, other)) if labels else ("", "")
            if labels and not theirs and is_label(tree.name):
                raise InputError(f"{name} is a label, and {other_name} is a number; list the labels under [support]")
            if labels and not theirs:
                example = quoted(other_name) if quoted(other_name) in labels else labels[0]
                raise InputError(
                    f"{name} has the categories {labels_text(labels)}, and {other_name} is a number; a label stands "
                    f"in quotes, as in {brief(example)}"
                )
            spellings = {likeness(label): label for label in theirs if label not in labels}
            twins = [label for label in labels if label not in theirs and likeness(label) in spellings]
            if is_label(tree.name) and not is_label(other.name) and (must_match or twins):
                sides[k] = variable(label := matched(tree.name, theirs, other_name, self.note)), (label,)
            elif twins and not is_label(other.name):
                twin = brief(spellings[likeness(twins[0])])
                raise InputError(
                    f"{name} has the label {brief(twins[0])}, and {other_name} has {twin}; spell them alike"
                )
        return sides
