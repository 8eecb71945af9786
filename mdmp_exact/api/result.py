"""The public results: the records of `results`, with methods. They are made only from proofs that the checker accepts.

Saved pickles name these classes by this module, so they stay in it.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..exports.certificate import certificate_text
from ..inputs.files import PathLike
from ..report import bounds
from ..report.claimed import is_bound
from ..report.numbers import enclosure_of, outward
from ..report.slopes import slope_texts
from ..report.tables import Formatted
from ..results.records import BoundRecord, InfeasibilityRecord, ResultRecord
from ..threads import cached
from .unused import as_proved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results.coupling import Coupling
    from .formulas import Inequality


@dataclass(frozen=True, repr=False)
class Bound(BoundRecord):
    """One side of a result. Every distribution that fits obeys ``bound``.

    If ``status`` is "sharp", the optimum lies in ``enclosure``, and is ``exact`` where it is known to be rational.
    If it is "valid", both are None and ``reason`` says why. ``multipliers`` pair each fact with its coefficient in
    `dual`. ``claim`` is the verdict on the figure ``claimed``. ``zero_within`` bounds the size of an optimum that is
    too near zero to have significant digits.

    ``bound`` is ``math.inf`` or its negative, in place of a `Fraction`, if no finite bound holds or none was found.
    ``attained`` is the value of the law that was checked, if there is one. ``is_attained`` says whether some law
    attains ``bound`` itself, and is None where neither is proved.
    """

    @property
    def dual(self) -> Any:
        """A SymPy expression q with ``q <= f`` on the support, or ``q >= f`` for the upper side.

        It is None for a quantity that is not one expectation, as that has several.
        """
        from ..report import functions

        return (
            None if self._because is not None else functions.as_sympy(self.multipliers, self._variables, self._defined)
        )

    @cached
    def sensitivity(self) -> dict[str, Fraction | None]:
        """The slope of the bound in each fact as it was written, with the others held. None where it has none."""
        from ..solver.sensitivity import sensitivity

        if self._certificate is None:
            raise InputError("this bound was saved without its proof; use that of verify(result)")
        slopes, names = sensitivity(self._certificate, self.side), dict(self._fact_names)
        typed = {names.get(key, key): slope for key, slope in slopes.items()}
        return typed if len(typed) == len(slopes) else slopes

    @cached
    def coupling(self) -> Coupling | None:
        """In place of `distribution`, beside a marginal that is continuous or endless: the law, as boxes."""
        from ..report.couplings import read_coupling

        return read_coupling(self._boxes) if self._boxes else None

    @property
    def is_bound(self) -> bool | None:
        """Whether the figure ``claimed`` holds exactly as printed. None if there is none, or that is not settled."""
        return is_bound(self)

    def __repr__(self) -> str:
        where = f"in [{', '.join(enclosure_of(self, 15) or ())}]" if self.enclosure else outward(self, 15)
        return f"<Bound: {self.side}, {self.status}, {where}>"


@dataclass(frozen=True, repr=False)
class Infeasibility(InfeasibilityRecord):
    """Why nothing fits: `dual` is nonnegative on the support, yet the facts make its mean at most ``expectation``.

    The facts in ``conflict`` cannot hold together; if ``is_minimal``, they can as soon as any one is dropped. All the
    facts fit if each stated value may be off by ``widening``, or else by the share ``relative_widening`` of itself.
    These two are the least that suffice, rounded up; None if there is none, or no time to find it. ``advice`` has
    the keys, if any, that are shown to make the facts fit.
    """

    @property
    def dual(self) -> Any:
        from ..report import functions

        return None if self._cases else functions.as_sympy(self.multipliers, self._variables, self._defined)

    def __str__(self) -> str:
        from ..report import proofs

        return "\n  ".join(proofs.infeasibility_lines(self))

    def __repr__(self) -> str:
        return f"<Infeasibility: {len(self.conflict)} facts conflict>"


@dataclass(frozen=True, repr=False)
class Result(ResultRecord, Formatted):
    """What is proved about a problem at one order. A side that was not asked for is None, as both are if infeasible.

    A problem with no objective has the status "feasible", with a `distribution`, or "infeasible". Nothing is proved,
    and ``reason`` says why, if the status is "undecided", or in a scan "error". `parameters` has their values.
    """

    lower: Bound | None = None
    upper: Bound | None = None
    infeasibility: Infeasibility | None = None

    @property
    def sides(self) -> tuple[Bound, ...]:
        return tuple(side for side in (self.lower, self.upper) if side)

    @property
    def coupling(self) -> Coupling | None:
        """The law that fits, as boxes, if the status is "feasible" and a marginal is continuous or endless."""
        return self._law.coupling if isinstance(self._law, Bound) else None

    @property
    def certificate(self) -> dict[str, Any]:
        """The proof as JSON data, which `verify` takes too."""
        return copy.deepcopy(dict(self._certificate))

    def save(self, path: PathLike) -> None:
        """Write the certificate, whole or not at all."""
        from ..exports.files import write_atomically

        if not self._certificate:
            raise InputError(f"nothing is proved, so there is no certificate: {self.reason}")
        write_atomically(path, certificate_text(self._certificate))

    def to_dict(self, *, sensitivity: bool = False) -> dict[str, Any]:
        """Give the line that ``mdmp solve --json`` prints, perhaps with ``--sensitivity``."""
        from ..report.json_lines import result_line

        line = result_line(self)
        for side in self.sides if sensitivity else ():
            line[side.side]["sensitivity"] = slope_texts(side.sensitivity)
        return line

    def format(self, style: str = "text") -> str:
        """Give a table in text, markdown, csv or latex, rounded outward."""
        return bounds.table([self], style).render(style)

    def proof(self, style: str = "text") -> str:
        """Give a proposition and its proof, in text, markdown or latex. It may cite the file that `save` writes."""
        from ..report.appendix.proposition import appendix

        return appendix(as_proved(self), style).text

    def formula(self, side: str | None = None) -> Inequality:
        """Give the inequality in the facts that a side's dual proves, or that infeasible facts break."""
        from .formulas import inequality

        return inequality(as_proved(self), side)

    def plot(self, path: PathLike | None = None) -> Figure:
        """Draw the objective with the extremal laws, or why no law fits. Save the figure if there is a ``path``.

        With `[decide]`, draw the guarantee against the decision.
        """
        from ..report.drawing.decisions import plot_decisions
        from ..report.drawing.proofs import plot_proof

        if self._decided:
            from ..solver.decisions.guarantees import guarantees

            return plot_decisions(self, guarantees(self), path)
        return plot_proof(as_proved(self), path)

    def __repr__(self) -> str:
        sides = "".join(f", {side.side} {outward(side, self.digits)}" for side in self.sides)
        order, notes = f"order {self.order}, " * self._has_order, f", with {len(self.notes)} note(s)" * bool(self.notes)
        return f"<Result: {order}{self.status}{sides}{notes}>"
