"""Which column of a catalogue is which, and the unit of each."""

from __future__ import annotations

import contextlib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from voyagesim import money, units
from voyagesim.errors import InputError, quoted
from voyagesim.readers.table import Table
from voyagesim.readers.table.headers import note_unread, under_header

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
# Makers' data sheets have these. They are looked for only where the names above give no rating, or no fuel curve.
_SHEET_RATINGS = (
    "continuous(?: power| rating)?|cop",
    "prime(?: power| rating)?|prp",
    "(?:generator|genset|electrical|rated)(?: size| rating| power| output)|size",
    "standby(?: power| rating)?|esp",
)
_SHEET_LOAD = re.compile(
    r"(?:(?:sfoc|bsfc|sfc|fuel|consumption|cons|rate|use|at|load)[\s_.,:@-]*)*@?\s*"
    r"(?P<load>\d{1,3}(?:[.,]\d+)? ?%|[123][/⁄][24]|4[/⁄]4|1[/⁄]1|full|half|quarter|three.quarters?)"
    r"(?:[\s_-]*(?:load|mcr|fuel|consumption))*(?:\s*[(\[](?P<in>.*)[)\]]|[\s_,]+(?P<after>\S+))?",
    re.I,
)
_LOADS_IN_WORDS = {"full": 1.0, "half": 0.5, "quar": 0.25, "thre": 0.75}
_GALLONS = {
    "gallon / hour": "gal/h gal/hr gal/hour gph gallons/hour gallons/hr usgal/h usgal/hr usgph",
    "imperial_gallon / hour": "impgal/h impgal/hr imp.gal/h imp.gal/hr ukgal/h ukgal/hr igph",
}
_BARE_GALLONS = re.compile(r"(?i)(?<![a-z])(?<!us )(?<!uk )(?<!imp )(?<!imp\. )(?<!imp\.)(gal(lons)?\b|gph)")
_VOLUME_RATE = replace(units.VOLUME_RATE, spellings=units.VOLUME_RATE.spellings | _GALLONS)
_METRES = units.Kind(
    "a length",
    "2 m",
    {"m": "m metre metres meter meters", "mm": "mm", "cm": "cm", "foot": "ft feet", "inch": "in inches"},
)
_MASS = units.Kind("a mass", "2 t", units.MASS.spellings, units.MASS.traps | {"tn": units.MASS.traps["ton"]})
_FUEL_KINDS = units.SPECIFIC_FUEL, units.SPECIFIC_VOLUME, units.MASS_RATE, _VOLUME_RATE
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
# These tell the header from other rows. a, b and c are not among them, since a genset may be called A.
USUAL = ("name", "model", "rated power", "power", "price", "cost", "weight")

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
        under_it = under_header(table, place)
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
    _add_from_data_sheet(columns, table, fuel, notes)
    # A column in kVA does no harm beside one in kW.
    if faults := [fault for key, fault in refused.items() if key not in columns]:
        raise faults[0]
    if number := columns.pop("number", None):
        columns.setdefault("name", number)
    _check_complete(columns, table)
    used = {column.place for column in (*columns.values(), number) if column}
    note_unread([header for place, header in enumerate(table.header) if header and place not in used], notes)
    if any(_BARE_GALLONS.search(f"{table.header[place]} {under_header(table, place)}") for place in used):
        notes.append("gallons were read as US gallons of 3.785 L. For imperial ones, write imp gal/h.")
    return columns


def is_known(header: str) -> bool:
    """Whether it names a column of a catalogue."""
    rating = any(_named(spellings, header) for spellings in _SHEET_RATINGS)
    return rating or any(_readings(header)) or bool(_SHEET_LOAD.fullmatch(_tidy(header)))


def _add_from_data_sheet(columns: dict[Key, Column], table: Table, fuel: FuelMeasures, notes: list[str]) -> None:
    def add(key: Key, place: int, found: re.Match[str]) -> None:
        unit = _unit_in(found) or under_header(table, place)
        columns.setdefault(key, _with_unit(key, Column(place, table.header[place]), unit, fuel))

    for spellings in _SHEET_RATINGS:
        for place, header in enumerate(table.header):
            if "rated power" not in columns and (found := _named(spellings, header)):
                with contextlib.suppress(ValueError):  # such as the same rating in kVA
                    add("rated power", place, found)
                    if spellings is _SHEET_RATINGS[-1]:
                        notes.append(
                            f"{quoted(header)} was taken as the rating, though it is not one to run at for long."
                        )
    if columns.keys() >= set("abc") or sum(isinstance(key, float) for key in columns) > 1:
        return
    faults = []
    for place, header in enumerate(table.header):
        if found := _SHEET_LOAD.fullmatch(_tidy(header)):
            try:
                add(_load(found["load"]), place, found)
            except ValueError as error:
                faults.append(InputError(str(error), file=table.file, line=table.header_line, key=header))
    if faults and sum(isinstance(key, float) for key in columns) < 2:
        raise faults[0]


def _load(text: str) -> float:
    """75 %, 3/4 or three quarters, as 0.75."""
    if text.endswith("%"):
        return float(text[:-1].replace(",", ".")) / 100
    return _LOADS_IN_WORDS.get(text[:4].lower()) or float(Fraction(text.replace("⁄", "/")))


def _readings(header: str) -> Iterator[tuple[Key, str, bool]]:
    """What the header may name, its unit, and whether nothing but a unit can follow the name."""
    for name, spellings in (*_NAMES.items(), ("", _FUEL_AT)):
        if found := _named(spellings, header):
            yield name or float(found[1].replace(",", ".")) / 100, _unit_in(found), not found["after"]


def _named(spellings: str, header: str) -> re.Match[str] | None:
    words = spellings.replace(" ", r"[\s_.@{-]*")
    return re.fullmatch(rf"(?:{words})[}}.:]?(?:\s*[(\[](?P<in>.*)[)\]]|[\s_,/]+(?P<after>\S+))?", _tidy(header), re.I)


def _unit_in(found: re.Match[str]) -> str:
    return (found["in"] or found["after"] or "").strip().replace("_per_", "/").replace("_", "/")


def _tidy(header: str) -> str:
    return unicodedata.normalize("NFKC", header).strip()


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
    measure = fuel.m3 if kind in (_VOLUME_RATE, units.SPECIFIC_VOLUME) else fuel.kg if kind in _FUEL_KINDS else 1.0
    if measure is None:
        raise ValueError("figures by volume need the fuel's density. Add density to the fuel of the first genset.")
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
