"""The ratings that efficiency curves on the consumers' side go by, where the vessel gives none."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from voyagesim.scenario.vessel import Vessel
from voyagesim.voyage.itinerary import Itinerary

# For a plant that is built before its operation is known.
_PROVISIONAL_W = 1e6


class Ratings(NamedTuple):
    shaft_w: float
    hotel_w: float


def ratings_of(vessel: Vessel, itinerary: Itinerary | None) -> Ratings:
    """What the propulsion block implies, or else the most that the operation asks for."""
    shaft_w, hotel_w = (itinerary.most_w(part) if itinerary else 0.0 for part in ("propulsion_w", "hotel_w"))
    return Ratings(
        (vessel.propulsion and vessel.propulsion.rating_w) or shaft_w or _PROVISIONAL_W, hotel_w or _PROVISIONAL_W
    )


def unrated_stages(vessel: Vessel) -> Iterator[tuple[str, str]]:
    """Each curve that has to go by the operation's peak, with the field of `Ratings` that it goes by."""
    shafts_rated = vessel.stage("propulsion_motor").rating_w or (vessel.propulsion and vessel.propulsion.rating_w)
    for key, field in (("propulsion_motor", "shaft_w"), ("propulsion_drive", "shaft_w"), ("hotel_feed", "hotel_w")):
        stage = vessel.stage(key)
        if stage.needs_rating and not stage.rating_w and not (field == "shaft_w" and shafts_rated):
            yield key, field
