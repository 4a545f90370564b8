"""A run's event log and trace, as they are recorded and as tables."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.calendar import Calendar
from voyagesim.core.units import HOUR_S, ZERO_CELSIUS_K
from voyagesim.powertrain.plant import Plant
from voyagesim.powertrain.trace import TraceWindow, trace_column, unit_columns

if TYPE_CHECKING:
    import pandas as pd


class EventLog:
    """A year has many events of few kinds, so each event is stored as its time and the number of its kind."""

    def __init__(self) -> None:
        self.times_s = array("d")
        self.numbers = array("i")
        self.kinds: dict[tuple[str, str, str], int] = {}  # By source, event and detail. A named key would slow `add`.

    def add(self, time_s: float, source: str, event: str, detail: str) -> None:
        self.times_s.append(time_s)
        try:
            self.numbers.append(self.kinds[source, event, detail])
        except KeyError:
            self.numbers.append(self.kind_number(source, event, detail))

    def kind_number(self, source: str, event: str, detail: str) -> int:
        return self.kinds.setdefault((source, event, detail), len(self.kinds))

    def extend(self, times_s: list[float], numbers: list[int]) -> None:
        """Add the next events, each as its time and the number of its kind."""
        self.times_s.fromlist(times_s)
        self.numbers.fromlist(numbers)

    def insert(self, times_s: Floats, source: str, events: Sequence[str], choices: Floats) -> None:
        """Add many events of one source, each as its time and its index in `events`, and keep all in order of time."""
        kinds = np.array([self.kind_number(source, event, "") for event in events], "i")
        all_times_s = np.concatenate([self.times_s, times_s])
        order = np.argsort(all_times_s, kind="stable")
        self.numbers = array("i", np.concatenate([self.numbers, kinds[choices.astype(int)]])[order].tobytes())
        self.times_s = array("d", all_times_s[order].tobytes())


class VesselEvents(NamedTuple):
    """One vessel's events."""

    vessel: str
    modes: tuple[str, ...]
    events: EventLog
    main_engine_starts: Mapping[str, str]  # the event that is a start, by the engine's name


class VesselRecording(NamedTuple):
    """What was recorded aboard one vessel."""

    vessel: str
    modes: tuple[str, ...]
    plant: Plant
    events: EventLog
    trace: Floats
    manages_main_engines: bool  # If not, they go on line with no start sequence.

    def vessel_events(self) -> VesselEvents:
        start = "starting" if self.manages_main_engines else "on line"
        return VesselEvents(
            self.vessel, self.modes, self.events, {each.name: start for each in self.plant.main_engines}
        )


class BufferRecording(NamedTuple):
    """A port that has a buffer, in each row of the trace."""

    port: str
    grid_w: Floats
    buffer_w: Floats  # positive when it discharges
    socs: Floats


