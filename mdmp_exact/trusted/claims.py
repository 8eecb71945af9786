"""The claims of a certificate as a whole, and their strict reading."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

from flint import fmpq

from .. import limits
from ..errors import CertificateError, as_rejection, brief
from .core.claims import SIDES, BoundProof, Dual, Tree, Witness
from .core.numbers import ZERO, Point
from .core.reader import Entry, Reader, of_kind, read_count, read_list, read_number, read_point, read_witness
from .couplings.slices import Boxes, Slices
from .marginals import SHAPE_RULES
from .real.paths import Path
from .rules import ALL_RULES
from .unknowns import Range

INFINITE = {"lower": "-inf", "upper": "inf"}
_ANSWERS = ("infeasible", "refuted", "feasible")
_VALUES, _RANGES = ("modes", "unknowns"), ("modes", "ranges", "pivots")


@dataclass(frozen=True)
class SideProof(BoundProof):
    """For a quantity, the ``reduction`` takes the place of the dual."""

    reduction: Reduction | None = None


class Ray(NamedTuple):
    paths: list[Path]
    weights: list[fmpq]


@dataclass(frozen=True)
class Unbounded:
    """An infinite bound, which is always valid. A ``ray``, ``growth`` or the ``reduction`` may show it sharp."""

    attained: fmpq | None = None
    witness: Witness | None = None
    ray: Ray | None = None
    growth: Witness | None = None
    reduction: Reduction | None = None

    @property
    def status(self) -> str:
        has_way = self.ray or self.growth or (self.reduction and self.reduction.unbounded)
        return "sharp" if has_way and self.witness is not None and self.attained is not None else "valid"


class Case(NamedTuple):
    """For unknowns in some ``ranges``: a ``refutation``, or ``steps`` for the needs of a quantity's ``bound``."""

    ranges: tuple[Range, ...] = ()
    bound: fmpq = ZERO
    at: Point = ()
    steps: tuple[SideProof, ...] = ()
    refutation: Dual | None = None
    pivots: Point = ()


class UnboundedProof(NamedTuple):
    """Why a quantity has no finite bound. Its ``kind`` is guarded, pole or vanishing."""

    kind: str
    at: Point
    proof: Unbounded


class Reduction(NamedTuple):
    """The ``cases`` prove a quantity's bound. The side's law has these ``unknowns``, and ``at`` shows its value."""

    cases: tuple[Case, ...] = ()
    unknowns: Point = ()
    at: Point = ()
    unbounded: UnboundedProof | None = None


class Nonnegative(NamedTuple):
    """An ordinary proof about a function, with no facts; and the proof that it is ``defined``."""

    dual: Dual
    defined: Tree | None = None


class Rival(NamedTuple):
    """A law with these ``unknowns``. It stands ``against`` some decisions, or bounds the objective at them all.

    For that it may need numbers ``at``, as a quantity does; or ``terms`` that lie beyond the objective by a ``gap``.
    The ``ranges`` hold its weights, or the means of those terms, if they are not rational.
    """

    witness: Witness
    unknowns: Point = ()
    at: Point = ()
    against: tuple[Point, ...] = ()
    terms: tuple[tuple[str, str], ...] = ()
    gap: Nonnegative | None = None
    ranges: tuple[Point, ...] = ()


class Best(NamedTuple):
    """No decision guarantees more than the ``bound``. A ``cover`` shows it for all at once."""

    bound: fmpq
    rivals: tuple[Rival, ...]
    cover: Nonnegative | None = None


@dataclass(frozen=True)
class Proof:
    """``sides``; or a dual that shows the facts ``infeasible``; or ``refuted`` cases; or a ``feasible`` law."""

    digits: int
    precision: int
    sides: dict[str, SideProof | Unbounded] = field(default_factory=dict)
    infeasible: Dual | None = None
    refuted: tuple[Case, ...] = ()
    feasible: Witness | None = None
    unknowns: Point = ()
    defined: Tree | None = None
    best: Best | None = None


def read_proof(data: dict[str, Any], rules: Mapping[str, Any] = ALL_RULES | SHAPE_RULES) -> Proof:
    entry = Entry(
        data, ("format", "problem", "variables", "digits", "precision"), ("defined", "best", *SIDES, *_ANSWERS)
    )
    if (count := any(side in data for side in SIDES) + sum(key in data for key in _ANSWERS)) != 1:
        raise CertificateError(f"it claims {'two answers, such as bounds and infeasibility' if count else 'nothing'}")
    reader = Reader(min(len(entry.items("variables", str)), limits.VARIABLES), rules)  # No problem has more.
    with as_rejection():
        digits = entry.get("digits", lambda count: read_count(count, 1, limits.DIGITS))
        bits = entry.get("precision", lambda count: read_count(count, 1, limits.PRECISION_BITS))
        sides = {name: side for name in SIDES if (side := entry.get(name, partial(_side, reader, INFINITE[name])))}
        refuted = entry.items("refuted", partial(_case, reader))
        if "refuted" in data and not (refuted and all(case.refutation for case in refuted)):
            raise CertificateError("refuted: expected cases that are all infeasible")
        fit = entry.get("feasible", lambda part: Entry(part, ("distribution",), _VALUES)) or Entry({}, ())
        law, found = fit.get("distribution", _law), _unknowns(fit)
        defined = entry.get("defined", partial(reader.tree, more=("precision",)))
        infeasible, best = entry.get("infeasible", reader.dual), entry.get("best", partial(_best, rules))
        return Proof(digits or 1, bits or 1, sides, infeasible, refuted, law, found, defined, best)


