"""CSV whose columns have standard names, such as AIS and GTFS, read as a stream."""

from __future__ import annotations

import contextlib
import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.arrays import Floats
from voyagesim.errors import InputError, quoted
from voyagesim.readers.lines import decoded
from voyagesim.readers.table import MOST_TITLE_ROWS, Block, Cells, Lines, flags
from voyagesim.readers.table.numbers import neither
from voyagesim.readers.table.splitting import PADDING, Splitter, chunks

_CHUNK_BYTES = 2**23
_MOST_HEADER_LINES = 30
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?$"
_NO_VALUE = r"(?i)^(|-+|nan|n/?a|#n/a|null|none|unknown|undefined)$"

IsHeader = Callable[[list[str]], bool]


def plain(name: str) -> str:
    """A column's name without its case, its punctuation and any unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.casefold())


def find_header(utf8: bytes, is_header: IsHeader) -> tuple[int, str, list[str]] | None:
    """The last line, the separator and the cells of the first row that passes the test."""
    lines = [f"{line}\n" for line in utf8[: 2**18].decode(errors="ignore").split("\n")[:MOST_TITLE_ROWS]]
    for above, separator in itertools.product(range(len(lines)), ",;\t|"):
        cells, count = _first_row(lines[above : above + _MOST_HEADER_LINES], separator)
        if is_header(cells := [cell.replace("\n", " ").strip(PADDING) for cell in cells]):
            return above + count, separator, cells
    return None


def _first_row(lines: list[str], separator: str) -> tuple[list[str], int]:
    """Its cells, and the lines that it takes: several where a quoted name is wrapped."""
    for own, strict in ((lines, True), (lines[:1], False)):
        reader = csv.reader(own, delimiter=separator, skipinitialspace=True, strict=strict)
        with contextlib.suppress(csv.Error):
            return next(reader, []), reader.line_num
    return [], 1


class Records:
    """The rows under a header, which can be gone through once. `needs` says what the header should hold."""

    def __init__(self, pieces: Iterable[bytes], file: Path, what: str, is_header: IsHeader, needs: str) -> None:
        self.file = file
        self.notes: list[str] = []
        self._texts = self._decoded(pieces, what)
        self._first = next(self._texts)
        if not (found := find_header(self._first, is_header)):
            problem = "has no header that fits" if self._first.strip() else "is empty"
            raise InputError(f"the {what} {problem}. It needs a row that names {needs}.", file=file, line=1)
        self.header_line, self._separator, self.header = found
        self._skipped = self.header_line

    def name_columns(self, header: Sequence[str]) -> None:
        """For a file with no header, where the row that was found is the first of the values."""
        self.header = [*header, *[""] * (len(self.header) - len(header))][: len(self.header)]
        self._skipped -= 1

    def place(self, *names: str) -> int | None:
        """The column with the first of these names that the header has."""
        header = list(map(plain, self.header))
        name = next((name for name in map(plain, names) if name in header), None)
        if name and header.count(name) > 1:
            problem = f"two columns are named {quoted(self.header[header.index(name)])}. Remove or rename one."
            raise InputError(problem, file=self.file, line=self.header_line)
        return header.index(name) if name else None

    def blocks(self, places: Iterable[int]) -> Iterator[Block]:
        splitter = Splitter(self.file, self._separator, len(self.header), sorted(set(places)))
        for chunk in chunks(itertools.chain([self._first], self._texts), self._skipped):
            text = chunk.text
            # The fast way knows no remarks, and no quotation that follows a space.
            is_plain = not (f'{self._separator} "'.encode() in text or text.startswith(b"#") or b"\n#" in text)
            regular = is_plain and splitter.regular(chunk, with_blank_lines=False)
            if len((block := regular or splitter.ragged(chunk, self._vet, strict=False)).lines):
                yield block

    def numbers(self, block: Block, place: int) -> Floats:
        """With either decimal mark, and NaN for no value. Positions and speeds have no thousands to mistake it for."""
        cells = pc.replace_substring(pc.replace_substring(block.cells[place], ",", "."), "−", "-")
        is_number = pc.match_substring_regex(cells, _NUMBER)
        if len(faults := neither(cells, flags(is_number), _NO_VALUE)):
            raise self.fault(
                block.cells[place], block.lines, place, faults[0], "is not a number. Write one such as 2.5."
            )
        return np.array(pc.cast(pc.if_else(is_number, cells, "nan"), pa.float64()), dtype=np.float64)

    def fault(self, cells: Cells, lines: Lines, place: int, row: int, problem: str) -> InputError:
        cell = quoted(cells[row].as_py())
        return InputError(f"{cell} {problem}", file=self.file, line=int(lines[row]), key=self.header[place])

    def _decoded(self, pieces: Iterable[bytes], what: str) -> Iterator[bytes]:
        for utf8, code_page in decoded(pieces, self.file, what, _CHUNK_BYTES):
            if code_page and not self.notes:
                self.notes.append(f"the {what} is not UTF-8, and was read as {code_page}. Check the names in it.")
            yield utf8

    def _vet(self, row: list[str], line: int) -> list[str]:
        width = len(self.header)
        is_remark = row and row[0].startswith("#") and (len(row) != width or row[0][1:2] in ("", " "))
        if is_remark or not "".join(row).strip():
            return []
        if "".join(row[width:]).strip():
            problem = f"this row has {len(row)} cells, but the header has {width}."
            remedy = "Mend it, and put quotes round any cell that holds the separator."
            raise InputError(f"{problem} {remedy}", file=self.file, line=line)
        if sum(cell.count(self._separator) for cell in row if "\n" in cell) >= width - 1:
            raise csv.Error  # an open quotation has swallowed the next row
        return row
