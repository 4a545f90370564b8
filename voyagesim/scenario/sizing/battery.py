"""What `size battery` is given."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from voyagesim import units
from voyagesim.ems.block import Strategy
from voyagesim.errors import BadValue, quoted, suggest
from voyagesim.powertrain.engine import MOST_ENGINES
from voyagesim.schema import Mass, Model, Name, Period, measure, one_of, typed, under, whole
from voyagesim.schema.usual import Usual
from voyagesim.units import Kind, Quantity, quantity, si

ANNUAL_COST, PAYBACK = "annual-cost", "payback"
MOST_VALUES = 200
_RANGE = ("from", "to", "step")
# Between two values of a range that has no step.
_RATIO = 1.15


def spread(low: float, high: float) -> list[float]:
    """Both ends, and round numbers between them that are about 15 % apart."""
    steps = min(max(round(math.log(high / low, _RATIO)), 1), MOST_VALUES - 1)
    between = (float(f"{low * (high / low) ** (step / steps):.2g}") for step in range(1, steps))
    return sorted({low, high, *(each for each in between if low < each < high)})


def _sizes(*kinds: Kind, positive: bool = True) -> Callable[[object], tuple[Quantity, ...]]:
    """A reader of one value, a list or a range, which gives them in rising order."""

    def read(value: object) -> tuple[Quantity, ...]:
        one = measure(*kinds, positive=positive)
        if isinstance(value, Mapping):
            return _range(value, one)
        if not isinstance(value, list | tuple):
            return (one(value),)
        if not 0 < len(value) <= MOST_VALUES:
            raise ValueError(f"must list from 1 to {MOST_VALUES} values, such as [{kinds[0].example}].")
        sizes = [under(index, one, each) for index, each in enumerate(value)]
        _check_alike(sizes)
        return tuple(each for _, each in sorted({float(f"{si(each):.9g}"): each for each in sizes}.items()))

    return read


def _check_alike(sizes: list[Quantity]) -> None:
    if len({each.dimensionality for each in sizes}) > 1:
        raise ValueError("mixes C-rates and powers. Give all in C, or all in kW.")


def _range(block: Mapping[Any, Any], one: Callable[[object], Quantity]) -> tuple[Quantity, ...]:
    for key in block:
        if key not in _RANGE:
            raise BadValue(f"unknown key {quoted(key)}. {suggest(key, _RANGE)}", key)
    if not {"from", "to"} <= block.keys():
        raise ValueError("a range needs both from and to. Add them, or list the values.")
    given = {key: under(key, one, value) for key, value in block.items()}
    _check_alike(list(given.values()))
    unit = given["from"].units
    low, high = (float(given[key].m_as(unit)) for key in ("from", "to"))
    if high < low:
        raise BadValue("lies below from. Swap the two.", "to")
    if "step" not in given and low:
        return tuple(quantity(each, unit) for each in spread(low, high))
    if "step" not in given or not (step := float(given["step"].m_as(unit))):
        raise BadValue("needs to be above zero here. Give the distance between two values.", "step")
    if (steps := math.ceil((high - low) / step - 1e-9)) >= MOST_VALUES:
        raise BadValue(f"gives {steps + 1:,} values, and the limit is {MOST_VALUES}. Take a longer step.", "step")
    return tuple(quantity(float(f"{min(low + each * step, high):.9g}"), unit) for each in range(steps + 1))


Capacities = Annotated[tuple[Quantity, ...], PlainValidator(_sizes(units.ENERGY))]
Powers = Annotated[tuple[Quantity, ...], PlainValidator(_sizes(units.POWER, units.C_RATE))]
Chargers = Annotated[tuple[Quantity, ...], PlainValidator(_sizes(units.POWER, positive=False))]
Count = Annotated[int, PlainValidator(whole(0, MOST_ENGINES))]
Weight = Annotated[Quantity, PlainValidator(measure(units.WEIGHT_PER_ENERGY, units.ENERGY_PER_WEIGHT, positive=True))]
Bulk = Annotated[Quantity, PlainValidator(measure(units.VOLUME_PER_ENERGY, units.ENERGY_PER_VOLUME, positive=True))]


class BatterySizing(Model):
    """The search for the battery. A range is `{from, to, step}`; with no `step` its values are about 15 % apart."""

    capacity: Annotated[Capacities, Usual("0.2 kWh to 150 MWh", bus="3 Wh to 60 kWh")] | None = None
    """One value, a list or a range. Left out, from a quarter of the battery's own to four times that."""
    power: Annotated[Powers, Usual("0.02 C to 30 C", bus="2 W to 50 kW")] | None = None
    """The converter's rating, both ways: one value, a list or a range. The battery's limits in C still apply."""
    charger: Annotated[Chargers, Usual("0.5 kW to 100 MW", bus="1.5 W to 50 kW")] | None = None
    """The `max_power` of the `shore_connection`, with 0 kW for none: one value, a list or a range."""
    gensets: Annotated[tuple[Count, ...], Field(min_length=1), Usual("0 to 20")] | None = None
    """Numbers of gensets. The first ones listed are kept, and any more are like the last."""
    rules: Annotated[tuple[Strategy, ...], Field(min_length=1, max_length=20)] | None = None
    """Rule sets, each in place of `ems`. The bare name of the scenario's own keeps its settings."""
    changes: dict[str, Any] | None = None
    """Dotted keys, as in a variant, for every candidate but not for the vessel as it is: a new battery, its rules."""
    name: Name | None = None
    """The battery to size, where the vessel has several that work."""
    objective: Annotated[str, PlainValidator(one_of(ANNUAL_COST, PAYBACK))] = ANNUAL_COST
    """The least annual cost, or the shortest payback against the vessel as it is."""
    max_unserved: Annotated[Quantity, PlainValidator(measure(units.ENERGY)), Usual("0 kWh to 10 GWh")] = typed("0 kWh")
    """In a year, with the battery new and at the end of its life. Left out, a minor shortfall passes too."""
    min_life: Annotated[Period, Usual("180 d to 40 years")] | None = None
    """Of the battery."""
    max_starts: Annotated[int, PlainValidator(whole(0, 10**7)), Usual("20 to 1000000")] | None = None
    """Of all engines in a year, with the battery new and at the end of its life."""
    weight: Annotated[Weight, Usual("2 kg/kWh to 100 kg/kWh", "10 Wh/kg to 500 Wh/kg")] | None = None
    """Of the installed battery, such as `11 kg/kWh` or `90 Wh/kg`."""
    max_weight: Annotated[Mass, Usual("5 kg to 5000 t", bus="0.05 kg to 1 t")] | None = None
    """Of the battery. It needs `weight`."""
    volume: Annotated[Bulk, Usual("1 L/kWh to 100 L/kWh", "10 Wh/L to 1000 Wh/L")] | None = None
    """Of the installed battery, such as `12 L/kWh` or `85 Wh/L`."""
    max_volume: (
        Annotated[Quantity, PlainValidator(measure(units.VOLUME)), Usual("5 L to 10000 m3", bus="0.05 L to 1 m3")]
        | None
    ) = None
    """Of the battery. It needs `volume`."""
    max_candidates: Annotated[int, PlainValidator(whole(1, 500)), Usual("1 to 500")] = 30
    """The most that are simulated. Where there are no more than this, all are."""
    confirm: bool = True
    """Whether the winner is then simulated over its whole life."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, example in (("weight", units.WEIGHT_PER_ENERGY.example), ("volume", units.VOLUME_PER_ENERGY.example)):
            if getattr(self, f"max_{key}") is not None and getattr(self, key) is None:
                raise BadValue(f"needs the battery's {key} for each kWh. Add it, as in {key}: {example}.", f"max_{key}")
        for label, times in Counter(each.label for each in self.rules or ()).items():
            if times > 1:
                raise BadValue(f"two are called {quoted(label)}. Give each a name, or remove one.", "rules")
        return self
