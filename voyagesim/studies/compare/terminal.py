"""A comparison for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from voyagesim.report.conclusions import (
    add_caveats,
    annual_winner_sentence,
    cost_text,
    payback_cell,
    payback_legend,
    payback_sentence,
    per_unit_text,
    unpriced_sentence,
    work_columns,
)
from voyagesim.report.terminal import amount, annual_basis, figure, fuels_differ, table, two_decimals
from voyagesim.results.ranking import Ranking, annual_cost, fuel_energy
from voyagesim.studies.compare.document import comparison_ranking

_LAPSES = {
    "Berth wait h": "waiting_h",
    "Charge wait h": "charging_delay_h",
    "Delay h": "delay_h",
    "Unserved kWh": "unserved_kwh",
}


def comparison_summary(comparison: Mapping[str, Any]) -> Iterator[RenderableType]:
    ranking = comparison_ranking(comparison)
    if note := ranking.work_note():
        yield Text(note)
    yield from comparison_tables(comparison, ranking)
    yield Text("\n".join(comparison_conclusion(ranking)))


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


def comparison_conclusion(ranking: Ranking) -> list[str]:
    leanest, cheapest = (ranking.least(ranking.for_equal_work(read)) for read in (fuel_energy, annual_cost))
    burns_fuel = any(map(fuel_energy, ranking.cases))
    answer = [_least_fuel(ranking, leanest) if burns_fuel and leanest is not None else "No case burns fuel."]
    if cheapest is not None:
        answer += _least_cost(ranking, cheapest, is_also_leanest=burns_fuel and cheapest == leanest)
    sentences = add_caveats(ranking, answer)
    if any(ranking.adequate) and not ranking.adequate[0]:
        sentences.append(
            f"Savings against {ranking.names[0]} are too low, as it pays nothing for what it leaves undone."
        )
    return sentences


def _among(ranking: Ranking) -> str:
    return " of those that can do the job" * (any(ranking.adequate) and not all(ranking.adequate))


def _least_fuel(ranking: Ranking, number: int) -> str:
    energy = " energy" * fuels_differ(case["annual"] for case in ranking.cases)
    text = f"{ranking.names[number]} needs the least fuel{energy}{per_unit_text(ranking)}"
    text += _among(ranking)
    own, first = (ranking.for_equal_work(fuel_energy)(ranking.cases[each]) for each in (number, 0))
    if number and own is not None and first:
        saving = 100 * (1 - own / first)
        text += f": {amount(abs(saving), 3)} % {'less' if saving >= 0 else 'more'} than {ranking.names[0]}"
    return f"{text}."


def _least_cost(ranking: Ranking, number: int, is_also_leanest: bool) -> Iterator[str]:
    case = ranking.cases[number]
    who = "It also" if is_also_leanest else ranking.names[number]
    among = "" if is_also_leanest else _among(ranking)
    yield f"{who} costs least{per_unit_text(ranking)}{among}, at {cost_text(ranking, case)}."
    yield from annual_winner_sentence(ranking, annual_cost, "cost")
    # A payback is one of annual savings, which mean little between cases that do different work.
    if ranking.unit is None:
        if number and (case["extra_investment"] or 0) > 0:
            yield payback_sentence("It", case)
        dearer = [
            each
            for each, adequate in zip(ranking.cases, ranking.adequate, strict=True)
            if adequate and (each["extra_investment"] or 0) > 0
        ]
        if not number and dearer:
            best = max(dearer, key=lambda each: each["net_present_value"])
            yield payback_sentence(f"The best investment, {best['name']}," if len(dearer) > 1 else best["name"], best)
    yield from unpriced_sentence(case["costs"])
