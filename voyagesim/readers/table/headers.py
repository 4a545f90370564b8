"""Which column a name means, and the unit that its header gives."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from voyagesim import units
from voyagesim.errors import BadValue, InputError, KeyPath, quoted, suggest
from voyagesim.readers.table import Table

_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]+)[)\]}]")
_LAST_WORD = re.compile(r"(?:^|[\s_/,.:-])([^\W\d_]+)$")
# Outside brackets, other spellings are more often words: HP for high pressure, W for winch.
_UNMISTAKABLE = {"kw", "mw", "ekw", "bkw", "kwe", "kva", "mva", "kilowatt", "kilowatts", "watt", "watts"}
_UNMISTAKABLE |= {"s", "sec", "secs", "seconds", "ms", "min", "minutes", "h", "hours", "days"}


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_#()\[\]{}\u200b]", "", unicodedata.normalize("NFKC", name).casefold())


def matching(header: Sequence[str], name: str) -> list[int]:
    """The columns that fit a name best: as typed, or but for case and spaces, or but for a unit in brackets."""
    if exact := [place for place, cell in enumerate(header) if cell == name]:
        return exact
    wanted = _squeezed(name)
    alike = [place for place, cell in enumerate(header) if cell and _squeezed(cell) == wanted]
    return alike or [
        place for place, cell in enumerate(header) if cell and _squeezed(_BRACKETED.sub("", cell)) == wanted
    ]


def find_column(table: Table, name: str, key: KeyPath) -> int:
    """The place of the one column of this name, which the scenario gives at `key`."""
    places = matching(table.header, name)
    if not places:
        remedy = suggest(name, [quoted(cell)[1:-1] for cell in table.header if cell])
        if not name.isascii():
            remedy += " If its letters are garbled, save the file as UTF-8."
        raise BadValue(f"{table.file.name} has no column {quoted(name)} on line {table.header_line}. {remedy}", *key)
    if len(places) > 1:
        found = " and ".join(f"{place + 1} ({quoted(table.header[place])})" for place in places[:5])
        problem = f"this name fits columns {found}. Give each column a header of its own, and name it in full."
        raise InputError(problem, file=table.file, line=table.header_line, key=name)
    return places[0]


def unit_in_header(header: str, kind: units.Kind) -> str | None:
    """pint's name for the unit in `Load (kW)`, `Load [kW]` or `load_kw`. A misleading unit raises ValueError."""
    header = unicodedata.normalize("NFKC", header)
    words = [word.replace(" ", "") for word in _BRACKETED.findall(header)]
    last = _LAST_WORD.search(header)
    if last and last[1].lower() in _UNMISTAKABLE and last[1].lower() in kind.units | kind.traps:
        words.append(last[1])
    for word in reversed(words):
        # On a ship PS is the port side far more often than it is horsepower.
        if word.lower() != "ps" and word.lower() in kind.units | kind.traps:
            return units.parse_unit(word, kind)
        if word.lower() in units.ENERGY.units or word == "%":
            raise ValueError(f"{quoted(word)} is not a unit of {kind.name}.")
    return None
