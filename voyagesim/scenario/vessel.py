"""A vessel, as a scenario or a vessel file describes it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated

from pydantic import PlainValidator

from voyagesim import units
from voyagesim.powertrain.powertrain import Powertrain
from voyagesim.schema import Name, measure, text, typed, under
from voyagesim.units import Quantity
from voyagesim.voyage.propulsion import Propulsion

OTHER_MODES = "default"


def _hotel_load(value: object) -> dict[str, Quantity]:
    power = measure(units.POWER)
    if isinstance(value, Mapping):
        return {under(mode, text, mode): under(mode, power, each) for mode, each in value.items()}
    return {OTHER_MODES: power(value)}


class Vessel(Powertrain):
    """A ship and its machinery."""

    name: Name = "Vessel"
    """As it appears in results."""
    propulsion: Propulsion | None = None
    """Needed wherever the operation gives a speed."""
    hotel_load: Annotated[dict[str, Quantity], PlainValidator(_hotel_load)] = typed("0 kW")
    """One value, or one for each operating mode, with `default` for the rest."""
