"""Suggested corrections of an implausible value, and the formatting of its usual range."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from voyagesim.core.schema.usual import NUMBER, TEMPERATURE, ValueRange, si_and_dimension
from voyagesim.scenario.plausibility.input_values import InputValue, parse_value
from voyagesim.scenario.plausibility.ranges import distance_from_middle

# Units that are mistaken for one another, from the smallest up.
_UNIT_SERIES = ("W kW MW", "Wh kWh MWh", "s min h d years", "g kg t", "L m3", "m NM", "V kV", "A kA", "mohm ohm")
_OTHER_UNITS = ("kn", "m/s", "km/h", "°C", "°F", "C")
_FUEL_UNITS = ("g/kWh", "L/kWh", "kg/h", "L/h")
_DIVISORS = ("s", "min", "h", "d", "month", "year", "kg", "t", "L", "m3", "kWh", "MWh", "kW", "MW")
_PER = re.compile(r"\s*/\s*|\s+per\s+")
_TYPED = re.compile(r"(?P<before>[^\d.,]*)(?P<number>[\d.,](?:[\d.,'’_ ]*\d)?(?:e[+-]?\d+)?)(?P<after>.*)", re.I)
_POINT_FOR_THOUSANDS = re.compile(r"(?<![\d.,])([1-9]\d{0,2})\.(\d{3})(?!\d)")


class _Rank(NamedTuple):
    """Orders the corrections from the likeliest. Those with the same value count as one."""

    changes_dimension: bool
    distance: float
    value: str


def thousands_reading(entry: InputValue) -> str | None:
    """The text read with its point as the mark of thousands, if it could be."""
    is_text = isinstance(entry.typed, str) and "." in entry.typed
    text = _POINT_FOR_THOUSANDS.sub(r"\1\2", entry.text) if is_text else None
    return text if text and text != entry.text else None


def suggest_corrections(entry: InputValue, range_for: Callable[[object], ValueRange]) -> list[str]:
    """The likeliest one or two readings that are plausible."""
    if (grouped := thousands_reading(entry)) and range_for(entry.dimension).contains(1000 * entry.value):
        return [grouped]
    for texts in _alternative_readings(entry):
        found: dict[_Rank, str] = {}
        for text in texts:
            if (read := parse_value(text, entry.usual, entry.field)) is None:
                continue
            value, dimension = si_and_dimension(read)
            allowed = range_for(dimension)
            if allowed.high < math.inf and allowed.contains(abs(value)) and not math.isclose(abs(value), entry.value):
                distance = round(distance_from_middle(abs(value), allowed), 6)
                found.setdefault(_Rank(dimension != entry.dimension, distance, f"{value:.6g}"), text)
        if found:
            return [found[rank] for rank in sorted(found)[:2] if rank.changes_dimension == min(found).changes_dimension]
    return []


def _alternative_readings(entry: InputValue) -> Iterator[list[str]]:
    """Other ways to read the text, in groups from the likeliest."""
    if not (parts := _TYPED.fullmatch(entry.text)):
        return
    before, number, after = parts.groups()
    if entry.dimension == NUMBER and _is_fraction(entry):
        per_cent = f"{entry.value * 1e4:.6g} %" if after else f"{number} %"
        rest = f"{100 * (1 - entry.value):.6g} %"
        yield from ([rest], [per_cent]) if "efficiency" in str(entry.at) else ([per_cent], [rest])
    elif entry.dimension == NUMBER:
        yield [f"{entry.value * factor:.6g}" for factor in (1000, 0.001)]
    elif not re.search(r"\s\d", after):  # as in a sum of times
        head, *per = _PER.split(after)

        def times(*factors: float) -> list[str]:
            is_plain = re.fullmatch(r"\d+\.?\d*", number)
            return [f"{before}{float(number) * factor:.10g}{after}" for factor in factors if is_plain]

        if "%" in head:
            yield times(100)
        texts = [
            f"{before}{number}{'/'.join([head, *per[:index], word, *per[index + 1 :]])}"
            for index in range(len(per))
            for word in _DIVISORS
        ]
        if not entry.is_price:
            words = " ".join(_UNIT_SERIES).split() + ["kJ", "MJ"] * ("J" in after or after.endswith("/kg"))
            texts += [f"{number} {'/'.join([word, *per])}" for word in words]
            texts += [f"{number} {unit}" for unit in _OTHER_UNITS]
        yield texts
        if entry.is_price:  # in cents, or a sum in thousands or millions
            yield times(0.01) if per else times(1e3, 1e6, 1e-3)


def _is_fraction(entry: InputValue) -> bool:
    return "%" in str(entry.usual) or entry.field == "efficiency"


def format_range(allowed: ValueRange, entry: InputValue, currency: str | None) -> str:
    high = format_value(allowed.high, entry, currency)
    return f"{format_value(allowed.low, entry, currency)} to {high}" if allowed.low else f"up to {high}"


def format_value(value: float, entry: InputValue, currency: str | None = None) -> str:
    """In the unit that was typed, or in the multiple of it that reads best."""
    if entry.dimension == NUMBER:
        return f"{_format_number(100 * value)} %" if _is_fraction(entry) else _format_number(value, digits=4)
    if entry.dimension == TEMPERATURE:
        return f"{value - 273.15:.0f} °C"
    parts = _TYPED.fullmatch(entry.text)
    typed_unit = parts["after"].strip() if parts else ""
    if entry.is_price:
        typed_unit = "/".join([currency or "", *_PER.split(typed_unit)[1:]])
    series = [] if entry.is_price else [names.split() for names in _UNIT_SERIES]
    declared = [[each.unit] for each in entry.usual.all_ranges] or [[unit] for unit in _FUEL_UNITS]
    for names in (*series, [typed_unit], *declared):
        ones = [parse_value(f"1 {name}", entry.usual, entry.field) for name in names]
        if all(one is not None and si_and_dimension(one)[1] == entry.dimension for one in ones):
            sizes = sorted((si_and_dimension(one)[0], name) for one, name in zip(ones, names, strict=True))
            size, name = next((each for each in reversed(sizes) if value >= each[0] * 0.999), sizes[0])
            name = "year" if (name, value) == ("years", size) else name.replace("EUR", currency or "EUR")
            return f"{_format_number(value / size)} {name}"
    return f"{_format_number(value / entry.value)} times that"


def format_power(watts: float) -> str:
    return f"{_format_number(watts / 1e6)} MW" if watts >= 1e6 else f"{_format_number(watts / 1e3)} kW"


def _format_number(number: float, digits: int = 3) -> str:
    return f"{float(f'{number:.{digits}g}'):.10f}".rstrip("0").rstrip(".")
