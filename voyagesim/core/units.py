"""The unit registry, and how people type values.

pint never sees a user's text whole: it would evaluate it as an expression, and read `3 nm` as nanometres.
The number is read here, and the unit is looked up among the spellings of the expected kind of value.

All arithmetic is done in a registry of our own, since a program may set pint's shared one to other base units, number
types or formats. Quantities are copied from the program's registry on the way in, and into it on the way out.
"""

from __future__ import annotations

import functools
import math
import numbers
import re
import unicodedata
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import pint

from voyagesim.core.errors import quote

if TYPE_CHECKING:
    Quantity: TypeAlias = pint.Quantity[Any]
else:
    Quantity = pint.Quantity

MINUTE_S = 60.0
HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
YEAR_S = 365 * DAY_S
KWH_J = 3.6e6
ZERO_CELSIUS_K = 273.15
NAUTICAL_MILE_M = 1852.0
KNOT_M_S = NAUTICAL_MILE_M / HOUR_S


@dataclass(frozen=True, eq=False)
class QuantityKind:
    """A kind of physical value, with the ways that people write its units."""

    name: str
    example: str
    spellings: dict[str, str]  # pint's unit: the lower-case spellings, with spaces between; the first is shown
    traps: dict[str, str] = field(default_factory=dict)  # each spelling that is refused, with the reason

    @functools.cached_property
    def units(self) -> dict[str, str]:
        return {word.lower(): unit for unit, words in self.spellings.items() for word in words.split()}

    @property
    def usual(self) -> str:
        """The usual spelling of each unit, for messages."""
        return ", ".join(words.split()[0] for words in self.spellings.values())

    def spelling_of(self, unit: Any) -> str | None:
        """How one of pint's units is typed, if it can be for this kind of value."""
        return next((words.split()[0] for name, words in self.spellings.items() if _unit(name) == unit), None)


def _ratio_spellings(top: dict[str, str], bottom: dict[str, str]) -> dict[str, str]:
    return {
        f"{upper} / {lower}": " ".join(f"{a}/{b}" for a in uppers.split() for b in lowers.split())
        for upper, uppers in top.items()
        for lower, lowers in bottom.items()
    }


_APPARENT = "is apparent power. Multiply it by the power factor (often 0.8) and give the result in kW"
_TONS = dict.fromkeys(("ton", "tons"), "may be a short, a long or a metric ton. Write t for 1000 kg")
_SECONDS = {"second": "s sec secs second seconds"}
_MINUTES = {"minute": "min mins minute minutes"}
_HOURS = {"hour": "h hr hrs hour hours"}
_MASSES = {"kg": "kg kgs kilogram kilograms", "g": "g gram grams", "tonne": "t mt tonne tonnes", "lb": "lb lbs"}
_WATTS = {"kW": "kW kilowatt kilowatts ekw bkw kwe", "MW": "MW megawatt megawatts mwe", "W": "W watt watts"}
_KNOTS = {"knot": "kn kt kts knot knots"}

