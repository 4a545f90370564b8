"""What is allowed in a vessel's description, but is probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from voyagesim.ems.block import Strategy
from voyagesim.ems.engines_off import EnginesOff
from voyagesim.errors import quoted
from voyagesim.powertrain.plant import Plant
from voyagesim.scenario.operation import Operation
from voyagesim.scenario.ratings import ratings_of, unrated_stages
from voyagesim.scenario.vessel import Vessel
from voyagesim.units import DAY_S, KNOT_M_S, si
from voyagesim.voyage.climate import Climate
from voyagesim.voyage.itinerary import Itinerary
from voyagesim.voyage.passage import Handling
from voyagesim.voyage.propulsion import Propulsion

_LONGEST_BETWEEN_CHARGES_S = 14 * DAY_S


def doubts_about(vessel: Vessel, itinerary: Itinerary) -> Iterator[str]:
    for key, field in unrated_stages(vessel):
        peak_kw = getattr(ratings_of(vessel, itinerary), field) / 1000
        yield (
            f"The curve of {key} has no rating, so its full load was taken to be at the operation's peak, "
            f"{peak_kw:,.0f} kW. To set it, write {{efficiency: ..., rating: 500 kW}}."
        )


def doubts_about_propulsion(
    propulsion: Propulsion, operation: Operation, climate: Climate, itinerary: Itinerary
) -> Iterator[str]:
    if isinstance(operation, Handling) and propulsion.max_power is not None and climate.is_calm:
        top_m_s = float(max(np.max(stint.demand.speed_m_s) for stint in itinerary.stints))
        if (needed_w := propulsion.steady_w(top_m_s)) > si(propulsion.max_power) * 1.001:
            yield (
                f"At {top_m_s / KNOT_M_S:.3g} kn the ship needs {needed_w / 1000:,.0f} kW, which is more than "
                "propulsion.max_power, and only weather makes it slow down. Lower the speed, or raise max_power."
            )


def doubts_about_modes(vessel: Vessel, itinerary: Itinerary, duration_s: float) -> Iterator[str]:
    charges_ashore = vessel.named_batteries() and vessel.shore_connection and itinerary.ports
    if itinerary.afresh_at and charges_ashore and duration_s > _LONGEST_BETWEEN_CHARGES_S:
        yield (
            f"Each of the modes is sailed in one piece, so shore power fills the battery too seldom in "
            f"{duration_s / DAY_S:.3g} d. Set duration to the time between two charges, such as 1 d."
        )


def doubts_about_rules(ems: Strategy, plant: Plant, itinerary: Itinerary) -> Iterator[str]:
    if not plant.main_engines:
        return
    modes = dict.fromkeys(
        quoted(stint.mode)
        for rules, stint in ems.rules_along(itinerary)
        if issubclass(rules.rules, EnginesOff) and np.any(stint.demand.propulsion_w)
    )
    if modes:
        yield (
            f"The main engines run in spite of the ems rules engines-off, in {', '.join(modes)}: nothing else can turn "
            "the shafts, and the rules stop only gensets. For an electric drive, list the engines as gensets."
        )
