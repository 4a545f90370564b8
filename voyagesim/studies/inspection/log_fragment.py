"""A first guess, from their names and units, at which columns a scenario wants."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from voyagesim.core.units import QuantityKind
from voyagesim.readers.log import spec
from voyagesim.readers.log.spec import FILL_IN, MAX_COLUMNS
from voyagesim.readers.table.headers import is_unit

Described = dict[str, Any]

# These are searched in a name's words, which `_words` has put in lower case with spaces between.
_GENSET = re.compile(r"\b(dg|gen|gens|genset|generator|ae|aux engine|engine|diesel|g)\b")
_PROPULSION = re.compile(
    r"\b(prop\w*|shaft|thruster|azimuth|azipod|pod|me|main engine|fremdrift|framdrift)\b"
    r"|^(?!.*\b(pump|fan|winch|crane|compressor|dg|gen|genset|generator|diesel|aux)\b).*\bmotors?\b"
)
_HOTEL = re.compile(r"\b(hotel|hotell|service|accommodation)\b")
_WHOLE = re.compile(r"\b(total|sum|bus|switchboard|msb)\b")
_POWER = re.compile(r"\b(power|load|demand|effekt|last|leistung|vermogen)\b")
_WHOLE_LOAD = re.compile(rf"{_POWER.pattern}( [km]?w)? ?")
_NOT_ELECTRIC = re.compile(r"\b(heat|thermal|steam|factor|limit|available|reactive|setpoint)\b")
_OTHER_MEASURE = re.compile(
    r"\b(rpm|speed|torque|thrust|pitch|angle|temp\w*|pressure|current|amps?|volt\w*|freq\w*|hours?|status|state|mode"
    r"|on|running|fuel|flow|energy|kwh|mwh|kva|kvar|pct|percent)\b"
)
_GENSETS = r"(engines|gensets|gens|generators|dgs)"
_RUNNING = re.compile(
    rf"((n|no|num|number)( of)? )?({_GENSETS} (on|on ?line|running)|(running|online)( {_GENSETS})?)"
    rf"|(n|no|num|number)( of)? {_GENSETS}|(engine|genset|generator) count"
)
_SHIP_SPEED = re.compile(r"\b(sog|stw|speed|fart|geschwindigkeit)\b")
_NOT_SHIP = re.compile(r"\b(wind|current|vind)\b")
_FUEL = re.compile(r"\b(fuel|fo|foc|consumption|drivstoff|forbruk)\b")
_MODE = re.compile(r"\b(mode|modus|operation|activity)\b")


def placeholder(wanted: str) -> str:
    """A value that the scenario's loader refuses, with these words."""
    return f"{FILL_IN}: {wanted}"


def guess_columns(columns: Sequence[Described], rows: int) -> dict[str, Any]:
    numbers = [each for each in columns if each.get("readings")]
    found = _guess_loads(numbers)
    # A column with blanks would cost the loads some of their time.
    whole = [each for each in numbers if each["readings"] == rows]
    speeds = [
        each
        for each in _with_name(_with_unit_of(whole, spec.SPEED_KINDS), _SHIP_SPEED)
        if not _NOT_SHIP.search(_column_words(each))
    ]
    if speeds:
        found["speed"] = speeds[0]["name"]
    if fuels := _with_name(_with_unit_of(whole, spec.FUEL_KINDS[:2]), _FUEL):
        found["fuel"] = _column_entries(fuels)
    if len(counts := [each for each in whole if _counts_gensets(each)]) == 1:
        found["running"] = counts[0]["name"]
    if len(modes := _with_name([each for each in columns if "texts" in each], _MODE)) == 1:
        found["mode"] = modes[0]["name"]
    if not found.keys() & {*spec.LOAD_KEYS} and ("speed" not in found or _with_unit_of(numbers, spec.POWER_KINDS)):
        found["bus"] = {"column": placeholder("the column of the whole load, or a list of such")}
        if not _with_unit_of(numbers, spec.POWER_KINDS):
            found["bus"]["unit"] = placeholder("kW, MW or W")
    return found


