"""What the emission rules need to know: of a vessel, and of the scenario."""

from __future__ import annotations

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from voyagesim import units
from voyagesim.errors import BadValue, quoted
from voyagesim.schema import Fraction, Model, measure, one_of, positive_number, whole
from voyagesim.schema.usual import Usual
from voyagesim.units import Quantity

LEAST_GT = 5000
RATED_BY_DEADWEIGHT = (
    "bulk-carrier",
    "gas-carrier",
    "tanker",
    "container",
    "general-cargo",
    "refrigerated-cargo",
    "combination-carrier",
    "lng-carrier",
)
RATED_BY_TONNAGE = ("vehicle-carrier", "ro-ro-cargo", "ro-ro-passenger", "high-speed-ro-ro-passenger", "cruise")
PASSENGER, OFFSHORE, OTHER = "passenger", "offshore", "other"
SHIP_TYPES = (*RATED_BY_DEADWEIGHT, *RATED_BY_TONNAGE, PASSENGER, OFFSHORE, OTHER)
_ALIASES = dict.fromkeys(("ro-pax", "ropax"), "ro-ro-passenger") | {"cruise-passenger": "cruise"}


def _hyphenated(value: object) -> str:
    name = re.sub(r"[\s_]+", "-", str(value).strip().casefold()).removesuffix("-ship").replace("roro", "ro-ro")
    return _ALIASES.get(name, name)


def _tonnage(value: object) -> float:
    if isinstance(value, str):
        value = re.sub(r"(?i)\s*gt$", "", value.strip())
        if value.endswith(("t", "tonnes", "tons")):
            raise ValueError(f"{quoted(value)} is a mass, and gross tonnage is not. Write one such as 25000 GT.")
    return positive_number(value)


def _in_tonnes(value: object) -> object:
    return re.sub(r"(?i)(?:t\s*)?dwt$", "t", value.strip()) if isinstance(value, str) else value


class Particulars(Model):
    """What decides which emission rules a vessel falls under."""

    type: Annotated[str, PlainValidator(one_of(*SHIP_TYPES)), BeforeValidator(_hyphenated)]
    """As on its certificate. `passenger` is a ferry with no vehicle deck; `other` carries no cargo or passengers."""
    gross_tonnage: Annotated[float, PlainValidator(_tonnage), Usual("1 to 450000", ship="0.003 to 30")]
    """A plain number, or with `GT` after it."""
    deadweight: (
        Annotated[
            Quantity,
            PlainValidator(measure(units.MASS, positive=True)),
            BeforeValidator(_in_tonnes),
            Usual("100 kg to 600000 t", gross_tonnage="10 kg to 8 t"),
        ]
        | None
    ) = None
    """Needed for the cargo ships whose CII is by deadweight."""
    international: bool = True
    """Whether it makes international voyages. The CII covers no others."""
    eu_share: Annotated[Fraction, Usual("1.5 % to 100 %")] | None = None
    """Of its energy, for FuelEU and the ETS: 100 % within the EU, 50 % to and from it, 0 outside it or if exempt."""
    ice_class: bool = False
    """Whether it has ice class IA or above, which lowers its ETS allowances up to 2030."""
    wind_power_ratio: Annotated[Fraction, Usual("0.6 % to 100 %")] = 0.0
    """Of wind-assisted to installed propulsion power, for FuelEU's reward. It changes no load."""
    earlier_deficits: Annotated[int, PlainValidator(whole(0, 100)), Usual("0 to 30")] = 0
    """How many years running it has had a FuelEU penalty, just before this one."""

    @model_validator(mode="after")
    def _check_deadweight(self) -> Self:
        if self.type in RATED_BY_DEADWEIGHT and self.deadweight is None:
            raise BadValue(f"is missing, and the type {self.type} is rated by it. Add it, as in 30000 t.", "deadweight")
        return self


class Compliance(Model):
    """How the emission rules are applied."""

    year: Annotated[int, PlainValidator(whole(1900, 2200)), Usual("1990 to 2100")] | None = None
    """Whose limits apply. Left out, the year in which the run starts."""
    gwp_ch4: Annotated[float, PlainValidator(positive_number), Usual("20 to 90")] = 25
    """The warming of methane against CO2, for FuelEU and the well-to-wake figures. The ETS has its own."""
    gwp_n2o: Annotated[float, PlainValidator(positive_number), Usual("250 to 320")] = 298
    """The same for nitrous oxide."""
