"""A fault tree in the Open-PSA Model Exchange Format, as events and definitions. Nothing is expanded or fetched."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.parsers import expat

from .. import limits, work
from ..errors import InputError, brief, located
from ..trusted.core.numbers import DECIMAL
from ..trusted.language import check_name
from .files import read_text
from .reading import Reading
from .tables.opening import is_path

_KINDS = {"define-gate": "gate", "define-basic-event": "basic-event", "define-house-event": "house-event"}
_CONTAINERS = ("define-fault-tree", "model-data")
_IDLE = ("label", "attributes", "define-parameter")
"""A parameter bears on nothing until an event uses it, which is refused."""
_GATES = "and, or, not, xor, nand, nor and atleast"
_ENTITY = re.compile(r"<!--.*?-->|<!\[CDATA\[.*?]]>|&(?!#|(?:lt|gt|amp|apos|quot);)([^;\s]*);", re.DOTALL)


class FaultTree(NamedTuple):
    """``tops`` are the gates that no other uses."""

    probabilities: dict[str, str]
    definitions: dict[str, str]
    tops: list[str]


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list[_Element] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        return InputError(f"line {self.line}: {message}")

    def attribute(self, key: str) -> str:
        if key not in self.attributes:
            raise self.error(f"<{brief(self.tag)}> needs the attribute {key}")
        return self.attributes[key].strip()

    @property
    def parts(self) -> list[_Element]:
        return [child for child in self.children if child.tag not in _IDLE]


def read_fault_tree(source: Any, given: Collection[str], reading: Reading) -> FaultTree:
    """The events in ``given`` have a probability elsewhere, so the file need not have one."""
    if not is_path(source):
        raise InputError('fault_tree: expected the name of an Open-PSA file, as in "cooling.xml"')
    with located(brief(source, 200), ", "):
        root = _parsed(read_text(reading.folder / source))
        if root.tag not in ("opsa-mef", "open-psa"):
            raise root.error(f"an Open-PSA file starts with <opsa-mef>, not <{brief(root.tag)}>")
        return _Model(root).tree(given)


def _parsed(text: str) -> _Element:
    parser, blank = expat.ParserCreate(), text[: len(text) - len(text.lstrip())].count("\n")
    path = [_Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        work.spend(5)
        path[-1].children.append(element := _Element(tag, attributes, blank + parser.CurrentLineNumber))
        path.append(element)
        if len(path) > limits.NESTING // 2:
            raise element.error(f"it is nested past the limit of {limits.NESTING // 2} levels; name some of its gates")

    def doctype(_name: str, _system: str | None, _public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            raise InputError("its <!DOCTYPE> has declarations, such as entities, which are not read")

    def stray(words: str) -> None:
        if words.strip() and not any(element.tag in _IDLE for element in path):
            raise path[-1].error(
                f'<{brief(path[-1].tag)}> holds the text "{brief(words.strip())}", which has no meaning'
            )

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _tag: path.pop()
    parser.StartDoctypeDeclHandler, parser.CharacterDataHandler = doctype, stray
    try:
        parser.Parse(text.lstrip().encode(errors="replace").decode(), True)
    except expat.ExpatError as error:
        raise InputError(f"line {blank + error.lineno}: not valid XML: {expat.ErrorString(error.code)}") from None
    for name in filter(None, _ENTITY.findall(text)):  # Beside an outside DTD, expat drops these in silence.
        raise InputError(f"the entity &{brief(name)}; is not expanded")
    return path[0].children[0]


def _definitions(container: _Element) -> Iterator[_Element]:
    for element in container.parts:
        if element.tag in _CONTAINERS:
            yield from _definitions(element)
        elif element.tag in _KINDS:
            yield element
        else:
            raise element.error(f"<{brief(element.tag)}> is not read, and it may bear on the answer")


class _Model:
    def __init__(self, root: _Element) -> None:
        self.spellings: dict[str, str] = {}
        self.elements: dict[str, _Element] = {}
        self.used: dict[str, _Element] = {}
        for element in _definitions(root):
            if (first := self.elements.setdefault(self._name(element), element)) is not element:
                raise element.error(f"{brief(element.attribute('name'))} is defined twice, first on line {first.line}")

    def _name(self, element: _Element) -> str:
        written = element.attribute("name")
        with located(f"line {element.line}"):
            name = check_name(written.replace("-", "_"))
        if (other := self.spellings.setdefault(name, written)) != written:
            raise element.error(f"{brief(other)} and {brief(written)} would both be named {brief(name)}")
        return name

    def tree(self, given: Collection[str]) -> FaultTree:
        by_kind = {tag: {name: x for name, x in self.elements.items() if x.tag == tag} for tag in _KINDS}
        gates = {name: self._formula(_only_part(gate, "formula")) for name, gate in by_kind["define-gate"].items()}
        if not gates:
            raise InputError("it defines no gate")
        houses = {name: str(_truth(_only_part(x, "constant"))) for name, x in by_kind["define-house-event"].items()}
        probabilities = {}
        for name, event in by_kind["define-basic-event"].items():
            is_constant = [part.tag for part in event.parts] in (["float"], ["int"])
            if is_constant or (name in self.used and name not in given):
                probabilities[name] = _number(_only_part(event, "probability"))
        for name, use in self.used.items():
            if name not in self.elements and (name not in given or use.tag in ("gate", "house-event")):
                raise use.error(f"{brief(use.attribute('name'))} is not defined")
        return FaultTree(probabilities, houses | gates, [name for name in gates if name not in self.used])

    def _formula(self, element: _Element) -> str:
        """Each part comes in brackets, unless it is a name."""
        tag = element.tag
        if tag == "constant":
            return f"(1 == {_truth(element)})"
        if tag in ("event", *_KINDS.values()):
            return self._use(element)
        if tag not in ("and", "or", "not", "xor", "nand", "nor", "atleast"):
            raise element.error(f"the gate <{brief(tag)}> is not read; those that are, are {_GATES}")
        parts = [text if text.isidentifier() else f"({text})" for text in map(self._formula, element.parts)]
        if not parts or (tag == "not" and len(parts) > 1):
            raise element.error(f"<{tag}> needs {'one argument' if tag == 'not' else 'an argument'}")
        if tag in ("xor", "atleast") and len(set(parts)) < len(parts):
            raise element.error(f"<{tag}> has an argument twice, which may be meant to count once or twice")
        if tag == "atleast":
            if not re.fullmatch("[0-9]{1,9}", least := element.attribute("min")) or int(least) > len(parts):
                raise element.error(f'min is "{brief(least)}", and must be a whole number from 0 to {len(parts)}')
            return f"{' + '.join(parts)} >= {int(least)}"
        joined = f" {tag.removeprefix('n')} ".join(parts)
        return f"not ({joined})" if tag in ("not", "nand", "nor") else joined

    def _use(self, element: _Element) -> str:
        name, kind = self._name(element), element.attributes.get("type", element.tag)
        if element.parts:
            raise element.error(f"<{element.tag}> takes no part")
        if name in self.elements and kind not in ("event", found := _KINDS[self.elements[name].tag]):
            raise element.error(f"{brief(element.attribute('name'))} is a {found}, and no {brief(kind)}")
        self.used.setdefault(name, element)
        return name


def _only_part(element: _Element, what: str) -> _Element:
    if len(element.parts) != 1:
        raise element.error(f"{brief(element.attribute('name'))} needs one {what}, and has {len(element.parts)}")
    return element.parts[0]


def _truth(element: _Element) -> int:
    if element.tag != "constant" or (value := element.attribute("value").lower()) not in ("true", "false"):
        raise element.error('expected <constant value="true"/> or <constant value="false"/>')
    return int(value == "true")


def _number(element: _Element) -> str:
    if element.tag not in ("float", "int") or element.parts:
        raise element.error(f"<{brief(element.tag)}> is not read: a probability is a constant, a <float>")
    if not DECIMAL.fullmatch(value := element.attribute("value")):
        raise element.error(f'"{brief(value)}" is no decimal number')
    return value
