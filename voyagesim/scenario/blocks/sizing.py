"""The `sizing` block: what `size battery` and `size gensets` search."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from voyagesim.components.engine.spec import MAX_ENGINES, MAX_OUTAGE_RATE
from voyagesim.core import units
from voyagesim.core.errors import BadValue, quote, suggest
from voyagesim.core.json_schema import (
    NUMBER,
    OVERRIDES,
    PATH,
    accepts,
    accepts_shorthand,
    one_or_list_of,
    price_like,
    quantity_of,
    table_of,
    with_label,
)
from voyagesim.core.money import Price, Sum, price_reader
from voyagesim.core.schema import (
    Fraction,
    HeatingValue,
    Mass,
    Model,
    Name,
    Period,
    Time,
    choice_reader,
    integer_reader,
    number_reader,
    quantity_reader,
    typed_default,
    validate_at,
)
from voyagesim.core.schema.file_keys import FilePath
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import Quantity, QuantityKind, quantity, si
from voyagesim.ems.spec import EmsSpec
from voyagesim.scenario.blocks.costs import Horizon
from voyagesim.scenario.yaml.tree import ScenarioData

ANNUAL_COST = "annual-cost"
PAYBACK = "payback"
MAX_VALUES = 200
_RANGE_KEYS = ("from", "to", "step")
# The ratio between two values of a range that has no step.
_RANGE_RATIO = 1.15
_CHANGES = with_label("keys and values, as in a [variant](scenarios.md#variants)", OVERRIDES)


def geometric_range(low: float, high: float) -> list[float]:
    """Both ends, and round numbers between them that are about 15 % apart."""
    steps = min(max(round(math.log(high / low, _RANGE_RATIO)), 1), MAX_VALUES - 1)
    inner_values = (float(f"{low * (high / low) ** (step / steps):.2g}") for step in range(1, steps))
    return sorted({low, high, *(each for each in inner_values if low < each < high)})


def _sizes_reader(*kinds: QuantityKind, positive: bool = True) -> Callable[[object], tuple[Quantity, ...]]:
    """A reader of one value, a list or a range, which returns the values in rising order."""
    size = quantity_of(*kinds)
    label = f"{size['x-label']}: one, a list or a range"

    @accepts(with_label(label, one_or_list_of(size), table_of(size, keys="^(from|to|step)$")))
    def read(value: object) -> tuple[Quantity, ...]:
        read_size = quantity_reader(*kinds, positive=positive)
        if isinstance(value, Mapping):
            return _read_range(value, read_size)
        if not isinstance(value, list | tuple):
            return (read_size(value),)
        if not 0 < len(value) <= MAX_VALUES:
            raise ValueError(f"must list from 1 to {MAX_VALUES} values, such as [{kinds[0].example}].")
        sizes = [validate_at(index, read_size, each) for index, each in enumerate(value)]
        _check_same_dimension(sizes)
        return tuple(each for _, each in sorted({float(f"{si(each):.9g}"): each for each in sizes}.items()))

    return read


def _check_same_dimension(sizes: list[Quantity]) -> None:
    if len({each.dimensionality for each in sizes}) > 1:
        raise ValueError("mixes C-rates and powers. Give all in C, or all in kW.")


def _read_range(block: Mapping[Any, Any], read_size: Callable[[object], Quantity]) -> tuple[Quantity, ...]:
    for key in block:
        if key not in _RANGE_KEYS:
            raise BadValue(f"unknown key {quote(key)}. {suggest(key, _RANGE_KEYS)}", key)
    if not {"from", "to"} <= block.keys():
        raise ValueError("a range needs both from and to. Add them, or list the values.")
    given = {key: validate_at(key, read_size, value) for key, value in block.items()}
    _check_same_dimension(list(given.values()))
    unit = given["from"].units
    low, high = (float(given[key].m_as(unit)) for key in ("from", "to"))
    if high < low:
        raise BadValue("is below from. Swap the two.", "to")
    if "step" not in given and low:
        return tuple(quantity(each, unit) for each in geometric_range(low, high))
    if "step" not in given or not (step := float(given["step"].m_as(unit))):
        raise BadValue("needs to be above zero here. Give the distance between two values.", "step")
    if (steps := math.ceil((high - low) / step - 1e-9)) >= MAX_VALUES:
        raise BadValue(f"gives {steps + 1:,} values, and the limit is {MAX_VALUES}. Take a longer step.", "step")
    return tuple(quantity(float(f"{min(low + each * step, high):.9g}"), unit) for each in range(steps + 1))


Capacities = Annotated[tuple[Quantity, ...], PlainValidator(_sizes_reader(units.ENERGY))]
Powers = Annotated[tuple[Quantity, ...], PlainValidator(_sizes_reader(units.POWER, units.C_RATE))]
Chargers = Annotated[tuple[Quantity, ...], PlainValidator(_sizes_reader(units.POWER, positive=False))]
ShorePowers = Annotated[tuple[Quantity, ...], PlainValidator(_sizes_reader(units.POWER))]
Buffers = Annotated[tuple[Quantity, ...], PlainValidator(_sizes_reader(units.ENERGY, positive=False))]
GensetCount = Annotated[int, PlainValidator(integer_reader(0, MAX_ENGINES))]
SpecificWeight = Annotated[
    Quantity, PlainValidator(quantity_reader(units.WEIGHT_PER_ENERGY, units.ENERGY_PER_WEIGHT, positive=True))
]
SpecificVolume = Annotated[
    Quantity, PlainValidator(quantity_reader(units.VOLUME_PER_ENERGY, units.ENERGY_PER_VOLUME, positive=True))
]


class ShoreSizingSpec(Model):
    """What is searched on shore. Each size is one value, a list or a range, and all the ports get the same."""

    ports: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The ports to size. By default, all with `shore_power` at which the vessel calls."""
    charger: Annotated[ShorePowers, UsualRange("0.5 kW to 100 MW")] | None = None
    """The ports' `max_power`. A lone vessel's `shore_connection` follows it, unless that is searched too."""
    grid_limit: Annotated[ShorePowers, UsualRange("0.5 kW to 100 MW")] | None = None
    """The grid connection."""
    buffer: Annotated[Buffers, UsualRange("0.2 kWh to 150 MWh")] | None = None
    """The capacity of the ports' `buffer`, with 0 kWh for none."""


