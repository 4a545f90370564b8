"""The size of run that is refused as absurd, before any time is spent on it."""

from __future__ import annotations

from voyagesim.errors import BadValue
from voyagesim.units import YEAR_S
from voyagesim.voyage.itinerary import Itinerary, lasts_s

MOST_YEARS = 100
MOST_STEPS = 10_000_000_000
MOST_MODE_CHANGES = 50_000_000
SHORTEST_S = 0.01


def check_size(duration_s: float, step_s: float, itinerary: Itinerary) -> None:
    if not SHORTEST_S <= duration_s <= MOST_YEARS * YEAR_S:
        raise BadValue(
            f"the run must last from {SHORTEST_S} s to {MOST_YEARS} years. Set a duration in between.", "duration"
        )
    rounds = duration_s / sum(map(lasts_s, itinerary.round))
    steps = max(duration_s / step_s, rounds * sum(len(stint.demand.ends_s) for stint in itinerary.stints))
    if steps > MOST_STEPS:
        problem = f"the run would take {steps:.1e} steps, and the limit is {MOST_STEPS:.0e}."
        raise BadValue(f"{problem} Shorten the duration, or lengthen the step.", "duration")
    if (changes := rounds * len(itinerary.stints)) > MOST_MODE_CHANGES:
        problem = f"the operation could change mode {changes:.1e} times, and the limit is {MOST_MODE_CHANGES:.0e}."
        raise BadValue(f"{problem} Shorten the duration, or check the units of the operation's times.", "duration")
