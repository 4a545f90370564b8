"""Sweeps, as whole processes: what a second core gains, and a study as large as the short-sea paper's."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.measuring import HARBOUR_FERRY, Finding, command_cost, ferry_year

# Twenty-four years of the ferry.
_YEARS = ("--vary", "vessel.battery.capacity=80,104,130,160,200,260 kWh", "--vary", "ems.setpoint=70,75,80,85 %")
# The paper's study has 126 cases and 2,142 h: here 7 x 6 x 3 cases of 17 h, from the day's first departure.
_STUDY = (
    *("--set", "duration=17 h", "--set", "start=2027-01-01 04:00", "--set", "step=1 s"),
    *("--vary", "vessel.battery.capacity=60,80,104,130,160,200,260 kWh"),
    *("--vary", "ems.setpoint=60,65,70,75,80,85 %"),
    *("--vary", "vessel.hotel_load=15,20,35 kW"),
)


def findings() -> Iterator[Finding]:
    year_s = ferry_year().seconds
    one_s, two_s = (command_cost("sweep", HARBOUR_FERRY, *_YEARS, "--jobs", jobs).seconds for jobs in "12")
    basis = f"24 ferry years: {one_s:.1f} s and {two_s:.1f} s"
    yield Finding("a sweep's speed on two cores, against one", one_s / two_s, basis, at_least=1.7)
    study_s = command_cost("sweep", HARBOUR_FERRY, *_STUDY, repeats=3).seconds
    basis = f"{study_s:.1f} s against {year_s:.1f} s"
    yield Finding("126 cases and 2,142 h at 1 s, in ferry years", study_s / year_s, basis, at_most=5)
