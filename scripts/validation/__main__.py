"""Write the tables of docs/validation.md between their markers. With --check, only say whether they are up to date."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from scripts.validation import cruise_ship
from scripts.validation.markdown import with_tables

PAGE = Path(__file__).resolve().parents[2] / "docs" / "validation.md"
STUDIES = (cruise_ship,)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.validation", description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    old = PAGE.read_text(encoding="utf-8")
    new = with_tables(old, {name: table for study in STUDIES for name, table in study.tables().items()})
    if not check:
        PAGE.write_text(new, encoding="utf-8", newline="\n")
    elif new != old:
        sys.exit(f"docs/validation.md is out of date. Run {parser.prog}, and see that its text still fits the tables.")


if __name__ == "__main__":
    main()
