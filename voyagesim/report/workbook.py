"""A result as one Excel workbook: its summary, its years, its assumptions and its tables."""

from __future__ import annotations

import io
import math
import numbers
import re
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast, get_args

from voyagesim.report.html.assumptions import provenance
from voyagesim.report.html.page import Page
from voyagesim.results.report_types import ReportData
from voyagesim.results.types import OperatingItem, StudyDocument

if TYPE_CHECKING:
    import pandas as pd

# Excel's own limits.
MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_TEXT_LENGTH = 32_767

_MAX_COLUMN_WIDTH = 60
_SHEET_NAMES = {"summary": "Totals"}
# The longer endings come first.
_UNIT_BY_ENDING = {
    "_per_t_nm_g": "g/t NM",
    "_per_t_nm_kwh": "kWh/t NM",
    "_g_kwh": "g/kWh",
    "_g_mj": "g/MJ",
    "_kg_h": "kg/h",
    "_t_nm": "t NM",
    "_pct": "%",
    "_min": "min",
    "_years": "years",
    "_rpm": "rpm",
    "_m3": "m³",
    "_c": "°C",
    **{f"_{unit.lower()}": unit for unit in "kWh MWh kW MJ NM kn kg g t h s Ah A EUR USD".split()},  # noqa: SIM905
}
_NO_UNIT = ("soc_min", "_per_mwh", "_per_kwh", "_per_kw")
_CAPITALISED = "CO2 CO2e CH4 N2O NOx SOx SOC SFOC CII ETS FuelEU RMS PTO PTI NM MWh kWh kW"
_ABBREVIATIONS = {word.lower(): word for word in _CAPITALISED.split()}
_MONEY = re.compile(
    r"(^|_)(cost|investment|annuity|operating|replacement|present_value|residual_value|cash_flow|annual_saving|grant"
    r"|regret|price)(_per_\w+|_at_low|_at_high)?$|^costs\.(annual|purchases)\."
)
# These are sums of money only in a table of cost items. Elsewhere `starts`, for one, is a count.
_COST_ITEMS = {*get_args(OperatingItem), "purchase", "space", "flat", "reliability"}
_ONE_YEAR_KEYS = {
    "annual_cost",
    "present_cost",
    "annual_saving",
    "extra_investment",
    "net_present_value",
    "payback_years",
    "pays_back_within_horizon",
}
_CARD_NUMBER = re.compile(r"-?\d[\d,]*(?:\.(\d+))?")


class _Column(NamedTuple):
    heading: str
    cells: Sequence[object]
    number_format: str = "General"


def write_workbook(
    path: Path, page: Page, document: StudyDocument, report_data: ReportData, tables: Mapping[str, pd.DataFrame]
) -> None:
    """`tables` are by the names of their CSV files. The same result always gives the same bytes."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1), "comments": f"voyagesim {document['version']}"})
        writer = _SheetWriter(book)
        writer.add_summary(page, provenance(page, document, report_data))
        currency = next(_currencies(document), "")
        sheets = {
            _SHEET_NAMES.get(name) or _label(name): _table_columns(table, currency) for name, table in tables.items()
        }
        first = {"Years": sheets.pop("Years", []), "Assumptions": _assumption_columns(report_data)}
        for name, columns in (first | sheets).items():
            writer.add_table(name, columns)
    path.write_bytes(content.getvalue())


class _SheetWriter:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._heading = book.add_format({"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#e9edf0"})

    def add_summary(self, page: Page, origin: str) -> None:
        """The top of the report: the answer, its figures, the warnings and the findings."""
        sheet = self._book.add_worksheet("Summary")
        sheet.hide_gridlines(2)
        for column, width in enumerate((44, 16, 18, 44)):
            sheet.set_column(column, column, width)
        wrapped = self._book.add_format({"text_wrap": True, "valign": "top"})

        def write_paragraph(row: int, text: str) -> None:
            sheet.merge_range(row, 0, row, 3, "", wrapped)
            sheet.set_row(row, min(15 * math.ceil(len(text) / 120) + 3, 409))
            _write_cell(sheet, row, 0, text, wrapped)

        _write_cell(sheet, 0, 0, page.title, self._book.add_format({"bold": True, "font_size": 14}))
        _write_cell(sheet, 1, 0, f"{page.kind} · {origin}")
        write_paragraph(3, page.verdict)
        findings = [f"{heading}: {' '.join(lines)}" for heading, lines in page.findings.rows()]
        sheet.write_row(5, 0, ["Figure", "Value", "Unit", "Remark"], self._heading)
        for row, card in enumerate(page.cards, 6):
            for column, text in enumerate(card):
                if column == 1 and (found := _CARD_NUMBER.fullmatch(text)):
                    style = self._book.add_format({"num_format": _decimals_format(len(found[1] or ""))})
                    _write_cell(sheet, row, column, float(text.replace(",", "")), style)
                else:
                    _write_cell(sheet, row, column, text)
        first = len(page.cards) + 7
        for heading, paragraphs in (("Warnings", page.warnings), ("Findings", findings)):
            if paragraphs:
                sheet.write_row(first, 0, [heading, "", "", ""], self._heading)
                for row, paragraph in enumerate(paragraphs, first + 1):
                    write_paragraph(row, paragraph)
                first += len(paragraphs) + 2

    def add_table(self, name: str, columns: Sequence[_Column]) -> None:
        """A table that is too large for one sheet continues on others."""
        rows = len(columns[0].cells) if columns else 0
        corners = [(top, left) for left in range(0, len(columns), MAX_COLUMNS) for top in range(0, rows, MAX_ROWS - 1)]
        for number, (top, left) in enumerate(corners, 1):
            sheet = self._book.add_worksheet(f"{name[:26]} {number}" if number > 1 else name[:31])
            part = columns[left : left + MAX_COLUMNS]
            for at, column in enumerate(part):
                cells = column.cells[top : top + MAX_ROWS - 1]
                style = self._book.add_format({"num_format": column.number_format})
                longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
                sheet.set_column(at, at, min(max(longest + 2, 15), _MAX_COLUMN_WIDTH))
                _write_cell(sheet, 0, at, column.heading, self._heading)
                for row, cell in enumerate(cells, 1):
                    _write_cell(sheet, row, at, cell, style)
            sheet.set_row(0, 46)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(cells), len(part) - 1)


def _write_cell(sheet: Any, row: int, column: int, value: object, style: object = None) -> None:
    """Text is always written as text, so that none becomes a formula, a link or a number."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, numbers.Real) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif value is not None and (text := str(value)):
        text = text if len(text) <= MAX_TEXT_LENGTH else text[: MAX_TEXT_LENGTH - 1] + "…"
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
        else:
            sheet.write_string(row, column, text, style)