@dataclass(frozen=True, eq=False)
class RunSeries:
    """The event logs and traces of all the vessels of a run."""

    calendar: Calendar
    duration_s: float
    window: TraceWindow
    fleet: Sequence[VesselRecording]
    trace_is_a_table: bool = True  # False if the trace was recorded only for the report
    buffers: Sequence[BufferRecording] = ()

    def vessel_events(self) -> list[VesselEvents]:
        return [each.vessel_events() for each in self.fleet]

    def events(self) -> pd.DataFrame:
        import pandas as pd

        tables = []
        for recording in self.fleet:
            kinds = pd.DataFrame(list(recording.events.kinds), columns=["source", "event", "detail"])
            rows = kinds.iloc[np.asarray(recording.events.numbers)].reset_index(drop=True)
            tables.append(pd.DataFrame(self._time_columns(np.asarray(recording.events.times_s), recording)).join(rows))
        return pd.concat(tables).sort_values("time_s", kind="stable", ignore_index=True)

    def trace(self) -> pd.DataFrame | None:
        import pandas as pd

        if not (self.window.rows and self.trace_is_a_table):
            return None
        return pd.concat([pd.DataFrame(self._trace_columns(recording)) for recording in self.fleet], ignore_index=True)

    def _trace_columns(self, recording: VesselRecording) -> dict[str, object]:
        starts_s = self.window.start_s + np.arange(self.window.rows) * self.window.step_s
        spans_s = np.minimum(self.window.step_s, self.duration_s - starts_s)
        plant = recording.plant
        units = unit_columns(plant)
        columns = self._time_columns(starts_s, recording)
        for name in ("load", "unserved", "shore", "battery"):
            columns[f"{name}_kw"] = trace_column(recording.trace, f"{name}_w") / spans_s / 1000
        outputs_w = recording.trace[:, units.engines].T / spans_s
        columns["gensets_kw"] = outputs_w[: len(plant.gensets)].sum(axis=0) / 1000
        for unit, output_w in zip(plant.engines, outputs_w, strict=True):
            name = f"{'genset' if unit in plant.gensets else 'main_engine'}_{unit.name}"
            columns[f"{name}_kw"] = output_w / 1000
            if unit.speed_rpm is not None:
                columns[f"{name}_rpm"] = np.where(output_w > 0, np.interp(output_w, unit.bus_w, unit.speed_rpm), np.nan)
        columns["fuel_kg_h"] = trace_column(recording.trace, "fuel_kg_s") / spans_s * HOUR_S
        for name in ("heat_demand", "recovered_heat", "boiler_heat") if plant.heat else ():
            columns[f"{name}_kw"] = trace_column(recording.trace, f"{name}_w") / spans_s / 1000
        socs = recording.trace[:, units.socs]
        if plant.battery:
            columns["soc"] = socs @ [battery.share for battery in plant.batteries]
        if len(plant.batteries) > 1 or not plant.battery:
            for battery, soc in zip(plant.batteries, socs.T, strict=True):
                # A supercapacitor's SOC is reported as a fraction of its voltage, not of its energy.
                columns[f"soc_{battery.name}"] = soc**0.5 if battery is plant.supercapacitor else soc.copy()
        for battery, kelvin in zip(plant.batteries, recording.trace[:, units.temperatures].T, strict=False):
            if battery.battery.cooling:
                columns[f"temperature_{battery.name}_c"] = kelvin - ZERO_CELSIUS_K
        if plant.supercapacitor:
            columns["supercapacitor_kw"] = trace_column(recording.trace, "supercapacitor_w") / spans_s / 1000
        for link, taken_w in zip(plant.links, recording.trace[:, units.links].T / spans_s, strict=True):
            if link.is_shaft_machine:
                columns[f"shaft_machine_{link.name}_kw"] = 0.0 - taken_w / 1000
            else:
                columns[f"converter_{link.name}_kw"] = taken_w / 1000
        for name, load_w in zip(plant.network.names, recording.trace[:, units.switchboards].T / spans_s, strict=False):
            columns[f"switchboard_{name}_load_kw"] = load_w / 1000
        for buffer in self.buffers:
            columns[f"grid_{buffer.port}_kw"] = buffer.grid_w / 1000
            columns[f"buffer_{buffer.port}_kw"] = buffer.buffer_w / 1000
            columns[f"buffer_{buffer.port}_soc"] = buffer.socs
        return columns

    def _time_columns(self, times_s: Floats, recording: VesselRecording) -> dict[str, object]:
        return {"time": local_times(self.calendar, times_s), "time_s": times_s, "vessel": recording.vessel}


def local_times(calendar: Calendar, times_s: Floats) -> pd.DatetimeIndex:
    import pandas as pd

    unix_ms = np.round((calendar.start_unix_s + times_s) * 1000).astype("datetime64[ms]")
    return pd.DatetimeIndex(unix_ms).tz_localize("UTC").tz_convert(calendar.zone)
