"""Run the named benchmarks, or all of them, and print a Markdown table. Exits 1 if a target is missed."""

from __future__ import annotations

import importlib
import sys

NAMES = ("against_feems",)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        print(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.", file=sys.stderr)
        return 2
    print("| what | measured | target | from |\n| --- | --- | --- | --- |")
    met = True
    for name in names or NAMES:
        for finding in importlib.import_module(f"benchmarks.{name}").findings():
            print(finding.row(), flush=True)
            met &= finding.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
