"""Which column of a catalogue is which, and the unit of each."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from voyagesim import money, units
from voyagesim.errors import InputError, quoted
from voyagesim.readers.table import Table
from voyagesim.readers.table.headers import bare_unit

# The ways of naming each column. A space stands for any punctuation, or none.
_NAMES = {
    "name": "name|model|type|genset|designation",
    "number": "no|nr|#",
    "rated power": "rated power|nominal power|rating|power|p nom|output",
    "a": "a|fuel a",
    "b": "b|fuel b",
    "c": "c|fuel c",
    "price": "purchase price|acquisition cost|price|cost",
    "flat cost": "flat cost|fixed cost",
    "weight": "dry weight|weight|mass",
    "length": "length|l",
    "width": "width|breadth|w",
    "height": "height|h",
    "min load": "min load|minimum load",
    "max load": "max load|maximum load",
    "outage rate": "forced outage rate|outage rate|for",
}
_FUEL_AT = r"(?:sfoc|sfc|fuel consumption|fuel rate|fuel|consumption)(?: at)? (\d{1,3}(?:[.,]\d+)?) (?:%|pct)(?: load)?"
_METRES = units.Kind("a length", "2 m", {"m": "m metre metres meter meters", "mm": "mm", "cm": "cm", "foot": "ft feet"})
_MASS = units.Kind("a mass", "2 t", units.MASS.spellings, units.MASS.traps | {"tn": units.MASS.traps["ton"]})
_FUEL_KINDS = units.SPECIFIC_FUEL, units.SPECIFIC_VOLUME, units.MASS_RATE, units.VOLUME_RATE
_KINDS: dict[str, tuple[units.Kind, ...]] = {
    "rated power": (units.POWER,),
    "weight": (_MASS,),
    **dict.fromkeys("abc", _FUEL_KINDS[2:]),
    **dict.fromkeys(("length", "width", "height"), (_METRES,)),
}
_PRICES = {
    "price": money.price("Price (EUR)", money.SUM, "power"),
    "flat cost": money.price("Flat cost (EUR/h)", "time"),
}
SHARES = ("min load", "max load", "outage rate")
USUAL = ("name", "rated power", "price", "weight", "a", "b", "c")

Key = str | float  # a column's name, or the load at which it gives the fuel


class Column(NamedTuple):
    place: int
    header: str
    to_si: float = 1.0
    currency: str | None = None
    is_specific: bool = False  # a fuel figure for each kWh, or a price for each kW


class FuelMeasures(NamedTuple):
    """The kg of the vessel's fuel that one of the catalogue's kg, or m3, stands for."""

    kg: float = 1.0
    m3: float | None = None


def find_columns(table: Table, fuel: FuelMeasures, notes: list[str]) -> dict[Key, Column]:
    columns: dict[Key, Column] = {}
    refused: dict[Key, InputError] = {}
    for place, header in enumerate(table.header):
        under_it = bare_unit(table.unit_row[place]) if place < len(table.unit_row) else ""
        for key, unit, is_marked in _readings(header):
            try:
                column = _with_unit(key, Column(place, header), unit or under_it, fuel)
            except ValueError as error:
                if is_marked:  # Else what follows the name is a word, as in Power factor.
                    refused[key] = InputError(str(error), file=table.file, line=table.header_line, key=header)
                continue
            if key in columns and key not in ("name", "number"):
                problem = f"it says the same as {quoted(columns[key].header)}. Remove or rename one of them."
                raise InputError(problem, file=table.file, line=table.header_line, key=header)
            columns.setdefault(key, column)
            break
    # A column in kVA does no harm beside one in kW.
    if faults := [fault for key, fault in refused.items() if key not in columns]:
        raise faults[0]
    if number := columns.pop("number", None):
        columns.setdefault("name", number)
    _check_complete(columns, table)
    used = {column.place for column in (*columns.values(), number) if column}
    if unused := [quoted(header) for place, header in enumerate(table.header) if header and place not in used]:
        notes.append(f"these columns are not used: {', '.join(unused[:20])}.")
    return columns


def _readings(header: str) -> Iterator[tuple[Key, str, bool]]:
    """What the header may name, its unit, and whether nothing but a unit can follow the name."""
    text = unicodedata.normalize("NFKC", header).strip()
    for name, spellings in (*_NAMES.items(), ("", _FUEL_AT)):
        words = spellings.replace(" ", r"[\s_.@{-]*")
        found = re.fullmatch(rf"(?:{words})[}}.:]?(?:\s*[(\[](?P<in>.*)[)\]]|[\s_,/]+(?P<after>\S+))?", text, re.I)
        if found:
            unit = (found["in"] or found["after"] or "").strip().replace("_per_", "/").replace("_", "/")
            yield name or float(found[1].replace(",", ".")) / 100, unit, not found["after"]


def _with_unit(key: Key, column: Column, unit: str, fuel: FuelMeasures) -> Column:
    if key in ("name", "number") or (key in (*SHARES, "price") and not unit.strip("-")):
        return column
    if key in SHARES:
        return column._replace(to_si=units.parse_fraction(f"1 {unit}"))
    kinds = _KINDS.get(str(key), _FUEL_KINDS)
    if not unit:
        example = "EUR/h" if key == "flat cost" else kinds[0].example.split()[1]
        raise ValueError(f"this column has no unit. Write it in the header, as in '{column.header} ({example})'.")
    if key in _PRICES:
        price = _PRICES[str(key)](f"1 {unit}")
        return column._replace(to_si=price.amount, currency=price.currency, is_specific=price.per == "power")
    if key in ("b", "c") and "kw" in unit.casefold():
        raise ValueError(f"{quoted(unit)} will not do: a + b x + c x^2 has x from 0 to 1, so give all three in kg/h.")
    one = units.quantity(1.0, units.parse_unit(unit, *kinds))
    kind = next(each for each in kinds if units.is_kind(one, each))
    measure = fuel.m3 if kind in (units.VOLUME_RATE, units.SPECIFIC_VOLUME) else fuel.kg if kind in _FUEL_KINDS else 1.0
    if measure is None:
        raise ValueError("figures in litres need the fuel's density. Add density to the fuel of the first genset.")
    return column._replace(to_si=units.si(one) * measure, is_specific=kind in _FUEL_KINDS[:2])


def _check_complete(columns: dict[Key, Column], table: Table) -> None:
    terms, points = columns.keys() & set("abc"), [key for key in columns if isinstance(key, float)]
    if "rated power" not in columns:
        problem = "the catalogue has no column of ratings. Add one with the header 'Rated power (kW)'."
    elif "price" not in columns:
        problem = "the catalogue has no column of prices. Add one with a header such as 'Price (EUR)'."
    elif terms and points:
        problem = "the catalogue gives fuel both as a, b and c and at stated loads. Remove one of the two."
    elif len(terms) < 3 and len(points) < 2:
        problem = (
            "the catalogue has no fuel curve. Add the columns 'a (kg/h)', 'b (kg/h)' and 'c (kg/h)', "
            "or two or more such as 'SFOC 75 % (g/kWh)'."
        )
    else:
        return
    raise InputError(problem, file=table.file, line=table.header_line or 1)
