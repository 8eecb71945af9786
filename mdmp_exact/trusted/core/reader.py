"""The strict reading of duals, trees and laws. An unknown key is refused, as a reader might take it for a checked claim."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any, TypeVar

from flint import fmpq, fmpq_mpoly

from ... import limits, work
from ...errors import CertificateError, brief, rejected_at
from .boxes import Bernstein, BoxTree
from .claims import Dual, Tree, Witness
from .numbers import Point, read_rational
from .polynomials import combined, ring
from .roots import Roots
from .rules import Combine, Factor, Resolve, Rule, Split, Substitute, Visit

RULES = {rule.__name__.lower(): rule for rule in (Split, Resolve, Substitute, Factor, Combine, Roots, Bernstein, Visit)}
DUAL_KEYS = ("tree", "confined")
Item = TypeVar("Item")


def read_table(data: object, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise CertificateError(f"expected a table, not {brief(data)}")
    for key in [*required, *data]:
        if key not in data or (key not in required and key not in optional):
            raise CertificateError(f'the key "{brief(key)}" is {"unknown" if key in data else "missing"}')
    return data


def read_key(data: Mapping[str, Any], key: str, read: Callable[[Any], Item]) -> Item | None:
    with rejected_at(key):
        return read(data[key]) if key in data else None


def read_list(data: object, read: Callable[[Any], Item]) -> tuple[Item, ...]:
    if not isinstance(data, list):
        raise CertificateError(f"expected a list, not {brief(data)}")
    return tuple(map(read, data))


def read_items(data: Mapping[str, Any], key: str, read: Callable[[Any], Item]) -> tuple[Item, ...]:
    with rejected_at(key):
        return read_list(data.get(key, []), read)


def read_number(text: object) -> fmpq:
    most = min(limits.CERTIFICATE_NUMBER_DIGITS, limits.NUMBER_DIGITS + len(text)) if isinstance(text, str) else 0
    if not isinstance(text, str) or (value := read_rational(text, most)) is None:
        raise CertificateError(f"expected a rational number in a string, not {brief(text)}")
    return value


def read_point(data: object) -> Point:
    return read_list(data, read_number)


def read_count(value: object, least: int = 0, most: int = limits.POINTS) -> int:
    if type(value) is not int or not least <= value <= most:
        raise CertificateError(f"expected a whole number from {least} to {most:,}, not {brief(value)}")
    return value


def _label(value: object) -> str:
    if not isinstance(value, str):
        raise CertificateError(f"expected the label of a fact, not {brief(value)}")
    return value


def read_precision(value: object) -> int:
    return read_count(value, 1, limits.PRECISION_BITS * 4)


def read_sum(text: object, letter: str = "g") -> dict[tuple[int, ...], fmpq]:
    """Read a sum such as ``1*g0 + 1/4*g2*g3``. ``x0^3`` is short for ``x0*x0*x0``."""
    found, factor = {}, rf"\*{letter}([0-9]{{1,9}})(?:\^([0-9]{{1,4}}))?"
    for term in text.split(" + ") if isinstance(text, str) else [""]:
        match = re.fullmatch(rf"([^*]+)((?:{factor})*)", term)
        powers = [(int(k), int(power or 1)) for k, power in re.findall(factor, match[2] if match else "")]
        work.spend(sum(power for _, power in powers))
        if match is None or (places := tuple(k for k, power in powers for _ in range(power))) in found:
            raise CertificateError(f'expected distinct terms such as "1/4*{letter}0*{letter}1", not {brief(text)}')
        found[places] = read_number(match[1])
    return found


@dataclass(frozen=True)
class Reader:
    """It reads duals and trees in so many variables, by the ``rules`` that it is given."""

    dimension: int
    rules: Mapping[str, Any]

    def whole_dual(self, data: object, more: Collection[str] = DUAL_KEYS) -> Dual:
        return self.dual(read_table(data, ("dual",), more))

    def dual(self, data: dict[str, Any]) -> Dual:
        if not isinstance(texts := data.get("dual", {}), dict):
            raise CertificateError("dual: expected a multiplier for each fact")
        confined = read_items(data, "confined", lambda entry: self.whole_dual(entry, ("tree",)))
        return Dual(
            {label: read_number(text) for label, text in texts.items()}, read_key(data, "tree", self.tree), confined
        )

    def tree(self, entry: object) -> Tree:
        data = read_table(entry, ("steps",), ("precision", "cuts", "level"))
        steps, cuts = read_items(data, "steps", self._step), read_items(data, "cuts", read_number)
        return Tree(list(steps), read_key(data, "precision", read_precision), cuts, read_number(data.get("level", "0")))

    def _step(self, entry: object) -> Rule:
        """The keys of a step are ``rule``, and the fields of that rule."""
        if not isinstance(entry, dict) or not (rule := self.rules.get(str(entry.get("rule")))):
            raise CertificateError(f"expected a step with a known rule, not {brief(entry)}")
        read_table(
            entry,
            [key.name for key in fields(rule) if key.default is MISSING],
            [key.name for key in fields(rule)] + ["rule"],
        )
        readers: dict[str, Callable[[Any], Any]] = {"weights": read_sum, "cuts": read_point, "reach": read_point}
        readers |= dict.fromkeys(("form", "root"), self.polynomial) | {
            "trees": lambda data: read_list(data, self.box_tree)
        }
        readers |= dict.fromkeys(("polynomials", "factors"), lambda data: read_list(data, self.polynomial))
        step: Rule = rule(
            **{key: read_key(entry, key, readers.get(key, lambda data: data)) for key in entry if key != "rule"}
        )
        return step

    def box_tree(self, entry: object) -> BoxTree:
        data = read_table(entry, ("steps",), ("roots",))
        steps = read_items(data, "steps", lambda step: step if type(step) is int else read_sum(step))
        return BoxTree(steps, read_items(data, "roots", self.polynomial))

    def polynomial(self, text: object) -> fmpq_mpoly:
        parts, variables = read_sum(text, "x"), range(self.dimension)
        if any(len(places) > limits.PRODUCT_DEGREE or max(places, default=0) not in variables for places in parts):
            raise CertificateError(f"{brief(text)} has too high a degree, or a variable that the problem does not have")
        monomials = (ring(self.dimension).from_dict({tuple(map(places.count, variables)): 1}) for places in parts)
        return combined(list(zip(parts.values(), monomials, strict=True)), self.dimension)


def read_witness(entry: object) -> Witness:
    data = read_table(entry, ("points", "weights"), ("correction", "cuts"))
    correction = read_key(data, "correction", lambda part: read_table(part, ("facts", "atoms"))) or {}
    points, weights = list(read_items(data, "points", read_point)), list(read_items(data, "weights", read_number))
    facts, atoms = list(read_items(correction, "facts", _label)), list(read_items(correction, "atoms", read_count))
    return Witness(points, weights, facts, atoms, read_items(data, "cuts", read_number))
