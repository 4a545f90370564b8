"""A run's result as plain data: the JSON document."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import metadata
from typing import Any

from voyagesim.powertrain.ledger import Ledger
from voyagesim.results.battery_life import battery_life
from voyagesim.results.books import Books
from voyagesim.results.correction import corrected
from voyagesim.results.totals import Totals, added, genset_totals, scaled, summed, totals
from voyagesim.results.warnings import warnings_about
from voyagesim.scenario.loading import Scenario
from voyagesim.units import HOUR_S, MINUTE_S, YEAR_S, si

FORMAT = 1


def result_document(scenario: Scenario, fleet: Sequence[Books]) -> dict[str, Any]:
    simulated_h, per_year = scenario._duration_s / HOUR_S, YEAR_S / scenario._duration_s
    vessels = [_vessel(books, per_year) for books in fleet]
    total = added(vessel["total"] for vessel in vessels)
    warnings = list(scenario._warnings)
    for vessel, books in zip(vessels, fleet, strict=True):
        warnings += warnings_about(vessel, books, simulated_h)
    return {
        "format": FORMAT,
        "version": metadata.version("voyagesim"),
        "name": scenario.name,
        "start": scenario._calendar.local(0).isoformat(),
        "timezone": scenario._calendar.zone.key,
        "simulated_h": simulated_h,
        "step_s": si(scenario._spec.step),
        "seed": scenario._spec.seed,
        "total": total,
        "annual": scaled(total, per_year),
        "warnings": warnings,
        "vessels": vessels,
    }


def _vessel(books: Books, per_year: float) -> dict[str, Any]:
    ship, ledger = books.ship, books.ledger
    total = totals(ship.plant, ledger)
    total |= corrected(ship.plant, total)

    def share(part: Ledger) -> Totals:
        return {"time_h": summed(part.bus, "time_s") / HOUR_S} | totals(ship.plant, part)

    gensets = [genset_totals(ship.plant, ledger, index) for index in range(len(ship.plant.gensets))]
    return {
        "name": ship.vessel.name,
        "rules": getattr(ship.ems.rules, "name", ship.ems.rules.__name__),
        "total": total,
        "annual": scaled(total, per_year),
        "longest_delay_min": books.longest_delay_s / MINUTE_S,
        "gensets": [
            {"name": genset.name, **figures, "annual": scaled(figures, per_year)}
            for genset, figures in zip(ship.plant.gensets, gensets, strict=True)
        ],
        "battery": _battery(books, total["battery_throughput_kwh"] * per_year),
        "by_mode": [
            {"mode": mode, **share(ledger.part(slice(None), n))} for n, mode in enumerate(ship.itinerary.modes)
        ],
        "by_month": [{"month": month, **share(ledger.part(n))} for n, month in enumerate(books.months)],
    }


def _battery(books: Books, annual_throughput_kwh: float) -> dict[str, Any] | None:
    battery = books.ship.vessel.battery
    if battery is None:
        return None
    state = books.batteries[0]
    return {
        "soc_start": battery.soc.start,
        "soc_end": float(state["soc"]),
        "soc_min": float(state["soc_lowest"]),
        "soc_max": float(state["soc_highest"]),
        **battery_life(battery, annual_throughput_kwh),
    }