class BatterySizingSpec(Model):
    """The search for the battery. A range is `{from, to, step}`; with no `step` its values are about 15 % apart."""

    capacity: Annotated[Capacities, UsualRange("0.2 kWh to 150 MWh", bus="3 Wh to 60 kWh")] | None = None
    """One value, a list or a range. By default, from a quarter of the battery's own to four times that."""
    power: Annotated[Powers, UsualRange("0.02 C to 30 C", bus="2 W to 50 kW")] | None = None
    """The converter's rating, both ways: one value, a list or a range. The battery's limits in C still apply."""
    charger: Annotated[Chargers, UsualRange("0.5 kW to 100 MW", bus="1.5 W to 50 kW")] | None = None
    """The `max_power` of the `shore_connection`, with 0 kW for none: one value, a list or a range."""
    gensets: Annotated[tuple[GensetCount, ...], Field(min_length=1), UsualRange("0 to 20")] | None = None
    """Numbers of gensets. The first ones listed are kept, and any more are like the last."""
    rules: Annotated[tuple[EmsSpec, ...], Field(min_length=1, max_length=20)] | None = None
    """Rule sets, each in place of `ems`, of which only `anticipate`, `drive` and `main_engines` are kept. The bare name
    of the scenario's own keeps all its settings.
    """
    changes: Annotated[ScenarioData, WithJsonSchema(_CHANGES)] | None = None
    """Dotted keys, as in a variant, for every candidate but not for the vessel as it is: a new battery, its rules."""
    name: Name | None = None
    """The battery to size, if there are several working batteries. By default, all get the same size, provided that
    each is on a switchboard of its own.
    """
    vessel_name: Name | None = None
    """In a fleet, the vessel whose battery is sized."""
    sister_ships: bool = False
    """Whether all vessels of the fleet that differ from that one only in name get the same design."""
    shore: ShoreSizingSpec | None = None
    """The chargers, grid connections and buffers to [search together with the ship](size-battery.md#ship-and-shore)."""
    objective: Annotated[str, PlainValidator(choice_reader(ANNUAL_COST, PAYBACK))] = ANNUAL_COST
    """The least annual cost, or the shortest payback against the vessel as it is."""
    max_unserved: Annotated[Quantity, PlainValidator(quantity_reader(units.ENERGY)), UsualRange("0 kWh to 10 GWh")] = (
        typed_default("0 kWh")
    )
    """The most unserved energy in a year, with the battery new and worn out. By default, a minor shortfall passes too.
    """
    max_delay: Annotated[Time, UsualRange("0 s to 24 h")] | None = None
    """The longest delay of a departure. By default, for ship and shore, 5 min or the vessel's present one."""
    max_dropped: Annotated[int, PlainValidator(integer_reader(0, 10**6)), UsualRange("0 to 2000")] | None = None
    """The most departures that a vessel drops in a year. By default, for ship and shore, as many as now."""
    min_life: Annotated[Period, UsualRange("180 d to 40 years")] | None = None
    """The shortest life that is acceptable for the battery on board."""
    max_starts: Annotated[int, PlainValidator(integer_reader(0, 10**7)), UsualRange("20 to 1000000")] | None = None
    """The most starts of all engines in a year, with the battery new and at the end of its life."""
    weight: Annotated[SpecificWeight, UsualRange("2 kg/kWh to 100 kg/kWh", "10 Wh/kg to 500 Wh/kg")] | None = None
    """The specific weight of the installed battery, such as `11 kg/kWh` or `90 Wh/kg`, where it has no `weight`."""
    max_weight: Annotated[Mass, UsualRange("5 kg to 5000 t", bus="0.05 kg to 1 t")] | None = None
    """The limit on the battery's weight. It needs `weight`, here or on the battery."""
    volume: Annotated[SpecificVolume, UsualRange("1 L/kWh to 100 L/kWh", "10 Wh/L to 1000 Wh/L")] | None = None
    """The specific volume of the installed battery, such as `12 L/kWh` or `85 Wh/L`."""
    max_volume: (
        Annotated[
            Quantity, PlainValidator(quantity_reader(units.VOLUME)), UsualRange("5 L to 10000 m3", bus="0.05 L to 1 m3")
        ]
        | None
    ) = None
    """The limit on the battery's volume. It needs `volume`."""
    max_candidates: Annotated[int, PlainValidator(integer_reader(1, 500)), UsualRange("1 to 500")] = 30
    """The maximum number of candidates to simulate. If there are no more than this, all are simulated. For ship and
    shore the default is 500.
    """
    confirm: bool = True
    """Whether the winner is then simulated over its whole life. For ship and shore, whether runners-up are."""

    @property
    def concerns_system(self) -> bool:
        """Whether it has a key that calls for the search of ship and shore, also with a single vessel."""
        return any(each is not None for each in (self.shore, self.vessel_name, self.max_delay, self.max_dropped))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_volume is not None and self.volume is None:
            raise BadValue("needs the battery's volume per kWh. Add it, as in volume: 12 L/kWh.", "max_volume")
        for label, times in Counter(each.label for each in self.rules or ()).items():
            if times > 1:
                raise BadValue(f"two are called {quote(label)}. Give each a name, or remove one.", "rules")
        return self


