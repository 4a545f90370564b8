"""The shipped catalogue's 30 types against a year of half hours, each at a load of its own."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import voyagesim
from benchmarks.measuring import SCENARIOS, Finding, ferry_year, quickest_s

_INTERVALS = 17_520
_INTERVAL_S = 1800


def write_half_hourly_year(folder: Path) -> dict[str, object]:
    """The overrides that give them to the passenger ship. The simulator's check is no part of the published method."""
    loads_kw = np.random.default_rng(1).permutation(np.linspace(200, 1400, _INTERVALS))
    rows = np.column_stack([_INTERVAL_S * np.arange(_INTERVALS), loads_kw])
    np.savetxt(folder / "year.csv", rows, fmt="%d,%.4f", header="Time (s),Load (kW)", comments="")
    return {
        "operation": {"log": {"file": folder / "year.csv", "bus": "Load"}},
        "sizing.gensets.reliability": True,
        "sizing.gensets.check": 0,
    }


def findings() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        overrides = write_half_hourly_year(Path(folder))
        # Reading the log and the catalogue is timed too. The first turn imports.
        sizing_s = quickest_s(lambda: voyagesim.size_gensets(SCENARIOS / "passenger-ship.yaml", overrides=overrides), 4)
    year_s = ferry_year().seconds
    yield Finding(
        "Sizing 30 types of genset on 17,520 loads, as a share of the ferry's year",
        sizing_s / year_s,
        f"{sizing_s:.2f} s against {year_s:.1f} s",
        at_most=0.2,
    )
