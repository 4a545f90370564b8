"""Fuels: their energy, density and emissions."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple, Self, TypedDict

from pydantic import PlainValidator, model_validator

from voyagesim.core import units
from voyagesim.core.errors import BadValue, quote
from voyagesim.core.json_schema import NUMBER, accepts, choice_of, quantity_of, required_unless, with_label
from voyagesim.core.schema import Fraction, HeatingValue, Model, Name, choice_reader, quantity_reader, validate_at
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import KWH_J, Quantity, si

# Heating values and carbon factors: IMO resolution MEPC.364(79), and for the last three Regulation (EU) 2023/1805.
# Densities: the Fourth IMO GHG Study 2020, except MGO's, which is that of the product as usually delivered.
# LNG's slip is the regulation's default for a medium-speed dual-fuel Otto engine. Hydrogen and ammonia are liquid.
_COLUMNS = ("heating_value", "co2", "density", "methane_slip")
FUELS = {
    "MGO": ("42.7 MJ/kg", 3.206, "860 kg/m3", 0),
    "MDO": ("42.7 MJ/kg", 3.206, "895 kg/m3", 0),
    "LFO": ("41.2 MJ/kg", 3.151, "980 kg/m3", 0),
    "HFO": ("40.2 MJ/kg", 3.114, "991 kg/m3", 0),
    "LNG": ("48.0 MJ/kg", 2.750, "450 kg/m3", 0.031),
    "methanol": ("19.9 MJ/kg", 1.375, "790 kg/m3", 0),
    "HVO": ("44.0 MJ/kg", 3.115, "780 kg/m3", 0),
    "hydrogen": ("120 MJ/kg", 0, "70.8 kg/m3", 0),
    "ammonia": ("18.6 MJ/kg", 0, "682 kg/m3", 0),
}
# They cover a range of products, so the user is told the nearest shipped fuel, and none is assumed.
_TRADE_NAMES = {
    **dict.fromkeys(("diesel", "dieseloil", "gasoil", "en590", "ulsd", "lsmgo", "dma"), "MGO"),
    **dict.fromkeys(("marinediesel", "dmb"), "MDO"),
    **dict.fromkeys(("vlsfo", "hsfo", "ifo380", "ifo180", "rmg"), "HFO"),
    "ulsfo": "LFO",
}
_PURE_CARBON_KG_KG = 3.67
_MAX_SULPHUR = 0.05
_MAX_G_MJ = 1000


@accepts(NUMBER)
def _carbon_factor(value: object) -> float:
    text = value.removesuffix("kg/kg").removesuffix("t/t") if isinstance(value, str) else value
    if not 0 <= (factor := units.parse_number(text)) <= _PURE_CARBON_KG_KG:
        raise ValueError(f"{quote(value)} is not possible: pure carbon gives 3.67. Give kg of CO2 for a kg of fuel.")
    return factor


@accepts(NUMBER)
def _sulphur(value: object) -> float:
    if not 0 <= (share := units.parse_fraction(value)) <= _MAX_SULPHUR:
        raise ValueError(
            f"{quote(value)} is too large for any fuel. Give the share by mass with its sign, such as 0.1 %."
        )
    return share


@accepts(quantity_of(units.GHG_INTENSITY))
def _intensity(value: object) -> Quantity:
    """Of either sign, since carbon that was taken from the air is credited."""
    if abs((read := units.parse_quantity(value, units.GHG_INTENSITY)).m_as("g/MJ")) > _MAX_G_MJ:
        raise ValueError(f"{quote(value)} is too large for any fuel. Give a value such as 14.4 g/MJ.")
    return read


class Fuel(Model):
    """A user-defined fuel."""

    model_config = required_unless("like")

    like: Annotated[str, PlainValidator(choice_reader(*FUELS))] | None = None
    """A shipped fuel, which supplies the keys that are not given."""
    name: Name = "own fuel"
    """Its name in the results."""
    heating_value: Annotated[HeatingValue, UsualRange("15 MJ/kg to 125 MJ/kg")]
    """The lower heating value."""
    co2: Annotated[float, PlainValidator(_carbon_factor), UsualRange("0.01 to 3.5")]
    """kg of CO2 at the funnel per kg of fuel."""
    density: (
        Annotated[
            Quantity,
            PlainValidator(quantity_reader(units.DENSITY, positive=True)),
            UsualRange("10 kg/m3 to 1200 kg/m3"),
        ]
        | None
    ) = None
    """Needed for fuel figures in litres."""
    methane_slip: Annotated[Fraction, UsualRange("0.05 % to 8 %")] = 0.0
    """The share of the fuel that leaves unburnt."""
    sulphur: Annotated[float, PlainValidator(_sulphur), UsualRange("0.0001 % to 4.5 %")] | None = None
    """The sulphur content by mass. By default, the legal cap for a shipped oil, and none in the other shipped fuels."""
    well_to_tank: Annotated[Quantity, PlainValidator(_intensity), UsualRange("0.3 g/MJ to 250 g/MJ")] | None = None
    """CO2e from making and delivering it, in g/MJ. By default, FuelEU's default for the shipped fossil fuel."""
    life_cycle: Annotated[Quantity, PlainValidator(_intensity), UsualRange("0.3 g/MJ to 250 g/MJ")] | None = None
    """For a biofuel, in place of `well_to_tank`: the g/MJ on its proof of sustainability."""
    ch4: Annotated[Fraction, UsualRange("0.0001 % to 2 %")] | None = None
    """kg of methane per kg of fuel burnt, in addition to the slip. By default, FuelEU's default."""
    n2o: Annotated[Fraction, UsualRange("0.0001 % to 1 %")] | None = None
    """kg of nitrous oxide per kg of fuel burnt. By default, FuelEU's default."""
    rfnbo: bool = False
    """Whether it is certified as a renewable fuel of non-biological origin, which FuelEU rewards."""

    @model_validator(mode="after")
    def _check_upstream(self) -> Self:
        if self.well_to_tank is not None and self.life_cycle is not None:
            raise BadValue("cannot be combined with well_to_tank, which it would replace. Remove one.", "life_cycle")
        if self.rfnbo and self.well_to_tank is None and self.life_cycle is None:
            raise BadValue("needs the fuel's certified figure, as the default is fossil. Add well_to_tank.", "rfnbo")
        return self