def _best(rules: Mapping[str, Any], data: Any) -> Best:
    def nonnegative(part: Any) -> Nonnegative:
        entry = Entry(part, ("dimension", "dual"), ("tree", "defined"))
        reader = Reader(read_count(part["dimension"], 1, 2 * limits.VARIABLES), rules)
        return Nonnegative(reader.dual(part, part), entry.get("defined", partial(reader.tree, more=("precision",))))

    def rival(part: Any) -> Rival:
        law = Entry(part, ("distribution",), (*_VALUES, "at", "against", "terms", "gap", "ranges"))
        terms = law.items("terms", lambda term: Entry(term, ("function", "factor")).data)
        texts = tuple((of_kind(str, term["function"]), of_kind(str, term["factor"])) for term in terms)
        numbers = _unknowns(law), law.items("at", read_number), law.items("against", read_point)
        return Rival(
            _law(part["distribution"]), *numbers, texts, law.get("gap", nonnegative), law.items("ranges", read_point)
        )

    best = Entry(data, ("bound", "laws"), ("cover",))
    return Best(read_number(data["bound"]), best.items("laws", rival), best.get("cover", nonnegative))


def _side(reader: Reader, infinite: str, data: Any) -> SideProof | Unbounded:
    if of_kind(dict, data).get("status") not in ("sharp", "valid"):
        raise CertificateError('expected a table whose status is "sharp" or "valid"')
    is_sharp, is_finite = data["status"] == "sharp", data.get("bound") != infinite
    law = ("attained", "distribution") if is_sharp or "attained" in data else ()
    way = "reduction" if "reduction" in data else "dual" if is_finite else "growth" if "growth" in data else "ray"
    needed = [way] if way == "reduction" or is_finite or is_sharp else []
    side = Entry(data, ("status", "bound", *law, *needed), ("tree", "confined", "unattained") if way == "dual" else ())
    keys = ("cases",) if is_finite else ("escape",) if is_sharp else (), (*_VALUES, "at") if law else ()
    reduction = side.get("reduction", lambda part: _reduction(reader, Entry(part, *keys)))
    attained, witness = side.get("attained", read_number), side.get("distribution", _law)
    if not is_finite:
        return Unbounded(attained, witness, side.get("ray", _ray), side.get("growth", read_witness), reduction)
    is_loose = bool(law) and not is_sharp
    dual, unattained = Dual() if reduction else reader.dual(data, data), side.get("unattained", reader.dual)
    return SideProof(read_number(data["bound"]), dual, attained, witness, is_loose, unattained, reduction)


def _law(data: Any) -> Witness:
    if "slices" not in of_kind(dict, data):
        return read_witness(data)
    entry, slices = Entry(data, ("points", "weights", "slices")), list[Slices]()
    for part in entry.items("slices", lambda part: Entry(part, ("variables", "lows", "highs"))):
        lows, highs = (of_kind(str, part.data[key]).split() for key in ("lows", "highs"))
        ends = [_range(list(pair), read_number) for pair in zip_longest(lows, highs)]
        slices.append(Slices(part.items("variables", read_count), tuple(ends)))
    law = read_witness({key: data[key] for key in ("points", "weights")})
    return Boxes(law.points, law.weights, slices=tuple(slices))


def _reduction(reader: Reader, entry: Entry) -> Reduction:
    cases = entry.items("cases", partial(_case, reader))
    return Reduction(cases, _unknowns(entry), entry.items("at", read_number), entry.get("escape", _unbounded_proof))


def _unknowns(entry: Entry) -> Point:
    """The places of modes on short axes come first."""
    return *map(fmpq, entry.items("modes", read_count)), *entry.items("unknowns", read_number)


def _range(data: object, read: Callable[[Any], fmpq]) -> Range:
    if len(ends := of_kind(list, data)) != 2:
        raise CertificateError("expected the two ends of a range")
    return None if ends[0] == "-inf" else read(ends[0]), None if ends[1] == "inf" else read(ends[1])


def _case(reader: Reader, data: Any) -> Case:
    is_refuted = "infeasible" in of_kind(dict, data)
    case = Entry(data, ("infeasible",), _RANGES) if is_refuted else Entry(data, ("bound", "steps"), (*_RANGES, "at"))
    ranges = case.items("modes", partial(_range, read=lambda place: fmpq(read_count(place))))
    ranges += case.items("ranges", partial(_range, read=read_number))
    duals = case.items("steps", partial(reader.dual, more=("bound", "tree", "confined")))
    steps = tuple(map(SideProof, case.items("steps", lambda step: read_number(step.get("bound"))), duals))
    bound, refutation = case.get("bound", read_number) or ZERO, case.get("infeasible", reader.dual)
    return Case(ranges, bound, case.items("at", read_number), steps, refutation, case.items("pivots", read_number))


def _ray(data: object) -> Ray:
    parts = read_list(data, lambda path: Entry(path, ("start", "rate", "power", "weight")).data)
    paths = [Path(read_point(x["start"]), read_point(x["rate"]), _power(x["power"])) for x in parts]
    return Ray(paths, [read_number(part["weight"]) for part in parts])


def _power(data: object) -> int | tuple[int, ...]:
    read = partial(read_count, least=-limits.ORDER, most=limits.ORDER)
    return read_list(data, read) if isinstance(data, list) else read(data)


def _unbounded_proof(data: Any) -> UnboundedProof:
    entry = Entry(data, ("kind", "distribution"), ("at", "ray", "growth"))
    if data["kind"] not in ("guarded", "pole", "vanishing"):
        raise CertificateError(f'the kind "{brief(data["kind"])}" is unknown')
    law, growth = entry.get("distribution", _law), entry.get("growth", read_witness)
    proof = Unbounded(None, law, entry.get("ray", _ray), growth)
    return UnboundedProof(data["kind"], entry.items("at", read_number), proof)