NO_REDUNDANCY = "none"
ONE_SPARE = "one-spare"
COMPARTMENT = "compartment"
_MAX_GRID_POINTS = 50
_MAX_MULTIPLE = 1e9


def _read_multiple(value: object) -> float:
    if not 0 <= (multiple := units.parse_fraction(value)) <= _MAX_MULTIPLE:
        raise ValueError(f"{quote(value)} is out of range. Give a multiple from 0 to {_MAX_MULTIPLE:g}.")
    return multiple


@accepts(NUMBER, price_like("5 EUR/kWh"))
def _read_multiple_or_price(value: object) -> float | Price:
    is_multiple = re.fullmatch(r"[-+\d\s.,'’_%e]+", str(value))
    return _read_multiple(value) if is_multiple else price_reader("5 EUR/kWh", "energy")(value)


@accepts(NUMBER)
def _read_fuel_price_factor(value: object) -> float:
    if not 0.01 <= (factor := units.parse_fraction(value)) <= 20:
        raise ValueError(f"{quote(value)} is out of range. Give a share of the fuel's price from 1 % to 2000 %.")
    return factor


LostLoadPrice = Annotated[
    float | Price,
    PlainValidator(_read_multiple_or_price),
    UsualRange("0.1 to 1000000", "0.02 EUR/kWh to 100000 EUR/kWh"),
]


