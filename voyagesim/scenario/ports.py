"""A port, as a scenario describes it."""

from __future__ import annotations

from typing import Annotated

from pydantic import PlainValidator

from voyagesim.scenario.tariff import DemandCharge, DemandWindow, Tariff
from voyagesim.schema import Model, Rating, Time, measure, typed, whole
from voyagesim.schema.usual import Usual
from voyagesim.units import SPECIFIC_EMISSION, Quantity


class ShorePower(Model):
    """A port's supply. Connecting and disconnecting lie inside the stay."""

    max_power: Annotated[Rating, Usual("0.5 kW to 100 MW", bus="1.5 W to 100 kW")] = typed("100 MW")
    """At the meter, for all that are plugged in together."""
    plugs: Annotated[int, PlainValidator(whole(1, 10_000)), Usual("1 to 500")] | None = None
    """How many can be plugged in at once. Left out, all."""
    connect_time: Annotated[Time, Usual("3 s to 90 min")] = typed("0 s")
    """From making fast to the first power."""
    disconnect_time: Annotated[Time, Usual("3 s to 90 min")] = typed("0 s")
    """From the last power to casting off."""
    min_stay: Annotated[Time, Usual("15 s to 24 h")] = typed("0 s")
    """A shorter stay does not plug in."""
    tariff: Tariff | None = None
    """One price for each kWh, or a table of the local times at which each price begins."""
    demand_charge: DemandCharge | None = None
    """For each kW of each month's peak."""
    demand_window: DemandWindow | None = None
    """The peak is the highest mean over such a time. Left out, the highest power."""
    grid_co2: Annotated[Quantity, PlainValidator(measure(SPECIFIC_EMISSION)), Usual("2 g/kWh to 1500 g/kWh")] | None = (
        None
    )
    """The CO2e of each kWh at the meter, for the well-to-wake figure."""


class Port(Model):
    """What a port offers. One that is not listed has berths for all and no shore power."""

    berths: Annotated[int, PlainValidator(whole(1, 10_000)), Usual("1 to 500")] | None = None
    """Left out, as many as are needed."""
    shore_power: ShorePower | None = None
    """Its supply."""
