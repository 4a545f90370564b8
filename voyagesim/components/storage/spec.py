"""Batteries and the supercapacitor as a scenario describes them, with their SOC and power limits."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations, pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from voyagesim.components.conversion import named_curves
from voyagesim.components.conversion.spec import Efficiency, is_name, read_efficiency
from voyagesim.components.storage.ageing_models import CELL_MODELS
from voyagesim.core import schema, units
from voyagesim.core.arrays import Floats
from voyagesim.core.curves import pchip
from voyagesim.core.errors import BadValue, quote
from voyagesim.core.json_schema import (
    FRACTION,
    POSITIVE_NUMBER,
    accepts,
    choice_of,
    curve_of,
    quantity_of,
    scalar,
    with_label,
)
from voyagesim.core.schema import (
    Energy,
    Fraction,
    Model,
    Name,
    Period,
    Rating,
    choice_reader,
    integer_reader,
    quantity_reader,
    read_fraction,
    read_points,
    typed_default,
)
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import HOUR_S, Quantity, quantity, si

# Efficiency against C-rate, for each of some SOCs; or the name of a curve.
CellCurve = dict[float, dict[float, float]] | str

_EXAMPLE = "{0.5 C: 98 %, 3 C: 94 %}"


def _against_rate(value: object) -> dict[float, float]:
    if not isinstance(value, Mapping):
        return {0.0: read_efficiency(value)}
    return read_points(value, lambda rate: si(quantity_reader(units.C_RATE)(rate)) * HOUR_S, read_efficiency, _EXAMPLE)


@accepts(
    with_label(
        "[cell efficiency](batteries.md#cell-efficiency)",
        FRACTION,
        curve_of(FRACTION, curve_of(FRACTION, against="C-rate"), against="C-rate or SOC"),
        choice_of(named_curves.LITHIUM_ION),
    )
)
def read_cell_curve(value: Any) -> CellCurve:
    if is_name(value):
        return choice_reader(named_curves.LITHIUM_ION)(value)
    if isinstance(value, Mapping) and not any(str(key).strip().upper().endswith("C") for key in value):
        rows = read_points(value, read_fraction, _against_rate, f"{{20 %: {_EXAMPLE}, 80 %: ...}}")
        if 0 < max(rows) < 0.05:
            raise ValueError(f"its highest SOC is {max(rows):.2%}. Write 80 % as either 0.8 or 80 %.")
        return rows
    return {0.0: _against_rate(value)}


def cell_efficiency(curve: CellCurve, charging: bool, socs: Floats, c_rates: Floats) -> Floats:
    """A row for each SOC, and a column for each C-rate."""
    if isinstance(curve, str):
        formula = named_curves.lithium_ion_charging_pct if charging else named_curves.lithium_ion_discharging_pct
        return formula(100 * socs[:, np.newaxis], c_rates) / 100
    rows = np.array([pchip(list(row), list(row.values()), c_rates) for row in curve.values()])
    weights = np.array([np.interp(socs, list(curve), only) for only in np.eye(len(curve))])
    return np.asarray(weights.T @ rows)


CellEfficiency = Annotated[CellCurve, PlainValidator(read_cell_curve), UsualRange("55 % to 100 %")]

BatteryPower = Annotated[
    Quantity,
    PlainValidator(quantity_reader(units.C_RATE, units.POWER, positive=True)),
    UsualRange("0.02 C to 40 C", capacity="10 W to 40 kW"),
]

_LIMIT_EXAMPLE = "{0 %: 2 C, 80 %: 2 C, 100 %: 0.2 C}"
_BATTERY_POWER = quantity_of(units.C_RATE, units.POWER)
# One limit, or one for each of some SOCs.
PowerLimit = Quantity | dict[float, Quantity]


@accepts(_BATTERY_POWER, with_label("table against SOC", curve_of(_BATTERY_POWER, against="SOC")))
def _read_power_limit(value: object) -> PowerLimit:
    if not isinstance(value, Mapping):
        return quantity_reader(units.C_RATE, units.POWER, positive=True)(value)
    points = read_points(value, read_fraction, quantity_reader(units.C_RATE, units.POWER), _LIMIT_EXAMPLE)
    if 0 < max(points) <= 0.01:
        raise ValueError(f"its highest SOC is {max(points):.2%}. Write 80 % as either 0.8 or 80 %.")
    if not any(map(si, points.values())):
        raise ValueError(f"is zero at every SOC. Give a table such as {_LIMIT_EXAMPLE}.")
    return points


ContinuousLimit = Annotated[
    PowerLimit,
    PlainValidator(_read_power_limit),
    UsualRange("0.02 C to 40 C", against="0.1 % to 100 %", tapers=True, capacity="10 W to 40 kW"),
]

Voltage = Annotated[Quantity, PlainValidator(quantity_reader(units.VOLTAGE, positive=True))]
Resistance = Annotated[Quantity, PlainValidator(quantity_reader(units.RESISTANCE))]
Current = Annotated[Quantity, PlainValidator(quantity_reader(units.CURRENT, positive=True))]
CurrentRate = Annotated[Quantity, PlainValidator(quantity_reader(units.CURRENT_RATE, positive=True))]

SUPERCAPACITOR = "supercapacitor"  # the role of one
THROUGHPUT = "throughput"
RAINFLOW = "rainflow"
MAX_CYCLE_TESTS = 30


@accepts(POSITIVE_NUMBER, with_label("table against depth", curve_of(POSITIVE_NUMBER, against="depth")))
def _cycle_life(value: object) -> float | dict[float, float]:
    if not isinstance(value, Mapping):
        return schema.read_positive_number(value)
    cycles = schema.read_points(value, schema.read_fraction, schema.read_positive_number, "{20 %: 60000, 80 %: 5000}")
    if 0 in cycles or max(cycles) < 0.05:
        raise ValueError("its depths must be above zero. Write 80 % as either 0.8 or 80 %.")
    for (_, shallower), (depth, deeper) in pairwise(cycles.items()):
        if deeper > shallower:
            raise ValueError(
                f"it would last more cycles at {depth:.0%} depth than at a smaller depth. Check the points there."
            )
    return cycles


@accepts(scalar("temperature", "25 °C", types=["string"], units="°C, °F, K"))
def _temperature(value: object) -> Quantity:
    kelvin = units.parse_temperature(value)
    if not 233 <= si(kelvin) <= 353:
        raise ValueError(f"{quote(value)} is out of range for a battery. Give one from -40 °C to 80 °C.")
    return kelvin


@accepts(FRACTION)
def _read_growth(value: object) -> float:
    return read_fraction(value, maximum=5.0)


class SocWindow(Model):
    """The state of charge (SOC), as shares of the capacity."""

    initial: Annotated[Fraction, UsualRange("2 % to 100 %")] | None = None
    """The SOC at the start of the run. By default, the first SOC in the log, or else halfway between `min` and `max`.
    """
    min: Annotated[Fraction, UsualRange("1 % to 90 %")] = 0.0
    """The minimum SOC."""
    max: Annotated[Fraction, UsualRange("30 % to 100 %")] = 1.0
    """The maximum SOC."""

    @property
    def start(self) -> float:
        return (self.min + self.max) / 2 if self.initial is None else self.initial

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max < 0.05:
            raise BadValue("leaves it almost no usable capacity. Write 90 % as either 0.9 or 90 %.", "max")
        if self.min >= self.max:
            raise BadValue("must be below max. Lower it, or raise max.", "min")
        if not self.min <= self.start <= self.max:
            raise BadValue(
                f"must be between min and max. Give a value from {self.min:.0%} to {self.max:.0%}.", "initial"
            )
        return self


class Peak(Model):
    """Power beyond the continuous limits, for a short time. It is used only when they are not enough."""

    discharge: BatteryPower | None = None
    """The peak limit, in C or kW."""
    charge: BatteryPower | None = None
    """The peak limit, in C or kW."""
    duration: Annotated[Period, UsualRange("1 s to 1 h")] = Field(alias="for")
    """How long it may stay beyond the continuous limits."""
    rest: Annotated[Period, UsualRange("10 s to 4 h")] = typed_default("5 min")
    """The time within the continuous limits that restores the whole `duration`. Once the duration is used up, no peak
    power is available until it has been restored.
    """


TestRate = Annotated[
    Quantity, PlainValidator(quantity_reader(units.C_RATE, positive=True)), UsualRange("0.05 C to 20 C")
]
TestTemperature = Annotated[Quantity, PlainValidator(_temperature), UsualRange("-10 °C to 60 °C")]


class CycleTest(Model):
    """One point of a data sheet: the cycle life at a depth, a rate and a temperature."""

    count: Annotated[float, PlainValidator(schema.read_positive_number), UsualRange("200 to 2000000")]
    """The cycles until the sheet's `end_of_life`."""
    depth: Annotated[Fraction, UsualRange("2 % to 100 %")]
    """The depth of discharge of each cycle, as a share of the capacity."""
    rate: TestRate
    """The C-rate of the test."""
    charge_rate: TestRate | None = None
    """The C-rate while charging. By default, the same as `rate`."""
    temperature: TestTemperature = typed_default("25 °C")
    """The cell temperature in the test."""

    @property
    def c_rates(self) -> tuple[float, float]:
        """Of charge and of discharge."""
        return schema.si_or(self.charge_rate, si(self.rate)) * HOUR_S, si(self.rate) * HOUR_S

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.depth < 0.001:
            raise BadValue("is too shallow for a cycle. Write 80 % as either 0.8 or 80 %.", "depth")
        return self


