"""What any form of operation needs to know to become an itinerary."""

from __future__ import annotations

from typing import NamedTuple

from voyagesim.voyage.calendar import Calendar
from voyagesim.voyage.current import Weather
from voyagesim.voyage.itinerary import HotelLoad
from voyagesim.voyage.propulsion import Propulsion


class Setting(NamedTuple):
    propulsion: Propulsion | None
    hotel_w: HotelLoad
    calendar: Calendar
    weather: Weather
    tick_s: float
    duration_s: float | None = None  # where the scenario gives one
    has_start: bool = True  # or else the calendar's start is only the default
