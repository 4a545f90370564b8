"""Text that is too large to hold, decoded some whole lines at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from voyagesim.errors import InputError
from voyagesim.readers.decoding import SAVE_AGAIN, Text, as_utf8, encoding_of

_LONGEST_LINE_BYTES = 1 << 24
_TELLING_BYTES = 1024  # at the start of a file, which show its encoding


def decoded(pieces: Iterable[bytes], path: Path, what: str, piece_bytes: int) -> Iterator[Text]:
    """Bytes that are cut anywhere, as whole lines of about `piece_bytes`. There is always a first piece."""
    code_page, lines_above = None, 0
    short = (piece[at : at + piece_bytes] for piece in pieces for at in range(0, len(piece), piece_bytes))
    for piece in _whole_lines(short, path, what, piece_bytes):
        try:
            text = as_utf8(piece, path, what, code_page)
        except InputError as error:
            if lines_above:
                error.line = (error.line or 1) + lines_above
            raise
        code_page, lines_above = text.code_page, lines_above + line_count(text.utf8)
        yield text


def line_count(utf8: bytes) -> int:
    """With a last line that has no end. numpy counts several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(utf8, np.uint8) == ord("\n"))) + (utf8[-1:] not in b"\n")


def _whole_lines(pieces: Iterator[bytes], path: Path, what: str, piece_bytes: int) -> Iterator[bytes]:
    """Pieces that can each be decoded alone."""
    encoding, pieces = _with_encoding(pieces)
    mark = b"" if encoding == "utf-8" else "\ufeff".encode(encoding)
    held: list[bytes] = []
    size = 0
    for more in pieces:
        if size >= max(piece_bytes, 4):
            rest = b"".join(held)
            if cut := _end_of_last_line(rest, encoding):
                yield rest[:cut]
                rest = mark + rest[cut:]
            elif size > _LONGEST_LINE_BYTES and more.strip(b"\x00"):
                as_utf8(rest, path, what)
                raise InputError(f"the {what} has a line of many megabytes. {SAVE_AGAIN}", file=path)
            elif size > _LONGEST_LINE_BYTES:
                more = b""  # the zeros that a logger set aside
            held, size = [rest], len(rest)
        if more:
            held.append(more)
            size += len(more)
    yield b"".join(held)


def _with_encoding(pieces: Iterator[bytes]) -> tuple[str, Iterator[bytes]]:
    first: list[bytes] = []
    while sum(map(len, first)) < _TELLING_BYTES and (piece := next(pieces, None)) is not None:
        first.append(piece)
    return encoding_of(b"".join(first)[:_TELLING_BYTES]), itertools.chain(first, pieces)


def _end_of_last_line(content: bytes, encoding: str) -> int:
    newline, carriage = "\n".encode(encoding), "\r".encode(encoding)
    width = len(newline)
    # A \r near the end may yet be followed by its \n.
    for ending, end in ((newline, len(content)), (carriage, max(len(content) - 3 * width, 0))):
        while (at := content.rfind(ending, 0, end)) >= 0:
            if at % width == 0:
                return at + width
            end = at + width - 1
    return 0
