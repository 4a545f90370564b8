"""What the results of all rules have in common."""

from __future__ import annotations

from typing import Any

from voyagesim.scenario.blocks.compliance import Particulars


def verdict(exemption: str | None, *keys: str) -> dict[str, Any]:
    """A rule's block, with its figures still to be filled in."""
    return {"applies": exemption is None, "reason": exemption, **dict.fromkeys(keys), "unconfirmed": []}


def eu_verdict(ship: Particulars, exemption: str | None, *keys: str) -> dict[str, Any]:
    """Whether an EU rule applies is unknown until the scenario says where the ship trades."""
    if exemption is None and ship.eu_share is None:
        return verdict("It depends on where the ship trades. Give particulars.eu_share.", *keys) | {"applies": None}
    return verdict(exemption or (None if ship.eu_share else "None of its energy is in the EU's scope."), *keys)
