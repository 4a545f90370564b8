"""A battery, as a scenario describes it."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from voyagesim import schema, units
from voyagesim.errors import BadValue, quoted
from voyagesim.powertrain.cell_efficiency import CellEfficiency
from voyagesim.powertrain.efficiency import Efficiency
from voyagesim.schema import Energy, Fraction, Model, Name, Period, measure, typed
from voyagesim.schema.usual import Usual
from voyagesim.units import Quantity, si

BatteryPower = Annotated[
    Quantity,
    PlainValidator(measure(units.C_RATE, units.POWER, positive=True)),
    Usual("0.02 C to 40 C", capacity="10 W to 40 kW"),
]

Voltage = Annotated[Quantity, PlainValidator(measure(units.VOLTAGE, positive=True))]
Resistance = Annotated[Quantity, PlainValidator(measure(units.RESISTANCE))]
Current = Annotated[Quantity, PlainValidator(measure(units.CURRENT, positive=True))]
CurrentRate = Annotated[Quantity, PlainValidator(measure(units.CURRENT_RATE, positive=True))]

FAST = "supercapacitor"  # the role of one
THROUGHPUT, RAINFLOW, LFP, NMC = "throughput", "rainflow", "lfp", "nmc"


def _cycle_life(value: object) -> float | dict[float, float]:
    if not isinstance(value, Mapping):
        return schema.positive_number(value)
    cycles = schema.table(value, schema.fraction, schema.positive_number, "{20 %: 60000, 80 %: 5000}")
    if 0 in cycles or max(cycles) < 0.05:
        raise ValueError("its depths must lie above zero. Write 80 % as either 0.8 or 80 %.")
    for (_, shallower), (depth, deeper) in pairwise(cycles.items()):
        if deeper > shallower:
            raise ValueError(f"it would last more cycles at {depth:.0%} depth than at less. Check the points there.")
    return cycles


def _temperature(value: object) -> Quantity:
    kelvin = units.parse_temperature(value)
    if not 233 <= si(kelvin) <= 353:
        raise ValueError(f"{quoted(value)} is no temperature for a battery. Give one from -40 °C to 80 °C.")
    return kelvin


class ChargeWindow(Model):
    """The state of charge, as shares of the capacity."""

    initial: Annotated[Fraction, Usual("2 % to 100 %")] | None = None
    """At the start. Left out, halfway between `min` and `max`."""
    min: Annotated[Fraction, Usual("1 % to 90 %")] = 0.0
    """It is never discharged below this."""
    max: Annotated[Fraction, Usual("30 % to 100 %")] = 1.0
    """It is never charged above this."""

    @property
    def start(self) -> float:
        return (self.min + self.max) / 2 if self.initial is None else self.initial

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max < 0.05:
            raise BadValue("leaves it next to no charge. Write 90 % as either 0.9 or 90 %.", "max")
        if self.min >= self.max:
            raise BadValue("must lie below max. Lower it, or raise max.", "min")
        if not self.min <= self.start <= self.max:
            raise BadValue(f"must lie from min to max. Give a value from {self.min:.0%} to {self.max:.0%}.", "initial")
        return self


class Peak(Model):
    """Power beyond the continuous limits, for a short time. It is used only where the continuous limit will not do."""

    discharge: BatteryPower | None = None
    """In C or kW."""
    charge: BatteryPower | None = None
    """In C or kW."""
    duration: Annotated[Period, Usual("1 s to 1 h")] = Field(alias="for")
    """How long it may stay beyond the continuous limits."""
    rest: Annotated[Period, Usual("10 s to 4 h")] = typed("5 min")
    """The time within them that wins all of that back. Once it is used up, there is no peak until then."""


class Battery(Model):
    """A battery. Its powers are at the terminals."""

    name: Name = "Battery"
    """Those that share a name are numbered."""
    role: Annotated[str, PlainValidator(schema.one_of("working", "reserve"))] = "working"
    """A `reserve` is held at its initial charge, and gives power only when all else falls short."""
    capacity: Annotated[Energy, Usual("0.2 kWh to 150 MWh", bus="6 Wh to 20 kWh")]
    """The energy from 0 to 100 % charge, when new."""
    voltage: Annotated[Voltage, Usual("10 V to 15 kV")] | None = None
    """Nominal. With it, the throughput is also given in Ah."""
    soc: ChargeWindow = ChargeWindow()
    """Where its charge starts, and the limits that it stays within."""
    max_charge: BatteryPower = typed("20 C")
    """Continuous, in C or kW. The default is in practice no limit."""
    max_discharge: BatteryPower = typed("20 C")
    """Continuous, in C or kW."""
    peak: Peak | None = None
    """Left out, the continuous limits always apply."""
    charge_efficiency: CellEfficiency | None = None
    """Terminals to cells: a number, a table against C-rate, one such for each of some charges, or `lithium-ion`."""
    discharge_efficiency: CellEfficiency | None = None
    """Cells to terminals, in the same forms. Left out, each is the architecture's."""
    resistance: Annotated[Resistance, Usual("0.1 mohm to 2 ohm")] | None = None
    """Internal, in place of the two efficiencies. It needs `voltage`, as do the next two."""
    max_current: Annotated[Current, Usual("5 A to 100 kA", capacity="0.02 A to 500 A")] | None = None
    """Either way."""
    max_current_rate: Annotated[CurrentRate, Usual("0.5 A/s to 1000 kA/s")] | None = None
    """How fast its current may change. It falls faster only where nothing else can take up the change."""
    converter_efficiency: Efficiency | None = None
    """Of its own converter. Left out, the vessel's `efficiency.battery_converter`."""
    ageing: Annotated[str, PlainValidator(schema.one_of(THROUGHPUT, RAINFLOW, LFP, NMC))] = THROUGHPUT
    """What wears it: `throughput`, `rainflow`, or the published cell models `lfp` (Wang) and `nmc` (Schmalstieg)."""
    cycle_life: (
        Annotated[
            float | dict[float, float], PlainValidator(_cycle_life), Usual("200 to 2000000", against="1 % to 100 %")
        ]
        | None
    ) = None
    """Full cycles to the end of its life; for `rainflow`, a table against depth."""
    calendar_life: Annotated[Period, Usual("1 year to 40 years", no_limit="1000 years")] | None = None
    """The longest that it lasts, however little it is cycled."""
    temperature: Annotated[Quantity, PlainValidator(_temperature), Usual("0 °C to 55 °C")] = typed("25 °C")
    """Of the cells, for `lfp` and `nmc`."""
    end_of_life: Annotated[Fraction, Usual("50 % to 95 %")] = 0.8
    """The share of its capacity that is left when it is replaced."""
    fade: bool | None = None
    """Whether it loses capacity, and is replaced, during the run. Left out, it does in a run of more than a year."""
    health: Annotated[Fraction, Usual("50 % to 100 %")] = 1.0
    """The share of its capacity that it has left. Below 100 % it is held there for the whole run, and does not fade."""

    def watts(self, limit: Quantity) -> float:
        return si(limit) * (si(self.capacity) if units.is_kind(limit, units.C_RATE) else 1)

    def limits_w(self, charging: bool) -> tuple[float, float]:
        """The continuous limit and the peak."""
        steady = self.max_charge if charging else self.max_discharge
        peak = (self.peak.charge if charging else self.peak.discharge) if self.peak else None
        return self.watts(steady), self.watts(steady if peak is None else peak)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("resistance", "max_current", "max_current_rate"):
            if getattr(self, key) is not None and self.voltage is None:
                raise BadValue("needs the battery's voltage. Add it, as in voltage: 1000 V.", key)
        if self.resistance is not None and (self.charge_efficiency or self.discharge_efficiency):
            raise BadValue("stands beside an efficiency of the cells. Remove one of the two.", "resistance")
        for way in ("charge", "discharge"):
            steady_w, peak_w = self.limits_w(charging=way == "charge")
            if peak_w < steady_w:
                raise BadValue(f"lies below max_{way}, the continuous limit. Raise it, or remove it.", "peak", way)
            if peak_w > si(self.capacity):  # It would be empty within a second.
                at = (f"max_{way}",) if steady_w > si(self.capacity) else ("peak", way)
                raise BadValue("is more than 3600 C. Check its unit, and that of the capacity.", *at)
        if ohms := schema.si_or(self.resistance, 0.0):
            most_w = schema.si_or(self.voltage, 0.0) ** 2 / (4 * ohms)
            if self.limits_w(charging=False)[1] > most_w:
                raise BadValue(
                    f"lets it give at most {most_w / 1000:.0f} kW at its voltage. Lower it, or the limit on discharge.",
                    "resistance",
                )
        if isinstance(self.cycle_life, dict) and self.ageing == THROUGHPUT:
            raise BadValue(
                "a table against depth is for rainflow. Add ageing: rainflow, or give one number.", "cycle_life"
            )
        if self.ageing == RAINFLOW and not isinstance(self.cycle_life, dict):
            raise BadValue("rainflow needs a table against depth, such as {20 %: 60000, 80 %: 5000}.", "cycle_life")
        if not 0.3 <= self.end_of_life <= 0.99:
            raise BadValue("is the capacity that is left, from 30 % to 99 %. It is usually 80 %.", "end_of_life")
        if self.health < 0.3:
            raise BadValue("is the capacity that is left. Give from 30 % to 100 %.", "health")
        if self.health < 1 and self.fade:
            raise BadValue("holds the capacity for the whole run, so it cannot fade. Remove one of the two.", "health")
        return self
