"""Whether a regulation of the EU applies to a ship."""

from __future__ import annotations

from voyagesim.results.types import Applicability
from voyagesim.scenario.blocks.compliance import Particulars


def eu_applicability(ship: Particulars, exemption: str | None) -> Applicability:
    """It is unknown until the scenario says where the ship trades."""
    if exemption:
        return {"applies": False, "reason": exemption}
    if ship.eu_share is None:
        return {"applies": None, "reason": "It depends on where the ship trades. Give particulars.eu_share."}
    if not ship.eu_share:
        return {"applies": False, "reason": "None of its energy is in the EU's scope."}
    return {"applies": True, "reason": None}
