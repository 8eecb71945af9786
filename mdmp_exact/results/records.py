"""The fields of a result: frozen, picklable, and in `Fraction`s. The public classes in `api` document them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, compress, cycle
from typing import Any, Literal, NamedTuple

from ..errors import printable

Atom = tuple[Fraction, ...]
Outcome = tuple[Any, ...]
"""An atom as users see it: a `Fraction` for each number, and a `str` for each label."""
Labels = tuple[tuple[str, tuple[tuple[Fraction, str], ...]], ...]
"""Each variable with categories, and the label of each number that its atoms can have."""
Multipliers = tuple[tuple[str, Fraction], ...]
RayPath = tuple[Atom, Atom, int | tuple[int, ...]]
"""The atom ``start + rate * t^power``."""
Definitions = tuple[tuple[str, str], ...]
"""Each name of `[define]` with its text, after those that it uses."""
Claim = Literal["agrees", "loose", "refuted", "undecided"]


Scenarios = dict[tuple[str, ...], Fraction]
"""The events that occur together, and no others, with the mass of that."""
_MOST_SCENARIOS = 100_000


class AlikeEvents(NamedTuple):
    """Events that were counted, as each intersection of up to ``depth`` of them is like any other of its size."""

    names: tuple[str, ...]
    depth: int

    def scenarios(self, counts: Mapping[Atom, Fraction]) -> Scenarios | None:
        """Spread the mass of each count evenly: over runs around a circle, or for pairs over all sets of its size."""
        size, found = len(self.names), Scenarios()
        for (count,), mass in ((tuple(map(int, atom)), mass) for atom, mass in counts.items()):
            if self.depth > 1 and math.comb(size, count) > _MOST_SCENARIOS:
                return None
            starts = range(0, size, math.gcd(size, count))
            runs = (sorted((start + k) % size for k in range(count)) for start in starts)
            sets = list(combinations(range(size), count) if self.depth > 1 else map(tuple, runs))
            found |= {tuple(map(self.names.__getitem__, places)): mass / len(sets) for places in sets}
        return found


@dataclass(frozen=True)
class SavedBoxes:
    """A law with named marginals. It may be very long, so it stays in the ``certificate`` until it is asked for."""

    certificate: Any = field(hash=False, repr=False)
    side: str
    count: int
    has_shifts: bool


@dataclass(frozen=True, repr=False)
class BoundRecord:
    side: Literal["lower", "upper"]
    status: Literal["sharp", "valid"]
    bound: Fraction | float
    enclosure: tuple[Fraction | float, Fraction | float] | None
    exact: Fraction | None
    multipliers: Multipliers
    reason: str | None = None
    claimed: str | None = None
    claim: Claim | None = None
    _variables: tuple[str, ...] = ()
    _atoms: tuple[tuple[Atom, Fraction], ...] = ()
    zero_within: Fraction | None = None
    _is_corrected: bool = False
    attained: Fraction | None = None
    is_attained: bool | None = None
    _is_unlisted: bool = False
    _largest_number: Fraction = Fraction(0)
    _is_mixture: bool = False
    _confined: tuple[Multipliers, ...] = ()
    _ray: tuple[tuple[RayPath, Fraction], ...] = ()
    _defined: Definitions = ()
    _because: tuple[str, ...] | None = None
    """For a quantity, the steps of its reduction in words. None for an ordinary bound."""
    _edge: tuple[str, Fraction, bool] | None = None
    """A variable, a value at which a function jumps or the support ends, and whether the law has mass just above it."""
    _has_fractions_alone: bool = False
    _is_of_events: bool = False
    _shows_count: bool = False
    _alike: AlikeEvents | None = None
    _is_shaped: bool = False
    """Whether a dual function need only be on the right side in the mean, under each law of the shape."""
    _boxes: SavedBoxes | None = None
    """In place of ``_atoms``, if some marginal is a named law."""
    _labels: Labels = ()
    _certificate: Any = field(default=None, hash=False, compare=False)
    _fact_names: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    """What the user typed, for each fact that the certificate has in other words."""

    def _outcome(self, atom: Atom) -> Outcome:
        labels = {name: dict(pairs) for name, pairs in self._labels}
        return tuple(labels[name][x] if name in labels else x for name, x in zip(cycle(self._variables), atom))

    @property
    def _outcomes(self) -> dict[Outcome, Fraction]:
        return {self._outcome(atom): weight for atom, weight in self._atoms} if self._labels else dict(self._atoms)

    @property
    def scenarios(self) -> Scenarios | None:
        """The extremal law of some events: the names of those that occur, with the probability that just they do."""
        if self._alike and self._atoms:
            return self._alike.scenarios(dict(self._atoms))
        atoms = self._atoms if self._is_of_events else ()
        return {tuple(compress(self._variables, atom)): weight for atom, weight in atoms} or None

    @property
    def distribution(self) -> dict[Outcome, Fraction] | None:
        """The extremal law. With irrational facts, its weights are extremely near those that are proved to fit."""
        if not self._shows_count:
            return None if self._is_mixture else self._outcomes or None
        counts: dict[Atom, Fraction] = {}
        for events, weight in (self.scenarios or {}).items():
            count = (Fraction(len(events)),)
            counts[count] = counts.get(count, Fraction(0)) + weight
        return dict(sorted(counts.items())) or None

    @property
    def mixture(self) -> dict[Outcome, Fraction] | None:
        """In place of `distribution`, beside a shape on a real or long axis: the two ends of each uniform law.

        In several variables, a key is the first point of a segment, followed by its last.
        """
        return self._outcomes or None if self._is_mixture else None


@dataclass(frozen=True, repr=False)
class InfeasibilityRecord:
    multipliers: Multipliers
    expectation: Fraction
    conflict: tuple[str, ...]
    is_minimal: bool = False
    widening: Fraction | None = None
    relative_widening: Fraction | None = None
    _variables: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    _confined: tuple[Multipliers, ...] = ()
    _is_mixture: bool = False
    _defined: Definitions = ()
    _cases: tuple[tuple[str, Multipliers], ...] = ()
    """Where the facts conflict only beside an unknown mode: each range of modes, with its own multipliers."""
    _laws: str = "uniform law"
    _uses_marginals: bool = False
    _marginal_means: str = ""


class Decided(NamedTuple):
    """No decision guarantees more than the ``limit``. ``side`` is the bound at these ``values``, sharp for them alone.

    ``tried`` has other decisions with their guarantees, for a plot. Those were not checked.
    """

    values: tuple[tuple[str, Fraction], ...]
    limit: Fraction | None
    side: BoundRecord
    tried: tuple[tuple[Atom, Fraction], ...] = ()


@dataclass(frozen=True, repr=False)
class ResultRecord:
    """``_certificate`` is JSON data, as it is saved. ``_shown`` and ``_account`` state the objective and the facts."""

    status: Literal["sharp", "valid", "infeasible", "feasible", "undecided", "error"]
    order: int
    digits: int
    variables: tuple[str, ...]
    objective: str
    lower: BoundRecord | None = None
    upper: BoundRecord | None = None
    infeasibility: InfeasibilityRecord | None = None
    source: str | None = None
    floats_read: bool = False
    notes: tuple[str, ...] = ()
    _certificate: Any = field(default_factory=dict, hash=False)
    _shown: str = field(default="", compare=False)
    _account: tuple[str, ...] = field(default=(), compare=False)
    reason: str | None = None
    _notation: str = ""
    _values: tuple[tuple[str, Fraction], ...] = ()
    _law: BoundRecord | None = None
    """The law of a feasible result, held as that of a bound on E[0]."""
    _has_mass: bool = False
    name: str | None = None
    _mean: str = field(default="", compare=False)
    _has_order: bool = field(default=True, compare=False)
    """Whether some fact is a moment of a polynomial, so that the order says something."""
    _decided: Decided | None = None

    @property
    def decision(self) -> dict[str, Fraction] | None:
        """The value of each decision, at which the bound holds. None for a problem with no `[decide]`."""
        return dict(self._decided.values) if self._decided else None

    @property
    def parameters(self) -> dict[str, Fraction]:
        return dict(self._values)

    @property
    def distribution(self) -> dict[Outcome, Fraction] | None:
        """The law that fits, if the status is "feasible"."""
        return self._law.distribution if self._law else None

    @property
    def mixture(self) -> dict[Outcome, Fraction] | None:
        """In place of `distribution`, beside a shape on a real or long axis."""
        return self._law.mixture if self._law else None

    @property
    def scenarios(self) -> Scenarios | None:
        """The law that fits, by the events that occur."""
        return self._law.scenarios if self._law else None

    @property
    def _asked(self) -> str:
        return self._notation or self._mean or f"E[{self._objective}]"

    @property
    def _objective(self) -> str:
        """The objective as it was parsed. A result that the first release pickled has only its text."""
        return self._shown or printable(" ".join(self.objective.split()))

    @property
    def _is_crossed(self) -> bool:
        return bool(self.lower and self.upper and self.lower.bound > self.upper.bound)

    @property
    def sides(self) -> tuple[BoundRecord, ...]:
        return tuple(side for side in (self.lower, self.upper) if side)
