"""A run's result as plain data: the JSON document."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from importlib import metadata
from typing import Any

from voyagesim.powertrain.ledger import Ledger
from voyagesim.results.accounts import add_accounts
from voyagesim.results.batteries import battery_figures, supercapacitor_figures
from voyagesim.results.books import Books, PortBook
from voyagesim.results.correction import corrected
from voyagesim.results.efficiency import system_efficiency
from voyagesim.results.engines import engine_figures
from voyagesim.results.ports import port_figures
from voyagesim.results.subsystems import subsystems
from voyagesim.results.totals import Totals, added, duties, scaled, summed, totals
from voyagesim.results.warnings import warnings_about
from voyagesim.scenario.loading import Scenario
from voyagesim.units import HOUR_S, MINUTE_S, YEAR_S, si

FORMAT = 1


def heading(scenario: Scenario) -> dict[str, Any]:
    """What every command's document begins with."""
    return {
        "format": FORMAT,
        "version": _version(),
        "name": scenario.name,
        "start": scenario._calendar.local(0).isoformat(),
        "timezone": scenario._calendar.zone.key,
        "simulated_h": scenario._duration_s / HOUR_S,
        "step_s": si(scenario._spec.step),
        "seed": scenario._spec.seed,
    }


@functools.cache
def _version() -> str:
    return metadata.version("voyagesim")


def result_document(scenario: Scenario, fleet: Sequence[Books], ports: Mapping[str, PortBook]) -> dict[str, Any]:
    simulated_h, per_year = scenario._duration_s / HOUR_S, YEAR_S / scenario._duration_s
    vessels = [_vessel(books, per_year) for books in fleet]
    total = added(vessel["total"] for vessel in vessels)
    warnings = list(scenario._warnings)
    for vessel, books in zip(vessels, fleet, strict=True):
        whose = f"{vessel['name']}: " if len(fleet) > 1 else ""
        warnings += [
            whose + warning for warning in (*books.rules_warnings, *warnings_about(vessel, books, simulated_h))
        ]
    return heading(scenario) | {
        "total": total,
        "annual": scaled(total, per_year),
        "warnings": warnings,
        **add_accounts(scenario, fleet, vessels),
        "vessels": vessels,
        "ports": port_figures(ports, fleet, scenario._duration_s),
    }


def _vessel(books: Books, per_year: float) -> dict[str, Any]:
    ship, ledger = books.ship, books.ledger
    total = totals(ship.plant, ledger)
    total |= corrected(ship.plant, total, books.batteries)

    def share(part: Ledger) -> Totals:
        return {"time_h": summed(part.bus, "time_s") / HOUR_S} | totals(ship.plant, part)

    engines = [
        engine_figures(duty, per_year) | {"out_of_service_h": out_s / HOUR_S}
        for duty, out_s in zip(duties(ship.plant, ledger), books.out_s, strict=True)
    ]
    batteries = [battery_figures(books, index, per_year) for index in range(len(ship.vessel.named_batteries()))]
    return {
        "name": ship.vessel.name,
        "rules": ship.ems.label,
        "foresight": books.foresight,
        "total": total,
        "annual": scaled(total, per_year),
        "on_time_pct": 100 * (1 - total["late_departures"] / total["departures"]) if total["departures"] else None,
        "longest_delay_min": books.longest_delay_s / MINUTE_S,
        "missed_departures": books.missed_departures,
        "longest_shortfall_s": books.longest_shortfall_s,
        "equivalent_blackout_s": books.equivalent_blackout_s,
        "efficiency": system_efficiency(books, total),
        "gensets": engines[: len(ship.plant.gensets)],
        "main_engines": engines[len(ship.plant.gensets) :],
        "battery": min(batteries, key=lambda battery: battery["role"] != "working", default=None),
        "batteries": batteries,
        "supercapacitor": supercapacitor_figures(books) if ship.plant.supercapacitor else None,
        "rules_figures": books.rules_figures,
        "subsystems": subsystems(ship.plant, ledger),
        "by_mode": [{"mode": mode, **share(ledger.part(slice(None), n))} for n, mode in enumerate(ship.modes)],
        "by_month": [
            {"month": month, **share(ledger.part(n))}
            for n, month in enumerate(books.months if ship.itinerary.in_order_of_time else ())
        ],
    }
