"""Cutting delimited text into rows and cells, whichever way its header was found."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from voyagesim.errors import InputError
from voyagesim.readers.lines import line_count
from voyagesim.readers.table import Block, Cells

PADDING = " \t\u00a0\u202f\u200b"

_BYTES_FOR_A_THREAD = 2**19 + 4096

# From a row's cells and its line to the cells to keep, or to none. It raises `csv.Error` for a stray quotation mark.
Vet = Callable[[list[str], int], list[str]]


class Chunk(NamedTuple):
    """Whole rows, not yet cut into cells."""

    text: bytes
    first_line: int
    lines: int


def chunks(pieces: Iterable[bytes], lines_above: int) -> Iterator[Chunk]:
    """The rows below the first lines of a text that comes in whole lines."""
    line = lines_above + 1
    for text in _whole_rows(_below(pieces, lines_above)):
        yield (chunk := Chunk(text, line, line_count(text)))
        line += chunk.lines


@dataclass(frozen=True)
class Splitter:
    """Takes the columns at `places` out of rows that should have `width` cells."""

    file: Path
    separator: str
    width: int
    places: Sequence[int]
    padding: str = PADDING

    def regular(self, chunk: Chunk, *, with_blank_lines: bool) -> Block | None:
        """The fast way, for rows that each fill one line and have as many cells as the header."""
        names = [str(place) for place in range(self.width)]
        wanted = [names[place] for place in self.places]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(chunk.text)),
                pyarrow.csv.ReadOptions(column_names=names, block_size=_BYTES_FOR_A_THREAD),
                pyarrow.csv.ParseOptions(
                    delimiter=self.separator,
                    ignore_empty_lines=not with_blank_lines,
                    newlines_in_values=b'"' in chunk.text,
                ),
                pyarrow.csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != chunk.lines:
            return None
        cells = {place: self._trimmed(table[names[place]].combine_chunks()) for place in self.places}
        return Block(np.arange(chunk.first_line, chunk.first_line + chunk.lines, dtype=np.int32), cells)

    def ragged(self, chunk: Chunk, vet: Vet, *, strict: bool) -> Block:
        """Row by row, with blanks for the cells that a row lacks. `strict` refuses text after a closing quote."""
        text = io.StringIO(chunk.text.decode())
        reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True, strict=strict)
        columns: dict[int, list[str]] = {place: [] for place in self.places}
        lines, line = [], chunk.first_line
        try:
            for found in reader:
                if row := vet(found, line):
                    lines.append(line)
                    for place, column in columns.items():
                        column.append(row[place] if place < len(row) else "")
                line = chunk.first_line + reader.line_num
        except csv.Error:
            problem = "a cell in this row has a stray quotation mark, or is far too long. Mend the row or remove it."
            raise InputError(problem, file=self.file, line=line) from None
        cells = {place: self._trimmed(pa.array(column, pa.string())) for place, column in columns.items()}
        return Block(np.array(lines, dtype=np.int32), cells)

    def _trimmed(self, cells: Cells) -> Cells:
        """Most columns have no padding, and a look at the bytes that end their cells is far cheaper than a trim."""
        if len(cells) and cells.buffers()[2]:
            offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
            characters = np.frombuffer(cells.buffers()[2], np.int8)
            # Padding is below "(" in ASCII, or else is not ASCII, which is negative here.
            if min(characters.take(ends, mode="clip").min() for ends in (offsets[:-1], offsets[1:] - 1)) >= ord("("):
                return cells
        return pc.utf8_trim(cells, self.padding)


def _below(pieces: Iterable[bytes], to_skip: int) -> Iterator[bytes]:
    for text in pieces:
        start = 0
        while to_skip and start < len(text):
            start, to_skip = text.find(b"\n", start) + 1 or len(text), to_skip - 1
        if start < len(text):
            yield text[start:]


def _whole_rows(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The same text, cut only outside quoted cells."""
    held = b""
    for piece in pieces:
        held += piece
        if b'"' not in held or held.count(b'"') % 2 == 0:
            yield held
            held = b""
            continue
        end = len(held) - 1
        for _ in range(100):
            start = held.rfind(b"\n", 0, end) + 1
            if held.count(b'"', start) % 2 or not start:
                break
            end = start - 1
        else:
            start = len(held)  # the odd one is an inch mark or the like
        if start:
            yield held[:start]
            held = held[start:]
    if held:
        yield held
