"""A vessel as a scenario or a vessel file describes it, with its load classes and its implied ratings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from pydantic import PlainValidator

from voyagesim.core.errors import BadValue
from voyagesim.core.json_schema import PATH, accepts_shorthand
from voyagesim.core.schema import (
    Model,
    Name,
    read_fraction,
    si_or,
    typed_default,
)
from voyagesim.core.schema.by_mode import OTHER_MODES as OTHER_MODES
from voyagesim.core.schema.by_mode import PowerByMode, by_mode_reader
from voyagesim.core.schema.by_month import FactorByMonth
from voyagesim.core.schema.usual import UsualRange
from voyagesim.powertrain.spec import Powertrain
from voyagesim.scenario.blocks.compliance import Particulars
from voyagesim.scenario.blocks.costs import VesselCosts
from voyagesim.voyage.hydrodynamics.propulsion import Propulsion
from voyagesim.voyage.itinerary import Itinerary
from voyagesim.voyage.monthly_factors import MonthlyLoad


class LoadClasses(Model):
    """Inessential load is shed first, then essential, and critical load last. Each key may be given by mode."""

    critical: Annotated[PowerByMode, UsualRange("0.01 kW to 150 MW", bus="0.4 W to 5 kW")] = typed_default("0 kW")
    """The part of the load that is critical."""
    inessential: Annotated[
        dict[str, float], PlainValidator(by_mode_reader(read_fraction)), UsualRange("1 % to 100 %")
    ] = typed_default("0 %")
    """The share of the rest that is inessential. What remains is essential."""

    def in_mode(self, mode: str) -> tuple[float, float]:
        """The critical load in W, and the inessential share of the rest."""
        critical = self.critical.get(mode, self.critical.get(OTHER_MODES))
        inessential = self.inessential.get(mode, self.inessential.get(OTHER_MODES, 0.0))
        return si_or(critical, 0.0), inessential


class Vessel(Powertrain):
    """A ship and its machinery."""

    model_config = accepts_shorthand(PATH)

    name: Name = "Vessel"
    """Its name in the results."""
    propulsion: Propulsion | None = None
    """The propulsion power against speed. Needed wherever the operation gives a speed."""
    hotel_load: Annotated[PowerByMode, UsualRange("0.01 kW to 60 MW", bus="0.4 W to 4 kW")] = typed_default("0 kW")
    """The hotel load: one value, or one for each operating mode, with `default` for the rest."""
    hotel_factor: FactorByMonth | None = None
    """Multiplies the hotel load [by local month](operations.md#loads-by-month), by up to 1000 %. A month that is left
    out has the factor under `default`, or else 100 %. By default, 100 % all year."""
    thruster_load: Annotated[PowerByMode, UsualRange("0.01 kW to 60 MW", bus="0.4 W to 4 kW")] | None = None
    """The thrusters' shaft power by operating mode, and zero in a mode that is not named. By default, there is none."""
    load_classes: LoadClasses | None = None
    """The order in which load is shed. By default, all load is essential."""
    particulars: Particulars | None = None
    """Its type and size. Needed for the CII, FuelEU and the EU ETS."""
    costs: VesselCosts = VesselCosts()
    """The prices of its plant and of the maintenance."""

    def thrusters_w(self, mode: str) -> float:
        loads = self.thruster_load or {}
        return si_or(loads.get(mode, loads.get(OTHER_MODES)), 0.0)

    @property
    def monthly_loads(self) -> list[MonthlyLoad]:
        """The loads that are given a factor by month."""
        loads = [
            ("hotel_factor", "hotel load", "hotel_w", self.hotel_factor),
            ("heat.factor", "heat demand", "heat_factor", self.heat.factor if self.heat else None),
        ]
        return [MonthlyLoad(key, name, column, factors) for key, name, column, factors in loads if factors]

    @property
    def max_hotel_factor(self) -> float:
        return max(self.hotel_factor or [1.0])


def propulsion_with_batteries(vessel: Vessel) -> Propulsion | None:
    """The vessel's propulsion, with the draught that the weight of its batteries adds."""
    if vessel.propulsion is None or vessel.propulsion.included_battery_weight is None:
        return vessel.propulsion
    weight_kg = 0.0
    for number, (_, battery) in enumerate(vessel.named_batteries()):
        if battery.weight_kg is None:
            raise BadValue(
                "has no weight to compare with propulsion.included_battery_weight. Add one, as in weight: 11 kg/kWh.",
                *(("battery",) if vessel.battery else ("batteries", number)),
            )
        weight_kg += battery.weight_kg
    try:
        return vessel.propulsion.with_batteries(weight_kg)
    except BadValue as error:
        at = "depth" if error.at == ("depth",) else "included_battery_weight"
        raise BadValue(str(error), "propulsion", at) from None


# For a plant that is built before its operation is known.
_PROVISIONAL_W = 1e6


class ConsumerRatings(NamedTuple):
    """The ratings for the efficiency curves of the consumers' stages, where the vessel gives none."""

    shaft_w: float
    hotel_w: float
    thrusters_w: float


def consumer_ratings(vessel: Vessel, itinerary: Itinerary | None) -> ConsumerRatings:
    """The ratings that the propulsion block implies, or else the operation's peak loads."""
    shaft_w, hotel_w = (itinerary.peak_w(part) if itinerary else 0.0 for part in ("propulsion_w", "hotel_w"))
    hotel_w *= vessel.max_hotel_factor
    return ConsumerRatings(
        shaft_w=(vessel.propulsion and vessel.propulsion.rating_w) or shaft_w or _PROVISIONAL_W,
        hotel_w=hotel_w or _PROVISIONAL_W,
        thrusters_w=(itinerary.peak_w("thrusters_w") if itinerary else 0.0) or _PROVISIONAL_W,
    )


def unrated_stages(vessel: Vessel) -> Iterator[tuple[str, str]]:
    """Each stage whose curve is rated at the operation's peak, with the field of `ConsumerRatings` that it uses."""
    shafts_rated = vessel.stage("propulsion_motor").rating_w or (vessel.propulsion and vessel.propulsion.rating_w)
    for key, field in (
        ("propulsion_motor", "shaft_w"),
        ("propulsion_drive", "shaft_w"),
        ("hotel_feed", "hotel_w"),
        ("thruster", "thrusters_w"),
    ):
        stage = vessel.stage(key)
        if stage.needs_rating and not stage.rating_w and not (field == "shaft_w" and shafts_rated):
            yield key, field
