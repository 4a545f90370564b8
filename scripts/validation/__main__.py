"""Write the measured tables in docs/ between their markers. With --check, only say whether they are up to date."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from scripts.validation import (
    battery_sweep,
    birka,
    blast_lite,
    calendar_ageing,
    cruise_ferry,
    cruise_ship,
    cruise_ship_log,
    gaps,
    gunnerus,
    harbour_ferry,
    hydrogen_boat,
    lower_bound_gap,
    passenger_ship,
    rough_sea,
    support_vessel,
    tycho_brahe,
)
from scripts.validation.markdown import agree, with_tables
from voyagesim.core.garbage import collect_seldom

DOCS = Path(__file__).resolve().parents[2] / "docs"
STUDIES = {
    "validation.md": (
        cruise_ship,
        battery_sweep,
        cruise_ferry,
        harbour_ferry,
        support_vessel,
        passenger_ship,
        tycho_brahe,
    ),
    "benchmark.md": (gaps,),
    "optimum.md": (lower_bound_gap,),
}
# Their data is not ours to ship.
REAL_SHIPS = {"validation.md": (calendar_ageing, gunnerus, birka, cruise_ship_log, hydrogen_boat)}
# Minutes of work, so their tables are kept unless they are asked for.
SLOW = {"validation.md": (rough_sea, blast_lite)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.validation", description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="the real ships' logs; without it their tables are kept")
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--slow", action="store_true", help="also the rough sea and BLAST-Lite, which take minutes")
    arguments = parser.parse_args()
    collect_seldom()
    data = arguments.data
    check = arguments.check
    needed = [name for ships in REAL_SHIPS.values() for ship in ships for name in ship.FILES]
    if data and (missing := [name for name in needed if not (data / name).is_file()]):
        parser.error(f"{data} lacks {', '.join(missing)}. docs/validation.md says where they come from.")
    for page, studies in STUDIES.items():
        old = (DOCS / page).read_text(encoding="utf-8")
        tables = {name: table for study in studies for name, table in study.tables().items()}
        for ship in REAL_SHIPS.get(page, ()):
            tables |= ship.tables(data) if data else dict.fromkeys(ship.NAMES)
        for study in SLOW.get(page, ()):
            tables |= study.tables() if arguments.slow else dict.fromkeys(study.NAMES)
        new = with_tables(old, tables)
        if not check:
            (DOCS / page).write_text(new, encoding="utf-8", newline="\n")
        elif not agree(new, old):
            sys.exit(f"docs/{page} is out of date. Run {parser.prog}, and see that its text still fits the tables.")


if __name__ == "__main__":
    main()
