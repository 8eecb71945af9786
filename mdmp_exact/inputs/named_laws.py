"""Marginals that are named laws. Each gives its variable an axis, so `[support]` may leave that out."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from flint import fmpq

from ..errors import InputError, brief, located, unknown
from ..refusals.values import ABOUT_A_LOGNORMAL
from ..trusted.core.numbers import ONE, ZERO, read_rational
from ..trusted.core.polynomials import as_polynomial, constant_of
from ..trusted.core.region import Axis
from ..trusted.couplings.marginal import read_marginal
from ..trusted.laws.named import LAWS, CountingLaw, NamedLaw, read_law
from ..trusted.meaning.supports import axis_of, read_axis
from ..trusted.real.formulas import read_expression
from .name_ranges import names_in
from .ranges import as_range
from .reading import Reading, name_of
from .scipy_laws import is_scipy, listed_masses, read_frozen

_CALL = re.compile(rf"(?i)\b(?:{'|'.join(LAWS)})\s*\(")
_OTHER_NAMES = {"t": "student", "lognorm": "lognormal", "norm": "normal", "gaussian": "normal", "exp": "exponential"}
_OTHER_NAMES |= dict.fromkeys(
    ("gpd", "genpareto", "generalized_pareto", "generalised_pareto"), "lomax(shape = 1/xi, scale = sigma/xi), if xi > 0"
)
_WIDEST_LOGNORMAL = 345
"""A lognormal law has E[x^2] = exp(2*(mu + sigma^2)), which passes 1e300 where that sum passes this."""


class Moved(NamedTuple):
    """The law of ``shift + scale*Y``, where Y has the ``law`` that is ``written``."""

    written: str
    law: NamedLaw
    shift: fmpq = ZERO
    scale: fmpq = ONE

    @property
    def text(self) -> str:
        return f"{f'{self.shift} + ' * (self.shift != 0)}{f'{self.scale}*' * (self.scale != 1)}{self.written}"

    @property
    def is_finite(self) -> bool:
        return isinstance(self.law, CountingLaw) and self.law.last is not None

    @property
    def axis(self) -> Axis:
        if isinstance(law := self.law, CountingLaw) and law.last is not None:
            return Axis(self.shift + self.scale * law.first, self.shift + self.scale * law.last, self.scale)
        return read_marginal(self.text).axis


def named_law(source: Any, reading: Reading) -> Moved | None:
    """Read a law such as ``5 + 2*student(4)``, or one of SciPy's. Give None for any other source of masses."""
    if is_scipy(source):
        if listed_masses(source) is not None or (frozen := read_frozen(source, reading)).masses() is not None:
            return None
        written, shift, scale = frozen.as_named("it cannot be a marginal; those that can are")
        return Moved(written, read_law(written), shift, scale)
    if not isinstance(source, str) or re.search(r"\.[A-Za-z]{3,4}\s*$", source):
        return None
    if not (call := _CALL.search(source)):
        if other := re.fullmatch(r"(?s)\s*(\w+)\s*\(.*\)\s*", source):
            meant = _OTHER_NAMES.get(other[1].lower())
            raise InputError(f'the law "{other[1]}" is written {meant}') if meant else unknown("law", other[1], LAWS)
        return None
    depths = (source.count("(", call.start(), k) - source.count(")", call.start(), k) for k in range(len(source) + 1))
    end = next((k for k, depth in enumerate(depths) if k >= call.end() and not depth), len(source))
    law, outer = read_law(written := source[call.start() : end]), f"{source[: call.start()]} law {source[end:]}"
    line = None if _CALL.search(outer) else as_polynomial(read_expression(outer, ("law",), "a marginal"), ("law",))
    if line is None or line.total_degree() != 1 or line.leading_coefficient() < 0:
        raise InputError(
            "a law takes only a rational shift and a positive scale, as in 5 + 2*student(4); write any other function "
            "of it in the objective"
        )
    _require_doubles(law)
    return Moved(written, law, constant_of(line), line.leading_coefficient())


