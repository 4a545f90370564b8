"""A comparison for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from voyagesim.report.layout import annual_basis, figure, fuels_differ, table, two_decimals
from voyagesim.report.verdict import comparison_verdict, payback_cell, payback_legend
from voyagesim.studies.ranking import LOAD, MILE, TRIP, Ranking, Reader, annual_cost, comparison_ranking, fuel_energy

# The heading of a year's work, and its unit.
_WORK = {MILE: ("NM a year", "NM"), TRIP: ("Trips a year", "trip"), LOAD: ("MWh a year", "MWh")}
_LAPSES = {
    "Berth wait h": "waiting_h",
    "Charge wait h": "charging_delay_h",
    "Delay h": "delay_h",
    "Unserved kWh": "unserved_kwh",
}


def side_by_side(comparison: Mapping[str, Any]) -> Iterator[RenderableType]:
    ranking = comparison_ranking(comparison)
    if note := ranking.work_note():
        yield Text(note)
    yield from comparison_tables(comparison, ranking)
    yield Text("\n".join(comparison_verdict(ranking)))


def work_columns(ranking: Ranking) -> dict[str, Reader]:
    """By heading: what each case does in a year, and its fuel and cost for each unit of that. None for equal work."""
    if ranking.unit is None:
        return {}
    each = _WORK[ranking.unit][1]
    currency = next((case["costs"]["currency"] for case in ranking.cases if case.get("costs")), "")
    by_energy = fuels_differ(case["annual"] for case in ranking.cases)
    columns: dict[str, Reader] = {
        **{_WORK[unit][0]: unit.per_year for unit in (ranking.differing_unit(), ranking.unit)},
        "Cancelled a year": lambda case: case["annual"]["cancelled_departures"],
        f"Fuel {'kWh' if by_energy else 'kg'}/{each}": ranking.for_equal_work(
            fuel_energy if by_energy else lambda case: case["annual"]["corrected_fuel_kg"]
        ),
        f"{currency}/{each}": ranking.for_equal_work(annual_cost),
    }
    return {heading: read for heading, read in columns.items() if any(map(read, ranking.cases))}


def comparison_tables(comparison: Mapping[str, Any], ranking: Ranking) -> Iterator[RenderableType]:
    parts = ranking.cases
    labels = [name + " !" * (not adequate) for name, adequate in zip(ranking.names, ranking.adequate, strict=True)]
    if columns := work_columns(ranking):
        yield table(
            ["Work", *columns],
            ([label, *(read(part) for read in columns.values())] for label, part in zip(labels, parts, strict=True)),
        )
    rows = [
        [
            label,
            part["annual"]["corrected_fuel_kg"] / 1000,
            _saving(part),
            part["annual"]["corrected_co2_kg"] / 1000,
            part["annual"]["corrected_shore_kwh"] / 1000,
            part["annual"]["running_h"],
            figure((part.get("battery") or {}).get("life_years"), 2),
        ]
        for label, part in zip(labels, parts, strict=True)
    ]
    yield table(["Annual", "Fuel t", "Saved %", "CO2 t", "Shore MWh", "Running h", "Battery years"], rows)
    if fuels_differ(part["annual"] for part in parts):
        rows = [
            [
                part["name"],
                part["annual"]["corrected_fuel_energy_kwh"] / 1000,
                two_decimals(part["fuel_energy_saving_pct"]),
            ]
            for part in parts
        ]
        yield table(["Annual", "Fuel MWh", "Saved %"], rows)
        yield Text("The fuels differ, so go by their energy. The other tables give fuel and its savings by mass.")
    if any(part["annual"]["distance_nm"] or part["annual"]["trips"] for part in parts):
        rows = [
            [
                part["name"],
                part["fuel_per_nm_kg"],
                two_decimals(part["fuel_per_nm_saving_pct"]),
                part["fuel_per_trip_kg"],
                two_decimals(part["fuel_per_trip_saving_pct"]),
                part["shore_per_trip_kwh"],
            ]
            for part in parts
        ]
        yield table(["For each", "NM: fuel kg", "Saved %", "Trip: fuel kg", "Saved %", "Shore kWh"], rows)
    yield from _service(parts)
    if any(part["costs"] for part in parts):
        yield from _money(parts)
    runs = (
        f" Means of {comparison['replications']} runs, with 95 % intervals." if comparison["replications"] > 1 else ""
    )
    basis = annual_basis(each["simulated_h"] for each in comparison["scenarios"])
    dropped = "\n! cannot do the job, so some of its saving is work that was not done." * (not all(ranking.adequate))
    yield Text(f"{basis}, corrected for the final charge. Savings are against the first.{runs}{dropped}")


def _service(parts: Sequence[Mapping[str, Any]]) -> Iterator[RenderableType]:
    """A saving that is bought with waiting or with load dropped must show its price."""
    shown = {heading: key for heading, key in _LAPSES.items() if any(part["annual"][key] for part in parts)}
    if shown:
        yield table(
            ["Annual", *shown], [[part["name"], *(part["annual"][key] for key in shown.values())] for part in parts]
        )


def _money(parts: Sequence[Mapping[str, Any]]) -> Iterator[RenderableType]:
    sums = "annual_cost", "annual_saving", "extra_investment", "net_present_value"
    rows = [
        [
            part["name"],
            *(None if part[key] is None else round(part[key]) for key in sums),
            "-" if part is parts[0] else payback_cell(part),
        ]
        for part in parts
    ]
    bills = [part["costs"] for part in parts if part["costs"]]
    yield table([bills[0]["currency"], "Annual cost", "Saved a year", "Invested more", "NPV", "Payback years"], rows)
    yield from map(Text, payback_legend(parts))
    if unpriced := dict.fromkeys(each["item"].replace("_", " ") for bill in bills for each in bill["unpriced"]):
        yield Text(f"Left out for want of a price: {', '.join(unpriced)}.")


def _saving(part: Mapping[str, Any]) -> str:
    ends = part.get("fuel_saving_interval")
    return two_decimals(part["fuel_saving_pct"]) + (f" ± {(ends[1] - ends[0]) / 2:.2f}" if ends else "")
