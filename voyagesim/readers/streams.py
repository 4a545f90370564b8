"""A file that may be larger than memory, a piece at a time, and unpacked on the way."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from voyagesim.errors import InputError
from voyagesim.readers.archive import is_archive, open_archive
from voyagesim.readers.text import opened, size_in_words

_PIECE_BYTES = 2**20
_CODECS = {b"\x28\xb5\x2f\xfd": "zstd", b"\x1f\x8b": "gzip"}


def first_bytes(path: Path, what: str) -> bytes:
    """Enough of a file to tell its kind."""
    with opened(path, limit_bytes=sys.maxsize, what=what) as file:
        return file.read(_PIECE_BYTES)


def unpacked(path: Path, *, limit_bytes: int, what: str) -> Iterator[bytes]:
    """A plain file, one packed with Zstandard or gzip, or the only table in a ZIP archive."""
    head = first_bytes(path, what)
    if is_archive(head):
        archive = open_archive(path, limit_bytes=limit_bytes, what=what)
        names = [name for name in archive.names if name.lower().endswith(".csv")] or archive.names
        if len(names) != 1:
            raise InputError(f"the archive holds {len(names)} files. Unpack it, and name the {what}.", file=path)
        yield from archive.pieces(names[0])
        return
    codec = next((name for signature, name in _CODECS.items() if head.startswith(signature)), None)
    if not codec:
        with opened(path, limit_bytes=limit_bytes, what=what) as file:
            yield from iter(lambda: file.read(_PIECE_BYTES), b"")
        return
    size = 0
    try:
        with pa.input_stream(str(path), compression=codec) as stream:
            while size <= limit_bytes and (piece := stream.read(_PIECE_BYTES)):
                size += len(piece)
                yield piece
    except (OSError, pa.ArrowException):
        raise InputError(f"the {what} is damaged or cut short. Fetch or save it again.", file=path) from None
    if size > limit_bytes:
        raise InputError(f"the {what} holds more than {size_in_words(limit_bytes)}. Shorten it.", file=path)