class CatalogueSource(Model):
    """A table with a row for each type of genset."""

    model_config = accepts_shorthand(PATH)

    file: FilePath
    """The table, in CSV or xlsx."""
    sheet: Name | None = None
    """The sheet of a workbook. By default, the one that has the columns."""
    decimal: Annotated[str, PlainValidator(choice_reader("point", "comma"))] | None = None
    """The decimal mark. Needed only where the numbers leave it open, as 1,500 does."""
    sfoc_heating_value: Annotated[HeatingValue, UsualRange("15 MJ/kg to 125 MJ/kg")] | None = None
    """The heating value that its fuel figures refer to, where it is not that of the vessel's fuel."""

    @model_validator(mode="before")
    @classmethod
    def _take_bare_name(cls, block: object) -> object:
        return {"file": block} if isinstance(block, str | Path) else block


class LostLoadPrices(Model):
    """What a kWh that is not supplied costs: a price such as `5 EUR/kWh`, or a multiple of the marginal cost."""

    inessential: LostLoadPrice = 1
    """For inessential load, which is shed first."""
    essential: LostLoadPrice = 100
    """For essential load. All load is of this class unless the vessel has `load_classes`."""
    critical: LostLoadPrice = 10_000
    """For critical load, which is shed last."""


class ShipCost(Model):
    """The ship costs `factor` times its deadweight in t to the power of `exponent`. A genset bears a share of it."""

    factor: Annotated[Sum, UsualRange("100 EUR to 10000000 EUR")]
    """What the formula gives for a deadweight of 1 t. Fit it and the exponent to the prices of similar ships."""
    exponent: Annotated[float, PlainValidator(number_reader(0.1, 1.5)), UsualRange("0.3 to 1")]
    """It is below 1, as a larger ship costs less for each tonne."""
    deadweight: Annotated[Mass, UsualRange("1 t to 600000 t")] | None = None
    """By default, that of the vessel's `particulars`."""
    volume: (
        Annotated[
            Quantity, PlainValidator(quantity_reader(units.VOLUME, positive=True)), UsualRange("10 m3 to 1000000 m3")
        ]
        | None
    ) = None
    """The ship's enclosed volume, of which a genset's volume is its share. By default, its weight over the deadweight.
    """


class SpaceCost(Model):
    """What the room for a genset adds to the price of the ship. A part that is left out costs nothing."""

    area: (
        Annotated[Price, PlainValidator(price_reader("900 EUR/m2", "area")), UsualRange("5 EUR/m2 to 100000 EUR/m2")]
        | None
    ) = None
    """The price for its length times its width."""
    volume: (
        Annotated[Price, PlainValidator(price_reader("463 EUR/m3", "volume")), UsualRange("2 EUR/m3 to 50000 EUR/m3")]
        | None
    ) = None
    """The price for its length times its width times its height."""
    weight: (
        Annotated[Price, PlainValidator(price_reader("1 EUR/kg", "mass")), UsualRange("0.01 EUR/kg to 100 EUR/kg")]
        | None
    ) = None
    """The price for its weight."""
    ship_cost: ShipCost | None = None
    """A share of the ship's price, which is estimated from the deadweight."""


