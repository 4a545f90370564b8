"""Whether a plant does its job: the one rule by which every study tells a minor shortfall from a serious one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from voyagesim.core.units import HOUR_S, MINUTE_S

MAX_UNSERVED_SHARE = 0.001
# Time enough for gensets to start and take the load.
MAX_SHORTFALL_S = 120.0
MAX_EQUIVALENT_BLACKOUT_S = 60.0
MAX_MISSED_SHARE = 0.01
_ROUNDING_SHARE = 1e-6

Block = Mapping[str, Any]


class _Finding(NamedTuple):
    text: str  # to follow the name of the case
    is_serious: bool


def assess_adequacy(vessels: list[Block]) -> dict[str, Any]:
    """The keys `adequate` and `shortfall` of a case. A fleet is judged vessel by vessel."""
    findings = [
        finding._replace(text=f"has a vessel, {vessel['name']}, that {finding.text}") if len(vessels) > 1 else finding
        for vessel in vessels
        for check in _CHECKS
        for finding in check(vessel)
    ]
    serious = [finding for finding in findings if finding.is_serious]
    texts = [finding.text for finding in serious or findings]
    return {"adequate": not serious, "shortfall": ", and ".join(texts[:2]) or None}


def case_adequacy(case: Block) -> dict[str, Any]:
    """As it was judged. A result that was saved without that is judged on the figures that it has."""
    return {key: case[key] for key in ("adequate", "shortfall")} if "adequate" in case else assess_adequacy([case])


def _unserved_load(vessel: Block) -> Iterator[_Finding]:
    annual = vessel["annual"]
    share = annual["unserved_kwh"] / annual["load_kwh"] if annual["load_kwh"] else 0.0
    longest_s, blackout_s = vessel.get("longest_shortfall_s", 0.0), vessel.get("equivalent_blackout_s", 0.0)
    if share <= _ROUNDING_SHARE and max(longest_s, blackout_s) < 1:
        return
    lacks = f"lacks {_percent(share)} of the energy that its load needs"
    if share > MAX_UNSERVED_SHARE:
        yield _Finding(lacks, True)
    elif longest_s > MAX_SHORTFALL_S + 1e-6:
        yield _Finding(f"cannot carry its load for {_time(longest_s)} on end", True)
    elif blackout_s > MAX_EQUIVALENT_BLACKOUT_S + 1e-6:
        yield _Finding(f"loses as much in one shortfall as in a blackout of {_time(blackout_s)}", True)
    elif annual["unserved_critical_kwh"] > _ROUNDING_SHARE * annual["unserved_kwh"]:
        yield _Finding(f"{lacks}, some of it for critical load", True)
    elif not annual["running_h"]:
        yield _Finding(f"{lacks}, and runs no engine that could take over", True)
    else:
        yield _Finding(lacks + f", for at most {_time(longest_s)} at a time" * bool(longest_s), False)


def _missed_departures(vessel: Block) -> Iterator[_Finding]:
    if missed := vessel.get("missed_departures"):
        due = missed + vessel["total"]["departures"] + vessel["total"]["cancelled_departures"]
        yield _Finding(f"never sails {missed:,.6g} of its {due:,.0f} departures", missed > MAX_MISSED_SHARE * due)


# Each way of falling short. A new one needs only its function here.
_CHECKS = (_unserved_load, _missed_departures)


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %" if share > 0.01 else f"{100 * share:.2g} %" if share >= 1e-6 else "under 0.0001 %"


def _time(seconds: float) -> str:
    if seconds >= 2 * HOUR_S:
        return f"{seconds / HOUR_S:,.0f} h"
    return f"{seconds / MINUTE_S:.3g} min" if seconds > 2 * MINUTE_S else f"{seconds:.3g} s"
