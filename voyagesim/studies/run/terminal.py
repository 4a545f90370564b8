"""A run's summary for the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from voyagesim.core.units import HOUR_S, YEAR_S
from voyagesim.report.terminal import figure, percent, table, title

Block = Mapping[str, Any]

# Label, key, the factor to the unit shown, that unit, and whether to show it when it is zero.
_LINES = (
    ("Fuel", "fuel_kg", 1e-3, "t", True),
    ("CO2", "co2_kg", 1e-3, "t", True),
    ("Methane slip", "ch4_kg", 1e-3, "t", False),
    ("Running hours", "running_h", 1, "h", True),
    ("Starts", "starts", 1, "", True),
    ("Failures", "failures", 1, "", False),
    ("Overhauls", "overhauls", 1, "", False),
    ("Load", "load_kwh", 1e-3, "MWh", True),
    ("Unserved", "unserved_kwh", 1, "kWh", False),
    ("  of it critical", "unserved_critical_kwh", 1, "kWh", False),
    ("Shore energy", "shore_kwh", 1e-3, "MWh", False),
    ("Battery throughput", "battery_throughput_kwh", 1e-3, "MWh", False),
    ("Distance", "distance_nm", 1, "NM", False),
    ("Trips", "trips", 1, "", False),
    ("Cancelled departures", "cancelled_departures", 1, "", False),
    ("Passages slowed by weather", "slowed_passages", 1, "", False),
    ("Delay", "delay_h", 1, "h", False),
)
_PARTS = (
    ("Time h", "time_h", 1),
    ("Load MWh", "load_kwh", 1e-3),
    ("Fuel t", "fuel_kg", 1e-3),
    ("Running h", "running_h", 1),
    ("Starts", "starts", 1),
    ("Shore MWh", "shore_kwh", 1e-3),
)


def run_summary(result: Block) -> Iterator[RenderableType]:
    yield title(result)
    if len(result["vessels"]) == 1:
        yield from _vessel(result["vessels"][0], is_year=result["simulated_h"] == YEAR_S / HOUR_S)
    else:
        yield from fleet_tables(result)
    yield from confidence_table(result)
    yield emission_summary(result)
    yield from cost_summary(result)


def confidence_table(result: Block) -> Iterator[RenderableType]:
    if "confidence" in result:
        ends = result["confidence"]["annual"]
        rows: list[list[Any]] = [
            [label, *(value * factor for value in (result["annual"][key], *ends[key])), unit]
            for label, key, factor, unit, _ in _LINES
            if ends[key][1] > ends[key][0]
        ]
        yield table([f"Annual, of {result['replications']} runs", "Mean", "95 % from", "to", ""], rows)


def _vessel(vessel: Block, is_year: bool) -> Iterator[RenderableType]:
    yield totals_table(vessel, is_year)
    yield from map(battery_text, vessel["batteries"])
    yield from supercapacitor_text(vessel)
    if engines := [*vessel["gensets"], *vessel["main_engines"]]:
        yield engine_table(engines)
    yield losses_text(vessel)
    if len(vessel["by_mode"]) > 1:
        yield period_table("Mode" if is_year else "Mode, simulated", "mode", vessel["by_mode"])
    if 1 < len(vessel["by_month"]) <= 13:
        yield period_table("Month" if is_year else "Month, simulated", "month", vessel["by_month"])


def totals_table(vessel: Block, is_year: bool) -> RenderableType:
    periods = {"Annual": vessel["annual"]} | ({} if is_year else {"Simulated": vessel["total"]})
    lines = list(_LINES)
    total = vessel["total"]
    if abs(total["corrected_fuel_kg"] - total["fuel_kg"]) > 5e-4 * total["fuel_kg"]:
        lines.insert(1, ("  corrected for final charge", "corrected_fuel_kg", 1e-3, "t", True))
    rows: list[list[Any]] = [
        [label, *(_in_unit(figures[key], factor, unit) for figures in periods.values()), unit]
        for label, key, factor, unit, always in lines
        if always or total[key] > 1e-6
    ]
    engines = [*vessel["gensets"], *vessel["main_engines"]]
    if len(fuels := dict.fromkeys(engine["fuel_name"] for engine in engines)) > 1:
        for fuel in reversed(fuels):
            own = [engine for engine in engines if engine["fuel_name"] == fuel]
            tonnes = [
                sum(each["annual"]["fuel_kg"] for each in own) / 1000,
                sum(each["fuel_kg"] for each in own) / 1000,
            ]
            rows.insert(1, [f"  {fuel}", *tonnes[: len(periods)], "t"])
    return table([f"{vessel['name']}, {vessel['rules']}", *periods, ""], rows)


def supercapacitor_text(vessel: Block) -> Iterator[RenderableType]:
    if fast := vessel["supercapacitor"]:
        low, high, end = (percent(fast[key]) for key in ("soc_min", "soc_max", "soc_end"))
        currents = (
            f"{figure(fast['rms_current_a'], 3)} A, and the battery's {figure(vessel['battery']['rms_current_a'], 3)} A"
        )
        ran = f"The supercapacitor ran from {low} to {high} of its voltage, and ended at {end}."
        yield Text(f"{ran}\nIts RMS current was {currents}.")
    if errors := vessel["rules_figures"].get("forecast_errors"):
        ahead = ", ".join(f"{figure(each['rms_kw'], 3)} kW at {each['ahead_s']:g} s" for each in errors[4::5])
        tracking = figure(vessel["rules_figures"].get("tracking_error_kw"), 3)
        yield Text(f"Tracking error: {tracking} kW RMS.\nForecast error: {ahead}.")


def _in_unit(value: float, factor: float, unit: str) -> float:
    return value * factor if unit else round(value)


def battery_text(battery: Block) -> Text:
    low, high, end = (percent(battery[key]) for key in ("soc_min", "soc_max", "soc_end"))
    duty = (
        f"Its charge ran from {low} to {high} ({figure(battery['used_capacity_kwh'], 3)} kWh), and ended at {end}.\n"
        f"It gave up to {figure(battery['peak_discharge_kw'], 3)} kW, "
        f"took up to {figure(battery['peak_charge_kw'], 3)} kW, "
        f"and makes {figure(battery['annual']['equivalent_cycles'], 3)} full cycles a year."
    )
    if not battery["throughput_kwh"]:
        duty = "It was never used."
    if replaced := battery["replaced_after_years"]:
        duty += f"\nIt was replaced after {', '.join(f'{years:.1f}' for years in replaced)} years."
    if battery["life_years"] is None:
        return Text(f"{battery['name']} life: not known without a cycle_life or a calendar_life.\n{duty}")
    lives = {"cycling": battery["cycle_life_years"], "calendar": battery["calendar_life_years"]}
    both = ", ".join(f"{cause} {years:,.1f}" for cause, years in lives.items() if years is not None)
    life = f"{battery['life_years']:,.1f} years"
    return Text.assemble(
        f"{battery['name']} life: ", (life, "bold"), f", ended by {battery['life_ended_by']} ({both}).\n{duty}"
    )


def engine_table(engines: list[Block]) -> RenderableType:
    headings = ["Annual", "Fuel t", "Running h", "Starts", "Load %", "g/kWh", "Low load h", "rpm"]
    columns = len(headings) - all(engine["mean_speed_rpm"] is None for engine in engines)
    rows = []
    for engine in engines:
        annual = engine["annual"]
        row = [engine["name"], annual["fuel_kg"] / 1000, annual["running_h"], round(annual["starts"])]
        rows.append(
            [*row, engine["mean_load_pct"], engine["sfoc_g_kwh"], annual["low_load_h"], engine["mean_speed_rpm"]]
        )
    return table(headings[:columns], [row[:columns] for row in rows])


def losses_text(vessel: Block) -> Text:
    lost_kwh: Counter[str] = Counter()
    for part in vessel["subsystems"]:
        lost_kwh[part["stage"]] += part["loss_kwh"]
    total_kwh = lost_kwh.total() or 1
    largest = ", ".join(f"{stage} {percent(kwh / total_kwh, 1)}" for stage, kwh in lost_kwh.most_common(4) if kwh > 0)
    efficiency = figure(vessel["efficiency"]["corrected_pct"], 3)
    return Text(f"System efficiency: {efficiency} %. Shares of all losses: {largest or 'none'}.")


def period_table(heading: str, name: str, each: list[Block]) -> RenderableType:
    rows = [[part[name], *(part[key] * factor for _, key, factor in _PARTS)] for part in each]
    return table([heading, *(label for label, _, _ in _PARTS)], rows)


def fleet_tables(result: Mapping[str, Any]) -> Iterator[RenderableType]:
    def energy(annual: Mapping[str, float]) -> list[Any]:
        return [
            annual["fuel_kg"] / 1000,
            annual["co2_kg"] / 1000,
            annual["running_h"],
            annual["shore_kwh"] / 1000,
            annual["unserved_kwh"],
        ]

    vessels = result["vessels"]
    rows = [
        [each["name"], *energy(each["annual"]), figure(each["battery"] and each["battery"]["life_years"], 2)]
        for each in vessels
    ]
    headings = ["Annual", "Fuel t", "CO2 t", "Running h", "Shore MWh", "Unserved kWh", "Battery years"]
    yield table(headings, [*rows, ["Fleet", *energy(result["annual"])]])

    if result["total"]["trips"] or result["total"]["waiting_h"]:
        rows = [
            [
                each["name"],
                round(annual["trips"]),
                each["on_time_pct"],
                each["longest_delay_min"],
                annual["waiting_h"],
                annual["charging_delay_h"],
            ]
            for each in vessels
            for annual in [each["annual"]]
        ]
        yield table(["Annual", "Trips", "On time %", "Latest min", "Berth wait h", "Charge wait h"], rows)
    if result["ports"]:
        rows = [
            [
                port["name"],
                port["calls"],
                port["shore_kwh"] / 1000,
                port["peak_kw"],
                port["berths"],
                port["berth_use_pct"],
                port["waiting_h"],
            ]
            for port in result["ports"]
        ]
        yield table(["Port, simulated", "Calls", "Shore MWh", "Peak kW", "Berths", "In use %", "Waiting h"], rows)


_RULES = {"cii": "CII", "fueleu": "FuelEU", "ets": "EU ETS"}


def emission_summary(result: Block) -> Text:
    emissions = result["emissions"]
    annual, doubts = emissions["annual"], list(emissions["unconfirmed"])
    parts = [
        _amount("well-to-wake CO2e", annual["well_to_wake_co2e_kg"], False, "t"),
        _amount("SOx", annual["sox_kg"], emissions["sox_is_ceiling"], "kg"),
        _amount("NOx", annual["nox_kg"], emissions["nox_is_ceiling"], "kg"),
    ]
    lines = [f"Emissions a year: {', '.join(parts)}."]
    if emissions["missing"]:
        lines.append(" ".join(emissions["missing"]))
    for vessel in result["vessels"]:
        whose, compliance = f"{vessel['name']}, " * (len(result["vessels"]) > 1), vessel["compliance"]
        for key, name in _RULES.items() if compliance else ():
            rule = compliance[key]
            stand = {True: "", False: "does not apply. ", None: "may apply. "}[rule["applies"]]
            lines.append(f"{whose}{name} {compliance['year']}: {stand}{rule['reason'] or _standing(key, rule)}")
            doubts += rule["unconfirmed"]
    if doubts:
        lines.append(f"Unconfirmed: {' '.join(dict.fromkeys(doubts))}")
    return Text("\n".join(lines))


def _amount(name: str, kg: float | None, is_ceiling: bool, unit: str) -> str:
    if kg is None:
        return f"{name} not known"
    return f"{name} {figure(kg / 1000 if unit == 't' else kg, 3)} {unit}{' at the legal ceiling' * is_ceiling}"


def _standing(key: str, rule: Block) -> str:
    if key == "cii":
        return f"rating {rule['rating']}, with {figure(rule['attained'])} against {figure(rule['required'])} required."
    if key == "ets":
        return f"{rule['allowances']:,.0f} allowances."
    balance_t = rule["balance_co2e_kg"] / 1000
    outcome = f"a {'deficit' if balance_t < 0 else 'surplus'} of {figure(abs(balance_t))} t CO2e"
    penalty = f" and a penalty of {rule['penalty_eur']:,.0f} EUR" if rule["penalty_eur"] else ""
    return f"{figure(rule['intensity_g_mj'])} g/MJ against a limit of {figure(rule['limit_g_mj'])}: {outcome}{penalty}."


def emission_rows(document: Block) -> list[dict[str, Any]]:
    """One for each vessel, for a year."""
    rows = []
    for vessel in document["vessels"]:
        emissions, compliance = vessel["emissions"], vessel["compliance"]
        row = {"vessel": vessel["name"], "corrected_co2_kg": vessel["annual"]["corrected_co2_kg"]} | emissions["annual"]
        row |= {key: emissions[key] for key in ("sox_is_ceiling", "nox_is_ceiling")}
        doubts = list(emissions["unconfirmed"])
        for rule in _RULES if compliance else ():
            row["year"] = compliance["year"]
            row |= {f"{rule}_{key}": each for key, each in compliance[rule].items() if not isinstance(each, list)}
            doubts += compliance[rule]["unconfirmed"]
        rows.append(row | {"missing": " ".join(emissions["missing"]), "unconfirmed": " ".join(dict.fromkeys(doubts))})
    return rows


_LABELS = {
    "running_hours": "upkeep by running hours",
    "starts": "upkeep by starts",
    "allowances": "ETS allowances",
    "fueleu_penalty": "FuelEU penalty",
}
_SUMS = ("operating", "investment", "annuity", "battery_replacement", "annual_cost", "present_cost")


def cost_summary(result: Mapping[str, Any]) -> Iterator[RenderableType]:
    if (costs := result["costs"]) is None:
        return
    if len(result["vessels"]) > 1:
        sums = {"Investment": "investment", "Operating": "operating", "Annual cost": "annual_cost"}
        yield table(
            [costs["currency"], *sums],
            ([each["name"], *(round(each["costs"][key]) for key in sums.values())] for each in result["vessels"]),
        )
    amounts = [(_capital(_label(item)), amount) for item, amount in costs["annual"].items() if amount]
    amounts.append(("Operating", costs["operating"]))
    if costs["investment"]:
        amounts.append((f"Annuity on {costs['investment']:,.0f}", costs["annuity"]))
    if costs["battery_replacement"]:
        amounts.append(("Battery replacement", costs["battery_replacement"]))
    amounts.append(("Annual cost", costs["annual_cost"]))
    terms = f"{costs['horizon_years']:g} years at {costs['interest_pct']:g} %"
    notes = f"Present cost: {costs['present_cost']:,.0f} {costs['currency']}, over {terms}."
    if lacking := dict.fromkeys(_label(each["item"]) for each in costs["unpriced"]):
        notes += f"\nLeft out for want of a price: {', '.join(lacking)}."
    rows = [[label, round(amount)] for label, amount in amounts]
    yield Group(table(["Costs", f"{costs['currency']} a year"], rows), Text(notes))


def _label(item: str) -> str:
    return _LABELS.get(item, item.replace("_", " "))


def _capital(label: str) -> str:
    return label[0].upper() + label[1:]


def cost_rows(document: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One for each vessel that has prices."""
    return [
        {"vessel": vessel["name"], "currency": costs["currency"], **costs["annual"]}
        | {key: costs[key] for key in _SUMS}
        | {"unpriced": " ".join(dict.fromkeys(each["item"] for each in costs["unpriced"]))}
        for vessel in document["vessels"]
        if (costs := vessel["costs"])
    ]
