"""Which columns of a weather table hold the wind, the waves and the current, and what their cells mean."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.core import units
from voyagesim.core.arrays import Floats
from voyagesim.core.errors import InputError, quote
from voyagesim.readers.table.base import RowBlock
from voyagesim.readers.table.headers import plain_name, si_factor, unit_row_cell
from voyagesim.readers.table.named import NamedTable

_SPEED = replace(units.SPEED, spellings=units.SPEED.spellings | {"mile/hour": "mph mp/h", "cm/s": "cm/s"})


class _WeatherVariable(NamedTuple):
    kind: units.QuantityKind
    limit: float  # in SI units
    manual_names: str  # the manual's names, with commas between
    service_names: str  # those of Open-Meteo and other services
    data_set_names: str  # those of NDBC, ERA5, Copernicus Marine, GFS and CF, which imply SI units and UTC


_COLUMNS = {
    "wind speed": _WeatherVariable(
        _SPEED, 80.0, "wind speed, wind, wind speed 10m", "true wind speed, tws, 10m wind speed", "wspd, si10, ws10m"
    ),
    "wind from": _WeatherVariable(
        units.ANGLE,
        2 * np.pi,
        "wind from, wind direction, wind direction 10m",
        "wind dir, true wind direction, twd, wind from direction, 10m wind direction",
        "wdir, wd, wd10m",
    ),
    "eastward wind": _WeatherVariable(
        _SPEED,
        80.0,
        "",
        "",
        "u10, 10u, u10m, 10m u component of wind, u component of wind 10m, eastward wind, ugrd10m,"
        "u component of wind height above ground",
    ),
    "northward wind": _WeatherVariable(
        _SPEED,
        80.0,
        "",
        "",
        "v10, 10v, v10m, 10m v component of wind, v component of wind 10m, northward wind, vgrd10m,"
        "v component of wind height above ground",
    ),
    "wave height": _WeatherVariable(
        units.DISTANCE,
        25.0,
        "wave height, significant wave height, hs",
        "hm0, hsig, sig wave height",
        "wvht, swh, vhm0, significant height of combined wind waves and swell, sea surface wave significant height",
    ),
    "waves from": _WeatherVariable(
        units.ANGLE,
        2 * np.pi,
        "waves from, wave direction",
        "wave from, wave dir, mean wave direction",
        "mwd, vmdr, sea surface wave from direction",
    ),
    "current speed": _WeatherVariable(
        _SPEED, 10.0, "current speed, current", "ocean current velocity, current velocity", "sea water speed"
    ),
    "current towards": _WeatherVariable(
        units.ANGLE,
        2 * np.pi,
        "current towards, current to",
        "ocean current direction, current set, current direction, current dir",
        "direction of sea water velocity",
    ),
    "eastward current": _WeatherVariable(_SPEED, 10.0, "", "", "utotal, uo, eastward sea water velocity"),
    "northward current": _WeatherVariable(_SPEED, 10.0, "", "", "vtotal, vo, northward sea water velocity"),
}
# In the order of `WeatherConditions`: the columns of each one's size and direction.
QUANTITIES = {
    "wind": ("wind speed", "wind from"),
    "waves": ("wave height", "waves from"),
    "current": ("current speed", "current towards"),
}
_ATTACHED_UNITS = ("", "kn", "kt", "kts", "knots", "m/s", "km/h", "mph", "m", "deg")
# NDBC fills a field with nines for no reading. 99 is a direction all the same.
_NDBC_MISSING = {"wspd": 99.0, "wvht": 99.0, "wdir": 999.0, "wd": 999.0, "mwd": 999.0}
# A direction's sense, at the end of a remark on its column, as in (deg, towards) but not (degrees from north).
_SENSE = re.compile(r"(?i)[(\[][^)\]]*?\b(to|towards?|from)\s*[,;)\]]")
_COMPASS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]


def _spellings(*lists: str) -> list[str]:
    """The names, also with a unit run on, as in wind_speed_kn."""
    names = [name for listed in lists for name in listed.split(",") if name]
    return [plain_name(f"{name} {unit}") for name in names for unit in _ATTACHED_UNITS]


_SPELLINGS = {
    column: _spellings(names.manual_names, names.service_names, names.data_set_names)
    for column, names in _COLUMNS.items()
}
_ALL_SPELLINGS = {spelling for spellings in _SPELLINGS.values() for spelling in spellings}


def is_weather_column(header: str) -> bool:
    return plain_name(header) in _ALL_SPELLINGS


class WeatherColumns:
    """The columns of one table that can be used, by their names in `_COLUMNS`."""

    def __init__(self, table: NamedTable) -> None:
        self._table = table
        found = {name: col for name, spellings in _SPELLINGS.items() if (col := table.find_col(*spellings)) is not None}
        self.cols: dict[str, int] = {}
        for quantity, (size, direction) in QUANTITIES.items():
            components = [f"eastward {quantity}", f"northward {quantity}"]
            directions = [name for name in (direction, "wind from")[: 1 + (quantity == "waves")] if name in found]
            if size in found and (directions or (quantity == "waves" and "eastward wind" in self.cols)):
                self._use({name: found[name] for name in (size, *directions)})
            elif found.keys() >= set(components):
                self._use({name: found[name] for name in components})
            elif size in found:
                problem = f"has a {size} but no direction for it. Add a column named '{direction}', in degrees."
                self.leave_out(size, found[size], problem)
        self._factors = {name: self._factor(name) for name in self.cols}
        self._reversed = [name for name in self.cols if self._is_reversed(name)]
        for name in self._reversed:
            sense = "comes from" if name.endswith("towards") else "goes to"
            table.notes.append(f"{quote(self.header(name))} was read as the direction that it {sense}.")
        if plain_name(self.header("current towards")).startswith("currentdir") and not self._sense("current towards"):
            table.notes.append(f"{quote(self.header('current towards'))} was read as where the current flows to.")

    def header(self, name: str) -> str:
        return self._table.header[self.cols[name]] if name in self.cols else ""

    def names_for(self, quantity: str) -> list[str]:
        """The columns that give a quantity, its size first."""
        names = (*QUANTITIES[quantity], f"eastward {quantity}", f"northward {quantity}")
        return [name for name in names if name in self.cols]

    @property
    def are_in_utc(self) -> bool:
        """Whether they are named as in the data sets whose times are always UTC."""
        sizes = [name for name in self.cols if _COLUMNS[name].kind is not units.ANGLE]
        return all(self._is_code(name, self.cols[name]) for name in sizes)

    def leave_out(self, name: str, col: int, problem: str) -> None:
        """Warn that a column cannot be used. If it is named as in the manual, the user wants it, so raise an error."""
        if plain_name(self._table.header[col]) in _spellings(_COLUMNS[name].manual_names):
            raise InputError(problem, file=self._table.file, line=self._table.header_line)
        self._table.notes.append(f"{quote(self._table.header[col])} was left out: the file {problem}")

    def values(self, block: RowBlock, name: str) -> Floats:
        """A column's values in SI units, with NaN for no reading."""
        col = self.cols[name]
        variable = _COLUMNS[name]
        cells = block.cells[col]
        if variable.kind is units.ANGLE:
            degrees = pc.multiply(pc.index_in(pc.utf8_upper(cells), pa.array(_COMPASS)), 22.5)
            block = RowBlock(block.lines, {col: pc.coalesce(degrees.cast(pa.string()), cells)})
        numbers = self._table.numbers(block, col)
        numbers[numbers == _NDBC_MISSING.get(plain_name(self.header(name)), np.nan)] = np.nan
        numbers *= self._factors[name]
        minimum = -variable.limit if name.startswith(("eastward", "northward")) else 0
        if len(out_of_range := np.flatnonzero((numbers < minimum) | (numbers > variable.limit + 1e-9))):
            what = "direction" if variable.kind is units.ANGLE else name
            problem = f"cannot be {'an' if what[0] == 'e' else 'a'} {what}. Correct it, or leave the cell blank."
            raise self._table.cell_error(cells, block.lines, col, out_of_range[0], problem)
        return (numbers + np.pi) % (2 * np.pi) if name in self._reversed else numbers

    def _sense(self, name: str) -> str | None:
        """`from` or `towards`, where the header or the row under it says so in brackets."""
        found = _SENSE.search(f"{self.header(name)} ({unit_row_cell(self._table.table, self.cols[name])})")
        return None if not found else "from" if found[1].lower() == "from" else "towards"

    def _is_reversed(self, name: str) -> bool:
        return _COLUMNS[name].kind is units.ANGLE and self._sense(name) not in (None, name.split()[1])

    def _use(self, cols: dict[str, int]) -> None:
        """Use these columns, or leave all of them out if one has no unit."""
        for name, col in cols.items():
            kind = _COLUMNS[name].kind
            if self._unit(name, col) is None:
                header = quote(self._table.header[col])
                example = kind.example.split()[1]
                problem = f"has no unit of {kind.name} for {header}. End that name with one, such as ({example})."
                self.leave_out(name, col, problem)
                return
        self.cols |= cols

    def _is_code(self, name: str, col: int) -> bool:
        return plain_name(self._table.header[col]) in _spellings(_COLUMNS[name].data_set_names)

    def _unit(self, name: str, col: int) -> str | None:
        kind = _COLUMNS[name].kind
        table = self._table
        header = table.header[col]
        unit_cell = unit_row_cell(table.table, col)
        if kind is units.ANGLE:
            return "radian" if re.search(r"(?i)\brad(ians?)?\b", f"{header} {unit_cell}") else "degree"
        if kind is units.DISTANCE and re.search(r"(?i)[ _(\[]m[)\]]?$", f"{header} {unit_cell}".strip()):
            return "m"  # No wave is measured in miles.
        if kind is _SPEED and re.search(r"(?i)[ _]mph$", header):
            return "mile/hour"
        implied = ("m/s" if kind is _SPEED else "m") if self._is_code(name, col) else None
        return table.unit(col, kind) or implied

    def _factor(self, name: str) -> float:
        return si_factor(str(self._unit(name, self.cols[name])))