def unused_powers(columns: Sequence[Described], block: dict[str, Any]) -> list[str]:
    """The columns that hold a power, or are named as if they did, and that the block's loads leave out."""
    numbers = [each for each in columns if each.get("readings")]
    unitless = [each for each in numbers if _may_be_power(each)]
    powers = _with_unit_of(numbers, spec.POWER_KINDS)
    for words in (_PROPULSION, _HOTEL, _GENSET, _POWER):
        powers += _with_name(unitless, words)
    used = set(_load_names(block))
    return [name for name in dict.fromkeys(each["name"] for each in powers) if name not in used]


def _load_names(block: dict[str, Any]) -> Iterator[str]:
    for load in spec.LOAD_KEYS:
        given = block.get(load, [])
        for entry in given if isinstance(given, list) else [given]:
            yield entry if isinstance(entry, str) else entry["column"]


def _may_be_power(column: Described) -> bool:
    """It has no unit that is known, and its name tells of no other quantity."""
    name = column["name"]
    has_unit = column["unit"] or "%" in name or any(map(is_unit, re.findall(r"[(\[][^()\[\]]+[)\]]", name)))
    return not (has_unit or _OTHER_MEASURE.search(_column_words(column)))


def _counts_gensets(column: Described) -> bool:
    is_count = column["unit"] is None and all(column[end] in range(MAX_COLUMNS + 1) for end in ("min", "max"))
    return is_count and bool(_RUNNING.fullmatch(_column_words(column).strip()))


def _guess_loads(numbers: Sequence[Described]) -> dict[str, Any]:
    unitless = [each for each in numbers if each["unit"] is None]
    likely = [each for each in unitless if _may_be_power(each)]
    plain = (
        _with_unit_of(numbers, spec.POWER_KINDS)
        or _with_name(likely, _POWER)
        or (unitless if len(numbers) == 1 else [])
    )
    by_name = _with_name(likely, _PROPULSION) + _with_name(likely, _HOTEL)
    powers = [each for each in numbers if each in plain + by_name and not _NOT_ELECTRIC.search(_column_words(each))]
    propulsion, hotel = _with_name(powers, _PROPULSION), _with_name(powers, _HOTEL)
    rest = [each for each in powers if each not in propulsion + hotel]
    totals = _with_name(rest, _WHOLE)
    gensets = [each for each in _with_name(rest, _GENSET) if each not in totals]
    # A lone `Load (kW)` is the whole load, even beside parts that have no unit.
    is_lone = len(rest) == 1 and (len(powers) == 1 or (rest == plain and _WHOLE_LOAD.fullmatch(_column_words(rest[0]))))
    if gensets or len(totals) == 1 or is_lone:
        return {"bus": _column_entries(gensets or totals or rest)}
    parts = {"propulsion": propulsion, "hotel": hotel}
    # A total beside its parts would be counted twice.
    return {key: _column_entries(_with_name(each, _WHOLE)[:1] or each) for key, each in parts.items() if each}


def _column_entries(columns: Sequence[Described]) -> Any:
    entries = [
        each["name"] if each["unit"] else {"column": each["name"], "unit": placeholder("kW, MW or W")}
        for each in sorted(columns, key=_number_sort_key)[:MAX_COLUMNS]
    ]
    return entries[0] if len(entries) == 1 else entries


def _number_sort_key(column: Described) -> list[int]:
    """DG1 before DG2, however the file has them, since `bus` lists the gensets in the vessel's order."""
    return [int(digits) for digits in re.findall(r"[0-9]{1,9}", column["name"])]


def _with_unit_of(columns: Sequence[Described], due: Sequence[QuantityKind]) -> list[Described]:
    return [each for each in columns if any(str(each["unit"]).lower() in kind.units for kind in due)]


def _with_name(columns: Sequence[Described], words: re.Pattern[str]) -> list[Described]:
    return [each for each in columns if words.search(_column_words(each))]


def _column_words(column: Described) -> str:
    return re.sub(r"[\W\d_]+|(?<=[a-z])(?=[A-Z][a-z])", " ", column["name"]).lower()
