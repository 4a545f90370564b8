"""What is allowed in a vessel's description, but is probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator

from voyagesim.powertrain.battery import LFP, NMC
from voyagesim.powertrain.plant import Plant
from voyagesim.scenario.ratings import ratings_of, unrated_stages
from voyagesim.scenario.vessel import Vessel
from voyagesim.voyage.itinerary import Itinerary


def doubts_about(vessel: Vessel, plant: Plant, itinerary: Itinerary) -> Iterator[str]:
    for name, battery in vessel.named_batteries():
        unused = "cycle_life" if battery.ageing in (LFP, NMC) else "temperature"
        if unused in battery.model_fields_set:
            yield f"{name}'s {unused} has no effect under ageing: {battery.ageing}."
    for key, stage, part in (
        ("propulsion_motor", plant.motor, "propulsion_w"),
        ("hotel_feed", plant.hotel_feed, "hotel_w"),
    ):
        if vessel.stage(key).is_constant or (plant.main_engines and part == "propulsion_w"):
            continue
        most_w = itinerary.most_w(part)
        if most_w > stage.top_w:
            yield f"The {key} carries up to {most_w / 1000:,.0f} kW, far more than its rating. Check the rating's unit."
    for key, field in unrated_stages(vessel):
        peak_kw = getattr(ratings_of(vessel, itinerary), field) / 1000
        yield (
            f"The curve of {key} has no rating, so its full load was taken to be at the operation's peak, "
            f"{peak_kw:,.0f} kW. To set it, write {{efficiency: ..., rating: 500 kW}}."
        )
    for engine in (*vessel.gensets, *vessel.fuel_cells):
        if 0 < engine.min_load < 0.01:
            yield f"{engine.name}'s min_load is only {engine.min_load:.2%}. Write 30 % as either 0.3 or 30 %."
