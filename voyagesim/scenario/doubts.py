"""What is allowed in a vessel's description, but is probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from voyagesim.errors import quoted
from voyagesim.powertrain.battery import LFP, NMC
from voyagesim.powertrain.plant import Plant
from voyagesim.scenario.operation import Operation
from voyagesim.scenario.ratings import ratings_of, unrated_stages
from voyagesim.scenario.vessel import Vessel
from voyagesim.units import DAY_S, KNOT_M_S, si
from voyagesim.voyage.climate import Climate
from voyagesim.voyage.itinerary import USUAL_MODES, Itinerary
from voyagesim.voyage.passage import Handling
from voyagesim.voyage.propulsion import Propulsion

_LONGEST_BETWEEN_CHARGES_S = 14 * DAY_S


def doubts_about(vessel: Vessel, plant: Plant, itinerary: Itinerary) -> Iterator[str]:
    for name, battery in vessel.named_batteries():
        unused = "cycle_life" if battery.ageing in (LFP, NMC) else "temperature"
        if unused in battery.model_fields_set:
            yield f"{name}'s {unused} has no effect under ageing: {battery.ageing}."
    for key, field in unrated_stages(vessel):
        peak_kw = getattr(ratings_of(vessel, itinerary), field) / 1000
        yield (
            f"The curve of {key} has no rating, so its full load was taken to be at the operation's peak, "
            f"{peak_kw:,.0f} kW. To set it, write {{efficiency: ..., rating: 500 kW}}."
        )


def doubts_about_propulsion(
    propulsion: Propulsion, operation: Operation, climate: Climate, itinerary: Itinerary
) -> Iterator[str]:
    if isinstance(operation, Handling) and propulsion.mass is not None and operation.acceleration is None:
        yield "propulsion.mass has no effect, as the speed changes at once. Give the operation an acceleration."
    if propulsion.fluctuation and not climate.has_waves:
        yield "propulsion.fluctuation has no effect without waves. Give the weather a wave_height."
    if isinstance(operation, Handling) and propulsion.max_power is not None and climate.is_calm:
        top_m_s = float(max(np.max(stint.demand.speed_m_s) for stint in itinerary.stints))
        if (needed_w := propulsion.steady_w(top_m_s)) > si(propulsion.max_power) * 1.001:
            yield (
                f"At {top_m_s / KNOT_M_S:.3g} kn the ship needs {needed_w / 1000:,.0f} kW, which is more than "
                "propulsion.max_power, and only weather makes it slow down. Lower the speed, or raise max_power."
            )


def doubts_about_modes(vessel: Vessel, itinerary: Itinerary, duration_s: float) -> Iterator[str]:
    unused = [mode for mode in vessel.hotel_load if mode in USUAL_MODES and mode not in itinerary.modes]
    unnamed = [mode for mode in itinerary.modes if mode not in (*USUAL_MODES, *vessel.hotel_load)]
    if unused and unnamed:
        yield (
            f"hotel_load.{unused[0]} has no effect, as the operation has no such mode. "
            f"If it is meant for {quoted(unnamed[0])}, give that name in hotel_load."
        )
    charges_ashore = vessel.named_batteries() and vessel.shore_connection and itinerary.ports
    if itinerary.afresh_at and charges_ashore and duration_s > _LONGEST_BETWEEN_CHARGES_S:
        yield (
            f"Each of the modes is sailed in one piece, so shore power fills the battery too seldom in "
            f"{duration_s / DAY_S:.3g} d. Set duration to the time between two charges, such as 1 d."
        )
