"""From a document and its report data to one file of HTML that needs nothing else."""

from __future__ import annotations

import functools
import importlib.util
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from voyagesim.report.html import charts
from voyagesim.report.html.assumptions import assumption_sections, provenance, scaling_sentences
from voyagesim.report.html.page import Chart, Page, Part, Section, strip_folders
from voyagesim.results.report_types import ReportData
from voyagesim.results.types import StudyDocument

_HERE = Path(__file__).parent

DrawPage = Callable[[Any, Any], Page]


def page_html(draw: DrawPage, document: StudyDocument, report_data: ReportData) -> str:
    return _render(complete_page(draw, document, report_data), document, report_data)


def notebook_html(draw: DrawPage, document: StudyDocument, report_data: ReportData) -> str:
    """The answer as a table, which shows where scripts may not run, and the page in a frame."""
    page = complete_page(draw, document, report_data)
    return _templates().get_template("notebook.html").render(page=page, report=_render(page, document, report_data))


def complete_page(draw: DrawPage, document: StudyDocument, report_data: ReportData) -> Page:
    """The study's own page, with the assumptions and the warnings that every page has."""
    page = draw(document, report_data)
    page.sections = [*page.sections, *assumption_sections(page, report_data)]
    page.findings.sureness = [*page.findings.sureness, *scaling_sentences(page, document, report_data)]
    page.warnings = _merge_warnings(map(strip_folders, [*document["warnings"], *page.warnings]), page.case_names)
    said = " ".join([page.verdict, *page.reworded_warnings, *(" ".join(lines) for _, lines in page.findings.rows())])
    page.warnings = [warning for warning in page.warnings if warning not in said]
    return page


def _merge_warnings(warnings: Iterable[str], names: Sequence[str]) -> list[str]:
    """Each warning once, with the names of the cases that have it unless all do."""
    cases_by_text: dict[str, list[str]] = {}
    for warning in warnings:
        name = max((each for each in names if warning.startswith(f"{each}: ")), key=len, default=None)
        text = warning if name is None else warning.removeprefix(f"{name}: ")
        cases_by_text.setdefault(text, []).extend(filter(None, [name]))
    return [f"{', '.join(cases)}: " * (0 < len(cases) < len(names)) + text for text, cases in cases_by_text.items()]


def _render(page: Page, document: StudyDocument, report_data: ReportData) -> str:
    figures = {chart.name: charts.escape_figure(chart.figure) for chart in _find_charts(page.sections)}
    return (
        _templates()
        .get_template("page.html")
        .render(
            page=page,
            provenance=provenance(page, document, report_data),
            version=document["version"],
            data=_as_script({"template": charts.TEMPLATE, "figures": figures, "days": report_data.get("days", [])}),
            style=_read_markup(_HERE / "page.css"),
            scripts=[_read_markup(_plotly_script()), _read_markup(_HERE / "days.js") + _read_markup(_HERE / "page.js")],
        )
    )


def _find_charts(parts: Iterable[Part | Section]) -> Iterator[Chart]:
    for part in parts:
        if isinstance(part, Section):
            yield from _find_charts(part.parts)
        elif isinstance(part, Chart):
            yield part


def _as_script(data: object) -> Markup:
    """JSON in which no text can end the element that holds it."""
    return Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


@functools.cache
def _read_markup(path: Path) -> Markup:
    return Markup(path.read_text(encoding="utf-8"))


def _plotly_script() -> Path:
    """Found without importing the package, of which this is all that is used."""
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The report needs plotly. Install voyagesim again.")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


@functools.cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda part: type(part).__name__
    return templates
