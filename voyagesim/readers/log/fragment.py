"""A first guess, from their names and units, at which columns a scenario wants."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from voyagesim.readers.log import kinds
from voyagesim.readers.log.source import FILL_IN, MOST_COLUMNS
from voyagesim.units import Kind

Described = dict[str, Any]

# These are searched in a name's words, which `_words` has put in lower case with spaces between.
_GENSET = re.compile(r"\b(dg|gen|gens|genset|generator|ae|aux engine|engine|diesel|g)\b")
_PROPULSION = re.compile(r"\b(prop\w*|shaft|thruster|azimuth|azipod|pod|me|main engine|fremdrift|framdrift)\b")
_HOTEL = re.compile(r"\b(hotel|hotell|service|accommodation)\b")
_WHOLE = re.compile(r"\b(total|sum|bus|switchboard|msb)\b")
_POWER = re.compile(r"\b(power|load|demand|effekt|last|leistung|vermogen)\b")
_NOT_ELECTRIC = re.compile(r"\b(heat|thermal|steam|factor|limit|available|reactive|setpoint)\b")
_SHIP_SPEED = re.compile(r"\b(sog|stw|speed|fart|geschwindigkeit)\b")
_NOT_SHIP = re.compile(r"\b(wind|current|vind)\b")
_FUEL = re.compile(r"\b(fuel|fo|foc|consumption|drivstoff|forbruk)\b")
_MODE = re.compile(r"\b(mode|modus|operation|activity)\b")


def placeholder(wanted: str) -> str:
    """A value that the scenario's loader refuses, with these words."""
    return f"{FILL_IN}: {wanted}"


def guess_columns(columns: Sequence[Described], rows: int) -> dict[str, Any]:
    numbers = [each for each in columns if each.get("readings")]
    found = _loads(numbers)
    # A column with blanks would cost the loads some of their time.
    whole = [each for each in numbers if each["readings"] == rows]
    speeds = [each for each in _named(_in(whole, kinds.SPEED), _SHIP_SPEED) if not _NOT_SHIP.search(_words(each))]
    if speeds:
        found["speed"] = speeds[0]["name"]
    if fuels := _named(_in(whole, kinds.FUEL[:2]), _FUEL):
        found["fuel"] = _listed(fuels)
    if len(modes := _named([each for each in columns if "texts" in each], _MODE)) == 1:
        found["mode"] = modes[0]["name"]
    if not found.keys() & {*kinds.LOADS} and ("speed" not in found or _in(numbers, kinds.POWER)):
        found["bus"] = {"column": placeholder("the column of the whole load, or a list of such")}
        if not _in(numbers, kinds.POWER):
            found["bus"]["unit"] = placeholder("kW, MW or W")
    return found


def _loads(numbers: Sequence[Described]) -> dict[str, Any]:
    unitless = [each for each in numbers if each["unit"] is None]
    powers = _in(numbers, kinds.POWER) or _named(unitless, _POWER) or (unitless if len(numbers) == 1 else [])
    powers = [each for each in powers if not _NOT_ELECTRIC.search(_words(each))]
    propulsion, hotel = _named(powers, _PROPULSION), _named(powers, _HOTEL)
    rest = [each for each in powers if each not in propulsion + hotel]
    totals = _named(rest, _WHOLE)
    gensets = [each for each in _named(rest, _GENSET) if each not in totals]
    if gensets or len(totals) == 1 or len(rest) == len(powers) == 1:
        return {"bus": _listed(gensets or totals or rest)}
    parts = {"propulsion": propulsion, "hotel": hotel}
    # A total beside its parts would be counted twice.
    return {key: _listed(_named(each, _WHOLE)[:1] or each) for key, each in parts.items() if each}


def _listed(columns: Sequence[Described]) -> Any:
    entries = [
        each["name"] if each["unit"] else {"column": each["name"], "unit": placeholder("kW, MW or W")}
        for each in sorted(columns, key=_in_counting_order)[:MOST_COLUMNS]
    ]
    return entries[0] if len(entries) == 1 else entries


def _in_counting_order(column: Described) -> list[int]:
    """DG1 before DG2, however the file has them, since `bus` lists the gensets in the vessel's order."""
    return [int(digits) for digits in re.findall(r"[0-9]{1,9}", column["name"])]


def _in(columns: Sequence[Described], due: Sequence[Kind]) -> list[Described]:
    return [each for each in columns if any(str(each["unit"]).lower() in kind.units for kind in due)]


def _named(columns: Sequence[Described], words: re.Pattern[str]) -> list[Described]:
    return [each for each in columns if words.search(_words(each))]


def _words(column: Described) -> str:
    return re.sub(r"[\W\d_]+|(?<=[a-z])(?=[A-Z][a-z])", " ", column["name"]).lower()