def _shipped(value: object) -> dict[str, object]:
    if nearest := _TRADE_NAMES.get(re.sub(r"[\s_-]", "", str(value).casefold())):
        remedy = f"Write the nearest, {nearest}, or a block with like: {nearest} and your own density or heating_value."
        raise ValueError(f"{quote(value)} is not a shipped fuel. {remedy}")
    name = choice_reader(*FUELS)(value)
    return {"name": name, "like": name, **dict(zip(_COLUMNS, FUELS[name], strict=True))}


@functools.cache
def _shipped_fuel(name: str) -> Fuel:
    return Fuel.model_validate(_shipped(name))


@accepts(with_label("[fuel's name](engines.md#fuels)", choice_of(*FUELS)), Fuel)
def read_fuel(value: object) -> Fuel:
    if not isinstance(value, Mapping):
        return _shipped_fuel(str(_shipped(value)["name"]))
    like = validate_at("like", _shipped, value["like"]) if "like" in value else {}
    return Fuel.model_validate(like | {key: each for key, each in value.items() if key != "like"})


class FuelUse(NamedTuple):
    """An amount of one fuel that an engine, a fuel cell or a boiler has used."""

    fuel: Fuel
    fuel_kg: float  # all that was supplied, the slip included
    slip_kg: float  # the part that left unburnt
    co2_kg: float
    in_fuel_cell: bool = False

    @property
    def energy_j(self) -> float:
        return self.fuel_kg * si(self.fuel.heating_value)


class FuelTotals(TypedDict):
    fuel_kg: float
    fuel_energy_kwh: float
    co2_kg: float
    ch4_kg: float


def fuel_totals(uses: Sequence[FuelUse]) -> FuelTotals:
    return {
        "fuel_kg": sum(use.fuel_kg for use in uses),
        "fuel_energy_kwh": sum(use.energy_j for use in uses) / KWH_J,
        "co2_kg": sum(use.co2_kg for use in uses),
        "ch4_kg": sum(use.slip_kg for use in uses),
    }