def _table_columns(table: pd.DataFrame, currency: str) -> list[_Column]:
    columns = []
    has_cost_items = "lubricating_oil" in table
    by_key = {str(name): series for name, series in table.items()}
    for key in _lifetime_first(list(by_key)):
        series = by_key[key]
        cells = series.to_numpy(object, na_value=cast(Any, None)).tolist()
        sizes = [abs(cell) for cell in cells if isinstance(cell, int | float) and not isinstance(cell, bool)]
        endings = () if key.endswith(_NO_UNIT) else _UNIT_BY_ENDING
        ending = next((each for each in endings if key.endswith(each)), "")
        is_money = _MONEY.search(key) or (has_cost_items and key in _COST_ITEMS)
        unit = _UNIT_BY_ENDING.get(ending) or (currency if is_money and sizes else "")
        label = key if "." in key and not unit else _label(key.removesuffix(ending))  # A scenario's key is dotted.
        if key in _ONE_YEAR_KEYS and "lifetime_annual_cost" in table:
            label += ", if one year repeated"
        number_format = "0" if key.endswith("year") else _number_format(sizes)
        columns.append(_Column(f"{label} ({unit})" if unit else label, cells, number_format))
    return columns


def _lifetime_first(keys: Sequence[str]) -> list[str]:
    """The figures that the answer rests on go before those of one year, which have nearly the same names."""
    at = next((number for number, key in enumerate(keys) if key in _ONE_YEAR_KEYS), len(keys))
    return [*keys[:at], *sorted(keys[at:], key=lambda key: not key.startswith("lifetime_"))]


def _label(key: str) -> str:
    text = " ".join(_ABBREVIATIONS.get(word, word) for word in key.replace(".", ": ").split("_"))
    return text[:1].upper() + text[1:]


def _number_format(sizes: Sequence[float]) -> str:
    """About four digits of a typical value. The cell itself holds them all."""
    finite = [size for size in sizes if 1e-9 < size < math.inf]
    if all(float(size).is_integer() for size in finite):
        return _decimals_format(0)
    return _decimals_format(min(max(3 - math.floor(math.log10(statistics.median(finite))), 0), 6))


def _decimals_format(decimals: int) -> str:
    return "#,##0" + f".{'0' * decimals}" * bool(decimals)


def _assumption_columns(report_data: ReportData) -> list[_Column]:
    rows = [
        (scenario["name"], vessel, key, value, "default" if is_default else "given", meaning)
        for scenario in report_data.get("scenarios", ())
        for vessel, assumptions in scenario["assumptions"].items()
        for key, value, is_default, meaning in assumptions
    ]
    headings = "Case", "Vessel", "Key", "Value", "Source", "Meaning"
    return [_Column(*each) for each in zip(headings, zip(*rows, strict=True), strict=False)]


def _currencies(node: object) -> Iterator[str]:
    """Wherever the document names its currency, which is the same throughout."""
    if isinstance(node, dict) and isinstance(node.get("currency"), str):
        yield node["currency"]
    parts: Iterable[object] = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    for part in parts:
        yield from _currencies(part)
