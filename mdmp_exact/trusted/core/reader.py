"""The strict reading of duals, trees and laws from JSON data."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, fields
from functools import cache, partial
from typing import Any, TypeVar

from flint import fmpq, fmpq_mpoly

from ... import limits, work
from ...errors import CertificateError, brief, rejected_at
from .boxes import Bernstein, BoxTree
from .claims import Dual, Tree, Witness
from .numbers import ZERO, read_rational
from .polynomials import combined, ring
from .roots import Roots
from .rules import Combine, Factor, Resolve, Split, Substitute, Visit

RULES = {rule.__name__.lower(): rule for rule in (Split, Resolve, Substitute, Factor, Combine, Roots, Bernstein, Visit)}
Item = TypeVar("Item")


class Entry:
    """A table of a certificate. An unknown key is refused, as a reader might take it for a checked claim."""

    def __init__(self, data: object, required: Collection[str], optional: Collection[str] = ()) -> None:
        self.data: dict[str, Any] = of_kind(dict, data)
        for key in [*required, *self.data]:
            if key not in self.data or (key not in required and key not in optional):
                raise CertificateError(f'the key "{brief(key)}" is {"unknown" if key in self.data else "missing"}')

    def get(self, key: str, read: Callable[[Any], Item]) -> Item | None:
        with rejected_at(key):
            return read(self.data[key]) if key in self.data else None

    def items(self, key: str, read: Callable[[Any], Item]) -> tuple[Item, ...]:
        return self.get(key, partial(read_list, read=read)) or ()


def of_kind(kind: type, data: object) -> Any:
    if type(data) is not kind:
        raise CertificateError(f"expected a value of the type {kind.__name__}, not {brief(data)}")
    return data


def read_list(data: object, read: Callable[[Any], Item]) -> tuple[Item, ...]:
    return tuple(map(read, of_kind(list, data)))


def read_number(text: object) -> fmpq:
    most = min(limits.CERTIFICATE_NUMBER_DIGITS, limits.NUMBER_DIGITS + len(text)) if isinstance(text, str) else 0
    if not isinstance(text, str) or (value := read_rational(text, most)) is None:
        raise CertificateError(f"expected a rational number in a string, not {brief(text)}")
    return value


def read_count(value: object, least: int = 0, most: int = limits.POINTS) -> int:
    if type(value) is not int or not least <= value <= most:
        raise CertificateError(f"expected a whole number from {least} to {most:,}, not {brief(value)}")
    return value


read_point = partial(read_list, read=read_number)


def read_sum(text: object, letter: str = "g") -> dict[tuple[int, ...], fmpq]:
    """Read a sum such as ``1*g0 + 1/4*g2*g3``. ``x0^3`` is short for ``x0*x0*x0``."""
    found, factor = {}, rf"\*{letter}([0-9]{{1,9}})(?:\^([0-9]{{1,4}}))?"
    for term in of_kind(str, text).split(" + "):
        match = re.fullmatch(rf"([^*]+)((?:{factor})*)", term)
        powers = [(int(k), int(power or 1)) for k, power in re.findall(factor, match[2] if match else "")]
        work.spend(sum(power for _, power in powers))
        if match is None or (places := tuple(k for k, power in powers for _ in range(power))) in found:
            raise CertificateError(f'expected distinct terms such as "1/4*{letter}0*{letter}1", not {brief(text)}')
        found[places] = read_number(match[1])
    return found


def read_witness(data: object) -> Witness:
    law = Entry(data, ("points", "weights"), ("correction", "cuts"))
    correction = law.get("correction", lambda part: Entry(part, ("facts", "atoms"))) or Entry({}, ())
    number, weights = cache(read_number), list(law.items("weights", read_number))
    points = list(law.items("points", lambda x: tuple(map(number, x.split())) if type(x) is str else read_point(x)))
    facts, atoms = list(correction.items("facts", partial(of_kind, str))), list(correction.items("atoms", read_count))
    return Witness(points, weights, facts, atoms, law.items("cuts", read_number))


@dataclass(frozen=True)
class Reader:
    """It reads duals and trees in so many variables, by the ``rules`` that it is given."""

    dimension: int
    rules: Mapping[str, Any]

    def dual(self, data: object, more: Collection[str] = ("tree", "confined")) -> Dual:
        entry = Entry(data, ("dual",), more)
        multipliers = entry.get("dual", lambda texts: {k: read_number(y) for k, y in of_kind(dict, texts).items()})
        confined = entry.items("confined", partial(self.dual, more=("tree",)))
        return Dual(multipliers or {}, entry.get("tree", self.tree), confined)

    def tree(self, data: object, more: Collection[str] = ("precision", "cuts", "level")) -> Tree:
        tree = Entry(data, ("steps",), more)
        bits = tree.get("precision", lambda count: read_count(count, 1, 4 * limits.PRECISION_BITS))
        cuts, level = tree.items("cuts", read_number), tree.get("level", read_number) or ZERO
        return Tree(list(tree.items("steps", self.step)), bits, cuts, level)

    def step(self, data: object) -> Any:
        """The keys of a step are ``rule``, and the fields of that rule."""
        if not (rule := self.rules.get(str(of_kind(dict, data).get("rule")))):
            raise CertificateError(f"expected a step with a known rule, not {brief(data)}")
        keys = {key.name: key.default is MISSING for key in fields(rule)}
        step = Entry(data, ["rule", *filter(keys.get, keys)], keys)
        readers: dict[str, Any] = {"weights": read_sum, "trees": partial(read_list, read=self.box_tree)}
        readers |= dict.fromkeys(("cuts", "reach"), read_point) | dict.fromkeys(("root", "form"), self.polynomial)
        readers |= dict.fromkeys(("polynomials", "factors"), partial(read_list, read=self.polynomial))
        readers |= {key.name: partial(key.metadata["read"], self) for key in fields(rule) if key.metadata}
        return rule(**{key: step.get(key, readers.get(key, tuple)) for key in keys if key in step.data})

    def box_tree(self, data: object) -> BoxTree:
        tree = Entry(data, ("steps",), ("roots",))
        steps = tree.items("steps", lambda step: step if type(step) is int else read_sum(step))
        return BoxTree(steps, tree.items("roots", self.polynomial))

    def polynomial(self, text: object) -> fmpq_mpoly:
        parts, variables = read_sum(text, "x"), range(self.dimension)
        if any(len(places) > limits.PRODUCT_DEGREE or max(places, default=0) not in variables for places in parts):
            raise CertificateError(f"{brief(text)} has too high a degree, or a variable that the problem does not have")
        monomials = (ring(self.dimension).from_dict({tuple(map(places.count, variables)): 1}) for places in parts)
        return combined(list(zip(parts.values(), monomials, strict=True)), self.dimension)