class CalendarTest(Model):
    """The life that a data sheet states for a battery at rest."""

    life: Annotated[Period, UsualRange("1 year to 40 years")]
    """The calendar life, until the sheet's `end_of_life`."""
    soc: Annotated[Fraction, UsualRange("5 % to 100 %")] = 0.5
    """The storage condition in the test."""
    temperature: TestTemperature = typed_default("25 °C")
    """The storage condition in the test."""


class DataSheet(Model):
    """The maker's figures for the battery's life. The ageing model is scaled so that it meets them."""

    cycles: tuple[CycleTest, ...] = ()
    """The cycle life at 1 to 30 test points."""
    calendar: CalendarTest | None = None
    """The calendar life. By default, the model's published calendar ageing applies."""
    end_of_life: Annotated[Fraction, UsualRange("50 % to 95 %")] = 0.8
    """The remaining share of the capacity at which the sheet counts the life as ended."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.cycles or self.calendar):
            raise ValueError("states no life. Give it, for example, cycles: [{count: 6000, depth: 80 %, rate: 1 C}].")
        if not 0.3 <= self.end_of_life <= 0.99:
            raise BadValue("is the remaining capacity, from 30 % to 99 %. It is usually 80 %.", "end_of_life")
        if len(self.cycles) > MAX_CYCLE_TESTS:
            raise BadValue(f"has more than {MAX_CYCLE_TESTS} points. List fewer.", "cycles")
        conditions = [(*test.c_rates, round(si(test.temperature), 6)) for test in self.cycles]
        for (first, earlier), (second, test) in combinations(enumerate(self.cycles), 2):
            if conditions[first] != conditions[second]:
                continue
            if test.depth == earlier.depth:
                raise BadValue("has the depth, rate and temperature of an earlier point. Remove one.", "cycles", second)
            if (test.depth - earlier.depth) * (test.count - earlier.count) > 0:
                deeper = max(test.depth, earlier.depth)
                problem = f"it would last more cycles at {deeper:.0%} depth than at a smaller depth. Check the points."
                raise BadValue(problem, "cycles", second, "count")
        return self


class Cooling(Model):
    """The cooling of a battery's cells. Its pumps and its chiller are loads on the battery's switchboard."""

    coolant_temperature: Annotated[Quantity, PlainValidator(_temperature), UsualRange("5 °C to 40 °C")] = typed_default(
        "20 °C"
    )
    """The chiller holds the coolant at this. The cells start at it, unless the battery has a `temperature`."""
    conductance: (
        Annotated[
            Quantity,
            PlainValidator(quantity_reader(units.CONDUCTANCE, positive=True)),
            UsualRange("0.1 W/K to 2000 kW/K", capacity="0.1 W/K to 50 W/K"),
        ]
        | None
    ) = None
    """The steady heat flow out of the cells, divided by their temperature rise above the coolant.
    By default, 2 W/K per kWh."""
    heat_capacity: (
        Annotated[
            Quantity,
            PlainValidator(quantity_reader(units.HEAT_CAPACITY, positive=True)),
            UsualRange("1 kJ/K to 20000 MJ/K", capacity="3 kJ/K to 150 kJ/K"),
        ]
        | None
    ) = None
    """The cells' heat capacity. By default, 24 kJ/K per kWh, as for cells with 1 kJ/(kg K) and 150 Wh/kg."""
    cop: Annotated[float, PlainValidator(schema.number_reader(0.5, 1000)), UsualRange("1.5 to 100")] = 3.5
    """The chiller's coefficient of performance: the heat that it removes per kW of electricity.
    For a heat exchanger with no chiller, give a high value such as 100."""
    pumps: Annotated[schema.Power, UsualRange("1 W to 1 MW", capacity="0.05 W to 30 W")] | None = None
    """The constant power of the pumps and fans. By default, 1 W per kWh."""
    max_temperature: Annotated[Quantity, PlainValidator(_temperature), UsualRange("25 °C to 65 °C")] = typed_default(
        "45 °C"
    )
    """Above this cell temperature the run warns and counts the time. Power is not reduced."""

    def conductance_w_k(self, capacity_j: float) -> float:
        return schema.si_or(self.conductance, 2.0 * capacity_j / units.KWH_J)

    def heat_capacity_j_k(self, capacity_j: float) -> float:
        return schema.si_or(self.heat_capacity, 24e3 * capacity_j / units.KWH_J)

    def pumps_w(self, capacity_j: float) -> float:
        return schema.si_or(self.pumps, 1.0 * capacity_j / units.KWH_J)

    def time_constant_s(self, capacity_j: float) -> float:
        return self.heat_capacity_j_k(capacity_j) / self.conductance_w_k(capacity_j)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if si(self.max_temperature) <= si(self.coolant_temperature):
            key = "max_temperature" if "max_temperature" in self.model_fields_set else "coolant_temperature"
            raise BadValue("the coolant must be colder than max_temperature. Change one of the two.", key)
        return self


