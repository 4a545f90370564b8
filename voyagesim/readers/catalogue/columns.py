"""Which column of a catalogue is which, and the unit of each."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from voyagesim import money, units
from voyagesim.errors import InputError, quoted
from voyagesim.readers.table import Table
from voyagesim.readers.table.headers import bare_unit

# The ways of naming each column. A space stands for any punctuation, or none.
_NAMES = {
    "name": "name|model|type|genset|designation|no|nr|#",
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
_KINDS = {"rated power": units.POWER, "weight": _MASS}
_KINDS |= dict.fromkeys("abc", units.MASS_RATE) | dict.fromkeys(("length", "width", "height"), _METRES)
SHARES = ("min load", "max load", "outage rate")
USUAL = ("name", "rated power", "price", "weight", "a", "b", "c")


class Column(NamedTuple):
    place: int
    header: str
    to_si: float = 1.0
    currency: str | None = None
    is_specific: bool = False  # a fuel figure for each kWh, or a price for each kW


def find_columns(table: Table, notes: list[str]) -> dict[str | float, Column]:
    """By name, and those of fuel at a stated load by that load."""
    columns: dict[str | float, Column] = {}
    unused = []
    for place, header in enumerate(table.header):
        under_it = bare_unit(table.unit_row[place]) if place < len(table.unit_row) else ""
        try:
            found = _column(place, header, under_it)
        except ValueError as error:
            raise InputError(str(error), file=table.file, line=table.header_line, key=header) from None
        if found and found[0] in columns and found[0] != "name":
            problem = f"it says the same as {quoted(columns[found[0]].header)}. Remove or rename one of them."
            raise InputError(problem, file=table.file, line=table.header_line, key=header)
        if found and (found[0] not in columns or columns[found[0]].header.casefold().strip(".") in ("#", "no", "nr")):
            columns[found[0]] = found[1]
        elif header:
            unused.append(quoted(header))
    _check_complete(columns, table)
    if unused:
        notes.append(f"these columns are not used: {', '.join(unused[:20])}.")
    return columns


def _column(place: int, header: str, under_it: str) -> tuple[str | float, Column] | None:
    text = unicodedata.normalize("NFKC", header).strip()
    for name, spellings in (*_NAMES.items(), ("", _FUEL_AT)):
        words = spellings.replace(" ", r"[\s_.@{-]*")
        found = re.fullmatch(rf"(?:{words})[}}.:]?(?:\s*[(\[](?P<in>.*)[)\]]|[\s_,/]+(?P<after>\S+))?", text, re.I)
        if not found:
            continue
        unit = (found["in"] or found["after"] or under_it).strip().replace("_per_", "/").replace("_", "/")
        try:
            return name or float(found[1].replace(",", ".")) / 100, _with_unit(name, place, header, unit)
        except ValueError:
            if not found["after"]:  # Else it is a word, as in Power factor.
                raise
    return None


def _with_unit(name: str, place: int, header: str, unit: str) -> Column:
    if name == "name":
        return Column(place, header)
    if name in SHARES:
        return Column(place, header, units.parse_fraction(f"1 {unit}") if unit.strip("-") else 1.0)
    if name == "price":
        price = money.price("Price (EUR)", money.SUM, "power")(f"1 {unit}") if unit else None
        return Column(place, header, *((price.amount, price.currency, price.per == "power") if price else ()))
    if not unit:
        example = "EUR/h" if name == "flat cost" else _KINDS.get(name, units.SPECIFIC_FUEL).example.split()[1]
        raise ValueError(f"this column has no unit. Write it in the header, as in '{header} ({example})'.")
    if name == "flat cost":
        price = money.price("Flat cost (EUR/h)", "time")(f"1 {unit}")
        return Column(place, header, price.amount, price.currency)
    if name in ("b", "c") and "kw" in unit.casefold():
        raise ValueError(f"{quoted(unit)} will not do: a + b x + c x^2 has x from 0 to 1, so give all three in kg/h.")
    one = units.quantity(
        1.0, units.parse_unit(unit, *([_KINDS[name]] if name else [units.SPECIFIC_FUEL, units.MASS_RATE]))
    )
    return Column(place, header, units.si(one), is_specific=units.is_kind(one, units.SPECIFIC_FUEL))


def _check_complete(columns: dict[str | float, Column], table: Table) -> None:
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
