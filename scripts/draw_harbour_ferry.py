"""Draw docs/images/harbour-ferry.png: a morning from the harbour ferry's report. It needs Chromium on PATH."""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import voyagesim

ROOT = Path(__file__).resolve().parent.parent
MORNING = ["2027-01-02 03:00", "2027-01-02 10:00"]


def main() -> None:
    if not (chromium := shutil.which("chromium")):
        sys.exit("There is no chromium on PATH. Install it.")
    ferry = voyagesim.load(ROOT / "scenarios/harbour-ferry.yaml", {"duration": "2 d"})
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        voyagesim.simulate(ferry, trace=True).save(folder)
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page = browser.new_page(device_scale_factor=1.5)
        page.goto(Path(folder, "report.html").as_uri())
        page.wait_for_selector("body[data-drawn]")
        whole_day = page.get_attribute("#day-0", "data-shows")
        page.evaluate("range => Plotly.relayout('day-0', {'xaxis.range': range})", MORNING)
        page.wait_for_selector(f"#day-0:not([data-shows='{whole_day}'])")
        page.locator("#day-0").screenshot(path=ROOT / "docs/images/harbour-ferry.png")


if __name__ == "__main__":
    main()
