"""From a document and its evidence to one file of HTML that needs nothing else."""

from __future__ import annotations

import functools
import importlib.util
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from voyagesim.report.html import charts
from voyagesim.report.html.assumptions import assumptions, provenance, scaling
from voyagesim.report.html.page import Block, Chart, Page, Part, Section, strip_folders

_HERE = Path(__file__).parent

DrawPage = Callable[[Any, Any], Page]


def page_html(draw: DrawPage, document: Block, evidence: Block) -> str:
    return _rendered(_page(draw, document, evidence), document, evidence)


def notebook_html(draw: DrawPage, document: Block, evidence: Block) -> str:
    """The answer as a table, which shows where scripts may not run, and the page in a frame."""
    page = _page(draw, document, evidence)
    return _templates().get_template("notebook.html").render(page=page, report=_rendered(page, document, evidence))


def _page(draw: DrawPage, document: Block, evidence: Block) -> Page:
    page = draw(document, evidence)
    page.sections = [*page.sections, *assumptions(document, evidence)]
    page.verdict += scaling(document, evidence)
    page.warnings = _each_once(map(strip_folders, [*document["warnings"], *page.warnings]), document)
    page.warnings = [warning for warning in page.warnings if warning not in page.verdict]
    return page


def _each_once(warnings: Iterable[str], document: Block) -> list[str]:
    """A warning names the cases of a comparison that share it, unless all do."""
    names = [each["name"] for each in document.get("scenarios", ())]
    having: dict[str, list[str]] = {}
    for warning in warnings:
        name = max((each for each in names if warning.startswith(f"{each}: ")), key=len, default=None)
        text = warning if name is None else warning.removeprefix(f"{name}: ")
        having.setdefault(text, []).extend(filter(None, [name]))
    return [f"{', '.join(whose)}: " * (0 < len(whose) < len(names)) + text for text, whose in having.items()]


def _rendered(page: Page, document: Block, evidence: Block) -> str:
    figures = {chart.name: charts.escape_figure(chart.figure) for chart in _charts(page.sections)}
    return (
        _templates()
        .get_template("page.html")
        .render(
            page=page,
            provenance=provenance(document, evidence),
            version=document["version"],
            data=_as_script({"template": charts.TEMPLATE, "figures": figures, "days": evidence.get("days", [])}),
            style=_text(_HERE / "page.css"),
            scripts=[_text(_plotly()), _text(_HERE / "days.js") + _text(_HERE / "page.js")],
        )
    )


def _charts(parts: Iterable[Part | Section]) -> Iterator[Chart]:
    for part in parts:
        if isinstance(part, Section):
            yield from _charts(part.parts)
        elif isinstance(part, Chart):
            yield part


def _as_script(data: Any) -> Markup:
    """JSON in which no text can end the element that holds it."""
    return Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


def _text(path: Path) -> Markup:
    return Markup(path.read_text(encoding="utf-8"))


def _plotly() -> Path:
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
