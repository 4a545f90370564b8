"""An operation that was measured."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from voyagesim.errors import BadValue, quoted, suggest
from voyagesim.readers.log import Log, LogSource, read_log
from voyagesim.scenario.original_plant import OriginalPlant
from voyagesim.schema import Model, Name, Period, typed, under
from voyagesim.schema.usual import Usual
from voyagesim.units import KNOT_M_S, quantity, si
from voyagesim.voyage.calendar import Calendar
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MOORED, Activity, Call, Itinerary, Stint, repeating
from voyagesim.voyage.logbook import Logbook
from voyagesim.voyage.mode_finding import Labels, find_modes
from voyagesim.voyage.propulsion import propulsion_for
from voyagesim.voyage.setting import Setting

_MOST_MODES, _MOST_CHANGES = 50, 500_000


class Logged(Model):
    """An operation that was measured. A log shorter than the scenario repeats."""

    log: LogSource
    """The file and its columns."""
    logged_on: OriginalPlant | None = None
    """The plant that the `bus` columns come from, where it is not this vessel's."""
    mode: Name = "logged"
    """The operating mode that its time is booked under, where the log has no modes."""
    find_modes: bool = False
    """Find the operating modes in the data."""
    shortest_mode: Annotated[Period, Usual("10 s to 3 d")] = typed("5 min")
    """With `find_modes`, the span that is judged as one."""
    only: Name | None = None
    """Use only the parts of the log that are in this mode."""
    port: Name | None = None
    """Where it lies while `moored`. Throughout, if the log has no modes, or has `only` and is never `moored`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.logged_on and not self.log.bus:
            raise BadValue(
                "applies to power at the switchboard. Give the log's bus columns, or remove it.", "logged_on"
            )
        if self.logged_on and self.logged_on.hotel_load is not None and self.log.propulsion:
            raise BadValue("is what the log's propulsion leaves of its bus. Remove it.", "logged_on", "hotel_load")
        if self.find_modes and self.log.mode:
            raise BadValue("the log's mode column already names them. Remove one of the two.", "find_modes")
        if self.only and not self.has_modes:
            raise BadValue("the log has no modes. Add find_modes: true, or name its mode column.", "only")
        return self

    @property
    def has_modes(self) -> bool:
        return self.find_modes or bool(self.log.mode)

    def itinerary(self, setting: Setting) -> Itinerary:
        log = under("log", lambda source: read_log(source, setting.calendar.zone), self.log)
        demand = self._with_propulsion(log.demand, setting)
        if self.log.bus and self.log.propulsion:
            _check_shafts_within_bus(demand)
        spells = self._spells(log, demand, setting)
        port_mode = self._port_mode([mode for mode, _ in spells])
        stints = [self._completed(stint, log.has_hotel, setting) for stint in self._stints(log, demand, spells)]
        activities: list[Activity] = []
        for in_port, run in itertools.groupby(stints, lambda stint: stint.mode == port_mode):
            stay = tuple(run)
            activities += (
                [Call(self.port, stay, sum(each.demand.duration_s for each in stay))] if in_port and self.port else stay
            )
        start_unix_s = None if self.only else _start_unix_s(log, setting.calendar)
        return dataclasses.replace(repeating("the log", *activities), notes=log.notes, own_start_unix_s=start_unix_s)

    def _with_propulsion(self, demand: Demand, setting: Setting) -> Demand:
        """A log of speed and no shaft power takes that from the vessel's curve."""
        if not self.log.speed or self.log.propulsion or self.log.bus:
            return demand
        speed_m_s = np.asarray(demand.speed_m_s)
        curve = propulsion_for(setting.propulsion, quantity(float(speed_m_s.max()) / KNOT_M_S, "knot"), "log", "speed")
        return dataclasses.replace(demand, propulsion_w=curve.shaft_w(speed_m_s))

    def _port_mode(self, modes: list[str]) -> str:
        if not self.has_modes:
            return self.mode
        if self.port and MOORED not in modes and not self.only:
            raise BadValue(f"the log is never in the mode '{MOORED}'. Give the stays that name, or remove it.", "port")
        return MOORED if MOORED in modes else self.only or MOORED

    def _stints(self, log: Log, demand: Demand, spells: list[tuple[str, slice]]) -> Iterator[Stint]:
        running: Any = log.running_mask if log.running is None else log.running
        if self.only and self.only not in (found := dict(spells)):
            raise BadValue(f"the log is never in the mode {quoted(self.only)}. {suggest(self.only, found)}", "only")
        for mode, rows in (spell for spell in spells if self.only in (None, spell[0])):
            part = demand.rows(rows)
            logbook = None if running is None else Logbook.of(part.ends_s, running[rows], log.running is None)
            yield Stint(mode, part, logbook=logbook)

    def _spells(self, log: Log, demand: Demand, setting: Setting) -> list[tuple[str, slice]]:
        if not self.has_modes:
            return [(self.mode, slice(0, None))]
        if log.modes:
            numbers, names = Labels(*log.modes)
        else:
            # Until the modes are known, whatever exceeds the hotel load at rest is taken for propulsion.
            seen = self._completed(Stint(MOORED, demand), True, setting).demand if self.logged_on else demand
            numbers, names = find_modes(seen, max(si(self.shortest_mode), 1.0))
        cuts = [0, *(np.flatnonzero(np.diff(numbers)) + 1).tolist(), len(numbers)]
        if len(names) > _MOST_MODES or len(cuts) > _MOST_CHANGES:
            problem = f"gives {len(names)} modes and {len(cuts) - 2:,} changes."
            problem += f" The limits are {_MOST_MODES} and {_MOST_CHANGES:,}."
            raise BadValue(
                f"{problem} Check the column, or lengthen shortest_mode.",
                *(("log", "mode") if log.modes else ("find_modes",)),
            )
        return [(names[numbers[first]], slice(first, end)) for first, end in itertools.pairwise(cuts)]

    def _completed(self, stint: Stint, has_hotel: bool, setting: Setting) -> Stint:
        """With the loads that the vessel is to carry."""
        demand, plant = stint.demand, self.logged_on
        if plant and self.log.propulsion:
            demand = under("logged_on", plant.recover_beside_shafts, demand)
        elif plant:
            hotel_w = setting.hotel_w(stint.mode) if plant.hotel_load is None else si(plant.hotel_load)
            demand = under("logged_on", lambda logged: plant.recover(logged, hotel_w), demand)
        elif self.log.bus:
            demand = dataclasses.replace(demand, propulsion_w=0.0)
        elif not has_hotel:
            demand = dataclasses.replace(demand, hotel_w=setting.hotel_w(stint.mode))
        return stint._replace(demand=demand)


def _start_unix_s(log: Log, calendar: Calendar) -> float | None:
    """A log with a clock and no date keeps its time of day, which a tariff may go by."""
    if not log.start_clock_s:
        return log.start_unix_s
    return calendar.start_unix_s + calendar.seconds(calendar.local(0).date(), timedelta(seconds=log.start_clock_s))


def _check_shafts_within_bus(demand: Demand) -> None:
    whole_s = np.array([0, demand.duration_s])
    if demand.means(demand.propulsion_w, whole_s)[0] > demand.means(demand.bus_w, whole_s)[0]:
        problem = "takes more energy than `bus`, which is the whole load."
        raise BadValue(f"{problem} Check the units, or name that column as `hotel` if it is.", "log", "propulsion")
