"""Fuels: their energy, carbon and density."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated

from pydantic import PlainValidator

from voyagesim import units
from voyagesim.errors import quoted
from voyagesim.schema import Fraction, HeatingValue, Model, Name, measure, one_of, under
from voyagesim.units import Quantity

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
_PURE_CARBON_KG_KG = 3.67


def _carbon_factor(value: object) -> float:
    text = value.removesuffix("kg/kg").removesuffix("t/t") if isinstance(value, str) else value
    if not 0 <= (factor := units.parse_number(text)) <= _PURE_CARBON_KG_KG:
        raise ValueError(f"{quoted(value)} is not possible: pure carbon gives 3.67. Give kg of CO2 for a kg of fuel.")
    return factor


class Fuel(Model):
    """A fuel of one's own. With `like: NAME`, what is left out is that of a shipped fuel."""

    name: Name = "own fuel"
    """As it appears in results."""
    heating_value: HeatingValue
    """The lower one."""
    co2: Annotated[float, PlainValidator(_carbon_factor)]
    """kg of CO2 at the funnel for each kg of fuel."""
    density: Annotated[Quantity, PlainValidator(measure(units.DENSITY, positive=True))] | None = None
    """Needed for fuel figures in litres."""
    methane_slip: Fraction = 0.0
    """The share of the fuel that leaves unburnt."""


def _shipped(value: object) -> dict[str, object]:
    name = one_of(*FUELS)(value)
    return {"name": name, **dict(zip(_COLUMNS, FUELS[name], strict=True))}


def read_fuel(value: object) -> Fuel:
    if not isinstance(value, Mapping):
        return Fuel.model_validate(_shipped(value))
    like = under("like", _shipped, value["like"]) if "like" in value else {}
    return Fuel.model_validate(like | {key: each for key, each in value.items() if key != "like"})
