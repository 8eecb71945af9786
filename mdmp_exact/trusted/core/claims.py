"""A problem's facts, and the claims of a certificate, as values."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, Self, TypeAlias

from flint import fmpq

from .functions import Function
from .numbers import ZERO, Point, Real
from .region import Region
from .rules import Rule
from .terms import Node

SIDES = {"lower": 1, "upper": -1}  # Each side, with the sign that turns it into a minimum.
MASS = "1"  # The label of the first fact of every problem, which is about the total mass.


@dataclass(frozen=True)
class Irrational:
    """A number that ``enclose`` gives at the current precision. Two with the same ``definition`` are equal."""

    enclose: Callable[[], Real] = field(compare=False)
    definition: Hashable


Level: TypeAlias = fmpq | Irrational


def real(level: Level) -> Real:
    return level if isinstance(level, fmpq) else level.enclose()


@dataclass(frozen=True, eq=False)
class WrittenFact:
    """A line ``low <= name <= high`` in the notation of probability. Below its ``order``, it cannot be used whole."""

    name: str
    low: Level | None
    high: Level | None
    order: int = 0
    denominator: Node | None = None
    is_spread: bool = False


@dataclass(frozen=True, eq=False)
class Fact:
    """``low <= E[function] <= high``; None is an open end. ``is_data`` is False if no tolerance widens it."""

    label: str
    function: Function
    low: Level | None
    high: Level | None
    is_data: bool = True
    written: WrittenFact | None = None

    @property
    def value(self) -> Level | None:
        """The value of an equality; None for other facts."""
        return self.low if self.low is self.high or (isinstance(self.low, fmpq) and self.low == self.high) else None


class Problem(Protocol):
    """Laws on the ``support`` that fit the ``facts``, and so the ``usable``. Only ``functions`` may lack values."""

    @property
    def support(self) -> Region: ...
    @property
    def objective(self) -> Function: ...
    @property
    def functions(self) -> Sequence[Function]: ...
    @property
    def facts(self) -> Sequence[Fact]: ...
    @property
    def is_probability(self) -> bool: ...
    def usable(self, labels: Iterable[str]) -> Iterable[Fact]: ...
    def asking(self, objective: Function, *more: Fact) -> Self: ...


class Tree(NamedTuple):
    """Steps for `follow`, and the ``precision`` that they need. Only `Mixtures` takes ``cuts`` and a ``level``."""

    steps: Sequence[Rule]
    precision: int | None = None
    cuts: Point = ()
    level: fmpq = ZERO


@dataclass(frozen=True)
class Dual:
    """A function q, by a multiplier for each fact. The ``tree`` proves its sign where laws are ``confined``."""

    multipliers: dict[str, fmpq] = field(default_factory=dict)
    tree: Tree | None = None
    confined: tuple["Dual", ...] = ()


@dataclass(frozen=True)
class Witness:
    """A law. The weights of its ``corrected_atoms`` are to be changed so that the ``corrected_facts`` hold exactly."""

    points: list[Point]
    weights: list[fmpq]
    corrected_facts: list[str] = field(default_factory=list)
    corrected_atoms: list[int] = field(default_factory=list)
    cuts: Point = ()

    def on(self, support: Region) -> Region:
        return support.cut_at(self.cuts)


@dataclass(frozen=True)
class BoundProof:
    """``bound`` holds by the ``dual``, and the ``witness`` reaches ``attained``.

    Unless it ``is_loose``, the two agree. ``unattained`` refutes the fact that a law reaches the bound itself.
    """

    bound: fmpq
    dual: Dual
    attained: fmpq | None = None
    witness: Witness | None = None
    is_loose: bool = False
    unattained: Dual | None = None

    @property
    def status(self) -> str:
        return "valid" if self.witness is None or self.is_loose else "sharp"
