"""What `size gensets` is given."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

from pydantic import Field, PlainValidator, model_validator

from voyagesim import units
from voyagesim.errors import quoted
from voyagesim.money import Price, price
from voyagesim.powertrain.engine import MOST_ENGINES
from voyagesim.powertrain.outages import MOST_OUTAGE_RATE
from voyagesim.scenario.costs import Horizon
from voyagesim.scenario.sources import File
from voyagesim.schema import Fraction, HeatingValue, Mass, Model, Name, Time, between, measure, one_of, whole
from voyagesim.schema.usual import Usual
from voyagesim.units import Quantity

NO_REDUNDANCY, ONE_SPARE, COMPARTMENT = "none", "one-spare", "compartment"
_MOST_GRID_POINTS = 50
_LARGEST_MULTIPLE = 1e9


def _multiple(value: object) -> float:
    if not 0 <= (multiple := units.parse_fraction(value)) <= _LARGEST_MULTIPLE:
        raise ValueError(f"{quoted(value)} is out of range. Give a multiple from 0 to {_LARGEST_MULTIPLE:g}.")
    return multiple


def _multiple_or_price(value: object) -> float | Price:
    is_multiple = re.fullmatch(r"[-+\d\s.,'’_%e]+", str(value))
    return _multiple(value) if is_multiple else price("5 EUR/kWh", "energy")(value)


def _fuel_price_factor(value: object) -> float:
    if not 0.01 <= (factor := units.parse_fraction(value)) <= 20:
        raise ValueError(f"{quoted(value)} is out of range. Give a share of the fuel's price from 1 % to 2000 %.")
    return factor


LostLoadPrice = Annotated[
    float | Price, PlainValidator(_multiple_or_price), Usual("0.1 to 1000000", "0.02 EUR/kWh to 100000 EUR/kWh")
]


class Catalogue(Model):
    """A table with a row for each type of genset."""

    file: File
    """In CSV or xlsx."""
    sheet: Name | None = None
    """The sheet of a workbook. Left out, the one that has the columns."""
    decimal: Annotated[str, PlainValidator(one_of("point", "comma"))] | None = None
    """The decimal mark. Needed only where the numbers leave it open, as 1,500 does."""
    sfoc_heating_value: Annotated[HeatingValue, Usual("15 MJ/kg to 125 MJ/kg")] | None = None
    """The heating value that its fuel figures refer to, where it is not that of the vessel's fuel."""

    @model_validator(mode="before")
    @classmethod
    def _take_bare_name(cls, block: object) -> object:
        return {"file": block} if isinstance(block, str | Path) else block


class LostLoad(Model):
    """What a kWh that is not supplied costs: a price such as `5 EUR/kWh`, or a multiple of the marginal cost."""

    inessential: LostLoadPrice = 1
    """It is shed first."""
    essential: LostLoadPrice = 100
    """All load is of this class unless the vessel has `load_classes`."""
    critical: LostLoadPrice = 10_000
    """It is shed last."""


class SpaceCost(Model):
    """What the room for a genset adds to the price of the ship. A part that is left out costs nothing."""

    area: Annotated[Price, PlainValidator(price("900 EUR/m2", "area")), Usual("5 EUR/m2 to 100000 EUR/m2")] | None = (
        None
    )
    """For its length times its width."""
    volume: (
        Annotated[Price, PlainValidator(price("463 EUR/m3", "volume")), Usual("2 EUR/m3 to 50000 EUR/m3")] | None
    ) = None
    """For its length times its width times its height."""
    weight: Annotated[Price, PlainValidator(price("1 EUR/kg", "mass")), Usual("0.01 EUR/kg to 100 EUR/kg")] | None = (
        None
    )
    """For its weight."""


class GensetSizing(Model):
    """The search for the gensets. Prices of fuel and oil, interest and years are those under `costs`."""

    catalogue: Catalogue | None = None
    """The types to choose from. Left out, the 30 diesel gensets that are shipped."""
    vessel_name: Name | None = None
    """In a fleet, the vessel whose gensets are sized."""
    redundancy: Annotated[str, PlainValidator(one_of(NO_REDUNDANCY, ONE_SPARE, COMPARTMENT))] = NO_REDUNDANCY
    """What may be lost with the peak load still carried: nothing, the largest genset, or one of two compartments."""
    sizes: Annotated[int, PlainValidator(whole(1, 2)), Usual("1 to 2")] = 1
    """With 2, plants of two different sizes are tried as well."""
    reliability: bool | None = None
    """Whether the cost of lost load counts towards the annual cost. Left out, it does if `lost_load` is given."""
    lost_load: LostLoad | None = None
    """The cost of each class of load that failures leave unsupplied."""
    outage_rate: Annotated[float, PlainValidator(between(0, MOST_OUTAGE_RATE)), Usual("0.05 % to 30 %")] | None = None
    """The share of all time that a genset is out. Left out, the catalogue's, or that of the vessel's first genset."""
    space: SpaceCost = SpaceCost()
    """The cost of the room that the gensets take."""
    max_count: Annotated[int, PlainValidator(whole(1, MOST_ENGINES)), Usual("1 to 32")] = 18
    """The most gensets in a plant."""
    max_weight: Annotated[Mass, Usual("20 kg to 10000 t", bus="0.5 kg to 1 t")] | None = None
    """Of all the gensets together."""
    max_volume: (
        Annotated[Quantity, PlainValidator(measure(units.VOLUME)), Usual("50 L to 50000 m3", bus="0.5 L to 2 m3")]
        | None
    ) = None
    """Of all the gensets together."""
    max_loss_of_load: Annotated[Time, Usual("0 h to 2000 h")] | None = None
    """The expected time in a year in which failures leave some load unsupplied."""
    interest_rates: Annotated[tuple[Fraction, ...], Field(max_length=_MOST_GRID_POINTS), Usual("0.25 % to 30 %")] = (
        0.01,
        0.02,
        0.05,
        0.1,
    )
    """The winner is also found at each of these. Left out, 1, 2, 5 and 10 %."""
    years: Annotated[tuple[Horizon, ...], Field(max_length=_MOST_GRID_POINTS), Usual("2 to 60")] = (5, 10, 15, 20)
    """The winner is also found over each of these horizons. Left out, 5, 10, 15 and 20 years."""
    fuel_price_factors: Annotated[
        tuple[Annotated[float, PlainValidator(_fuel_price_factor)], ...],
        Field(max_length=_MOST_GRID_POINTS),
        Usual("0.1 to 10"),
    ] = (0.5, 1, 2, 4)
    """The winner is also found with the fuel's price times each of these. Left out, 0.5, 1, 2 and 4."""
    check: Annotated[int, PlainValidator(whole(0, 20)), Usual("0 to 20")] = 3
    """So many of the cheapest plants are run in the simulator."""

    @property
    def counts_reliability(self) -> bool:
        return self.lost_load is not None if self.reliability is None else self.reliability
