"""Write scenarios/support-vessel-thrusters.csv: an invented hour of thruster power in three modes."""

from __future__ import annotations

from math import pi, sin
from pathlib import Path

FILE = Path(__file__).resolve().parents[1] / "scenarios" / "support-vessel-thrusters.csv"
MEAN_KW = {"DP": 500, "Waiting": 800, "Standby": 200}
# Period in seconds, and amplitude as a share of the mean: wind, gusts, slow drift and waves.
# Each period divides the hour, so the log repeats without a jump.
SWINGS = {1800: 0.2, 400: 0.15, 90: 0.2, 48: 0.15, 10: 0.1, 9: 0.1}


def text() -> str:
    lines = [",".join(["Time (s)", *(f"{mode} (kW)" for mode in MEAN_KW)])]
    for time_s in range(0, 3600, 2):
        factor = 1 + sum(share * sin(2 * pi * time_s / period_s) for period_s, share in SWINGS.items())
        lines.append(",".join([str(time_s), *(f"{mean_kw * factor:.0f}" for mean_kw in MEAN_KW.values())]))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    FILE.write_text(text(), encoding="utf-8", newline="\n")