def _require_doubles(law: NamedLaw) -> None:
    """The search for a coupling works in doubles. Such a lognormal law comes from taking mu for its mean."""
    if not isinstance(law, CountingLaw) and law.name == "lognormal":
        (_, mu), (_, sigma) = law.parameters
        if mu + sigma**2 > _WIDEST_LOGNORMAL:
            raise InputError(f"{law} is too wide, as mu + sigma^2 is over {_WIDEST_LOGNORMAL}; {ABOUT_A_LOGNORMAL}")


def range_text(axis: Axis) -> str:
    ends = f"{'-inf' if axis.low is None else axis.low}..{'inf' if axis.high is None else axis.high}"
    return f"real {ends}" if not axis.step else ends if axis.step == 1 else f"{ends} step {axis.step}"


def with_their_axes(keys: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
    """Give each variable with an endless or continuous law the axis of that law, and one that has no axis too."""
    support, marginals = keys.get("support", {}), keys.get("marginals")
    if not (isinstance(support, Mapping) and isinstance(marginals, Mapping)):
        return dict(keys)
    declared, axes = {name_of(key): key for key in support}, dict[Any, Any]()
    defined = set(map(name_of, keys["define"] if isinstance(keys.get("define"), Mapping) else ()))
    for key, source in marginals.items():
        if "," in name_of(key) or name_of(key) in defined:
            continue
        with located(f"[marginals] {brief(name := name_of(key))}"):
            if (moved := named_law(source, reading)) is None:
                if name not in declared and is_scipy(source) and listed_masses(source) is None:
                    axes[name] = range_text(axis_of(list(read_frozen(source, reading).masses() or ())))
            elif name not in declared:
                if moved.written.lower().startswith("uniform") and not is_scipy(source):
                    raise on_whole_numbers(name, moved, "has no axis")
                axes[name] = range_text(moved.axis)
            elif not moved.is_finite:
                _require_room(name, support[declared[name]], moved, reading)
                axes[declared[name]] = range_text(moved.axis)
    return {**keys, "support": {**support, **axes}} if axes else dict(keys)


def refuse_misspelt(document: Mapping[str, Any], declared: Collection[str]) -> None:
    """A marginal of a new variable that nothing uses may be meant for a declared one that has none."""
    marginals = document["marginals"]
    if (new := [name for name in marginals if name not in declared]) and any(x not in marginals for x in declared):
        used = names_in(document, "marginals")
        for name in (name for name in new if name not in used):
            with located(f"[marginals] {brief(name)}"):
                raise unknown("variable", name, [x for x in declared if x not in marginals])


def on_whole_numbers(name: str, moved: Moved, fault: str) -> InputError:
    inside = moved.written.partition("(")[2]
    return InputError(
        f"{brief(moved.written)} is on whole numbers, and {name} {fault}. For the continuous law, write "
        f'continuous_uniform({brief(inside)}. For the whole numbers, write {name} = "{range_text(moved.axis)}" under '
        "[support]"
    )


def _require_room(name: str, entry: Any, moved: Moved, reading: Reading) -> None:
    """A narrower axis does not truncate a law. An open rational end of a continuous one takes no mass from it."""
    (values, conditions), own = as_range(name, entry, (name,), reading), moved.axis
    ends = [read_rational(text.partition("(")[2][:-1]) for text in conditions]
    if isinstance(values, str) and None not in ends and not (ends and own.step):
        axis = read_axis(values)
        is_wide = all(
            limit is None or (end is not None and axis.contains(end))
            for limit, end in zip(axis.ends, own.ends, strict=True)
        )
        has_steps = bool(own.step) and axis.contains(own.start) and axis.contains(own.start + own.step)
        if is_wide and (has_steps or not axis.step):
            return
    raise InputError(
        f'{brief(moved.text)} lives on "{range_text(own)}", and [support] gives {name} only a part of that. A law is '
        f"never cut short; leave {name} out of [support]. For a capped value, write min({name}, 10) in the objective"
    )
