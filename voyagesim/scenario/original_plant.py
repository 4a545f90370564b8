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
from voyagesim.schema import Model, Power, one_of
from voyagesim.schema.usual import Usual
from voyagesim.voyage.demand import Demand

_POINTS = 2049


class OriginalPlant(Model):
    """The plant that a log's `bus` columns were measured in. Its losses are taken off, and the vessel's put on."""

    architecture: Annotated[str, PlainValidator(one_of(*DEFAULT_EFFICIENCIES))] = "ac"
    """Sets its default efficiencies."""
    efficiency: Stages = Stages()
    """Its stages. A curve needs its rating."""
    hotel_load: Annotated[Power, Usual("0.01 kW to 60 MW", bus="0.4 W to 4 kW")] | None = None
    """The first so much of the load is the hotel's, and the rest propulsion. Left out, the vessel's `hotel_load`."""

    def recover(self, demand: Demand, hotel_w: float) -> Demand:
        """The columns are taken to be at the generators' terminals, before any converter."""
        bus_w = self._after("genset_converter", np.asarray(demand.bus_w))
        return self._split(demand, bus_w, np.minimum(bus_w, self._before("hotel_feed", np.array([hotel_w]))[0]))

    def recover_beside_shafts(self, demand: Demand) -> Demand:
        """The hotel has what the logged shaft power leaves. The shafts get no more than the bus gave."""
        bus_w = self._after("genset_converter", np.asarray(demand.bus_w))
        to_shafts_w = self._before(
            "propulsion_drive", self._before("propulsion_motor", np.asarray(demand.propulsion_w))
        )
        return self._split(demand, bus_w, np.maximum(bus_w - to_shafts_w, 0))

    def _split(self, demand: Demand, bus_w: Floats, to_hotel_w: Floats) -> Demand:
        shaft_w = self._after("propulsion_motor", self._after("propulsion_drive", bus_w - to_hotel_w))
        return dataclasses.replace(
            demand, propulsion_w=shaft_w, hotel_w=self._after("hotel_feed", to_hotel_w), bus_w=0.0
        )

    def _stage(self, name: str) -> Chain:
        stage: Chain = getattr(self.efficiency, name) or chain(DEFAULT_EFFICIENCIES[self.architecture][name])
        if stage.needs_rating and stage.rating_w is None:
            raise BadValue("a curve needs its rating. Write {efficiency: ..., rating: 500 kW}.", "efficiency", name)
        return stage

    def _before(self, name: str, output_w: Floats) -> Floats:
        stage = self._stage(name)
        return stage.input_w(output_w, stage.rating_w or 1.0)

    def _after(self, name: str, input_w: Floats) -> Floats:
        stage = self._stage(name)
        if stage.is_constant:
            return input_w * stage.at_rating()
        outputs_w = np.linspace(0, max(input_w.max(), 1.0), _POINTS)
        return np.interp(input_w, stage.input_w(outputs_w, stage.rating_w or 1.0), outputs_w)