class Battery(Model):
    """A battery. Its powers are at the terminals."""

    name: Name = "Battery"
    """Its name. Batteries with the same name are numbered."""
    switchboard: Name | None = None
    """The switchboard that it is on. By default, the batteries are assigned to the switchboards in turn."""
    role: Annotated[str, PlainValidator(schema.choice_reader("working", "reserve"))] = "working"
    """A `reserve` battery is held at its initial SOC, and discharges only when the other sources cannot carry the load.
    """
    capacity: Annotated[Energy, UsualRange("0.2 kWh to 150 MWh", bus="6 Wh to 20 kWh")]
    """The energy from 0 to 100 % SOC, when new."""
    weight: (
        Annotated[
            Quantity,
            PlainValidator(
                quantity_reader(units.WEIGHT_PER_ENERGY, units.ENERGY_PER_WEIGHT, units.MASS, positive=True)
            ),
            UsualRange("2 kg/kWh to 100 kg/kWh", "10 Wh/kg to 500 Wh/kg", "2 kg to 5000 t", capacity="2 kg to 100 kg"),
        ]
        | None
    ) = None
    """The installed weight: `11 kg/kWh` or `90 Wh/kg`, which scale with the capacity, or a fixed mass."""
    voltage: Annotated[Voltage, UsualRange("10 V to 15 kV")] | None = None
    """The nominal voltage. With it, the throughput is also given in Ah."""
    soc: SocWindow = SocWindow()
    """The initial SOC, and the SOC limits."""
    max_charge: ContinuousLimit = typed_default("20 C")
    """The continuous charging limit, in C or kW, or a table of those against SOC. The default is in practice no limit.
    """
    max_discharge: ContinuousLimit = typed_default("20 C")
    """The continuous discharging limit, in the same forms."""
    peak: Peak | None = None
    """Short-term power limits. By default, the continuous limits always apply."""
    charge_efficiency: CellEfficiency | None = None
    """The efficiency from the terminals to the cells: a number, a table against C-rate, a table of such tables against
    SOC, or `lithium-ion`.
    """
    discharge_efficiency: CellEfficiency | None = None
    """The efficiency from the cells to the terminals, in the same forms. By default, each is the architecture's."""
    resistance: Annotated[Resistance, UsualRange("0.1 mohm to 2 ohm")] | None = None
    """The internal resistance, in place of the two efficiencies. It needs `voltage`, as do the two limits on current.
    """
    resistance_growth: Annotated[float, PlainValidator(_read_growth), UsualRange("5 % to 200 %")] = 0.0
    """How much the resistance of its cells, and so their losses, have risen by `end_of_life`."""
    max_current: Annotated[Current, UsualRange("5 A to 100 kA", capacity="0.02 A to 500 A")] | None = None
    """The maximum current, charging and discharging."""
    max_current_rate: Annotated[CurrentRate, UsualRange("0.5 A/s to 1000 kA/s")] | None = None
    """How fast its current may change. It falls faster only where nothing else can take up the change."""
    converter_efficiency: Efficiency | None = None
    """The efficiency of its own converter. By default, the vessel's `efficiency.battery_converter`."""
    ageing: Annotated[str, PlainValidator(schema.choice_reader(THROUGHPUT, RAINFLOW, *CELL_MODELS))] = THROUGHPUT
    """Its [ageing model](battery-life.md): `throughput` and `rainflow` use the maker's cycle life, and the others are
    fitted to tests of real cells.
    """
    data_sheet: DataSheet | None = None
    """The maker's life figures. By default, a cell model ages as the cell that it was fitted to."""
    cycle_life: (
        Annotated[
            float | dict[float, float],
            PlainValidator(_cycle_life),
            UsualRange("200 to 2000000", against="1 % to 100 %"),
        ]
        | None
    ) = None
    """Full cycles to the end of its life; for `rainflow`, a table against depth."""
    calendar_life: Annotated[Period, UsualRange("1 year to 40 years", no_limit="1000 years")] | None = None
    """The calendar life: the longest that it lasts, however little it is cycled."""
    temperature: Annotated[Quantity, PlainValidator(_temperature), UsualRange("0 °C to 55 °C")] = typed_default("25 °C")
    """The cell temperature, for the cell models and a data sheet. With `cooling`, it is the initial temperature."""
    cooling: Cooling | None = None
    """The cooling system. With it, the cell temperature follows the losses, and `{}` takes the defaults. By default,
    the temperature is constant.
    """
    end_of_life: Annotated[Fraction, UsualRange("50 % to 95 %")] = 0.8
    """The share of its capacity that is left when it is replaced."""
    fade: bool | None = None
    """Whether the capacity fades during the run. By default, only in a run of more than a year. `false` also turns fade
    off in the lifetime costs.
    """
    health: Annotated[Fraction, UsualRange("50 % to 100 %")] = 1.0
    """The state of health: the remaining share of the capacity. Below 100 % it is held there for the whole run, and
    does not fade.
    """

    @property
    def weight_kg(self) -> float | None:
        if self.weight is None:
            return None
        if units.is_kind(self.weight, units.MASS):
            return si(self.weight)
        return si(self.capacity) * si(self.weight) ** (1 if units.is_kind(self.weight, units.WEIGHT_PER_ENERGY) else -1)

    @property
    def has_cycle_tests(self) -> bool:
        return bool(self.data_sheet and self.data_sheet.cycles)

    @property
    def has_cell_response(self) -> bool:
        """Whether it ages by a cell model or by a data sheet's cycles, and not by `cycle_life`."""
        return self.ageing in CELL_MODELS or self.has_cycle_tests

    @property
    def has_known_life(self) -> bool:
        return bool(self.has_cell_response or self.data_sheet or self.cycle_life or self.calendar_life is not None)

    def watts(self, limit: PowerLimit) -> float:
        """For a table against SOC, its highest value."""
        if isinstance(limit, dict):
            return max(map(self.watts, limit.values()))
        return si(limit) * (si(self.capacity) if units.is_kind(limit, units.C_RATE) else 1)

    def limits_w(self, charging: bool) -> tuple[float, float]:
        """The continuous limit and the peak, at the SOC where they are highest."""
        steady = self.max_charge if charging else self.max_discharge
        peak = (self.peak.charge if charging else self.peak.discharge) if self.peak else None
        return self.watts(steady), self.watts(steady if peak is None else peak)

    def limit_points_w(self, charging: bool) -> dict[float, float]:
        """The continuous limit against SOC."""
        limit = self.max_charge if charging else self.max_discharge
        return {soc: self.watts(each) for soc, each in (limit if isinstance(limit, dict) else {0.0: limit}).items()}

    @property
    def reachable_socs(self) -> tuple[float, float]:
        """The SOC limits, narrowed to where a table of `max_discharge` or `max_charge` falls to zero."""
        empty = [soc for soc, limit_w in self.limit_points_w(charging=False).items() if not limit_w]
        full = [soc for soc, limit_w in self.limit_points_w(charging=True).items() if not limit_w]
        return min(max([self.soc.min, *empty]), self.soc.start), max(min([self.soc.max, *full]), self.soc.start)

    def fades_in(self, duration_s: float) -> bool:
        """Whether it loses capacity during a run of this length."""
        return self.health == 1 and duration_s > units.YEAR_S + units.DAY_S if self.fade is None else self.fade

    @property
    def fades_over_the_years(self) -> bool:
        """Whether it loses capacity in the lifetime costs."""
        return self.has_known_life and self.health == 1 and self.fade is not False

    def resistance_factor(self, health: float) -> float:
        """The resistance as a multiple of that when new. It rises in proportion to the capacity that is lost."""
        return 1 + self.resistance_growth * (1 - health) / (1 - self.end_of_life)

    def _check_zero_limits(self) -> None:
        for key, charging, end in (("max_charge", True, "highest"), ("max_discharge", False, "lowest")):
            points = sorted(self.limit_points_w(charging).items(), reverse=not charging)
            for (soc, limit_w), (_, next_w) in pairwise(points):
                if next_w and not limit_w:
                    problem = f"is zero at {soc:.0%}, which the SOC could never pass."
                    raise BadValue(f"{problem} Only its points at the {end} SOCs may be zero.", key)
        lowest, highest = self.reachable_socs
        if lowest >= highest:
            raise BadValue("leaves no SOC at which it can both charge and discharge. Check its zeros.", "max_charge")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("resistance", "max_current", "max_current_rate"):
            if getattr(self, key) is not None and self.voltage is None:
                raise BadValue("needs the battery's voltage. Add it, as in voltage: 1000 V.", key)
        if self.resistance is not None and (self.charge_efficiency or self.discharge_efficiency):
            raise BadValue("cannot be combined with an efficiency of the cells. Remove one of the two.", "resistance")
        self._check_zero_limits()
        if self.cooling and self.cooling.time_constant_s(si(self.capacity)) < 10:
            key = "heat_capacity" if self.cooling.conductance is None else "conductance"
            raise BadValue(
                "would cool the cells within 10 s. Check the units of conductance and heat_capacity.", "cooling", key
            )
        for direction in ("charge", "discharge"):
            steady_w, peak_w = self.limits_w(charging=direction == "charge")
            if peak_w < steady_w:
                raise BadValue(
                    f"is below max_{direction}, the continuous limit. Raise it, or remove it.", "peak", direction
                )
            if peak_w > si(self.capacity):  # It would be empty within a second.
                at = (f"max_{direction}",) if steady_w > si(self.capacity) else ("peak", direction)
                raise BadValue("is more than 3600 C. Check its unit, and that of the capacity.", *at)
        if ohms := schema.si_or(self.resistance, 0.0):
            max_w = schema.si_or(self.voltage, 0.0) ** 2 / (4 * ohms)
            if self.limits_w(charging=False)[1] > max_w:
                raise BadValue(
                    f"lets it give at most {max_w / 1000:.0f} kW at its voltage. Lower it, or the limit on discharge.",
                    "resistance",
                )
        if self.cycle_life and self.has_cycle_tests:
            raise BadValue("cannot be combined with the cycles of data_sheet. Remove one of the two.", "cycle_life")
        if isinstance(self.cycle_life, dict) and self.ageing == THROUGHPUT:
            raise BadValue(
                "a table against depth is for rainflow. Add ageing: rainflow, or give one number.", "cycle_life"
            )
        if self.ageing == RAINFLOW and not (isinstance(self.cycle_life, dict) or self.has_cycle_tests):
            raise BadValue("rainflow needs a table against depth, such as {20 %: 60000, 80 %: 5000}.", "cycle_life")
        if not 0.3 <= self.end_of_life <= 0.99:
            raise BadValue("is the remaining capacity, from 30 % to 99 %. It is usually 80 %.", "end_of_life")
        if self.health < 0.3:
            raise BadValue("is the remaining capacity. Give from 30 % to 100 %.", "health")
        if self.health < 1 and self.fade:
            raise BadValue(
                "fixes the capacity for the whole run, so the battery cannot fade. Remove one of the two.", "health"
            )
        return self


