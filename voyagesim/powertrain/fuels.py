"""Fuels: their energy, carbon and density."""

from __future__ import annotations

from typing import NamedTuple


class Fuel(NamedTuple):
    name: str
    heating_value_j_kg: float  # lower
    co2_kg_kg: float


# IMO resolution MEPC.364(79).
FUELS = {"MGO": Fuel("MGO", 42.7e6, 3.206)}
