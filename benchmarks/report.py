"""What `--out` adds to the harbour ferry's year, and how large a report can get."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import HARBOUR_FERRY, Finding, command_cost, ferry_year

VESSELS = 50


def varied_fleet() -> dict[str, Any]:
    """Hybrids in drawn weather, each at its own speed, so that no day is like another and little can be compressed."""

    def ship(number: int) -> dict[str, Any]:
        hull = {"speed_power": {"10 kn": "540 kW", "13 kn": "1250 kW"}, "frontal_area": "150 m2"}
        return {
            "vessel": {
                "name": f"Ferry {number}",
                "propulsion": hull,
                "hotel_load": f"{60 + number} kW",
                "gensets": [{"count": 3, "rated_power": "500 kW", "sfoc": "210 g/kWh"}],
                "battery": {"capacity": "600 kWh", "max_charge": "1 C", "cycle_life": 8000},
            },
            "operation": {
                "route": [{"port": "South", "lat": 60, "lon": 5}, {"port": "North", "lat": 60.2, "lon": 5}],
                "speed": f"{9 + number / 25} kn",
                "departures": {"first": "06:00", "last": "18:00", "every": "4 h"},
            },
            "ems": "start-stop",
        }

    weather = {"monthly": {"default": {"wind": "7 m/s"}}}
    return {"step": "1 min", "weather": weather, "fleet": list(map(ship, range(VESSELS)))}


def findings() -> Iterator[Finding]:
    ferry_year()
    with tempfile.TemporaryDirectory() as out:
        command_cost("run", HARBOUR_FERRY, "--set=duration=1 h", "--out", out)  # compiles the loop that traces
        # In turns, so that a busy spell of the machine falls on both.
        pairs = [[command_cost("run", HARBOUR_FERRY, *flags) for flags in ((), ("--out", out))] for _ in range(3)]
        plain_s, written_s = (min(costs).seconds for costs in zip(*pairs, strict=True))
        basis = f"{written_s:.1f} s and {plain_s:.1f} s, whole process"
        yield Finding("the ferry's year with `--out`, over without", written_s / plain_s, basis, at_most=2)

        fleet = Path(out, "fleet.yaml")
        fleet.write_text(json.dumps(varied_fleet()))
        for what, arguments in (
            ("the ferry's ten years", (HARBOUR_FERRY, "--set=duration=10 years")),
            (f"a year of {VESSELS} hybrids in weather", (str(fleet),)),
        ):
            cost = command_cost("run", *arguments, "--out", out)
            size_mb = Path(out, "report.html").stat().st_size / 1e6
            basis = f"{cost.seconds:.0f} s, {cost.mib:.0f} MiB"
            yield Finding(f"the report of {what}, MB", size_mb, basis, at_most=10)
