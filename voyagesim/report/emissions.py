"""A run's `emissions` and `compliance` for the terminal, and as a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rich.text import Text

from voyagesim.report.layout import figure

Block = Mapping[str, Any]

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
