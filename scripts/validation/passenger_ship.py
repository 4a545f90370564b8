"""scenarios/passenger-ship.yaml beside the study of selecting a ship's diesel generators."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import voyagesim
from scripts.validation.markdown import change_pct, number, table

_SHIP = Path(__file__).resolve().parents[2] / "scenarios" / "passenger-ship.yaml"


class PublishedWinner(NamedTuple):
    plant: str
    duty_cycle_pct: tuple[int, ...]  # the time with one genset running, two and so on
    cost_20_years: int  # thousands of EUR a year, at 1 %
    cost_5_years: int  # the same, at 10 %


# Table 8, by redundancy and whether reliability counts.
_PUBLISHED = {
    ("none", False): PublishedWinner("1 x 1500 kW", (100,), 572, 596),
    ("none", True): PublishedWinner("3 x 500 kW", (64, 33, 3), 656, 691),
    ("compartment", False): PublishedWinner("2 x 1500 kW", (100,), 666, 713),
    ("compartment", True): PublishedWinner("4 x 750 kW", (70, 30), 804, 865),
}
# Other loads for the profile's steps in port, and for those under way.
_INPUTS = (
    dict.fromkeys((0, 6), "250 kW"),
    dict.fromkeys((0, 6), "450 kW"),
    dict.fromkeys((2, 4), "700 kW"),
    dict.fromkeys((2, 4), "1200 kW"),
)
_INPUT_CASES = ("none", False), ("none", True), ("compartment", True)


def tables() -> dict[str, str]:
    winners = []
    published_winners = []
    for (redundancy, counted), (plant, duty, long, short) in _PUBLISHED.items():
        case = _label(redundancy, counted)
        long_horizon = _candidates(redundancy, counted, 20, "1 %")
        short_horizon = _candidates(redundancy, counted, 5, "10 %")
        winners.append(
            [
                case,
                long_horizon[0]["name"],
                plant,
                _thousands(long_horizon[0]),
                str(long),
                _thousands(short_horizon[0]),
                str(short),
            ]
        )
        place, same = next((place, each) for place, each in enumerate(long_horizon, 1) if each["name"] == plant)
        shares = " / ".join(number(row["share_pct"], 0) for row in same["duty_cycle"])
        difference = change_pct(same["annual_cost"], 1e3 * long)
        published_winners.append([case, str(place), difference, shares, " / ".join(map(str, duty))])
    case = "redundancy, reliability"
    return {
        "genset-winners": table(
            [case, "winner", "study", "20 years at 1 %", "study", "5 years at 10 %", "study"], winners
        ),
        "genset-plants": table(
            [case, "its place", "cost against the study's, %", "duty cycle, %", "study"], published_winners
        ),
        "genset-inputs": table([case, "winners", "cost"], (_input_row(*each) for each in _INPUT_CASES)),
    }


def _label(redundancy: str, counted: bool) -> str:
    return f"`{redundancy}`, {'with' if counted else 'without'}"


def _input_row(redundancy: str, counted: bool) -> list[str]:
    winners = [_candidates(redundancy, counted, 20, "1 %", loads)[0] for loads in _INPUTS]
    winners.sort(key=lambda each: each["annual_cost"])
    names = " or ".join(dict.fromkeys(each["name"] for each in winners))
    return [_label(redundancy, counted), names, f"{_thousands(winners[0])} to {_thousands(winners[-1])}"]


def _candidates(
    redundancy: str, counted: bool, years: int, interest: str, loads: dict[int, str] | None = None
) -> list[dict[str, Any]]:
    settings = {"redundancy": redundancy, "reliability": counted, "check": 0}
    overrides = {f"sizing.gensets.{key}": value for key, value in settings.items()}
    overrides |= {"costs.years": years, "costs.interest": interest}
    overrides |= {f"operation.profile.{step}.hotel": load for step, load in (loads or {}).items()}
    return voyagesim.size_gensets(_SHIP, overrides=overrides).to_dict()["candidates"]


def _thousands(candidate: dict[str, Any]) -> str:
    return number(candidate["annual_cost"] / 1e3, 0)