class Supercapacitor(Model):
    """A string of identical modules. It takes the load changes that are too fast for the battery, and then returns to
    its initial SOC.
    """

    count: Annotated[int, PlainValidator(integer_reader(1, 10_000)), UsualRange("1 to 2000")] = 1
    """Modules in series."""
    switchboard: Name | None = None
    """The switchboard that it is on. By default, that of the first battery."""
    capacitance: Annotated[
        Quantity, PlainValidator(quantity_reader(units.CAPACITANCE, positive=True)), UsualRange("0.5 F to 20000 F")
    ]
    """The capacitance of each module."""
    voltage: Annotated[Voltage, UsualRange("2 V to 2 kV")]
    """The voltage of each module when full."""
    resistance: Annotated[Resistance, UsualRange("0.05 mohm to 1 ohm")] = typed_default("0 ohm")
    """The resistance of each module."""
    max_power: Annotated[Rating, UsualRange("0.2 kW to 10 MW")]
    """The maximum power at each module's terminals, charging and discharging."""
    max_current: Annotated[Current, UsualRange("5 A to 100 kA")] | None = None
    """The maximum current through the string."""
    max_current_rate: Annotated[CurrentRate, UsualRange("0.5 A/s to 1000 kA/s")] | None = None
    """How fast that current may change."""
    soc: SocWindow = SocWindow(initial=0.7, min=0.5, max=1.0)
    """The initial SOC and the SOC limits, as shares of the full voltage."""
    converter_efficiency: Efficiency | None = None
    """The efficiency of its own converter. By default, the vessel's `efficiency.battery_converter`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.soc.min < 0.1:
            raise BadValue("at so low a voltage it could give no power. Give 10 % or more.", "soc", "min")
        return self

    def as_battery(self) -> Battery:
        """The same as a battery whose SOC is its share of the energy: the square of its share of the voltage."""
        power = quantity(self.count * si(self.max_power), "W")
        return Battery.model_construct(
            name="Supercapacitor",
            role=SUPERCAPACITOR,
            capacity=quantity(self.count * si(self.capacitance) * si(self.voltage) ** 2 / 2, "J"),
            voltage=self.count * self.voltage,
            soc=SocWindow(initial=self.soc.start**2, min=self.soc.min**2, max=self.soc.max**2),
            max_charge=power,
            max_discharge=power,
            resistance=self.count * self.resistance,
            max_current=self.max_current,
            max_current_rate=self.max_current_rate,
            converter_efficiency=self.converter_efficiency,
            temperature=quantity(298.15, "K"),
            fade=False,
        )
