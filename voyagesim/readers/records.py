"""CSV whose columns have standard names, such as AIS and GTFS, read as a stream."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from voyagesim.arrays import Floats
from voyagesim.errors import InputError, quoted
from voyagesim.readers.table import Block, Cells, Lines, flags
from voyagesim.readers.text import as_utf8

MOST_TITLE_ROWS = 200

_CHUNK_BYTES = 2**23
_LONGEST_BYTES = 2**28  # of what cannot be cut into lines before it is decoded
_PADDING = " \t\u00a0\u202f\u200b"
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?$"
_NO_VALUE = r"(?i)^(|-+|nan|n/?a|#n/a|null|none|unknown|undefined)$"

IsHeader = Callable[[list[str]], bool]


def plain(name: str) -> str:
    """A column's name without its case, its punctuation and any unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.casefold())


def find_header(utf8: bytes, is_header: IsHeader) -> tuple[int, str, list[str]] | None:
    """The line, the separator and the cells of the first row that passes the test."""
    lines = utf8[: 2**18].decode(errors="ignore").split("\n")[:MOST_TITLE_ROWS]
    for (number, line), separator in itertools.product(enumerate(lines, 1), ",;\t|"):
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            continue
        if is_header(cells := [cell.strip(_PADDING) for cell in cells]):
            return number, separator, cells
    return None


class Records:
    """The rows under a header, which can be gone through once. `needs` says what the header should hold."""

    def __init__(self, pieces: Iterable[bytes], file: Path, what: str, is_header: IsHeader, needs: str) -> None:
        self.file = file
        self.notes: list[str] = []
        self._chunks = (self._decoded(chunk, what) for chunk in _chunks(pieces, file))
        self._first = next(self._chunks, b"")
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
        wanted, line = sorted(set(places)), self._skipped + 1
        for text in itertools.chain(self._first.split(b"\n", self._skipped)[self._skipped :], self._chunks):
            count = text.count(b"\n") + (not text.endswith(b"\n"))
            block = self._regular(text, line, count, wanted) or self._ragged(text, line, wanted)
            if len(block.lines):
                yield Block(block.lines, {at: pc.utf8_trim(cells, _PADDING) for at, cells in block.cells.items()})
            line += count

    def numbers(self, block: Block, place: int) -> Floats:
        """With either decimal mark, and NaN for no value. Positions and speeds have no thousands to mistake it for."""
        cells = pc.replace_substring(pc.replace_substring(block.cells[place], ",", "."), "−", "-")
        is_number = pc.match_substring_regex(cells, _NUMBER)
        others = np.flatnonzero(~flags(is_number))
        if len(faults := others[~flags(pc.match_substring_regex(cells.take(others), _NO_VALUE))]):
            raise self.fault(
                block.cells[place], block.lines, place, faults[0], "is not a number. Write one such as 2.5."
            )
        return np.array(pc.cast(pc.if_else(is_number, cells, "nan"), pa.float64()), dtype=np.float64)

    def fault(self, cells: Cells, lines: Lines, place: int, row: int, problem: str) -> InputError:
        cell = quoted(cells[row].as_py())
        return InputError(f"{cell} {problem}", file=self.file, line=int(lines[row]), key=self.header[place])

    def _decoded(self, chunk: bytes, what: str) -> bytes:
        utf8, code_page = as_utf8(chunk, self.file, what)
        if code_page and not self.notes:
            self.notes.append(f"the {what} is not UTF-8, and was read as {code_page}. Check the names in it.")
        return utf8

    def _regular(self, text: bytes, line: int, count: int, places: list[int]) -> Block | None:
        """The fast way, for rows that each fill one line and have as many cells as the header."""
        if f'{self._separator} "'.encode() in text or text.startswith(b"#") or b"\n#" in text:
            return None
        wanted = list(map(str, places))
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(text),
                pyarrow.csv.ReadOptions(column_names=list(map(str, range(len(self.header))))),
                pyarrow.csv.ParseOptions(delimiter=self._separator),
                pyarrow.csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != count:
            return None
        cells = {place: table[str(place)].combine_chunks() for place in places}
        return Block(np.arange(line, line + count, dtype=np.int32), cells)

    def _ragged(self, text: bytes, first_line: int, places: list[int]) -> Block:
        reader = csv.reader(io.StringIO(text.decode()), delimiter=self._separator, skipinitialspace=True)
        rows, lines, line, width = [], [], first_line, len(self.header)
        try:
            for row in reader:
                is_remark = row and row[0].startswith("#") and (len(row) != width or row[0][1:2] in ("", " "))
                if "".join(row).strip() and not is_remark:
                    if "".join(row[width:]).strip():
                        problem = f"this row has {len(row)} cells, but the header has {width}."
                        remedy = "Mend it, and put quotes round any cell that holds the separator."
                        raise InputError(f"{problem} {remedy}", file=self.file, line=line)
                    if sum(cell.count(self._separator) for cell in row if "\n" in cell) >= width - 1:
                        raise csv.Error  # an open quotation has swallowed the next row
                    rows.append([row[place] if place < len(row) else "" for place in places])
                    lines.append(line)
                line = first_line + reader.line_num
        except csv.Error:
            problem = "a cell in this row has a stray quotation mark, or is far too long. Mend the row or remove it."
            raise InputError(problem, file=self.file, line=line) from None
        cells = {place: pa.array([row[at] for row in rows], pa.string()) for at, place in enumerate(places)}
        return Block(np.array(lines, dtype=np.int32), cells)


def _chunks(pieces: Iterable[bytes], file: Path) -> Iterator[bytes]:
    """Whole lines, a few megabytes at a time."""
    held = bytearray()
    for piece in pieces:
        held += piece
        # In UTF-16 a byte that looks like the end of a line may be half of any character.
        end = held.rfind(b"\n") + 1 if len(held) >= _CHUNK_BYTES and 0 not in held[:1024] else 0
        if end and (held.count(b'"', 0, end) % 2 == 0 or len(held) > 2 * _CHUNK_BYTES):
            yield bytes(held[:end])
            del held[:end]
        elif len(held) > _LONGEST_BYTES:
            raise InputError("a file this large must be UTF-8, with ordinary line ends. Save it so.", file=file)
    if held:
        yield bytes(held)
