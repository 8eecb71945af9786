"""Categories. Each label, such as ``'day'``, is a name for a number. It has the same number wherever it stands."""

import re
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from flint import fmpq

from ...refusals.forms import labelled_columns
from ..core.numbers import Point
from ..core.terms import Node, number, variable
from ..language import LABEL, expression_text


class Categories(dict[str, dict[fmpq, str]]):
    """For each variable with labels, the label of each of its values."""

    def node(self, name: str, value: fmpq) -> Node:
        return variable(self[name][value]) if name in self else number(value)

    def point_text(self, names: Sequence[str], point: Point) -> str:
        return f"({', '.join(map(expression_text, map(self.node, cycle(names), point)))})"


NO_CATEGORIES = Categories()


def read_labels(data: Mapping[str, Any]) -> tuple[dict[str, Node], Categories]:
    """Number the labels of `[support]` as they come, and then those of `[define]`. From 2, so that none is an event."""
    defined = [label for text in (data.get("define") or {}).values() for label in re.findall(LABEL, text)]
    columns = labelled_columns(data, defined, LABEL)
    labels = dict.fromkeys([*(label for column in columns.values() for label in column), *sorted(defined)])
    numbers = {label: number(k) for k, label in enumerate(labels, 2)}
    return numbers, Categories({name: {numbers[x].value: x for x in column} for name, column in columns.items()})


def numbered(entry: Any, numbers: Mapping[str, Node]) -> Any:
    """Put its number in place of each label in some lists."""
    if isinstance(entry, list) and numbers:
        return [numbered(part, numbers) for part in entry]
    return str(numbers[entry].value) if isinstance(entry, str) and entry in numbers else entry
