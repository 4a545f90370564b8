"""Recovering the consumers' loads from power that was logged at another plant's gensets."""

from __future__ import annotations

import dataclasses
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from voyagesim.arrays import Floats
from voyagesim.errors import BadValue
from voyagesim.powertrain.efficiency import Chain, chain
from voyagesim.powertrain.powertrain import DEFAULT_EFFICIENCIES, Stages
from voyagesim.schema import Model, Power, one_of, si_or
from voyagesim.voyage.demand import Demand

_POINTS = 2049


class OriginalPlant(Model):
    """The plant that a log's `bus` columns were measured in. Its losses are taken off, and the vessel's put on."""

    architecture: Annotated[str, PlainValidator(one_of(*DEFAULT_EFFICIENCIES))] = "ac"
    """Sets its default efficiencies."""
    efficiency: Stages = Stages()
    """Its stages. A curve needs its rating."""
    hotel_load: Power | None = None
    """The first so much of the load is the hotel's, and the rest propulsion. Left out, the vessel's `hotel_load`."""

    def recover(self, demand: Demand, vessel_hotel_w: float) -> Demand:
        """The columns are taken to be at the generators' terminals, before any converter."""
        hotel_w = si_or(self.hotel_load, vessel_hotel_w)
        bus_w = self._after("genset_converter", np.asarray(demand.bus_w))
        feed = self._stage("hotel_feed")
        to_hotel_w = np.minimum(bus_w, feed.input_w(np.array([hotel_w]), feed.rating_w or 1.0)[0])
        shaft_w = self._after("propulsion_motor", self._after("propulsion_drive", bus_w - to_hotel_w))
        return dataclasses.replace(
            demand, propulsion_w=shaft_w, hotel_w=self._after("hotel_feed", to_hotel_w), bus_w=0.0
        )

    def _stage(self, name: str) -> Chain:
        stage: Chain = getattr(self.efficiency, name) or chain(DEFAULT_EFFICIENCIES[self.architecture][name])
        if stage.needs_rating and stage.rating_w is None:
            raise BadValue("a curve needs its rating. Write {efficiency: ..., rating: 500 kW}.", "efficiency", name)
        return stage

    def _after(self, name: str, input_w: Floats) -> Floats:
        stage = self._stage(name)
        if stage.is_constant:
            return input_w * stage.at_rating()
        outputs_w = np.linspace(0, max(input_w.max(), 1.0), _POINTS)
        return np.interp(input_w, stage.input_w(outputs_w, stage.rating_w or 1.0), outputs_w)
