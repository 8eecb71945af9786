"""`[marginals]` as a document holds it: for each variable, a mass for each value, or a law that has no such list."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from flint import fmpq

from ..errors import InputError, brief, located
from ..refusals.sizes import check_fact_count
from ..traits import is_real
from ..trusted.core.numbers import ONE, ZERO, short_text
from ..trusted.core.region import Axis, Region
from ..trusted.laws.named import CountingLaw
from ..trusted.meaning.supports import can_be_listed
from .classes import is_class
from .named_laws import Moved, named_law, on_whole_numbers
from .python_numbers import exact
from .reading import Keys, Reading, is_sequence
from .scipy_laws import is_scipy, listed_masses, read_frozen
from .tables.opening import is_path
from .tables.samples import on_axis, read_samples

_ROUNDED_WHOLE = fmpq(103, 100)
"""Rounded masses may add up to this many times their whole."""
_MOST_NOTES = 3


def marginals_entry(
    given: Mapping[str, Any], support: Region, written: Mapping[str, Any] | None, total: fmpq, reading: Reading
) -> dict[str, str | dict[str, str]]:
    """``written`` has the axes as the user listed them."""
    entry, divided = dict[str, str | dict[str, str]](), list[str]()
    for name, source in given.items():
        with located(place := f"[marginals] {brief(name)}"):
            if (moved := named_law(source, reading)) and not moved.is_finite:
                if written is None:
                    raise InputError(f"{brief(moved.text)} has infinitely many values, so no list of points holds it")
                entry[name] = moved.text
                continue
            axis = support.axes[support.names.index(name)]
            masses = masses_of(source, name, axis, reading)
            if is_sequence(source) and not hasattr(source, "items") and name in reading.unsorted:
                reading.doubt(f"{place}: the masses go with the values in increasing order, not as they are listed.")
            if (given_total := sum(masses.values(), ZERO)) not in (1, total) and given_total > 0:
                divided.append(f"{place}: the masses were divided by their sum, {short_text(given_total, 20)}.")
            if look_cumulative([masses[value] for value in sorted(masses)], total):
                reading.doubt(
                    f"{place}: the numbers look cumulative, but each was read as the mass of one value. If they are "
                    "cumulative, give their differences."
                )
            check_fact_count(len(masses) + sum(len(table) for table in entry.values() if isinstance(table, dict)))
            entry[name] = {str(value): str(masses[value]) for value in sorted(masses)}
    together = f"[marginals]: for {len(divided):,} variables, the masses were divided by their sum."
    reading.notes += divided if len(divided) <= _MOST_NOTES else [together]
    return entry


def look_cumulative(masses: list[fmpq], total: fmpq) -> bool:
    """Tell whether some numbers rise to a whole or fall from it, and add up to clearly more."""
    rising, given = sorted(masses), sum(masses, ZERO)
    if len(set(masses)) < 2 or masses not in (rising, rising[::-1]) or given == total:
        return False
    is_in_shares = rising[-1] <= 1 and any(mass.q != 1 for mass in masses)
    whole = ONE if is_in_shares else rising[-1]
    return (is_in_shares or (whole != 1 and whole in (100, total))) and given > _ROUNDED_WHOLE * whole


def masses_of(source: Any, name: str, axis: Axis, reading: Reading) -> dict[fmpq, fmpq]:
    if moved := named_law(source, reading):
        return _of_a_law(moved, name, axis, is_scipy(source), reading)
    if is_scipy(source):
        listed = listed_masses(source)
        return masses_of(listed, name, axis, reading) if listed else read_frozen(source, reading).masses() or {}
    if isinstance(source, str) and source.strip().lower() == "uniform":
        if not can_be_listed(axis):
            raise InputError("a marginal must list its values, so a uniform one needs a finite axis")
        check_fact_count(axis.size)
        return {axis[place]: fmpq(1, axis.size) for place in range(axis.size)}
    if is_path(source) or hasattr(source, "columns"):
        line = Region((name,), (axis,))
        samples = read_samples(source, line, reading, None, None, is_tally=True)
        return {exact(value): exact(mass) for (value,), mass in zip(samples["points"], samples["weights"], strict=True)}
    if hasattr(source, "items"):
        keys = [key[0] if isinstance(key, tuple) and len(key) == 1 else key for key, _ in source.items()]
        check_fact_count(len(keys))
        for key in (key for key in keys if isinstance(key, str) and is_class(key)):
            raise InputError(f'beside the class "{brief(key)}", each mass must be one number')
        values = [
            on_axis(str(exact(reading.number(key))) if isinstance(key, str) else reading.number(key), axis, reading)
            for key in keys
        ]
        pairs = [(value, mass) for value, (_, mass) in zip(values, source.items(), strict=True)]
        if len(dict(pairs)) < len(pairs):
            raise InputError("a value is listed twice")
    elif not is_sequence(source):
        raise InputError('expected a list of masses, a law such as "binomial(4, 1/2)", or the name of a file')
    elif not can_be_listed(axis):
        raise InputError('the values of this axis cannot be listed; name each, as in { "0" = 0.3, "2.5" = 0.7 }')
    elif len(given := list(source)) != axis.size:
        raise InputError(f"expected {axis.size:,} masses, one for each value of {name}, not {len(given):,}")
    else:
        check_fact_count(len(given))
        pairs = [(axis[place], mass) for place, mass in enumerate(given)]
    masses = {}
    for value, mass in pairs:
        with located(f"the mass of {short_text(value)}"):
            if not isinstance(level := reading.level(mass), str):
                raise InputError(f'expected one number; state an interval under [moments], as "P({name} == 0)" is')
            masses[value] = exact(level)
    return masses


def _has_values_between(axis: Axis, value: fmpq, step: fmpq) -> bool:
    """Tell whether an axis has a value between one of a law and its next."""
    if not can_be_listed(axis):
        return axis.step < step
    return axis.rank(value + step) - axis.rank(value) > 1


def _of_a_law(moved: Moved, name: str, axis: Axis, is_of_scipy: bool, reading: Reading) -> dict[fmpq, fmpq]:
    law = moved.law
    assert isinstance(law, CountingLaw) and law.last is not None
    check_fact_count(law.last - law.first + 1)
    outcomes = law.outcomes(0)
    weights = enumerate(outcomes.weights, outcomes.first)
    masses = {moved.shift + moved.scale * k: fmpq(weight, outcomes.total) for k, weight in weights if weight}
    is_doubtful = law.name == "uniform" and len(masses) > 1 and not is_of_scipy
    if is_doubtful and _has_values_between(axis, min(masses), moved.scale):
        if is_real(axis):
            raise on_whole_numbers(name, moved, "is real")
        reading.doubt(
            f"[marginals] {name}: {brief(moved.written)} is on whole numbers only, and is not a continuous law. For "
            'all the values of a finite axis alike, write "uniform".'
        )
    return masses


def on_listed_values(document: Keys, support: Region) -> None:
    """Beside a named law, cut the axis of a marginal to the values that it lists. No law has mass on the others."""
    marginals = document["marginals"]
    has_named = any(isinstance(law, str) for law in marginals.values())
    if has_named and "law" in document.get("moments_from", {}):
        raise InputError('[moments_from]: beside a named marginal, law = "uniform" has no one meaning')
    for name, masses in marginals.items() if has_named else ():
        if not isinstance(masses, str) and (axis := support.axes[support.names.index(name)]).size != len(masses):
            is_plain = name not in document.get("shape", {}) and all(axis.contains(exact(x)) for x in masses)
            document["support"] |= {name: list(masses)} if is_plain and masses else {}
