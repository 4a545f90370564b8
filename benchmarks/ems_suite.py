"""Run `voyagesim benchmark` on every scenario in a folder, and print how close the optimum and `predictive` come.

Usage: python -m benchmarks.ems_suite FOLDER [--write]. With --write, the table in docs/benchmark.md is replaced.
"""

from __future__ import annotations

import argparse
import re
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import voyagesim
from voyagesim.studies.benchmark.document import RuleSetRow

_PAGE = Path(__file__).parents[1] / "docs" / "benchmark.md"
_HEADINGS = (
    "case",
    "optimum above lower bound, %",
    "`predictive` above optimum, %",
    "`predictive` above the best other, %",
    "that rule set",
    "shortfalls",
)


class CaseFigures(NamedTuple):
    name: str
    gaps_pct: tuple[float, float, float]
    best_other: str
    shortfalls: str


def measure_case(path: Path) -> CaseFigures:
    """The best other is the causal rule set with the least fuel, of those that serve the load as far as any does."""
    document = voyagesim.benchmark(path, jobs=1).to_dict()
    causal = [row for row in document["rule_sets"] if not row["foresight"]]
    predictive = next(row for row in causal if row["name"] == "predictive")
    others = [row for row in causal if row is not predictive]
    other = min(others, key=lambda row: (row["drops_load"] and not predictive["drops_load"], row["gap_pct"] or 0.0))
    own_pct, other_pct = predictive["gap_pct"] or 0.0, other["gap_pct"] or 0.0
    floor_kg = document["floor_fuel_kg"]
    gaps_pct = (
        100 * (document["optimal_fuel_kg"] / floor_kg - 1) if floor_kg > 1e-9 else 0.0,
        own_pct,
        100 * ((100 + own_pct) / (100 + other_pct) - 1),
    )
    shortfalls = {
        "optimum": _lacks(document["optimum"]),
        "`predictive`": _lacks(predictive),
        "drop load": _dropping(document["rule_sets"]),
    }
    text = "; ".join(f"{label}: {each}" for label, each in shortfalls.items() if each)
    return CaseFigures(path.stem, gaps_pct, other["name"], text)


def _dropping(rows: Sequence[RuleSetRow]) -> str:
    """The rule sets that fail the job by leaving more load unserved than `load-dependent` does."""
    usual_kwh = next(row["unserved_kwh"] for row in rows if row["name"] == "load-dependent")
    failing = (
        row for row in rows if row["drops_load"] and not (row["shortfall"] or "").startswith("lacks its reserve")
    )
    return ", ".join(f"`{row['name']}`" for row in failing if row["unserved_kwh"] > usual_kwh)


def _lacks(row: RuleSetRow) -> str:
    parts = [f"{row['unserved_kwh']:.2g} kWh"] * (row["unserved_kwh"] >= 1e-3)
    parts += [f"{3600 * row['reserve_short_h']:.0f} s of reserve"] * (3600 * row["reserve_short_h"] >= 1)
    return ", ".join(parts) + " `!`" * row["drops_load"]


def _line(name: str, gaps_pct: Sequence[float], *texts: str) -> str:
    numbers = [f"{round(each, 2) + 0.0:.2f}".replace("-", "−") for each in gaps_pct]
    return "| " + " | ".join([name, *numbers, *texts]) + " |"


def write_table(name: str, lines: Sequence[str]) -> None:
    """In place of the one between the page's markers of this name."""
    markers = f"<!-- {name} -->\n", f"<!-- end {name} -->"
    table = "\n".join([*lines, ""]).join(markers)
    page = re.sub(".*?".join(markers), lambda _: table, _PAGE.read_text(encoding="utf-8"), flags=re.DOTALL)
    _PAGE.write_text(page, encoding="utf-8")


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args(arguments)
    if not (paths := sorted(options.folder.glob("*.yaml"))):
        parser.error(f"{options.folder} has no .yaml files")
    lines = ["| " + " | ".join(_HEADINGS) + " |", "| --- | ---: | ---: | ---: | --- | --- |"]
    print(*lines, sep="\n")
    cases = []
    for path in paths:
        cases.append(case := measure_case(path))
        lines.append(_line(case.name, case.gaps_pct, f"`{case.best_other}`", case.shortfalls))
        print(lines[-1], flush=True)
    columns = list(zip(*(case.gaps_pct for case in cases), strict=True))
    lines.append(_line("**median**", list(map(statistics.median, columns)), "", ""))
    lines.append(_line("**worst**", list(map(max, columns)), "", ""))
    print(*lines[-2:], sep="\n")
    if options.write:
        write_table("suite", lines)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