POWER = QuantityKind(
    "a power",
    "500 kW",
    _WATTS | {"hp": "hp bhp shp", "metric_horsepower": "PS"},
    {"mW": "is milliwatts. Write MW for megawatts", "kva": _APPARENT, "mva": _APPARENT, "va": _APPARENT},
)
ENERGY = QuantityKind(
    "an energy",
    "500 kWh",
    {"kWh": "kWh", "MWh": "MWh", "Wh": "Wh", "GWh": "GWh", "MJ": "MJ", "GJ": "GJ", "kJ": "kJ", "J": "J"},
    {
        "mWh": "is milliwatt hours. Write MWh for megawatt hours",
        "ah": "is an electric charge. Multiply it by the nominal voltage and give the result in kWh",
    },
)
TIME = QuantityKind(
    "a time",
    "30 min",
    _SECONDS
    | _MINUTES
    | _HOURS
    | {"day": "d day days", "week": "weeks week wk", "common_year": "years year y yr yrs a", "ms": "ms"},
    {"m": "is metres. Write min for minutes"}
    | dict.fromkeys(("month", "months", "mo"), "has no fixed length. Give it in days, such as 30 d"),
)
DISTANCE = QuantityKind(
    "a distance",
    "200 m",
    {
        "cm": "cm",
        "m": "m metre metres meter meters",
        "km": "km",
        "nautical_mile": "NM nmi nauticalmile nauticalmiles",
        "foot": "ft foot feet",
    },
    {"M": "may be metres or nautical miles. Write m or NM"}
    | dict.fromkeys(("mi", "mile", "miles"), "may be a statute or a nautical mile. Write NM or km"),
)
SPEED = QuantityKind(
    "a speed", "10 kn", _KNOTS | {"m/s": "m/s", "km/hour": "km/h kmh kph", "nautical_mile/hour": "NM/h"}
)
ACCELERATION = QuantityKind(
    "an acceleration", "0.1 m/s2", {"m/s**2": "m/s2 m/s/s"} | _ratio_spellings(_KNOTS, _SECONDS | _MINUTES)
)
ANGLE = QuantityKind("a direction", "90 deg", {"degree": "deg ° degree degrees"})
MASS = QuantityKind("a mass", "2 kg", _MASSES, _TONS)
MASS_RATE = QuantityKind("a fuel rate", "30 kg/h", _ratio_spellings(_MASSES, _HOURS | _SECONDS | {"day": "d day"}))
SPECIFIC_FUEL = QuantityKind(
    "a specific fuel consumption", "200 g/kWh", _ratio_spellings(_MASSES, {"kWh": "kWh bkwh", "MWh": "MWh"})
)
HEATING_VALUE = QuantityKind(
    "a heating value", "42.7 MJ/kg", _ratio_spellings({"MJ": "MJ", "kJ": "kJ", "kWh": "kWh"}, {"kg": "kg"})
)
LOAD_RATE = QuantityKind("a ramp", "2 %/s", _ratio_spellings({"percent": "%"}, _SECONDS | _MINUTES))
POWER_RATE = QuantityKind("a ramp rate", "20 kW/s", _ratio_spellings(_WATTS, _SECONDS | _MINUTES))
_LITRES = {"L": "L litre litres liter liters ltr", "m**3": "m3"}
VOLUME_RATE = QuantityKind("a fuel rate by volume", "35 L/h", _ratio_spellings(_LITRES, _HOURS | {"day": "d day"}))
SPECIFIC_VOLUME = QuantityKind(
    "a specific consumption by volume", "0.24 L/kWh", _ratio_spellings(_LITRES, {"kWh": "kWh"})
)
DENSITY = QuantityKind(
    "a density", "860 kg/m3", _ratio_spellings({"kg": "kg", "g": "g", "tonne": "t"}, _LITRES | {"cm**3": "cm3"})
)
AREA = QuantityKind("an area", "400 m2", {"m**2": "m2 sqm", "foot**2": "ft2 sqft"})
CURRENT = QuantityKind("an electric current", "300 A", {"A": "A amp amps", "kA": "kA"})
CURRENT_RATE = QuantityKind("a rate of change of current", "20 A/s", _ratio_spellings({"A": "A", "kA": "kA"}, _SECONDS))
RESISTANCE = QuantityKind("a resistance", "68 mohm", {"milliohm": "mohm mω milliohm", "ohm": "ohm ω ohms"})
CAPACITANCE = QuantityKind("a capacitance", "63 F", {"F": "F farad farads"})
SHAFT_SPEED_RATE = QuantityKind(
    "a rate of change of shaft speed", "10 rpm/s", _ratio_spellings({"rpm": "rpm"}, _SECONDS)
)
VOLTAGE = QuantityKind("a voltage", "1000 V", {"V": "V volt volts vdc", "kV": "kV"})
SHAFT_SPEED = QuantityKind("a shaft speed", "750 rpm", {"rpm": "rpm r/min"})
C_RATE = QuantityKind("a C-rate", "2 C", {"1/hour": "C"})
_GASES = {
    unit: " ".join(name + gas for gas in ("", "co2", "co2e", "co2eq"))
    for unit, name in (("g", "g"), ("kg", "kg"), ("tonne", "t"))
}
SPECIFIC_EMISSION = QuantityKind(
    "an emission per kWh", "9 g/kWh", _ratio_spellings(_GASES, {"kWh": "kWh", "MWh": "MWh"})
)
GHG_INTENSITY = QuantityKind("an emission per MJ", "14.4 g/MJ", _ratio_spellings(_GASES, {"MJ": "MJ", "GJ": "GJ"}))
VOLUME = QuantityKind("a volume", "3 m3", {"m**3": "m3"} | _LITRES | {"foot**3": "ft3"})
_STORED = {"kWh": "kWh", "MWh": "MWh", "Wh": "Wh"}
WEIGHT_PER_ENERGY = QuantityKind("a weight per kWh", "11 kg/kWh", _ratio_spellings({"kg": "kg", "tonne": "t"}, _STORED))
ENERGY_PER_WEIGHT = QuantityKind("an energy per kg", "90 Wh/kg", _ratio_spellings(_STORED, {"kg": "kg", "tonne": "t"}))
VOLUME_PER_ENERGY = QuantityKind("a volume per kWh", "12 L/kWh", _ratio_spellings(_LITRES, _STORED))
ENERGY_PER_VOLUME = QuantityKind("an energy per litre", "85 Wh/L", _ratio_spellings(_STORED, _LITRES))
_PER_KELVIN = {"K": "K °C"}
CONDUCTANCE = QuantityKind("a thermal conductance", "2 kW/K", _ratio_spellings({"kW": "kW", "W": "W"}, _PER_KELVIN))
HEAT_CAPACITY = QuantityKind(
    "a heat capacity", "24 MJ/K", _ratio_spellings({"MJ": "MJ", "kJ": "kJ", "kWh": "kWh"}, _PER_KELVIN)
)

