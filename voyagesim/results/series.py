"""A run's event log and trace as tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain import records
from voyagesim.powertrain.integrator import TraceWindow
from voyagesim.results.books import Books
from voyagesim.units import HOUR_S
from voyagesim.voyage.calendar import Calendar

if TYPE_CHECKING:
    import pandas as pd

_POWERS = {
    "load_kw": records.TRACE_LOAD,
    "unserved_kw": records.TRACE_UNSERVED,
    "shore_kw": records.TRACE_SHORE,
    "battery_kw": records.TRACE_BATTERY,
}


@dataclass(frozen=True, eq=False)
class Series:
    calendar: Calendar
    duration_s: float
    window: TraceWindow
    fleet: Sequence[Books]

    def events(self) -> pd.DataFrame:
        import pandas as pd

        tables = []
        for books in self.fleet:
            kinds = pd.DataFrame(list(books.events.kinds), columns=["source", "event", "detail"])
            rows = kinds.iloc[np.asarray(books.events.numbers)].reset_index(drop=True)
            tables.append(pd.DataFrame(self._stamps(np.asarray(books.events.times_s), books)).join(rows))
        return pd.concat(tables).sort_values("time_s", kind="stable", ignore_index=True)

    def trace(self) -> pd.DataFrame | None:
        import pandas as pd

        if not self.window.rows:
            return None
        return pd.concat([pd.DataFrame(self._traced(books)) for books in self.fleet], ignore_index=True)

    def _traced(self, books: Books) -> dict[str, Any]:
        starts_s = self.window.start_s + np.arange(self.window.rows) * self.window.step_s
        spans_s = np.minimum(self.window.step_s, self.duration_s - starts_s)
        gensets = [genset.name for genset in books.ship.plant.gensets]
        columns = self._stamps(starts_s, books)
        for name, column in _POWERS.items():
            columns[name] = books.trace[:, column] / spans_s / 1000
        columns["gensets_kw"] = books.trace[:, records.TRACE_GENSETS :][:, : len(gensets)].sum(axis=1) / spans_s / 1000
        for column, name in enumerate(gensets, records.TRACE_GENSETS):
            columns[f"genset_{name}_kw"] = books.trace[:, column] / spans_s / 1000
        columns["fuel_kg_h"] = books.trace[:, records.TRACE_FUEL] / spans_s * HOUR_S
        if books.ship.plant.battery:
            columns["soc"] = books.trace[:, records.TRACE_GENSETS + len(gensets)]
        return columns

    def _stamps(self, times_s: Floats, books: Books) -> dict[str, Any]:
        import pandas as pd

        unix_ms = np.round((self.calendar.start_unix_s + times_s) * 1000).astype("datetime64[ms]")
        local = pd.DatetimeIndex(unix_ms).tz_localize("UTC").tz_convert(self.calendar.zone)
        return {"time": local, "time_s": times_s, "vessel": books.ship.vessel.name}
