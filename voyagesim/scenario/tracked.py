"""An operation that is one vessel's AIS track."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from voyagesim.errors import BadValue
from voyagesim.scenario.sources import File, reading
from voyagesim.schema import Model, Name, Period, Time, one_of, si_or, typed, whole
from voyagesim.schema.usual import Usual
from voyagesim.units import si
from voyagesim.voyage.itinerary import Itinerary
from voyagesim.voyage.replay import replay
from voyagesim.voyage.route import Position
from voyagesim.voyage.setting import Setting
from voyagesim.voyage.track import follow


class AisSource(Model):
    """A vessel in a file of AIS position reports."""

    file: File
    """A table of times and positions, such as MarineCadastre or the Danish Maritime Authority publish."""
    mmsi: Annotated[int, PlainValidator(whole(0, 10**10))] | None = None
    """The vessel's number. Needed, or its `name`, where the file has several vessels."""
    name: Name | None = None
    """The vessel's name in any case, or whatever else tells the vessels apart in a file with no MMSI."""
    ports: dict[Name, Position] = Field(default_factory=dict)
    """Names for the places where it stops, each within 500 m. Others are `Stop 1`, `Stop 2` and so on."""
    min_stop: Annotated[Time, Usual("5 s to 24 h")] = typed("1 min")
    """A shorter time at rest is part of the passage."""
    max_gap: Annotated[Period, Usual("10 s to 1 year")] | None = None
    """A longer time without a report is a gap. Left out, the longer of 10 min and three usual intervals."""
    date_order: Annotated[str, PlainValidator(one_of("day-first", "month-first", "year-first"))] | None = None
    """`day-first`, `month-first` or `year-first`. Needed only where a spreadsheet has rewritten the dates."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mmsi is not None and self.name is not None:
            raise BadValue("the mmsi already says which vessel. Remove one of the two.", "name")
        return self


class Tracked(Model):
    """An operation that is one vessel's AIS track. A track shorter than the scenario repeats."""

    ais: AisSource
    """The file and the vessel."""

    def itinerary(self, setting: Setting) -> Itinerary:
        from voyagesim.readers.ais import read_vessel  # and with it pyarrow

        source = self.ais
        with reading("ais"):
            vessel, notes = read_vessel(source.file, source.mmsi, source.name, source.date_order)
            track = follow(vessel.fixes, si_or(source.max_gap, 0.0), si(source.min_stop))
            notes = [f"{source.file.name}: {note}" for note in (*notes, *track.notes)]
            return replay(track._replace(notes=tuple(notes)), source.ports, setting)
