"""What any form of operation needs to know to become an itinerary."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from voyagesim.voyage.calendar import Calendar
from voyagesim.voyage.climate import Climate
from voyagesim.voyage.itinerary import HotelLoad
from voyagesim.voyage.propulsion import Propulsion


class Setting(NamedTuple):
    propulsion: Propulsion | None
    hotel_w: HotelLoad
    calendar: Calendar
    climate: Climate
    tick_s: float
    duration_s: float | None = None  # where the scenario gives one
    has_start: bool = True  # or else the calendar's start is only the default
    seeds: tuple[int, ...] = (1,)
    most_shaft_w: float = inf  # that the plant can keep up
