"""Headless Chromium. Where VOYAGESIM_NEEDS_BROWSER is set, as in CI, its absence is a failure."""

import json
import os
import shutil

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_NO_OPTIMISER = "--js-flags=--no-opt --no-maglev"  # A page is drawn once, and optimising its code costs more.
_VIEWPORT = {"width": 1100, "height": 900}


def _do_without(reason):
    (pytest.fail if os.environ.get("VOYAGESIM_NEEDS_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def tab():
    """With no network. One serves all the tests of a file, as a report takes three times as long in a new one."""
    if not (program := next(filter(None, map(shutil.which, _NAMES)), None)):
        _do_without("the report is tested in Chromium, and there is none on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _do_without('the report is tested through playwright: pip install ".[dev]"')
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[*_QUIET, _NO_OPTIMISER])
        page = browser.new_page(offline=True, viewport=_VIEWPORT)
        page.set_default_timeout(120_000)  # A page of 5 MB loads slowly on a busy machine.
        yield page


class Report:
    def __init__(self, page):
        self.page = page

    def traces(self, chart):
        """As plotly holds them, by name."""
        found = self.page.eval_on_selector(f"#{chart}", "chart => JSON.parse(JSON.stringify(chart.data))")
        return {trace.get("name", trace.get("type")): trace for trace in found}

    def cards(self):
        labels, values = (self.page.locator(f".card .{part}").all_inner_texts() for part in ("label", "value"))
        numbers = (None if each == "–" else each if each.isalpha() else float(each.replace(",", "")) for each in values)
        return {label.partition(":")[0]: number for label, number in zip(labels, numbers, strict=True)}

    def rows(self, heading):
        """Of the table that has this heading."""
        table = self.page.locator("table", has=self.page.get_by_role("columnheader", name=heading, exact=True))
        return [row.split("\t") for row in table.locator("tbody tr").all_inner_texts()]

    def chart_texts(self, chart):
        return self.page.locator(f"#{chart} svg text").all_text_contents()


# What would spoil any report: markup that came from a name, an axis of numbers with no title, labels that collide.
_FLAWS = """() => {
  const flaws = [...document.querySelectorAll("main img, main a[href], svg a")].map((each) => each.outerHTML);
  if (document.querySelector("main").scrollWidth > 1040) flaws.push("something is wider than the page");
  for (const chart of document.querySelectorAll(".chart, .drawing")) {
    if (chart.closest("details:not([open])")) continue;
    if (chart.matches(".chart") && !chart.data?.length) flaws.push(`${chart.id} is empty`);
    for (const [name, axis] of Object.entries(chart.layout ?? {})) {
      const hasNumbers = /^[xy]axis/.test(name) && !axis.ticktext && axis.showticklabels !== false;
      if (hasNumbers && !axis.title?.text) flaws.push(`${chart.id} has a bare ${name}`);
    }
    for (const text of chart.querySelectorAll(".drawing text")) {
      const { x, y, width, height } = text.getBBox();
      const points = [0, 0.25, 0.5, 0.75, 1].flatMap((a) =>
        [0.2, 0.8].map((b) => new DOMPoint(x + a * width, y + b * height)));
      if ([...chart.querySelectorAll("path")].some((area) => points.some((point) => area.isPointInFill(point)))) {
        flaws.push(`in ${chart.id}, '${text.textContent}' lies on a flow`);
      }
    }
    const texts = [...chart.querySelectorAll("text")].filter((text) => text.textContent.trim());
    const upright = texts.filter((text) => !/rotate\\((?!0|-90)/.test(text.getAttribute("transform")));
    const boxes = upright.map((text) => [text.textContent, text.getBoundingClientRect()]);
    boxes.forEach(([one, a], at) => boxes.slice(0, at).forEach(([other, b]) => {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
      if (across > 2 && down > 4) flaws.push(`in ${chart.id}, '${one}' lies on '${other}'`);
    }));
  }
  return flaws;
}"""


@pytest.fixture
def open_report(tab):
    """Opens a folder's report in place of the last, and fails the test on any error, request or flaw."""
    trouble, addresses = [], ["data:"]
    listeners = {
        "console": lambda message: trouble.append(message.text),
        "pageerror": lambda error: trouble.append(str(error)),
        "dialog": lambda dialog: (trouble.append(f"a dialog: {dialog.message}"), dialog.dismiss()),
        "request": lambda request: request.url.startswith(tuple(addresses)) or trouble.append(request.url),
    }

    def open_folder(folder, frame=False):
        addresses.append((folder / "report.html").as_uri())
        tab.emulate_media(media="null")
        tab.set_viewport_size(_VIEWPORT)
        tab.goto(addresses[-1])
        content = tab.query_selector("iframe").content_frame() if frame else tab
        content.wait_for_selector("body[data-drawn]")
        assert content.evaluate(_FLAWS) == []
        return Report(content)

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_folder
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []


@pytest.fixture
def show_result(open_report, tmp_path):
    """A result's report, and the JSON beside it."""

    def show(result):
        names = result.save(tmp_path / "out")
        return open_report(tmp_path / "out"), json.loads((tmp_path / "out" / names[1]).read_text())

    return show
