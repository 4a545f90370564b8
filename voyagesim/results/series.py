"""A run's event log and trace as tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain import records
from voyagesim.powertrain.integrator import TraceWindow
from voyagesim.powertrain.plant import Plant
from voyagesim.results.events import Diary, EventLog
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


class Recording(NamedTuple):
    """What was recorded aboard one vessel."""

    vessel: str
    modes: tuple[str, ...]
    plant: Plant
    events: EventLog
    trace: Floats


@dataclass(frozen=True, eq=False)
class Series:
    calendar: Calendar
    duration_s: float
    window: TraceWindow
    fleet: Sequence[Recording]
    trace_is_a_table: bool = True  # False where it was recorded only for the report

    def diaries(self) -> list[Diary]:
        return [Diary(each.vessel, each.modes, each.events) for each in self.fleet]

    def events(self) -> pd.DataFrame:
        import pandas as pd

        tables = []
        for recording in self.fleet:
            kinds = pd.DataFrame(list(recording.events.kinds), columns=["source", "event", "detail"])
            rows = kinds.iloc[np.asarray(recording.events.numbers)].reset_index(drop=True)
            tables.append(pd.DataFrame(self._stamps(np.asarray(recording.events.times_s), recording)).join(rows))
        return pd.concat(tables).sort_values("time_s", kind="stable", ignore_index=True)

    def trace(self) -> pd.DataFrame | None:
        import pandas as pd

        if not (self.window.rows and self.trace_is_a_table):
            return None
        return pd.concat([pd.DataFrame(self._traced(recording)) for recording in self.fleet], ignore_index=True)

    def _traced(self, recording: Recording) -> dict[str, Any]:
        starts_s = self.window.start_s + np.arange(self.window.rows) * self.window.step_s
        spans_s = np.minimum(self.window.step_s, self.duration_s - starts_s)
        plant = recording.plant
        columns = self._stamps(starts_s, recording)
        for name, column in _POWERS.items():
            columns[name] = recording.trace[:, column] / spans_s / 1000
        outputs_w = recording.trace[:, records.TRACE_GENSETS :][:, : len(plant.engines)].T / spans_s
        columns["gensets_kw"] = outputs_w[: len(plant.gensets)].sum(axis=0) / 1000
        for unit, output_w in zip(plant.engines, outputs_w, strict=True):
            name = f"{'genset' if unit in plant.gensets else 'main_engine'}_{unit.name}"
            columns[f"{name}_kw"] = output_w / 1000
            if unit.speed_rpm is not None:
                columns[f"{name}_rpm"] = np.where(output_w > 0, np.interp(output_w, unit.bus_w, unit.speed_rpm), np.nan)
        columns["fuel_kg_h"] = recording.trace[:, records.TRACE_FUEL] / spans_s * HOUR_S
        socs = recording.trace[:, records.TRACE_GENSETS + len(plant.engines) :]
        if plant.battery:
            columns["soc"] = socs @ [battery.share for battery in plant.batteries]
        if len(plant.batteries) > 1 or not plant.battery:
            columns |= {f"soc_{battery.name}": soc.copy() for battery, soc in zip(plant.batteries, socs.T, strict=True)}
        if plant.supercapacitor:
            columns["supercapacitor_kw"] = recording.trace[:, records.TRACE_FAST] / spans_s / 1000
            columns["soc_Supercapacitor"] **= 0.5
        return columns

    def _stamps(self, times_s: Floats, recording: Recording) -> dict[str, Any]:
        return {"time": local_times(self.calendar, times_s), "time_s": times_s, "vessel": recording.vessel}


def local_times(calendar: Calendar, times_s: Floats) -> pd.DatetimeIndex:
    import pandas as pd

    unix_ms = np.round((calendar.start_unix_s + times_s) * 1000).astype("datetime64[ms]")
    return pd.DatetimeIndex(unix_ms).tz_localize("UTC").tz_convert(calendar.zone)
