"""A shape on a finite axis, as one inequality for each pair of neighbouring values."""

from dataclasses import dataclass, field

from ... import work
from ..core.axis import Axis
from ..core.claims import Fact
from ..core.numbers import ZERO, number_text
from ..core.region import Region
from ..core.terms import Node, cached, difference, number, variable
from ..real.formulas import Formula


@dataclass(frozen=True)
class Shape:
    """The masses rise up to the place ``peak`` on the ``axis``, and fall from ``last_peak`` on.

    If the two differ, the mode is some unknown place between them, and the `facts` say less than the shape does.
    """

    support: Region
    variable: str
    axis: Axis
    peak: int
    last_peak: int
    _rows: dict[str, Fact] = field(default_factory=dict, compare=False, repr=False)

    @property
    def is_open(self) -> bool:
        return self.peak < self.last_peak

    @cached
    def facts(self) -> tuple[Fact, ...]:
        """One inequality for each pair of neighbouring values."""
        name, axis, facts = self.variable, self.axis, []
        for step in (*range(self.peak), *range(self.last_peak, axis.size - 1)):
            more, less = (axis[step + 1], axis[step]) if step < self.peak else (axis[step], axis[step + 1])
            label = f"({name} == {more}) - ({name} == {less})"
            if label not in self._rows:
                node = difference(*(Node("==", (variable(name), number(value))) for value in (more, less)))
                function = Formula(self.support.names, node, label, f"[shape] {name}")
                self._rows[label] = Fact(label, function, ZERO, None, is_data=False)
            facts.append(self._rows[label])
        work.spend(15 * len(facts))
        return tuple(facts)

    def describe(self) -> str:
        ends = {self.axis.size - 1: "increasing", 0: "decreasing"}
        text = f"{self.variable} is {ends.get(self.peak, f'unimodal at {number_text(self.axis[self.peak])}')}"
        text = f"{self.variable} is unimodal, at some mode" if self.is_open else text
        if self.support.where is None:
            return text
        return f"{text} on its whole axis; a value that where leaves out has mass 0"
