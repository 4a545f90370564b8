"""A run's result as plain data: the JSON document."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from importlib import metadata
from operator import itemgetter
from typing import Any

import numpy as np

from voyagesim.components.engine.totals import engine_duties, engine_figures
from voyagesim.components.interface import scale_figures
from voyagesim.components.shore.totals import sum_meters
from voyagesim.components.storage.totals import battery_figures, supercapacitor_figures
from voyagesim.core.records import sum_fields
from voyagesim.core.units import HOUR_S, KWH_J, MINUTE_S, YEAR_S, si
from voyagesim.powertrain.plant import Ledger
from voyagesim.results.costs.annual_cost import cost_figures
from voyagesim.results.efficiency import subsystem_figures, system_efficiency
from voyagesim.results.emissions.inventory import compliance_figures, emission_figures, fleet_emissions
from voyagesim.results.run_warnings import vessel_warnings
from voyagesim.results.totals import (
    PortTotals,
    Totals,
    VesselTotals,
    ledger_totals,
    soc_corrected_totals,
    sum_by_key,
    vessel_consumption,
)
from voyagesim.scenario.loading import ResolvedScenario

FORMAT = 1


def document_heading(scenario: ResolvedScenario) -> dict[str, Any]:
    """What every command's document begins with."""
    return {
        "format": FORMAT,
        "version": _version(),
        "name": scenario.name,
        "start": scenario.calendar.local_time(0).isoformat(),
        "timezone": scenario.calendar.zone.key,
        "simulated_h": scenario.duration_s / HOUR_S,
        "step_s": si(scenario.spec.step),
        "seed": scenario.spec.seed,
    }


@functools.cache
def _version() -> str:
    return metadata.version("voyagesim")


def run_document(
    scenario: ResolvedScenario, fleet: Sequence[VesselTotals], ports: Mapping[str, PortTotals]
) -> dict[str, Any]:
    simulated_h, per_year = scenario.duration_s / HOUR_S, YEAR_S / scenario.duration_s
    vessels = [_vessel(books, per_year) for books in fleet]
    total = sum_by_key(vessel["total"] for vessel in vessels)
    warnings = list(scenario.warnings)
    for vessel, books in zip(vessels, fleet, strict=True):
        whose = f"{vessel['name']}: " if len(fleet) > 1 else ""
        warnings += [
            whose + warning for warning in (*books.rules_warnings, *vessel_warnings(vessel, books, simulated_h))
        ]
    return document_heading(scenario) | {
        "total": total,
        "annual": scale_figures(total, per_year),
        "warnings": warnings,
        **add_accounts(scenario, fleet, vessels),
        "vessels": vessels,
        "ports": port_figures(ports, fleet, scenario.duration_s),
    }


def _vessel(books: VesselTotals, per_year: float) -> dict[str, Any]:
    ship, ledger = books.ship, books.ledger
    total = ledger_totals(ship.plant, ledger)
    total |= soc_corrected_totals(ship.plant, total, books.batteries)

    def share(part: Ledger) -> Totals:
        return {"time_h": sum_fields(part.switchboard, "time_s") / HOUR_S} | ledger_totals(ship.plant, part)

    engines = [
        engine_figures(duty, out_s, per_year)
        for duty, out_s in zip(engine_duties(ship.plant.engines, ledger.engines), books.out_s, strict=True)
    ]
    stores = [
        battery_figures(ageing, state, ledger.storage[..., index], YEAR_S / per_year)
        for index, (ageing, state) in enumerate(zip(books.ageing, books.batteries, strict=True))
    ]
    batteries = stores[: len(ship.vessel.named_batteries())]
    return {
        "name": ship.vessel.name,
        "rules": ship.ems.label,
        "foresight": books.foresight,
        "total": total,
        "annual": scale_figures(total, per_year),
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
        "supercapacitor": supercapacitor_figures(stores[-1]) if ship.plant.supercapacitor else None,
        "rules_figures": books.rules_figures,
        "subsystems": subsystem_figures(ship.plant, ledger),
        "by_mode": [
            {"mode": mode, **share(ledger.map(itemgetter((slice(None), n))))} for n, mode in enumerate(ship.modes)
        ],
        "by_month": [
            {"month": month, **share(ledger.map(itemgetter(n)))}
            for n, month in enumerate(books.months if ship.itinerary.is_chronological else ())
        ],
    }


def add_accounts(
    scenario: ResolvedScenario, fleet: Sequence[VesselTotals], vessels: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    """Puts each vessel's blocks into its figures, and returns those of the whole fleet."""
    used = [vessel_consumption(books, vessel["total"]) for books, vessel in zip(fleet, vessels, strict=True)]
    for books, own, vessel in zip(fleet, used, vessels, strict=True):
        vessel["emissions"] = emission_figures(scenario, own)
        vessel["compliance"] = compliance_figures(scenario, books.ship.vessel.particulars, own, vessel["annual"])
    *each, whole = cost_figures(scenario, fleet, used, vessels)
    for vessel, costs in zip(vessels, each, strict=True):
        vessel["costs"] = costs
    return {"emissions": fleet_emissions([vessel["emissions"] for vessel in vessels]), "costs": whole}


def port_figures(
    ports: Mapping[str, PortTotals], fleet: Sequence[VesselTotals], duration_s: float
) -> list[dict[str, Any]]:
    rows = []
    for name, book in ports.items():
        meter = sum_meters(books.meters[name] for books in fleet if name in books.meters)
        spans_s = np.diff(meter.times_s)
        rows.append(
            {
                "name": name,
                "calls": book.calls,
                "shore_kwh": float(meter.power_w[:-1] @ spans_s) / KWH_J,
                "peak_kw": float(meter.power_w[:-1][spans_s > 1e-6].max(initial=0)) / 1000,
                "berths": book.berths,
                "most_alongside": book.most_alongside,
                "alongside_h": book.alongside_s / HOUR_S,
                "berth_use_pct": 100 * book.alongside_s / (book.berths * duration_s) if book.berths else None,
                "waiting_h": book.waiting_s / HOUR_S,
            }
        )
    return rows
