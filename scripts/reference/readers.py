"""What the readers of values take, where the type that they return does not tell."""

from __future__ import annotations

import calendar
import inspect
from typing import Any

from scripts.reference.forms import (
    NOTHING,
    Anything,
    Block,
    Choice,
    Form,
    ListOf,
    Table,
    Told,
    Value,
    curve,
    either,
    in_any_case,
    measured,
    one_or_list,
)
from voyagesim.components.conversion import named_curves
from voyagesim.components.conversion.spec import Stage, read_chain
from voyagesim.components.engine.fuel_curve import FuelCurve, Polynomial
from voyagesim.components.engine.fuels import FUELS, Fuel, read_fuel
from voyagesim.components.engine.nox import TIERS, read_nox
from voyagesim.components.engine.spec import Fluctuation, VariableSpeed
from voyagesim.components.shore import tariff
from voyagesim.components.shore.spec import Port, ShoreConnection
from voyagesim.components.storage.spec import Battery, read_cell_curve
from voyagesim.core import money, schema, units
from voyagesim.core.schema import Model
from voyagesim.ems.registry import SHIPPED_RULE_SETS, find_rule_set
from voyagesim.ems.rules.load_levelling import LoadLevellingSettings
from voyagesim.ems.spec import RuleSetSpec
from voyagesim.operations.route import RouteOperation
from voyagesim.operations.route_file import RouteFile
from voyagesim.powertrain.spec import Reserve
from voyagesim.readers.log.spec import LogColumn, LogSource, TimeColumn
from voyagesim.scenario.blocks import costs
from voyagesim.scenario.blocks.compliance import SHIP_TYPES, Particulars
from voyagesim.scenario.blocks.sizing import BatterySizingSpec, CatalogueSource, LostLoadPrices
from voyagesim.scenario.blocks.vessel import Vessel
from voyagesim.scenario.blocks.weather import MonthlyWeather, Weather
from voyagesim.scenario.spec import ScenarioSpec
from voyagesim.voyage.geography.route import Position, Waypoint
from voyagesim.voyage.hydrodynamics.propulsion import Propulsion
from voyagesim.voyage.timetable import CONTINUOUS, DateRange, Headway, Timetable

NAME = Value("name", types=("string", "number", "boolean"))
PATH = Value("path", types=("string",))
NUMBER = Value("number")
DATE = Value("date", ("2027-01-31",))
CLOCK = Value("time of day", ("06:30",))
FRACTION = Value("fraction", ("80 %",))
_POSITIVE = Value("number above zero")
_FUEL_RATE = measured(units.MASS_RATE, units.VOLUME_RATE)
_SFOC = measured(units.SPECIFIC_FUEL, units.SPECIFIC_VOLUME)
_NOX = measured(units.SPECIFIC_EMISSION)
_BY_RATE = either(FRACTION, curve(FRACTION, "C-rate"))
_MONTHS = in_any_case([*calendar.month_abbr[1:], *calendar.month_name[1:], "default"])
_CHANGES = Table(Anything(), keys=f"^({'|'.join(ScenarioSpec.model_fields)})([.[]|$)")


def _price(example: str) -> Value:
    return Value(f"[price](costs.md#typing-money), such as `{example}`", (example,), ("string",))


def _efficiency(*names: str) -> Form:
    told = "fraction, table against load, or [named curve](powertrain.md#named-curves)"
    return Told(told, either(FRACTION, curve(FRACTION, "load"), Choice(names)))


_STAGE_CURVE = _efficiency(*named_curves.STAGES, *named_curves.TWO_WAY_STAGES)
_FUEL_PRICE, _TARIFF = _price("700 EUR/t"), _price("0.12 EUR/kWh")
RULE_SET = Told("[name of a rule set](ems.md#the-rule-sets)", Choice(tuple(SHIPPED_RULE_SETS), open=True))

