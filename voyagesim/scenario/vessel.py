"""A vessel, as a scenario or a vessel file describes it."""

from __future__ import annotations

from typing import Annotated

from voyagesim.powertrain.powertrain import Powertrain
from voyagesim.scenario.compliance import Particulars
from voyagesim.scenario.costs import VesselCosts
from voyagesim.scenario.load_classes import LoadClasses, PowerByMode
from voyagesim.schema import Name, typed
from voyagesim.schema.usual import Usual
from voyagesim.voyage.propulsion import Propulsion


class Vessel(Powertrain):
    """A ship and its machinery."""

    name: Name = "Vessel"
    """As it appears in results."""
    propulsion: Propulsion | None = None
    """Needed wherever the operation gives a speed."""
    hotel_load: Annotated[PowerByMode, Usual("0.01 kW to 60 MW", bus="0.4 W to 4 kW")] = typed("0 kW")
    """One value, or one for each operating mode, with `default` for the rest."""
    load_classes: LoadClasses | None = None
    """Left out, all load is essential."""
    particulars: Particulars | None = None
    """Needed for the CII, FuelEU and the EU ETS."""
    costs: VesselCosts = VesselCosts()
    """The prices of its plant and of the upkeep."""
