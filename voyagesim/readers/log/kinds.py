"""The units that each key of a log takes. Loggers know more spellings than a scenario needs."""

from __future__ import annotations

from dataclasses import replace

from voyagesim import units
from voyagesim.units import Kind


def _wider(kind: Kind, more: dict[str, str]) -> Kind:
    spellings = {unit: f"{kind.spellings.get(unit, '')} {words}".strip() for unit, words in more.items()}
    return replace(kind, spellings=kind.spellings | spellings)


_MASS_RATE = _wider(units.MASS_RATE, {"kg / hour": "kgph kgh", "kg / minute": "kg/min"})
_VOLUME_RATE = _wider(units.VOLUME_RATE, {"L / hour": "lph", "L / minute": "L/min", "L / second": "L/s"})
_VOLUME = Kind("a volume", "35 L", {"L": "L litre litres liter liters ltr", "m**3": "m3"})

LOADS = ("propulsion", "hotel", "bus")
POWER = (units.POWER,)
SPEED = (units.SPEED,)
FUEL = (_MASS_RATE, _VOLUME_RATE, units.MASS, _VOLUME)
MEASURED: dict[str, tuple[Kind, ...]] = dict.fromkeys(LOADS, POWER) | {"speed": SPEED, "fuel": FUEL}
KEYS = (*MEASURED, "running", "mode")


def si_of(unit: str) -> float:
    return units.si(units.quantity(1.0, unit))


def is_counter(unit: str) -> bool:
    """An amount of fuel, not a rate."""
    return any(units.is_kind(units.quantity(1.0, unit), kind) for kind in (units.MASS, _VOLUME))


def is_by_volume(unit: str) -> bool:
    return any(units.is_kind(units.quantity(1.0, unit), kind) for kind in (_VOLUME_RATE, _VOLUME))


def spelt(unit: str) -> str:
    """As a scenario would have it."""
    return next(kind.spellings[unit] for kind in (*POWER, *SPEED, *FUEL) if unit in kind.spellings).split()[0]
