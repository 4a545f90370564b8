"""The cost of shore power: energy at the tariff for the time of day, and demand charges on each month's peak."""

from __future__ import annotations

import calendar as gregorian
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise

import numpy as np

from voyagesim.components.interface import INSTANT_S
from voyagesim.components.shore.state import Meter
from voyagesim.components.shore.tariff import TariffPrices
from voyagesim.components.shore.totals import meter_readings_j, sum_meters
from voyagesim.core.arrays import Floats
from voyagesim.core.calendar import Calendar
from voyagesim.core.schema import si_or
from voyagesim.core.units import DAY_S, YEAR_S
from voyagesim.results.costs.cost_items import CostItem
from voyagesim.results.totals import Consumption, VesselTotals
from voyagesim.scenario.loading import ResolvedScenario


def shore_energy_costs(scenario: ResolvedScenario, raw: VesselTotals, consumption: Consumption) -> Iterator[CostItem]:
    """For a year. The SOC correction is priced at the mean price that the vessel paid."""
    spec = scenario.spec
    per_year = YEAR_S / scenario.duration_s
    for port, energy_j in consumption.corrected_j.items():
        supply = spec.ports[port].shore_power if port else None
        prices = (supply and supply.tariff) or spec.costs.shore_tariff
        if not prices:
            yield CostItem("shore_energy", None, f"ports.{port}.shore_power.tariff" if port else "costs.shore_tariff")
            continue
        if port and len(prices) > 1 and raw.model.itinerary.is_chronological:
            cost = _energy_cost(raw.meters[port], prices, scenario.calendar, scenario.duration_s)
            mean_price = cost / consumption.metered_j[port]
        else:
            mean_price = _daily_mean_price(prices)
        yield CostItem("shore_energy", energy_j * mean_price * per_year)


def _daily_mean_price(prices: TariffPrices) -> float:
    spans_s = np.diff([*prices, min(prices) + DAY_S])
    return float(spans_s @ [price.amount for price in prices.values()]) / DAY_S


def _energy_cost(meter: Meter, prices: TariffPrices, calendar: Calendar, duration_s: float) -> float:
    first = calendar.local_time(0).date()
    last = calendar.local_time(duration_s).date()
    days = [first + timedelta(days=number) for number in range(-1, (last - first).days + 2)]
    changes_s = np.array(
        [calendar.time_s_at(day, timedelta(seconds=time_of_day_s)) for day in days for time_of_day_s in prices]
    )
    # A time that the clocks skip falls an hour later, which may be after the next change.
    changes_s = np.minimum.accumulate(changes_s[::-1])[::-1]
    amounts = np.tile([price.amount for price in prices.values()], len(days))
    return float(np.diff(meter_readings_j(meter, changes_s)) @ amounts[:-1])


def demand_charges(scenario: ResolvedScenario, fleet: Sequence[VesselTotals]) -> list[list[CostItem]]:
    """For each vessel and year. A month's charge is on the port's peak, and is split by that month's energy."""
    charges: list[list[CostItem]] = [[] for _ in fleet]
    if scenario.currency is None:
        return charges
    for name, port in scenario.spec.ports.items():
        users = [number for number, raw in enumerate(fleet) if name in raw.meters]
        if not users or not (supply := port.shore_power):
            continue
        meters = [fleet[number].meters[name] for number in users]
        edges_s, weights = _billing_months(
            scenario, all(fleet[number].model.itinerary.is_chronological for number in users)
        )
        energies_j = np.array([np.diff(meter_readings_j(meter, edges_s)) for meter in meters])
        peaks_w = _monthly_peaks_w(sum_meters(meters), edges_s, si_or(supply.demand_window, 0.0))
        shares = energies_j / np.maximum(energies_j.sum(axis=0), 1e-300)
        for number, billed_w in zip(users, (shares @ (peaks_w * weights)).tolist(), strict=True):
            if billed_w:
                amount = billed_w * supply.demand_charge.amount if supply.demand_charge else None
                charges[number].append(CostItem("demand_charge", amount, f"ports.{name}.shore_power.demand_charge"))
    return charges


def _billing_months(scenario: ResolvedScenario, is_chronological: bool) -> tuple[Floats, Floats]:
    """Where the months of the run begin and end, and how many of a year's twelve bills each stands for."""
    if not is_chronological:
        return np.array([0.0, scenario.duration_s]), np.array([12.0])
    names, ends_s = zip(*scenario.calendar.months(scenario.duration_s), strict=True)
    edges_s = np.array([0.0, *ends_s])
    covered = np.ones(len(names))
    for end in {0, len(names) - 1}:
        days = gregorian.monthrange(*map(int, names[end].split("-")))[1]
        covered[end] = min(1.0, (edges_s[end + 1] - edges_s[end]) / (days * DAY_S))
    return edges_s, 12 * covered / covered.sum()


def _monthly_peaks_w(meter: Meter, edges_s: Floats, window_s: float) -> Floats:
    """In each month: the highest mean power over consecutive windows from its start, or the peak if there are none."""
    peaks_w = []
    for begin_s, end_s in pairwise(edges_s):
        if window_s:
            readings_s = np.append(np.arange(begin_s, end_s - INSTANT_S, window_s), end_s)
            powers_w = np.diff(meter_readings_j(meter, readings_s)) / min(window_s, end_s - begin_s)
        else:
            # Two vessels may overlap by a rounding error as one hands the plug to the next.
            powers_w = meter.power_w[:-1][np.diff(np.clip(meter.times_s, begin_s, end_s)) > INSTANT_S]
        peaks_w.append(powers_w.max(initial=0.0))
    return np.array(peaks_w)