KINDS = [value for value in list(globals().values()) if isinstance(value, QuantityKind)]

_DIGITS = r"(?:\d+(?:[ '’_.,]\d+)*[.]?|[.,]\d+)"
_NUMBER = rf"[+-]?{_DIGITS}(?:[eE][+-]?\d+)?"
_VALUE = re.compile(rf"({_NUMBER})\s*(.*)")
_TIME_PART = re.compile(rf"({_NUMBER})\s*([^\W\d_]+)[\s,]*(?:and\s+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’_.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_MAX_TEXT_LENGTH = 100


def _normalise_text(text: str) -> str:
    if len(text) > _MAX_TEXT_LENGTH:
        raise ValueError(f"{quote(text)} is too long for a value. Write one number and its unit.")
    if re.search(r"\d\s*[⁰¹²³⁴-⁹¼½¾]", text):
        raise ValueError(f"{quote(text)} is not a plain number. Write it with digits and a decimal point.")
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip().strip("“”„‘’")


def parse_number(value: object) -> float:
    """A finite number, with either decimal mark and any usual grouping of thousands."""
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        number = math.inf if isinstance(value, int) and value.bit_length() > 1000 else float(value)
    elif isinstance(value, str) and re.fullmatch(_NUMBER, text := _normalise_text(value)):
        number = _read_digits(text)
    else:
        raise ValueError(f"{quote(value)} is not a number. Write one such as 2.5.")
    if not math.isfinite(number):
        raise ValueError(f"{quote(value)} is not a finite number. Write one such as 2.5.")
    return number


def _read_digits(text: str) -> float:
    if re.fullmatch(r"[+-]?\d+,\d{3}", text):
        readings = f"{float(text.replace(',', '')):.15g} or {float(text.replace(',', '.')):.15g}"
        raise ValueError(f"{quote(text)} is ambiguous: the comma may mark thousands or decimals. Write {readings}.")
    if re.fullmatch(r"[+-]?\d*[.,]?\d*(?:[eE][+-]?\d+)?", text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    raise ValueError(f"{quote(text)} is not a number. Write one such as 1500 or 2.5.")


def parse_fraction(value: object) -> float:
    """`0.96`, `96 %` or a dimensionless quantity, as 0.96."""
    if isinstance(value, pint.Quantity):
        if not (value := internal_quantity(value)).dimensionless:
            raise ValueError(f"{quote(value)} is not a fraction. Write one such as 0.8 or 80 %.")
        return parse_number(value.m_as(""))
    if isinstance(value, str) and (found := _VALUE.fullmatch(_normalise_text(value))) and found[2]:
        if found[2].lower() not in ("%", "percent", "per cent", "pct"):
            raise ValueError(f"{quote(value)} is not a fraction. Write one such as 0.8 or 80 %.")
        return parse_number(found[1]) / 100
    return parse_number(value)


def parse_unit(text: str, *kinds: QuantityKind) -> str:
    """pint's name for the unit that a mariner means by `text`, as a unit of one of `kinds`."""
    word = re.sub(r"[\s^*·⋅-]|\.$", "", re.sub(r"\bper\b", "/", _normalise_text(text)))
    for kind in kinds:
        if reason := kind.traps.get(word) or kind.traps.get(word.lower()):
            raise ValueError(f"'{text}' {reason}.")
        if unit := kind.units.get(word.lower()):
            return unit
    expected = " or ".join(kind.name for kind in kinds)
    other = next((kind for kind in KINDS if word.lower() in kind.units), None)
    what = f"is the unit of {other.name}, but {expected} is expected here" if other else f"is not a unit of {expected}"
    raise ValueError(f"{quote(text)} {what}. Use {', '.join(kind.usual for kind in kinds)}.")


def parse_quantity(value: object, *kinds: QuantityKind) -> Quantity:
    """A typed value, or a quantity from a program, checked to be of one of `kinds`."""
    if isinstance(value, timedelta):
        value = quantity(value.total_seconds(), "s")
    if isinstance(value, pint.Quantity):
        return _check_quantity(value, kinds)
    return (_parse_known_text if isinstance(value, str) else _parse_typed)(value, kinds)


def _parse_typed(value: object, kinds: tuple[QuantityKind, ...]) -> Quantity:
    example = kinds[0].example
    text = _normalise_text(str(value)) if isinstance(value, str | numbers.Real) else ""
    if TIME in kinds and (total := _parse_compound_time(text)) is not None:
        return total
    if C_RATE in kinds and (part := re.fullmatch(r"[Cc]\s*/\s*([1-9]\d*)", text)):
        return quantity(1 / int(part[1]), "1/hour")
    found = _VALUE.fullmatch(text)
    if not found or found[2].startswith(":"):
        raise ValueError(f"{quote(value)} is not {kinds[0].name}. Write a number and its unit, such as {example}.")
    number = parse_number(found[1])
    if not found[2]:
        raise ValueError(f"{quote(value)} has no unit. Write it with one, such as {number:g} {example.split()[1]}.")
    return quantity(number, parse_unit(found[2], *kinds))


# The cases of a study, and the defaults of all blocks, repeat the same texts.
_parse_known_text = functools.lru_cache(4096)(_parse_typed)


def parse_temperature(value: object) -> Quantity:
    """The temperature in kelvin, since a scale with an offset is no multiple of its SI unit."""
    if isinstance(value, pint.Quantity) and internal_quantity(value).check("[temperature]"):
        return quantity(parse_number(internal_quantity(value).m_as("K")), "K")
    found = _VALUE.fullmatch(_normalise_text(str(value)))
    scale = re.fullmatch(r"(?:°|o|deg(?:rees?)?)?\s*(c|celsius|f|k|kelvin)", found[2].lower()) if found else None
    if not found or not scale:
        raise ValueError(f"{quote(value)} is not a temperature with its unit. Write one such as 25 °C.")
    return quantity(parse_number(found[1]), {"c": "degC", "f": "degF", "k": "K"}[scale[1][0]]).to("K")


def _parse_compound_time(text: str) -> Quantity | None:
    parts = _TIME_PART.findall(text)
    if len(parts) < 2 or _TIME_PART.sub("", text):
        return None
    if any(number[0] in "+-" for number, _ in parts):
        raise ValueError(f"{quote(text)} has a sign in it. Write a time such as 1 h 30 min.")
    # Beside another unit of time, as in 1h 30m, an m can only be minutes.
    times = [quantity(parse_number(n), parse_unit("min" if unit == "m" else unit, TIME)) for n, unit in parts]
    return quantity(sum(map(si, times)) / _si_factor(tuple(times[-1].unit_items())), times[-1].units)


def _check_quantity(value: Quantity, kinds: tuple[QuantityKind, ...]) -> Quantity:
    """A program's quantity, checked to be of one of `kinds`. A year counts as 365 days."""
    value = internal_quantity(value)
    unit = format(value.units, "D")
    checked = quantity(parse_number(value.magnitude), "common_year" if unit == "year" else value.units)
    if "volt_ampere" in unit:
        raise ValueError(f"{quote(value)} {_APPARENT}.")
    if not any(is_kind(checked, kind) for kind in kinds):
        raise ValueError(f"{quote(value)} is not {kinds[0].name}. Give one such as {kinds[0].example}.")
    if SHAFT_SPEED in kinds and not re.search("revolution|turn|radian", unit):  # pint takes 1/s for a radian a second.
        raise ValueError(f"{quote(value)} may count turns or radians. Give it in rpm.")
    return checked


def quantity(magnitude: Any, unit: Any) -> Quantity:
    """A quantity in our own registry. Those for a user's program are made by `user_quantity`."""
    made: Quantity = _registry().Quantity(magnitude, _unit(unit))
    return made


def internal_quantity(value: Any) -> Quantity:
    """The same value in our registry, from any other."""
    if isinstance(value, _registry().Quantity):
        return cast(Quantity, value)
    if not all(name in _registry() for name, _ in value.unit_items()):
        value = value.to_root_units()  # The unit is a rare one, or the program has defined it.
    if not all(name in _registry() for name, _ in value.unit_items()):
        raise ValueError(f"{quote(value)} has a unit that is not known here. Give it in SI units.")
    magnitude = value.magnitude.item() if getattr(value.magnitude, "shape", None) == () else value.magnitude
    exponents = (
        (name, int(exponent) if exponent == int(exponent) else float(exponent)) for name, exponent in value.unit_items()
    )
    return quantity_from_exponents(
        float(magnitude) if isinstance(magnitude, Decimal | Fraction) else magnitude, tuple(exponents)
    )


def user_quantity(magnitude: Any, unit: str) -> Quantity:
    """A quantity in pint's shared registry, so that it can be combined with the quantities of the user's program."""
    shared: Any = pint.get_application_registry()  # type: ignore[no-untyped-call]
    if isinstance(magnitude, float) and shared.non_int_type is not float:
        magnitude = shared.non_int_type(str(magnitude))
    made: Quantity = shared.Quantity(magnitude, unit)
    return made


def is_kind(value: Quantity, kind: QuantityKind) -> bool:
    return bool(value.dimensionality == _unit(next(iter(kind.spellings))).dimensionality)


def si(value: Quantity) -> float:
    """The magnitude in SI base units."""
    return float(value.magnitude) * _si_factor(tuple(value.unit_items()))


def format_quantity(value: Quantity) -> str:
    """A quantity as one would type it in a scenario."""
    value = internal_quantity(value)
    spellings = filter(None, (kind.spelling_of(value.units) for kind in KINDS))
    return f"{value.magnitude:.12g} {next(spellings, None) or format(value.units, '~C').split()[0]}"


@functools.cache
def _registry() -> Any:
    registry: Any = pint.UnitRegistry(Path(__file__).with_name("units.txt"))
    # pint would unpickle them in its shared registry.
    registry.Quantity.__reduce__ = lambda value: (quantity_from_exponents, (value.magnitude, tuple(value.unit_items())))
    return registry


def quantity_from_exponents(magnitude: Any, exponents: tuple[tuple[str, Any], ...]) -> Quantity:
    for name, _ in exponents:
        _unit(name)  # pint defines a unit with a prefix only once it has been asked for.
    made: Quantity = _registry().Quantity.from_tuple((magnitude, exponents))
    return made


@functools.cache
def _unit(name: Any) -> Any:
    return _registry().Unit(name)


@functools.cache
def _si_factor(exponents: tuple[tuple[str, Any], ...]) -> float:
    """Cached by the unit's names and exponents, as pint's own units are slow to make and to compare."""
    return float(quantity_from_exponents(1.0, exponents).to_base_units().magnitude)
