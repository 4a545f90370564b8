"""Times that are spread over several columns: a date and a clock, or a year, a month, a day, an hour and so on."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim import units
from voyagesim.arrays import Floats
from voyagesim.errors import InputError, quoted
from voyagesim.readers.table import DAY_US, SECOND_US, Block, Cells, Flags, Integers, Table, as_text, flags
from voyagesim.readers.table.headers import column_name
from voyagesim.readers.table.survey import cells_with_digits, mostly, top_cells
from voyagesim.readers.table.time_column import MIDNIGHT, time_parts, time_unit

_IN_ORDER = ("year", "month", "day", "hour", "minute", "second")
_NUMBER = r"^\d+([.,]\d*)?([eE][-+]?\d\d?)?$"


class SplitTime:
    """Joins the columns. Their names tell which is which, or else their order from the year down."""

    def __init__(self, table: Table, places: Sequence[int], notes: list[str]) -> None:
        self._table = table
        parts = time_parts(table.header, places)
        rest = [place for place in places if place not in parts.values()]
        if "year" not in parts and (len(places) == 2 or len(rest) == 1):
            parts = {"date": places[0], "hour": places[1]} | dict(zip(("minute", "second"), places[2:], strict=False))
        elif len(rest) == 1 and "hour" not in parts and ("day" in parts or "day of year" in parts):
            parts["hour"] = rest[0]
        elif rest or not (parts.keys() >= {"year", "month", "day"} or parts.keys() >= {"year", "day of year"}):
            parts = dict(zip(_IN_ORDER if len(places) > 2 else ("year", "day of year"), places, strict=False))
        if "hour" in parts and not self._holds(parts["hour"], _NUMBER):
            parts["clock"] = parts.pop("hour")
        self._parts = parts
        self.numbered_places = [place for part, place in parts.items() if part != "month"]  # a month may be a word
        self._has_day_numbers = "date" in parts and self._holds(parts["date"], r"\d{5}")
        self._hour_form = self._form_of_hours(notes) if "hour" in parts and "minute" not in parts else "hour"

    def join(self, block: Block) -> tuple[Cells, Integers | None]:
        """Each row's date, with any clock that is text; and the microseconds to add for one that is numbers."""
        dates = self._dates(block)
        if "clock" in self._parts:
            return pc.binary_join_element_wise(dates, as_text(block.cells[self._parts["clock"]]), " "), None
        seconds = np.zeros(len(dates))
        if "day of year" in self._parts:
            seconds += self._numbers(block, "day of year", 1, 367) % 1 * units.DAY_S
        if "hour" in self._parts:
            seconds += self._hours_s(block)
        for part, part_s in (("minute", 60), ("second", 1)):
            if part in self._parts:
                seconds += self._numbers(block, part, 0, 60) * part_s
        # Fractions of a day or an hour are written with too few digits to give exact seconds.
        return dates, np.rint((seconds if "second" in self._parts else np.rint(seconds)) * SECOND_US).astype(np.int64)

    def _dates(self, block: Block) -> Cells:
        if self._has_day_numbers:
            days = self._numbers(block, "date", 10_000, 99_999).astype(np.int64) - self._table.unix_day
            return as_text(pa.array(days.astype("datetime64[D]")))
        if "date" in self._parts:
            cells = block.cells[self._parts["date"]]
            dates = cells.cast(pa.date32(), safe=False) if pa.types.is_timestamp(cells.type) else cells
            return pc.replace_substring_regex(as_text(dates), MIDNIGHT, "")
        years = self._numbers(block, "year", 0, 2200).astype(np.int64)
        years += np.select([years < 70, years < 100], [2000, 1900])
        if "month" in self._parts and "day" in self._parts:
            cells = (as_text(block.cells[self._parts[part]]) for part in ("month", "day"))
            month, day = (pc.utf8_lpad(pc.replace_substring_regex(each, r"[.,]0*$", ""), 2, "0") for each in cells)
            return pc.binary_join_element_wise(as_text(pa.array(years)), month, day, "-")
        days = self._numbers(block, "day of year", 1, 367).astype(np.int64) - 1
        return as_text(pa.array((years - 1970).astype("datetime64[Y]").astype("datetime64[D]") + days))

    def _form_of_hours(self, notes: list[str]) -> str:
        """What the numbers of a time of day count, where it has one column: a unit, `hhmm` or `hhmmss`."""
        place = self._parts["hour"]
        cells = [cell for cell in top_cells(self._table, place) if re.fullmatch(_NUMBER, cell)]
        numbers = [float(cell.replace(",", ".")) for cell in cells]
        longest = max((len(cell) for cell in cells if cell.isdigit()), default=0)
        is_named_hour = "hour" in time_parts(self._table.header, [place])
        if (unit := time_unit(self._table, place)) in ("second", "minute", "ms"):
            return str(unit)
        if longest > 2:
            form = read_as = "hhmmss" if longest > 4 else "hhmm"
        elif max(numbers) < 1 and not (is_named_hour or unit):
            form, read_as = "day", "fractions of a day"
        else:
            form, read_as = "hour", "hours"
        if not (is_named_hour or unit):
            notes.append(f"the numbers in {quoted(column_name(self._table, place))} were read as {read_as}.")
        return form

    def _hours_s(self, block: Block) -> Floats:
        if not self._hour_form.startswith("hhmm"):
            unit_s = units.si(units.quantity(1.0, self._hour_form))
            return self._numbers(block, "hour", 0, DAY_US / SECOND_US / unit_s) * unit_s
        scale = 100 if self._hour_form == "hhmm" else 1
        digits = self._numbers(block, "hour", 0, 240_000 / scale) * scale
        minutes, seconds = digits // 100 % 100, digits % 100
        self._refuse(block, "hour", (minutes > 59) | (seconds > 60))
        return digits // 10_000 * 3600 + minutes * 60 + seconds

    def _numbers(self, block: Block, part: str, least: float, most: float) -> Floats:
        cells = as_text(block.cells[self._parts[part]])
        self._refuse(block, part, ~flags(pc.match_substring_regex(cells, _NUMBER)))
        numbers: Floats = pc.replace_substring(cells, ",", ".").cast(pa.float64()).to_numpy()
        self._refuse(block, part, (numbers < least) | (numbers > most))
        return numbers

    def _holds(self, place: int, pattern: str) -> bool:
        return mostly(lambda cell: bool(re.fullmatch(pattern, cell)), cells_with_digits(self._table, place)) and (
            # 14.30 is a clock.
            not all(re.fullmatch(r"\d\d?\.[0-5]\d", cell) for cell in top_cells(self._table, place))
        )

    def _refuse(self, block: Block, part: str, faulty: Flags) -> None:
        if faulty.any():
            place, row = self._parts[part], int(faulty.argmax())
            problem = f"{quoted(as_text(block.cells[place])[row].as_py())} is no {part}. Mend the row or remove it."
            line, name = int(block.lines[row]), column_name(self._table, place)
            raise InputError(problem, file=self._table.file, line=line, key=name)
