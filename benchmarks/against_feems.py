"""Our speed beside FEEMS's on the same plant and load, and how the harbour ferry's year scales."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import voyagesim
from benchmarks import feems_plant, four_gensets
from benchmarks.measuring import HARBOUR_FERRY, Finding, command_cost, ferry_year, quickest_s

# FEEMS holds every step in memory, so its year is this many days' time, scaled.
DAYS = 30


def findings() -> Iterator[Finding]:
    load_kw = four_gensets.propulsion_kw(DAYS)
    with tempfile.TemporaryDirectory() as folder:
        four_gensets.write_log(Path(folder, "load.csv"), load_kw)
        scenario = voyagesim.load(four_gensets.scenario(Path(folder, "load.csv")))
    ours_kg = voyagesim.simulate(scenario)["total"]["fuel_kg"]
    feems_kg = feems_plant.fuel_kg(load_kw)
    # In turns, so that a busy spell of the machine falls on both.
    turns = [
        (quickest_s(lambda: voyagesim.simulate(scenario)), quickest_s(lambda: feems_plant.fuel_kg(load_kw), 1))
        for _ in range(4)
    ]
    ours_s, feems_s = map(min, zip(*turns, strict=True))
    fuel = f"{ours_kg / 1000:.1f} t against {feems_kg / 1000:.1f} t"
    yield Finding("Fuel, difference from FEEMS in %", 100 * abs(ours_kg / feems_kg - 1), fuel, at_most=1)
    step_times = f"{ours_s / len(load_kw) * 1e9:.0f} ns a step against {feems_s / len(load_kw) * 1e9:.0f}"
    yield Finding("Steps a second, times FEEMS's", feems_s / ours_s, step_times, at_least=25)

    year = ferry_year()
    feems_year_s = feems_s * 365 / DAYS
    times = f"{year.seconds:.1f} s against {feems_year_s:.0f} s"
    yield Finding("Harbour ferry's year, share of FEEMS's year", year.seconds / feems_year_s, times, at_most=0.2)
    yield Finding("Harbour ferry's year, MiB", year.mib, "peak resident", at_most=400)
    decade = command_cost("run", HARBOUR_FERRY, "--set", "duration=10 years")
    yield Finding("Ten years, times a year's memory", decade.mib / year.mib, f"{decade.mib:.0f} MiB", at_most=1.5)
    yield Finding(
        "Ten years, times a year's time", decade.seconds / year.seconds, f"{decade.seconds:.0f} s", at_most=11
    )