class GensetSizingSpec(Model):
    """The search for the gensets. Prices of fuel and oil, interest and years are those under `costs`."""

    catalogue: CatalogueSource | None = None
    """The types to choose from. By default, the 30 diesel gensets that are shipped."""
    vessel_name: Name | None = None
    """In a fleet, the vessel whose gensets are sized."""
    redundancy: Annotated[str, PlainValidator(choice_reader(NO_REDUNDANCY, ONE_SPARE, COMPARTMENT))] = NO_REDUNDANCY
    """The failure after which the peak load must still be carried: nothing, the largest genset, or one of two
    compartments.
    """
    sizes: Annotated[int, PlainValidator(integer_reader(1, 2)), UsualRange("1 to 2")] = 1
    """With 2, plants of two different sizes are tried as well."""
    reliability: bool | None = None
    """Whether the cost of lost load counts towards the annual cost. By default, it does if `lost_load` is given."""
    lost_load: LostLoadPrices | None = None
    """The cost of each class of load that failures leave unsupplied."""
    outage_rate: (
        Annotated[float, PlainValidator(number_reader(0, MAX_OUTAGE_RATE)), UsualRange("0.05 % to 30 %")] | None
    ) = None
    """The share of all time that a genset is out. By default, the catalogue's, or that of the vessel's first genset."""
    space: SpaceCost = SpaceCost()
    """The cost of the room that the gensets take."""
    max_count: Annotated[int, PlainValidator(integer_reader(1, MAX_ENGINES)), UsualRange("1 to 32")] = 18
    """The most gensets in a plant."""
    max_weight: Annotated[Mass, UsualRange("20 kg to 10000 t", bus="0.5 kg to 1 t")] | None = None
    """The limit on the weight of all the gensets together."""
    max_volume: (
        Annotated[
            Quantity, PlainValidator(quantity_reader(units.VOLUME)), UsualRange("50 L to 50000 m3", bus="0.5 L to 2 m3")
        ]
        | None
    ) = None
    """The limit on the volume of all the gensets together."""
    max_loss_of_load: Annotated[Time, UsualRange("0 h to 2000 h")] | None = None
    """The limit on the expected time per year in which failures leave some load unsupplied."""
    interest_rates: Annotated[
        tuple[Fraction, ...], Field(max_length=_MAX_GRID_POINTS), UsualRange("0.25 % to 30 %")
    ] = (
        0.01,
        0.02,
        0.05,
        0.1,
    )
    """The winner is also found at each of these. By default, 1, 2, 5 and 10 %."""
    years: Annotated[tuple[Horizon, ...], Field(max_length=_MAX_GRID_POINTS), UsualRange("2 to 60")] = (5, 10, 15, 20)
    """The winner is also found over each of these horizons. By default, 5, 10, 15 and 20 years."""
    fuel_price_factors: Annotated[
        tuple[Annotated[float, PlainValidator(_read_fuel_price_factor)], ...],
        Field(max_length=_MAX_GRID_POINTS),
        UsualRange("0.1 to 10"),
    ] = (0.5, 1, 2, 4)
    """The winner is also found with the fuel's price times each of these. By default, 0.5, 1, 2 and 4."""
    check: Annotated[int, PlainValidator(integer_reader(0, 20)), UsualRange("0 to 20")] = 3
    """How many of the cheapest plants are then simulated."""

    @property
    def counts_reliability(self) -> bool:
        return self.lost_load is not None if self.reliability is None else self.reliability


class SizingSpec(Model):
    """What `voyagesim size` searches. No other command uses it."""

    gensets: GensetSizingSpec | None = None
    """For `size gensets`."""
    battery: BatterySizingSpec | None = None
    """For `size battery`."""
