"""Logs with a row for every second: a month against pandas, ten months against one, and a year in memory."""

from __future__ import annotations

import json
import tempfile
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from benchmarks import four_gensets
from benchmarks.measuring import Finding, command_cost, quickest_s
from voyagesim.readers.log.reader import read_log
from voyagesim.readers.log.spec import LogSource

_MONTH_DAYS = 30
_FORMS = {
    "ISO times": ("%Y-%m-%d", ",", "."),
    "day-first times and decimal commas": ("%d.%m.%Y", ";", ","),
}


def write_log(path: Path, days: int, dates: str = "%Y-%m-%d", separator: str = ",", decimal: str = ".") -> None:
    """Every day has the same load, so that writing a year takes seconds."""
    rows = "".join(
        f"@ {second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}{separator}{str(kw).replace('.', decimal)}\n"
        for second, kw in enumerate(four_gensets.propulsion_kw(1).tolist())
    )
    with path.open("w") as file:
        file.write(f"Time{separator}Shaft (kW)\n")
        for day in range(days):
            file.write(rows.replace("@", (date(2027, 1, 1) + timedelta(day)).strftime(dates)))


def _read_s(path: Path, days: int, repeats: int) -> float:
    def read() -> None:
        log = read_log(LogSource.model_validate({"file": path, "propulsion": "Shaft"}), ZoneInfo("UTC"))
        assert log.demand.duration_s == days * 86_400

    return quickest_s(read, repeats)


def against_pandas(path: Path) -> Iterator[Finding]:
    for name, (dates, separator, decimal) in _FORMS.items():
        write_log(path, _MONTH_DAYS, dates, separator, decimal)
        options = {"sep": separator, "decimal": decimal, "parse_dates": ["Time"], "dayfirst": dates.startswith("%d")}
        ours_s = _read_s(path, _MONTH_DAYS, 3)
        pandas_s = quickest_s(lambda options=options: pd.read_csv(path, **options), 2)
        basis = f"{ours_s:.2f} s against {pandas_s:.2f} s"
        yield Finding(f"a month of 1 s log with {name}, times `pandas.read_csv`", ours_s / pandas_s, basis, at_most=2)


def _processor_s(path: Path, days: int) -> float:
    start = time.process_time()
    _read_s(path, days, 1)
    return time.process_time() - start


def growth(path: Path) -> Finding:
    """In processor time: on a busy machine a long run cannot slip in between others, as the best short one does."""
    write_log(path, _MONTH_DAYS)
    one_s = min(_processor_s(path, _MONTH_DAYS) for _ in range(3))
    write_log(path, 10 * _MONTH_DAYS)
    ten_s = _processor_s(path, 10 * _MONTH_DAYS)
    basis = f"{ten_s:.1f} s against {one_s:.2f} s of processor time"
    return Finding("ten months of it, times one", ten_s / one_s, basis, at_most=13)


def year(path: Path) -> Finding:
    write_log(path, 365)
    scenario = path.with_suffix(".yaml")
    scenario.write_text(json.dumps(four_gensets.scenario(path), default=str))
    command_cost("run", str(scenario), "--set", "operation={profile: [{for: 1 min}]}")  # fills the compiler's cache
    cost = command_cost("run", str(scenario))
    basis = f"31.5 million rows, {path.stat().st_size / 2**20:.0f} MiB, {cost.seconds:.0f} s"
    return Finding("a year of it read and simulated, peak MiB", cost.mib, basis, at_most=2048)


def findings() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        yield from against_pandas(path)
        yield growth(path)
        yield year(path)
