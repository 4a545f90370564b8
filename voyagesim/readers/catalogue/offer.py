"""One type of genset, as a catalogue describes it."""

from __future__ import annotations

from typing import NamedTuple


class Offer(NamedTuple):
    """In SI units. Its power is electrical. What the catalogue leaves out is None."""

    name: str
    line: int
    rated_w: float
    fuel_kg_s: tuple[float, float, float]  # a, b, c of a + b x + c x^2, with x the share of the rating
    price: float
    flat_cost_s: float  # for each second, running or not
    weight_kg: float | None
    area_m2: float | None
    volume_m3: float | None
    min_load: float | None
    max_load: float | None
    outage_rate: float | None
