"""Write the measured tables in docs/ between their markers. With --check, only say whether they are up to date."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from scripts.validation import battery_sweep, cruise_ferry, cruise_ship, gaps, harbour_ferry
from scripts.validation.markdown import with_tables

DOCS = Path(__file__).resolve().parents[2] / "docs"
STUDIES = {"validation.md": (cruise_ship, battery_sweep, cruise_ferry, harbour_ferry), "benchmark.md": (gaps,)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.validation", description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    for page, studies in STUDIES.items():
        old = (DOCS / page).read_text(encoding="utf-8")
        new = with_tables(old, {name: table for study in studies for name, table in study.tables().items()})
        if not check:
            (DOCS / page).write_text(new, encoding="utf-8", newline="\n")
        elif new != old:
            sys.exit(f"docs/{page} is out of date. Run {parser.prog}, and see that its text still fits the tables.")


if __name__ == "__main__":
    main()
