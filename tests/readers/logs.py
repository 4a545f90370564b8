"""Small logs for the tests of the readers."""

import zipfile
from datetime import date, datetime, time, timedelta
from xml.sax.saxutils import escape
from zoneinfo import ZoneInfo

import numpy as np

from voyagesim.readers.log.reader import read_log
from voyagesim.readers.log.spec import LogSource

HEADER = "Time,Load (kW)\n"
CLEAN = HEADER + "2026-03-12 23:50,1420.5\n2026-03-13 00:00,610.25\n2026-03-13 00:10,0\n"
CLEAN_STEPS = [(600, 1420.5), (1200, 610.25), (1800, 0)]
CLEAN_START_S = 1773359400  # date -ud '2026-03-12 23:50' +%s
CLEAN_ROWS = [[datetime(2026, 3, 12, 23, 50) + timedelta(seconds=end - 600), kw] for end, kw in CLEAN_STEPS]


def read_file(path, *, zone="UTC", **block):
    loads = {} if block.keys() & {"propulsion", "hotel"} else {"bus": "Load (kW)"}
    return read_log(LogSource(file=path, **loads | block), ZoneInfo(zone), keep_channels=True)


def saved(folder, text, name="log.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def read(folder, text, *, encoding="utf-8", **block):
    return read_file(saved(folder, text, encoding=encoding), **block)


def steps(log):
    """When each value ends, in s, and the value, in kW."""
    return list(zip(log.demand.ends_s.tolist(), np.round(log.demand.bus_w / 1000, 9).tolist(), strict=True))


def by_minute(*cells, header=HEADER, separator=","):
    return header + "".join(f"2026-03-13 00:{minute:02}{separator}{cell}\n" for minute, cell in enumerate(cells))


def at(*times):
    """A log whose values count its rows."""
    return "Time;Load (kW)\n" + "".join(f"{time};{row}\n" for row, time in enumerate(times, 1))


class PerCent(float):
    """A cell that stores 0.9 and shows 90 %."""


def workbook(path, *, top=1, left=0, prolog="", from_1904=False, **sheets):
    """The least xlsx that ECMA-376 allows, with each table's first cell in row `top`, `left` columns in."""
    relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    package = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
    listed = "".join(f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(sheets, 1))
    links = "".join(
        f'<Relationship Id="r{n + 1}" Type="{relation}/worksheet" Target="worksheets/sheet{n + 1}.xml"/>'
        for n in range(len(sheets))
    )
    formats = "".join(f'<xf numFmtId="{code}"/>' for code in (0, 22, 14, 21, 46, 10))  # number, then as in `_cell`
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        book = f'<Relationship Id="b" Type="{relation}/officeDocument" Target="xl/workbook.xml"/>'
        file.writestr("[Content_Types].xml", "<Types/>")
        file.writestr("_rels/.rels", package.format(book))
        epoch = f'<workbookPr date1904="{from_1904:d}"/>'
        file.writestr("xl/workbook.xml", f'<workbook xmlns:r="{relation}">{epoch}<sheets>{listed}</sheets></workbook>')
        file.writestr("xl/_rels/workbook.xml.rels", package.format(links))
        file.writestr("xl/styles.xml", f"<styleSheet><cellXfs>{formats}</cellXfs></styleSheet>")
        for number, rows in enumerate(sheets.values(), 1):
            body = "".join(_row(line, left, row) for line, row in enumerate(rows, top))
            file.writestr(
                f"xl/worksheets/sheet{number}.xml", f"{prolog}<worksheet><sheetData>{body}</sheetData></worksheet>"
            )
    return path


def _row(line, left, values):
    cells = "".join(_cell(f"{chr(ord('A') + place)}{line}", value) for place, value in enumerate(values, left))
    return f'<row r="{line}">{cells}</row>'


def _cell(place, value):
    if value is None:
        return ""
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    if isinstance(value, PerCent):
        return f'<c r="{place}" s="5"><v>{value}</v></c>'
    style = {datetime: 1, date: 2, time: 3, timedelta: 4}.get(type(value), 0)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, date):
        value = datetime.fromisoformat(value.isoformat()) - datetime(1899, 12, 30)
    return f'<c r="{place}" s="{style}"><v>{value / timedelta(1) if style else value!r}</v></c>'
