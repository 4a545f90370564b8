"""The limits that a candidate must meet, and by how much it breaks each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from voyagesim.core.units import KWH_J, YEAR_S, si
from voyagesim.results.adequacy import assess_adequacy
from voyagesim.scenario.blocks.sizing import BatterySizingSpec

UNSERVED, TRIPS, ERROR = "max_unserved", "trips", "error"
_ROUNDING = 1e-9
_NEGLIGIBLE_KWH = 1e-6  # in one run, as for a run's own warning


class LimitCheck(NamedTuple):
    limit: str
    value: float | None
    allowed: float | None
    excess: float  # as a share; below zero where there is room
    reason: str  # what to say if it is broken

    def entry(self) -> dict[str, Any]:
        return {"limit": self.limit, "value": self.value, "allowed": self.allowed, "reason": self.reason}


def broken_limits(checks: Iterable[LimitCheck]) -> list[LimitCheck]:
    return [each for each in checks if each.excess > _ROUNDING]


def failed_run_check(error: str | None) -> LimitCheck:
    return LimitCheck(ERROR, None, None, 1e6, f"it cannot be simulated: {error}")


def size_checks(sizing: BatterySizingSpec, sizes: Mapping[str, Any]) -> Iterator[LimitCheck]:
    for key, unit, verb in (("weight", "kg", "weighs"), ("volume", "m3", "takes")):
        if (limit := getattr(sizing, f"max_{key}")) is not None:
            value, most = sizes[f"{key}_{unit}"], si(limit)
            reason = f"it {verb} {_figure(value)} {unit}, and max_{key} is {_figure(most)} {unit}"
            yield LimitCheck(f"max_{key}", value, most, _over(value, most), reason)


def duty_checks(
    sizing: BatterySizingSpec, runs: Mapping[str, Mapping[str, Any]], life: float | None
) -> Iterator[LimitCheck]:
    """`runs` are by the words for the battery's age in them."""
    when, run = _worst(runs, "unserved_kwh")
    unserved, most = run["annual"]["unserved_kwh"], si(sizing.max_unserved) / KWH_J
    # With no limit given, a minor shortfall passes, as in any other study.
    is_minor = UNSERVED not in sizing.model_fields_set and all(
        assess_adequacy(each["vessels"])["adequate"] for each in runs.values()
    )
    if unserved > most and run["total"]["unserved_kwh"] > _NEGLIGIBLE_KWH and not is_minor:
        reason = f"{_figure(unserved)} kWh a year go unserved {when}"
        excess = max((unserved - most) / run["annual"]["load_kwh"], 2 * _ROUNDING)
        yield LimitCheck(
            UNSERVED, unserved, most, excess, reason + f", and {UNSERVED} is {_figure(most)} kWh" * (most > 0)
        )
    if sizing.min_life is not None and life is not None:
        least = si(sizing.min_life) / YEAR_S
        reason = f"it lasts {_figure(life)} years, and min_life is {_figure(least)} years"
        yield LimitCheck("min_life", life, least, _over(least, life), reason)
    if sizing.max_starts is not None:
        when, run = _worst(runs, "starts")
        starts = run["annual"]["starts"]
        reason = f"the engines start {starts:,.0f} times a year {when}, and max_starts is {sizing.max_starts:,}"
        yield LimitCheck("max_starts", starts, sizing.max_starts, _over(starts, sizing.max_starts), reason)


def service_checks(runs: Iterable[Mapping[str, Any]], as_it_is: Iterable[Mapping[str, Any]]) -> Iterator[LimitCheck]:
    """A vessel that waits for its charge must not win by sailing less. The run's end may cut off one trip."""
    run, own = (min(each, key=lambda run: run["total"]["trips"]) for each in (runs, as_it_is))
    if run["total"]["trips"] < own["total"]["trips"] - 1:
        made, due = run["annual"]["trips"], own["annual"]["trips"]
        reason = f"it makes {made:,.0f} trips a year, and the vessel as it is {due:,.0f}"
        yield LimitCheck(TRIPS, made, due, 1 - made / due, reason)


def _worst(runs: Mapping[str, Mapping[str, Any]], key: str) -> tuple[str, Mapping[str, Any]]:
    return max(runs.items(), key=lambda each: each[1]["annual"][key])


def _over(value: float, most: float) -> float:
    return value / most - 1 if most else value or -1.0


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}" if value >= 1 else f"{value:.2g}"
