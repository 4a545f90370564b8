"""What calamine does not tell of a workbook: its epoch, and which cells are shown in per cent (ECMA-376, 18.8)."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element, ParseError

from defusedxml import ElementTree

from voyagesim.readers.archive import Archive

_BUILT_IN_PER_CENT = {"9", "10"}
# A % in quotes, or after a backslash, is shown as it stands and does not scale the number.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,3})(\d{1,7})["']""")


def counts_from_1904(archive: Archive) -> bool:
    return any(each.get("date1904") in ("1", "true") for each in _elements(archive, "xl/workbook.xml", "workbookPr"))


def per_cent_cells(archive: Archive, title: str) -> Mapping[int, list[int]]:
    """For each column of a sheet, by its place from 0, the rows in which it is shown in per cent."""
    found: dict[int, list[int]] = defaultdict(list)
    if not (styles := _per_cent_styles(archive)) or (member := _sheet_member(archive, title)) is None:
        return {}
    cell = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*\s)?s\s*=\s*["'](?:%s)["'][^<>]*>""" % "|".join(styles).encode())
    rest = b""
    for piece in archive.pieces(member):
        text, bracket, rest = (rest + piece).rpartition(b">")
        for tag in cell.findall(text + bracket):
            if reference := _REFERENCE.search(tag):
                found[column_number(reference[1].upper()) - 1].append(int(reference[2]))
    return dict(found)


def column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))


def _per_cent_styles(archive: Archive) -> list[str]:
    own = {
        each.get("numFmtId", "")
        for formats in _elements(archive, "xl/styles.xml", "numFmts")
        for each in formats
        if "%" in _LITERAL.sub("", each.get("formatCode", ""))
    }
    styles = next(_elements(archive, "xl/styles.xml", "cellXfs"), ())
    return [str(index) for index, each in enumerate(styles) if each.get("numFmtId") in own | _BUILT_IN_PER_CENT]


def _sheet_member(archive: Archive, title: str) -> str | None:
    sheets = (each for each in _elements(archive, "xl/workbook.xml", "sheet") if each.get("name") == title)
    ids = [value for each in sheets for key, value in each.items() if key.endswith("}id")]
    for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship"):
        member = "xl/" + link.get("Target", "").lstrip("/").removeprefix("xl/")
        if link.get("Id") in ids and member in archive.names:
            return member
    return None


def _elements(archive: Archive, member: str, tag: str) -> Iterator[Element]:
    """Nothing where the member is missing or damaged, since calamine reports the damage that matters."""
    if member in archive.names:
        try:
            yield from ElementTree.fromstring(archive.read(member)).iterfind(f".//{{*}}{tag}")
        except (ParseError, ValueError, LookupError):
            return