_READERS: dict[Any, Form] = {
    schema.read_name: NAME,
    schema.read_fraction: FRACTION,
    schema.read_load_fraction: Value("fraction, up to 125 %", FRACTION.examples),
    schema.read_positive_number: _POSITIVE,
    read_chain: Told("[efficiency](powertrain.md#efficiencies)", one_or_list(either(_STAGE_CURVE, Block(Stage)))),
    read_cell_curve: Told(
        "[cell efficiency](powertrain.md#cells)",
        either(FRACTION, curve(_BY_RATE, "C-rate or charge"), Choice((named_curves.LITHIUM_ION,))),
    ),
    read_fuel: either(Told("[fuel's name](engines.md#fuels)", Choice(tuple(FUELS))), Block(Fuel)),
    find_rule_set: RULE_SET,
    read_nox: Told(
        "emission for each kWh, table against load, or [tier](emissions.md#the-emissions-block)",
        either(_NOX, curve(_NOX, "load"), Choice(tuple(TIERS))),
    ),
    money.read_currency: Value("currency", ("EUR",), ("string",)),
    costs.read_fuel_prices: either(_FUEL_PRICE, Told("table against fuel", Table(_FUEL_PRICE))),
    tariff.tariff: either(_TARIFF, Told("[table against time of day](costs.md#shore-power)", curve(_TARIFF, "time"))),
    tariff.demand_charge: _price("10 EUR/kW/month"),
}
KEYS: dict[tuple[type[Model], str], Form] = {
    (ScenarioSpec, "variants"): Told("table of [variants](scenarios.md#variants)", Table(either(_CHANGES, NOTHING))),
    (BatterySizingSpec, "changes"): Told("keys and values, as in a [variant](scenarios.md#variants)", _CHANGES),
    **{(LostLoadPrices, key): either(NUMBER, _price("5 EUR/kWh")) for key in LostLoadPrices.model_fields},
    (Stage, "efficiency"): _STAGE_CURVE,
    (FuelCurve, "efficiency"): _efficiency(*named_curves.ENGINES),
    (FuelCurve, "sfoc"): Told("specific fuel consumption, or table against load", either(_SFOC, curve(_SFOC, "load"))),
    (FuelCurve, "fuel_rate"): either(curve(Told("fuel rate", _FUEL_RATE), "load"), Block(Polynomial)),
    (Polynomial, "polynomial"): ListOf(Told("fuel rate", _FUEL_RATE)),
    (Fluctuation, "extra_fuel"): Told(
        "[table of tables](engines.md#fluctuation)", curve(curve(FRACTION, "variance"), "load")
    ),
    (VariableSpeed, "speed"): curve(measured(units.SHAFT_SPEED), "load"),
    (Battery, "cycle_life"): either(_POSITIVE, Told("table against depth", curve(_POSITIVE, "depth"))),
    (Battery, "temperature"): Value("temperature", ("25 °C",), ("string",), units="°C, °F, K"),
    (LoadLevellingSettings, "schedule"): Told(
        "[table of tables](ems.md#load-levelling)", curve(curve(NUMBER, "charge"), "load")
    ),
    (ShoreConnection, "stay_until"): either(FRACTION, Choice(("next-leg",))),
    (LogSource, "missing"): one_or_list(NUMBER),
    (LogColumn, "unit"): Value("unit", types=("string",)),
    (Fuel, "well_to_tank"): measured(units.GHG_INTENSITY),
    (Fuel, "life_cycle"): measured(units.GHG_INTENSITY),
    (Particulars, "type"): Choice(SHIP_TYPES, open=True),
    (Particulars, "gross_tonnage"): _POSITIVE,
    (Propulsion, "speed_power"): curve(measured(units.POWER), "speed"),
    (Weather, "monthly"): Told(
        "[table of months](weather.md#monthly-statistics)", Table(Block(MonthlyWeather), keys=_MONTHS)
    ),
    (RouteOperation, "route"): either(ListOf(Block(Waypoint)), PATH, Block(RouteFile)),
    (RouteFile, "ports"): Told(
        "[list or table of ports](routes.md#ports)", either(one_or_list(NAME), Table(either(NAME, Block(Position))))
    ),
    (Timetable, "departures"): Told(
        "[departures](operations.md#timetables)",
        either(one_or_list(either(CLOCK, Block(Headway))), Choice((CONTINUOUS,))),
    ),
    (Timetable, "days"): Told("list or range of weekdays", one_or_list(Value("days", ("mon-fri",), ("string",)))),
    (Timetable, "out_of_service"): Told(
        "list, each date or [range](#operationout_of_servicen)",
        either(ListOf(either(DATE, Block(DateRange))), DATE, Block(DateRange)),
    ),
}
# What may stand in place of a block.
SHORTHANDS: dict[type[Model], Form] = {
    Vessel: PATH,
    CatalogueSource: PATH,
    RuleSetSpec: RULE_SET,
    Reserve: Choice(("standby-genset",)),
    LogColumn: NAME,
    TimeColumn: NAME,
    Port: NOTHING,
}
# A key that fills in those that the block requires.
FILLED_IN_BY: dict[type[Model], str] = {Fuel: "like"}


def form_read_by(reader: Any) -> Form | None:
    """Many readers are closures, which still hold the arguments that they were made with."""
    if reader in _READERS or not inspect.isfunction(reader):
        return _READERS.get(reader)
    held, maker = inspect.getclosurevars(reader).nonlocals, reader.__qualname__.partition(".")[0]
    if maker == "measure":
        return measured(*held["kinds"])
    if maker == "_sizes":
        each = measured(*held["kinds"])
        spread = Table(each, keys="^(from|to|step)$")
        return Told(f"{each.told}: one, a list or a range", either(one_or_list(each), spread))
    if maker == "price":
        return _price(held["example"])
    if maker == "one_of":
        return Choice(held["choices"])
    if maker == "by_mode" and (each := form_read_by(held["read"])):
        return either(each, Told("table against mode", Table(each)))
    if maker in ("whole", "between"):
        return Value(f"{'whole number' if maker == 'whole' else 'number'}, {held['least']} to {held['most']}")
    return None
