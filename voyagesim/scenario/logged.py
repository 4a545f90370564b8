"""An operation that was measured."""

from __future__ import annotations

import dataclasses

from voyagesim.readers.log import LogSource, read_log
from voyagesim.schema import Model, Name, under
from voyagesim.voyage.itinerary import Itinerary, Stint, repeating
from voyagesim.voyage.setting import Setting


class Logged(Model):
    """An operation that was measured. A log shorter than the scenario repeats."""

    log: LogSource
    """The file and its columns."""
    mode: Name = "logged"
    """The operating mode that its time is booked under."""

    def itinerary(self, setting: Setting) -> Itinerary:
        log = under("log", lambda source: read_log(source, setting.calendar.zone), self.log)
        demand = log.demand if log.has_hotel else dataclasses.replace(log.demand, hotel_w=setting.hotel_w(self.mode))
        return dataclasses.replace(repeating(Stint(self.mode, demand)), notes=log.notes)
