"""Which column a name means, and the unit that its header gives."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from voyagesim.core import units
from voyagesim.core.errors import BadValue, InputError, KeyPath, quote, suggest
from voyagesim.readers.table.base import Table

_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]+)[)\]}]")
_LAST_WORD = re.compile(r"(?:^|[\s_/,.:-])([^\W\d_]+3?)$")
_ATTACHED_UNIT = re.compile(r"(?<=[a-z\d])(Kw|KW|kW|Knots)$")
_LAST_RATIO = re.compile(r"(?:^|[\s_,.:-])([^\W\d_]+3?)(?:[_ ]per[_ ]|[_/])([^\W\d_]+)$")
# Outside brackets, other spellings are more often words: HP for high pressure, W for winch.
_UNAMBIGUOUS_UNITS = {"kw", "mw", "ekw", "bkw", "kwe", "kva", "mva", "kilowatt", "kilowatts", "watt", "watts"}
_UNAMBIGUOUS_UNITS |= {"s", "sec", "secs", "seconds", "ms", "us", "ns", "min", "minutes", "h", "hours", "days"}
_UNAMBIGUOUS_UNITS |= {"kn", "kt", "kts", "knot", "knots", "kmh", "kph", "lph", "kgph", "kgh"}
_UNAMBIGUOUS_UNITS |= {"kg", "tonnes", "ltr", "litres", "liters", "m3"}
_UNIT_KINDS = (units.POWER, units.ENERGY, units.SPEED, units.MASS_RATE, units.VOLUME_RATE, units.MASS)
_OTHER_UNITS = {"%", "kva", "rpm", "bar", "°c", "degc", "celsius", "deg", "v", "hz", "l", "m3", "lph", "l/min", "s"}
_MAX_LISTED_NAMES = 20
_COLUMN_NUMBER = re.compile(r"(?:column )?([1-9]\d{0,4})", re.IGNORECASE)


def plain_name(name: str) -> str:
    """A column's name without its case, its punctuation and any unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.casefold())


def name_words(name: str) -> str:
    """The words of a name, in lower case and with a space between each."""
    return re.sub(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])", " ", name).lower().strip()


def _comparable_name(name: str) -> str:
    return re.sub(r"[\s_#()\[\]{}\u200b]", "", unicodedata.normalize("NFKC", name).casefold()).rstrip(".")


def matching_columns(header: Sequence[str], name: str) -> list[int]:
    """The columns that fit a name best: exactly, or ignoring case and spaces, or ignoring a unit in brackets."""
    if exact := [col for col, cell in enumerate(header) if cell == name]:
        return exact
    wanted = _comparable_name(name)
    alike = [col for col, cell in enumerate(header) if cell and _comparable_name(cell) == wanted]
    return alike or [
        col for col, cell in enumerate(header) if cell and _comparable_name(_BRACKETED.sub("", cell)) == wanted
    ]


def columns_for_name(header: Sequence[str], name: str) -> list[int]:
    """As `matching_columns`, or by number: `column 2` is the second, and so is `2` if no header is a number."""
    if cols := matching_columns(header, name):
        return cols
    number = _COLUMN_NUMBER.fullmatch(name)
    if number and int(number[1]) <= len(header) and not (name.isdigit() and any(map(str.isdigit, header))):
        return [int(number[1]) - 1]
    return []


def column_name(table: Table, col: int) -> str:
    return table.header[col] or f"column {col + 1}"


def find_column(table: Table, name: str, key: KeyPath) -> int:
    """The index of the one column of this name, which the scenario gives at `key`."""
    cols = columns_for_name(table.header, name)
    if not cols and not any(table.header):
        remedy = f"Give the column's number, from 1 to {len(table.header)}."
        raise BadValue(f"{table.file.name} has no header, so no column is called {quote(name)}. {remedy}", *key)
    if not cols:
        remedy = suggest(name, [quote(cell)[1:-1] for cell in table.header if cell])
        if not name.isascii():
            remedy += " If its letters are garbled, save the file as UTF-8."
        raise BadValue(f"{table.file.name} has no column {quote(name)} on line {table.header_line}. {remedy}", *key)
    if len(cols) > 1:
        found = " and ".join(f"{col + 1} ({quote(table.header[col])})" for col in cols[:5])
        problem = f"this name fits columns {found}. Give each column a header of its own, and name it in full."
        raise InputError(problem, file=table.file, line=table.header_line, key=name)
    return cols[0]


def unit_in_header(header: str, *kinds: units.QuantityKind) -> str | None:
    """pint's name for the unit in `Load (kW)`, `Load [kW]` or `load_kw`. A misleading unit raises ValueError."""
    header = unicodedata.normalize("NFKC", header)
    known = {word for kind in kinds for word in kind.units | kind.traps}
    found = [_exponent_as_ratio(word).replace(" ", "") for word in _BRACKETED.findall(header)]
    ratio = _LAST_RATIO.search(header)
    last = _ATTACHED_UNIT.search(header) or _LAST_WORD.search(header)
    if ratio and f"{ratio[1]}/{ratio[2]}".lower() in known:
        found.append(f"{ratio[1]}/{ratio[2]}")
    elif last and last[1].lower() in _UNAMBIGUOUS_UNITS & known:
        found.append(last[1])
    for word in reversed(found):
        # On a ship PS is the port side far more often than it is horsepower.
        if word.lower() != "ps" and word.lower() in known:
            return units.parse_unit(word, *kinds)
        if word.lower() in units.ENERGY.units or word == "%":
            raise ValueError(f"{quote(word)} is not a unit of {kinds[0].name}.")
    return None


def unit_row_cell(table: Table, col: int) -> str:
    """The column's cell in the row of units, if there is one."""
    return bare_unit(table.unit_row[col]) if col < len(table.unit_row) else ""


def written_unit(table: Table, col: int, *kinds: units.QuantityKind) -> str | None:
    """pint's name for the unit in a column's header or under it. Two that differ raise ValueError."""
    in_header = unit_in_header(table.header[col], *kinds)
    unit_cell = unit_row_cell(table, col)
    if not unit_cell.strip("-–") or (in_header and not is_unit(unit_cell)):
        return in_header
    unit = units.parse_unit(_exponent_as_ratio(unit_cell), *kinds)
    if in_header and in_header != unit:
        raise ValueError(f"the header has one unit, and the row under it has {quote(unit_cell)}. Remove the wrong one.")
    return unit


def si_factor(unit: str) -> float:
    """What one of this unit, given by pint's name, is in SI units."""
    return units.si(units.quantity(1.0, unit))


def _exponent_as_ratio(unit: str) -> str:
    """Rewrite m s-1, m s**-1 and m.s^-1 as m/s."""
    return re.sub(r"^(k?m)[ .·]?([sh])(?:\*\*|\^)?[-−]1$", r"\1/\2", unit.strip())


def note_unread(names: Sequence[str], notes: list[str], what: str = "columns") -> None:
    if names:
        more = f" and {len(names) - _MAX_LISTED_NAMES:,} more" if len(names) > _MAX_LISTED_NAMES else ""
        notes.append(f"these {what} were not read: {', '.join(map(quote, names[:_MAX_LISTED_NAMES]))}{more}.")


def bare_unit(cell: str) -> str:
    """A cell of a row or a column of units, without its brackets."""
    return unicodedata.normalize("NFKC", cell).strip("()[]{} ")


def is_unit(cell: str) -> bool:
    word = bare_unit(cell).lower().replace(" ", "")
    return word in _OTHER_UNITS or (word not in ("ps", "a", "y") and any(word in kind.units for kind in _UNIT_KINDS))
